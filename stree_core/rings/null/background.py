"""How time and traits are distributed among the visits to one feature.

A *visit* is a row in which an account has a value of the feature. The background is the empirical
distribution of each column over a sample of visits. Closeness is measured by the share of the
background that lies between two keys, so a column's unit and scale do not matter. Whether a column
follows from something else is measured on pairs of visits, with the kappa of Cohen (1960).
"""

import math
from itertools import combinations
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from stree_core.compiled import kernel
from stree_core.rings.rows import AGE, FIRST_TRAIT, MISSING, TIME, Rows
from stree_core.tree.arrays import Codes, Floats, Longs
from stree_core.tree.graph import Csr

Shares = NDArray[np.float32]

SAMPLE = 1 << 15  # visits that stand for a feature
PAIRS = 4000  # pairs of visits that a rate is measured on
NEAR = 0.05  # two ordered keys agree if at most this share of keys lies between them
MOST_ORDERS = 4  # traits whose values are scanned for look-alikes
_IN_STEP = 256  # keys that are bisected together
_PRIOR_PAIRS = 8  # of strangers, so that one ring's agreement is not taken for a rule


class Background(NamedTuple):
    """A sorted sample of each column's keys, and how far each column's evidence counts.

    Columns that say the same thing share a weight of 1. A column that follows from the feature,
    as a country does from an address, or from the time, as a serial number does, has none.
    """

    keys: Codes  # per column: ascending, with MISSING last
    counts: Longs  # per column: its keys that are not missing
    weights: Floats  # per column

    def distribution(self, column: int) -> tuple[Codes, Longs]:
        """The column's distinct keys, with how many keys lie below each and then the total."""
        keys = self.keys[column, : self.counts[column]]
        firsts = np.flatnonzero(np.r_[len(keys) > 0, keys[1:] != keys[:-1]])
        return keys[firsts], np.append(firsts, len(keys))

    @property
    def timed(self) -> bool:
        return bool(self.weights[TIME] > 0)


def fit_background(rows: Rows, sample: Codes, crowds: Csr | None = None) -> Background:
    """Fit each column's distribution and weight to the rows in `sample`.

    `crowds` has each value's visits, if the sample is of one feature. The cost is that of sorting
    the sample in each column, and of comparing the columns in pairs.

    Here the second trait is a copy of the first, so the two share one weight:

    >>> from stree_core.rings.rows import Records, Trait, order_rows
    >>> browser, country = np.random.default_rng(0).integers(9, size=(2, 1000), dtype=np.int32)
    >>> traits = [Trait(browser), Trait(browser), Trait(country)]
    >>> records = Records(np.arange(1000, dtype=np.int32), None, traits)
    >>> rows = order_rows(records, activity=np.ones(1000, np.int64))
    >>> fit_background(rows, rows.first).weights[FIRST_TRAIT:].round(1).tolist()
    [0.5, 0.5, 1.0]
    """
    keys = np.ascontiguousarray(np.sort(rows.keys[sample].T, axis=1))
    counts = np.count_nonzero(keys != MISSING, axis=1)
    plain = Background(keys, counts, np.ones(len(counts)))
    if len(sample) < 2:
        return plain._replace(weights=np.zeros(len(counts)))
    rng = np.random.default_rng(0)
    strangers = agreement(rows, plain, *rng.choice(sample, (2, PAIRS)))
    chance = strangers.mean(axis=0)
    varies = (counts > 1) & (keys[:, 0] != keys[np.arange(len(keys)), counts - 1])
    weights = varies / _redundancy(strangers)

    follows = _excess(agreement(rows, plain, *_neighbours_in_time(rows, sample)), chance)
    follows *= varies[TIME]
    if crowds is not None:
        together = agreement(rows, plain, *pairs_within(crowds, rng))
        follows = np.maximum(follows, _excess(together, chance))
    follows[: AGE + 1] = 0
    weights *= np.clip(2.5 * (0.8 - follows), 0, 1)
    weights[TIME] = varies[TIME]
    return plain._replace(weights=weights)


def scanned_traits(rows: Rows, background: Background) -> list[list[int]]:
    """The sets of traits to look for look-alikes in: the best alone, and categories in pairs.

    A ring need not agree in every column, so no set is larger than two.
    """
    if not background.timed:
        return []
    worth = {}
    for column in FIRST_TRAIT + np.flatnonzero(background.weights[FIRST_TRAIT:]):
        counts = np.unique(background.keys[column], return_counts=True)[1]
        worth[int(column)] = -np.log((counts**2).sum() / counts.sum() ** 2)
    categories = sorted((c for c in worth if not rows.ordered[c]), key=lambda c: -worth[c])
    alone = (categories or sorted(worth, key=lambda c: -worth[c]))[:MOST_ORDERS]
    common = [c for c in categories if worth[c] < math.log(background.counts[c]) / 2]
    pairs = combinations(common[: MOST_ORDERS + 1], 2)
    return [[column] for column in alone] + [list(pair) for pair in pairs]


def pairs_within(
    crowds: Csr, rng: np.random.Generator, most: int = 2**31, step: int | None = None
) -> tuple[Codes, Codes]:
    """Two entries from every `step`th crowd of 2 to `most`, or by default from about `PAIRS`.

    A large crowd counts no more than a small one.
    """
    sizes = crowds.sizes()
    chosen = np.flatnonzero((sizes > 1) & (sizes <= most))
    chosen = chosen[:: step or max(len(chosen) // PAIRS, 1)]
    sizes, starts = sizes[chosen], crowds.starts[chosen]
    one = rng.integers(sizes)
    other = (one + rng.integers(1, sizes)) % sizes
    return crowds.items[starts + one], crowds.items[starts + other]


def agreement(rows: Rows, background: Background, one: Codes, other: Codes) -> Floats:
    """Per pair of rows and column: 1 if their keys are equal or near, and else 0."""
    shares = shares_between(rows, background, one, other)
    equal = (rows.keys[one] == rows.keys[other]) & (rows.keys[one] != MISSING)
    return np.asarray(equal | (shares <= NEAR), np.float64)


def shares_between(rows: Rows, background: Background, one: Codes, other: Codes) -> Floats:
    """Per pair of rows and column: the share of keys from one to the other; 1 if they differ."""
    first, second = rows.keys[one], rows.keys[other]
    lows, highs = np.minimum(first, second), np.maximum(first, second)
    shares = np.ones(lows.shape)
    for column in np.flatnonzero(background.weights):
        keys, low, high = background.keys[column], lows[:, column].copy(), highs[:, column]
        within = keys_below(keys, high + 1) - keys_below(keys, low)
        comparable = (high != MISSING) & (rows.ordered[column] | (low == high))
        shares[comparable, column] = (within[comparable] + 1) / (background.counts[column] + 1)
    return shares


def locate(background: Background, column: int, keys: Codes) -> tuple[Shares, Shares]:
    """For each key, the share of the background below it and the share at it; NaN if missing.

    Between the keys of the sample, the share below is interpolated.

    A key of the sample is placed midway through its copies, and its share leaves one copy out,
    which is taken to be the key itself. The cost is one bisection for each key.

    >>> background = Background(np.int32([[10, 20, 20, 40]]), np.array([4]), np.ones(1))
    >>> [shares.tolist() for shares in locate(background, 0, np.int32([20, 30]))]
    [[0.5, 0.75], [0.25, 0.0]]
    """
    place, mass = np.empty((2, len(keys)), np.float32)
    _locate(*background.distribution(column), np.ascontiguousarray(keys), place, mass)
    return place, mass


def _neighbours_in_time(rows: Rows, sample: Codes) -> tuple[Codes, Codes]:
    by_time, step = np.sort(sample), max(len(sample) // PAIRS, 1)
    one, other = by_time[:-3:step], by_time[3::step]
    differ = rows.account[one] != rows.account[other]
    return one[differ], other[differ]


def _excess(agreeing: Floats, chance: Floats) -> Floats:
    """Cohen's kappa: 0 for agreement by chance, and 1 for agreement without fail."""
    rate = (agreeing.sum(axis=0) + _PRIOR_PAIRS * chance) / (len(agreeing) + _PRIOR_PAIRS)
    return np.asarray((rate - chance) / np.maximum(1 - chance, 1e-9))


def _redundancy(agreeing: Floats) -> Floats:
    """Per column: how many columns say what it says, itself included."""
    centred = agreeing - agreeing.mean(axis=0)
    scaled = centred / np.maximum(np.linalg.norm(centred, axis=0), 1e-9)
    correlation = np.einsum("pi,pj->ij", scaled, scaled)
    noise = 2 / np.sqrt(len(agreeing))
    return np.asarray(np.maximum(correlation - noise, 0).sum(axis=1).clip(1))


@kernel
def keys_below(ascending: Codes, keys: Codes) -> Codes:
    """For each of `keys`, how many of `ascending` are under it.

    This is `np.searchsorted`, several times faster: a batch of keys is bisected in step and without
    a branch, so that no look-up waits for the one before.
    """
    ranks = np.zeros(len(keys), np.int32)
    for start in range(0, len(keys), _IN_STEP):
        batch, low = keys[start : start + _IN_STEP], ranks[start : start + _IN_STEP]
        count = len(ascending) + 1  # of the ranks that are still possible
        while count > 1:
            half = count // 2
            for index in range(len(batch)):
                low[index] += half * (ascending[np.uint32(low[index] + half - 1)] < batch[index])
            count -= half
    return ranks


@kernel
def _locate(distinct: Codes, below: Longs, keys: Codes, place: Shares, mass: Shares) -> None:
    count = max(below[-1], 1)
    for index, rank in enumerate(keys_below(distinct, keys)):
        key = keys[index]
        place[index], mass[index] = below[rank] / count, 0
        if key == MISSING:
            place[index] = mass[index] = np.nan
        elif rank < len(distinct) and distinct[rank] == key:
            place[index] = (below[rank] + below[rank + 1]) / 2 / count
            mass[index] = (below[rank + 1] - below[rank] - 1) / count
        elif 0 < rank < len(distinct):
            lower, upper = np.int64(distinct[rank - 1]), np.int64(distinct[rank])
            place[index] = (below[rank] - 0.5 + (key - lower) / (upper - lower)) / count
