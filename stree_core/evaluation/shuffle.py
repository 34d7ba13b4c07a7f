"""A copy of a log with its values dealt out again at random: what chance alone would flag.

Each account keeps its number of values, and each value its number of accounts. So the copy says
whether sharing several values is chance, and nothing about the size of one value's crowd.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from stree_core.analysis.build import Analysis, analyse_coded
from stree_core.analysis.cut import Cut
from stree_core.analysis.thresholds import pinned
from stree_core.engine.arrays import Codes, Floats, Longs, Mask
from stree_core.evaluation.copies import Family, FamilyRows, families, log_of, rows_of
from stree_core.progress import Progress, silent

_REPAIR_ROUNDS = 30


class RingCount(NamedTuple):
    accounts: int  # those whose best ring is of this kind
    thickness: Floats  # of each ring

    @property
    def rings(self) -> int:
        return len(self.thickness)

    @property
    def thickest(self) -> float:
        return float(self.thickness.max(initial=0))


class Flagged(NamedTuple):
    on_several_values: RingCount
    on_one_value: RingCount


@dataclass(frozen=True, eq=False)
class Shuffled:
    copy: Analysis

    @classmethod
    def build(cls, analysis: Analysis, seed: int = 0, progress: Progress = silent) -> "Shuffled":
        progress("Shuffling a copy")
        rng, coded = np.random.default_rng(seed), analysis.coded
        parts = [_shuffled(rng, rows_of(coded, family)) for family in families(analysis)]
        copy = analyse_coded(analysis.log, log_of(coded, parts), analysis.settings, progress)
        return cls(copy)

    def compare(self, cut: Cut) -> tuple[Flagged, Flagged]:
        """What this cut of the original flags, and what the same boundary flags in the copy."""
        related = families(self.copy)
        return _flagged(cut, related), _flagged(self.copy.cut(pinned(cut)), related)


def _shuffled(rng: Generator, rows: FamilyRows) -> FamilyRows:
    """A family's values move together. Repeated rows count once, or degrees would grow."""
    kinds = np.zeros(len(rows.accounts), np.int64)
    for codes in rows.values.values():
        kinds = np.unique(kinds << 32 | codes + 1, return_inverse=True)[1]
    distinct = np.unique(rows.accounts.astype(np.int64) << 32 | kinds, return_index=True)[1]
    accounts = rows.accounts[distinct]
    dealt = distinct[_deal(rng, accounts, kinds[distinct])]
    return FamilyRows(accounts, {feature: codes[dealt] for feature, codes in rows.values.items()})


def _deal(rng: Generator, accounts: Codes, values: Longs) -> Longs:
    """A permutation of the values. One that an account gets twice is swapped with another's.

    Where an account touches nearly every value, a few repeats can remain.
    """
    order, owners = rng.permutation(len(values)), accounts.astype(np.int64) << 32
    for _ in range(_REPAIR_ROUNDS):
        pairs, first = np.unique(owners | values[order], return_index=True)
        repeated = np.delete(np.arange(len(order)), first)[: len(first)]
        if not len(repeated):
            break
        partners = rng.choice(first, len(repeated), replace=False)
        fresh = ~_among(owners[repeated] | values[order[partners]], pairs)
        fresh &= ~_among(owners[partners] | values[order[repeated]], pairs)
        one, other = repeated[fresh], partners[fresh]
        order[one], order[other] = order[other], order[one]
    return order


def _among(keys: Longs, ascending: Longs) -> Mask:
    return np.asarray(ascending[np.searchsorted(ascending[:-1], keys)] == keys)


def _flagged(cut: Cut, related: list[Family]) -> Flagged:
    single, best = _on_one_value(cut, related), cut.best_ring[cut.flagged]
    tallies = [
        RingCount(int(kind[best].sum()), cut.rings.thickness[kind])
        for kind in (cut.rings.inside & ~single, cut.rings.inside & single)
    ]
    return Flagged(*tallies)


def _on_one_value(cut: Cut, related: list[Family]) -> Mask:
    """Per ring. An address with its own subnet is still one value."""
    rings = cut.rings
    single = rings.n_values == 1
    small = rings.inside & ~single & (rings.n_values <= max(map(len, related)))
    for ring in np.flatnonzero(small).tolist():
        features = set(cut.network.feature_of(cut.values(ring)).tolist())
        one_each = len(features) == rings.n_values[ring]
        single[ring] = one_each and any(features.issubset(family) for family in related)
    return np.asarray(single)
