"""Lockstep: two accounts that act on the same value at nearly the same time, again and again.

A meeting's evidence is -ln of the chance of so short a gap, which is measured on random pairs of
rows that share a value. So where every post draws its crowd within the hour, meeting within the
hour says nothing. A pair's first meeting only points it out, and a sitting counts once.

Pairs are matched by the times of their actions and then connected, as in SynchroTrap (Cao, Yang, Yu
and Palow, 2014).
"""

import math

import numpy as np

from stree_core.compiled import kernel
from stree_core.engine.arrays import Codes, Longs, Mask
from stree_core.engine.graph import Csr
from stree_core.engine.rings.candidates.twins import NEIGHBOURS, Ties
from stree_core.engine.rings.groups import KINDS, TIME
from stree_core.engine.rings.links import description_lengths
from stree_core.engine.rings.null.background import SAMPLE
from stree_core.engine.rings.null.layers import FittedLayer
from stree_core.engine.rings.rows import MISSING, Rows
from stree_core.engine.rings.rows import TIME as TIME_COLUMN

FEWEST_MEETINGS = 3
ROUTINE = 2.0  # nats a meeting: colleagues and families keep the same hours
RARE = 0.2  # a meeting is noted if chance would bring at most so many accounts that near


def find_lockstep(rows: Rows, fitted: FittedLayer) -> Ties:
    """Return a tie for each meeting of each pair that meets too often for chance.

    Each tie carries its pair's whole evidence. That is the sum over the pair's meetings, less the
    description length of those meetings among its rows, and less ln of the number of accounts. A
    row is compared only with the few before it, so the cost is that of sorting the meetings.

    Here 200 accounts act on 10 objects at random times, but account 1 follows account 0 by a
    second:

    >>> from stree_core.engine.graph import build_graph
    >>> from stree_core.engine.rings.links import Layer
    >>> from stree_core.engine.rings.null.model import fit_null
    >>> from stree_core.engine.rings.rows import Records
    >>> accounts, objects = np.divmod(np.arange(2000, dtype=np.int32), 10)
    >>> time = np.random.default_rng(0).integers(10**7, size=2000, dtype=np.int32)
    >>> time[10:20] = time[:10] + 1
    >>> layer = Layer(build_graph(accounts, objects, 200, 10), "object", objects)
    >>> null = fit_null([layer], 200, Records(accounts, time))
    >>> ties = find_lockstep(null.rows, null.features[0])
    >>> set(zip(ties.one.tolist(), ties.other.tolist())), len(ties.value)
    ({(0, 1)}, 10)
    """
    n_rows, n_accounts = fitted.visits.n_rows, len(rows.first)
    if n_rows.max(initial=0) < FEWEST_MEETINGS:
        return Ties.joined([])
    gaps = _usual_gaps(rows, fitted.visits.every)
    if not len(gaps):
        return Ties.joined([])
    every = fitted.visits.every.take(fitted.shared)
    crowd = fitted.layer.graph.accounts_of.sizes()[fitted.shared]
    accounts, times = rows.account[every.items], rows.keys[every.items, TIME_COLUMN]
    repeats = every.sizes() / crowd.clip(1)
    longest = gaps[(RARE * len(gaps) / crowd.clip(1)).astype(np.int64)]
    met = np.zeros((len(accounts), NEIGHBOURS), np.bool_)
    _mark_meetings(every.starts, accounts, times, n_rows, longest, met)
    later, back = np.nonzero(met)
    earlier = later - back - 1

    one, other = accounts[earlier].astype(np.int64), accounts[later].astype(np.int64)
    pair = np.minimum(one, other) << 32 | np.maximum(one, other)
    ascending = np.sort(pair)
    often = np.unique(ascending[2:][ascending[2:] == ascending[:-2]])
    kept = np.flatnonzero(np.isin(pair, often))
    kept = kept[np.lexsort((times[later[kept]], pair[kept]))]
    pair, later, earlier = pair[kept], later[kept], earlier[kept]
    value = np.searchsorted(every.starts, later, side="right") - 1

    gap, group = times[later] - times[earlier], np.searchsorted(often, pair)
    chance = (np.searchsorted(gaps, gap, side="right") + 1) / (len(gaps) + 1) * repeats[value]
    since = np.diff(times[later].astype(np.int64), prepend=0) * (np.diff(group, prepend=-1) == 0)
    nats = np.minimum(-np.log(chance), np.log((since + 1) / (gap + 1))) - ROUTINE
    counted = nats > 0
    meetings = np.bincount(group[counted], minlength=len(often))
    one, other = (often >> 32).astype(np.int32), often.astype(np.int32)
    occasions = np.maximum(np.minimum(n_rows[one], n_rows[other]), meetings)
    summed = np.bincount(group[counted], nats[counted], len(often))
    total = summed - description_lengths(meetings, occasions) - math.log(n_accounts)
    tied = ((total > 0) & (meetings + 1 >= FEWEST_MEETINGS))[group]
    parts = np.zeros((np.count_nonzero(tied), len(KINDS)))
    parts[:, TIME] = total[group[tied]]
    values = (fitted.first_value + fitted.shared[value[tied]]).astype(np.int32)
    return Ties(one[group[tied]], other[group[tied]], values, parts)


def _usual_gaps(rows: Rows, every: Csr) -> Longs:
    """Ascending: the time between random rows of different accounts on one value."""
    rng = np.random.default_rng(0)
    one = rng.integers(len(every.items), size=SAMPLE)
    value = np.searchsorted(every.starts, one, side="right") - 1
    other = rng.integers(every.starts[value], every.starts[value + 1])
    pairs = every.items[np.array([one, other])]
    accounts, times = rows.account[pairs], rows.keys[pairs, TIME_COLUMN].astype(np.int64)
    known = (accounts[0] != accounts[1]) & (times.max(axis=0) != MISSING)
    gaps = np.abs(times[0] - times[1])[known]
    # Where few values are shared, a ring's own gaps would be the usual ones.
    anywhere = np.abs(times[0] - np.roll(times[0], 1))[~known]
    return np.sort(np.r_[gaps, anywhere[: len(anywhere) // 4]])


@kernel
def _mark_meetings(
    starts: Longs, accounts: Codes, times: Codes, n_rows: Longs, longest: Longs, met: Mask
) -> None:
    for value in range(len(starts) - 1):
        for row in range(starts[value] + 1, starts[value + 1]):
            if times[row] == MISSING or n_rows[accounts[row]] < FEWEST_MEETINGS:
                continue
            for other in range(row - 1, max(row - NEIGHBOURS, starts[value]) - 1, -1):
                if times[row] - times[other] > longest[value] or accounts[other] == accounts[row]:
                    break
                met[row, row - other - 1] = n_rows[accounts[other]] >= FEWEST_MEETINGS
