"""Which crowds on a single resource are out of the ordinary for their feature.

No size is too large to be a ring. A crowd is judged against the feature's other crowds: thirty
accounts on a device stand out where others have their own, and not where every value has thirty.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from stree_core.compiled import kernel
from stree_core.engine.arrays import Codes, Longs, Mask
from stree_core.engine.graph import Csr, Graph

HOUSEHOLD = 6  # where small groups are common, up to this many accounts are taken as one
RARE = 0.1  # of accounts: if fewer are in crowds of three or more, every large crowd is news
CLIFF = 6  # times fewer crowds of the next sizes
TAIL_RANKS = (8, 32)
TAIL_SPAN = 8
COMPARABLE = 2  # times a crowd's size
PUBLIC_ACCOUNTS = 100  # where hubs are expected, more on comparable crowds means that they are hubs


def household_size(sizes: Longs, times: Longs | None = None) -> int:
    """The largest group that is no news: a household, or a pair if there are no households.

    >>> household_size(np.array([2, 2, 3, 40])), household_size(np.array([40]))
    (6, 2)
    """
    return HOUSEHOLD if _count((sizes > 1) & (sizes < HOUSEHOLD), times) > 2 else 2


@dataclass(frozen=True, eq=False)
class Crowds:
    """The sizes of one resource feature's crowds: of each value, or with `times`, a histogram."""

    sizes: Longs
    units: Longs  # like sizes, but accounts on one finer value (an address in a subnet) count once
    in_small: float  # the share of accounts in crowds of three up to a household
    in_large: float
    public: bool  # strangers often share a value, as they do a carrier's address
    is_subnet: bool = False  # its units are addresses
    times: Longs | None = None  # how many values each entry stands for

    def counted_by(self, units: Longs, *, addresses: bool) -> "Crowds":
        fewest = np.minimum(self.units, units)
        return replace(self, units=fewest, is_subnet=self.is_subnet or addresses)

    @property
    def personal(self) -> bool:
        """Whether accounts, rings and hubs aside, have a value to themselves or their household."""
        return self.in_small < 1 / 3 and self.in_large < (1 / 2 if self._runs_on() else 3 / 4)

    @property
    def categorical(self) -> bool:
        """Whether nearly every value has a crowd, as among browsers, so that all look alike."""
        return 10 * _count(self.sizes <= HOUSEHOLD, self.times) < _count(self.sizes > 0, self.times)

    def small(self) -> Mask:
        """Crowds of up to a household, where those do not come about by chance."""
        telling = self.personal and not (self.public and self._runs_on())
        return (self.sizes > 1) & (self.sizes <= household_size(self.sizes, self.times)) & telling

    def large(self) -> Mask:
        """Crowds too large for a household, or for households that met by chance."""
        if not self.personal:
            return self.sizes > _end_of_tail(self.sizes, self.times)
        if self.public and self._runs_on():
            return self.sizes > min(_end_of_tail(self.sizes, self.times), 3 * HOUSEHOLD)
        return self.sizes > household_size(self.sizes, self.times)

    def outstanding(self, explained: Mask) -> Mask:
        """Large crowds that are evidence by themselves, among those not explained already."""
        rest = self.units[~explained], self._times(~explained)
        rare = self.in_small + self.in_large <= RARE and not self.public
        clear = rare or (self.personal and not self._runs_on(explained))
        lone = (self.units > (household_size if clear else _end_of_tail)(*rest)) & ~explained
        if self.public:
            lone &= self.units > household_size(*rest) + 1  # a household and a stranger
            lone[lone] = self._on_comparable_crowds(lone) <= PUBLIC_ACCOUNTS
        elif not self.personal:  # a city is no stranger for having many postcodes
            lone &= self.sizes > _end_of_tail(self.sizes[~explained], rest[1])
        return np.asarray(lone)

    def _times(self, marked: Mask) -> Longs | None:
        return None if self.times is None else self.times[marked]

    def _runs_on(self, explained: Mask | None = None) -> bool:
        """Whether sizes run on past a household's with no cliff, as when crowds form by chance."""
        if not self.public and self._has_cliff:
            return False
        below = _count(self.sizes == HOUSEHOLD - 1, self.times)
        beyond = self.sizes >= HOUSEHOLD
        if explained is not None:
            beyond &= ~explained
        just_beyond = _count(self.sizes[beyond] <= 1.5 * HOUSEHOLD, self._times(beyond))
        return just_beyond >= max(3, _count(beyond, self.times) / 5, below / 4)

    @property
    def _has_cliff(self) -> bool:
        """Whether households end abruptly at some size. What lies beyond may be rings' own."""
        few = self.sizes <= HOUSEHOLD + 2
        counts = np.bincount(self.sizes[few], self._times(few), HOUSEHOLD + 3)
        last, following = counts[3:-2], (counts[4:-1] + counts[5:]) / 2
        return bool(((last >= 10) & (CLIFF * following <= last)).any())

    def _on_comparable_crowds(self, lone: Mask) -> Longs:
        """Accounts with an address each count less: a carrier would have put many on one."""
        sizes = self.sizes[lone]
        weights = np.minimum(sizes / self.units[lone] / 2, 1) ** 2 if self.is_subnet else 1.0
        accounts = sizes * weights * (1 if self.times is None else self.times[lone])
        order = np.argsort(sizes)
        totals = np.r_[0, np.cumsum(accounts[order])]
        return np.asarray(totals[np.searchsorted(sizes[order], COMPARABLE * sizes)])


def measure_crowds(graph: Graph, *, public: bool) -> Crowds:
    sizes = graph.accounts_of.sizes()
    return crowds_among(sizes, count_crowded(graph, sizes), public=public)


def count_crowded(graph: Graph, sizes: Longs) -> Longs:
    """Accounts with any value, in a small crowd and in a large one. Parts of a log add up."""
    small = accounts_on(graph, (sizes > 2) & (sizes <= HOUSEHOLD))
    present = np.count_nonzero(graph.values_of.sizes())
    return np.array([present, small, accounts_on(graph, sizes > HOUSEHOLD)])


def crowds_among(
    sizes: Longs, crowded: Longs, *, public: bool, times: Longs | None = None
) -> Crowds:
    in_small, in_large = (crowded[1:] / max(crowded[0], 1)).tolist()
    return Crowds(sizes, sizes, in_small, in_large, public, times=times)


def count_units(accounts_of: Csr, finer: Graph) -> Longs:
    return _units(*accounts_of, *finer.values_of, finer.n_values)


def _count(marked: Mask, times: Longs | None) -> int:
    return int(np.count_nonzero(marked) if times is None else times[marked].sum())


def _end_of_tail(sizes: Longs, times: Longs | None) -> float:
    """The size that a power law through the larger crowds would reach in one log of twenty-five.

    It is drawn through two pairs of ranks, since hubs or rings may hold the highest.
    """
    most = 2 * TAIL_SPAN * max(TAIL_RANKS)
    if times is not None:
        sizes = np.repeat(sizes, np.minimum(times, most))
    largest = np.sort(np.partition(sizes, -most)[-most:] if len(sizes) > most else sizes)[::-1]
    ends = [math.inf]
    for rank in TAIL_RANKS:
        high, low = (largest[near // 2 : 2 * near] for near in (rank, TAIL_SPAN * rank))
        if len(largest) >= 2 * TAIL_SPAN * rank:
            exponent = math.log(high.mean() / low.mean(), TAIL_SPAN)
            ends.append(high.mean() * (25 * rank) ** max(exponent, 0.1))
    return float(max(min(ends), HOUSEHOLD))


def accounts_on(graph: Graph, values: Mask) -> int:
    """How many accounts touch any of these values."""
    touching = np.zeros(graph.n_accounts, np.bool_)
    touching[graph.accounts_of.items[np.repeat(values, graph.accounts_of.sizes())]] = True
    return int(np.count_nonzero(touching))


@kernel
def _units(
    crowd_starts: Longs, accounts: Codes, starts: Longs, finer: Codes, n_finer: int
) -> Longs:
    units = np.zeros(len(crowd_starts) - 1, np.int64)
    last_seen = np.full(n_finer, -1, np.int32)
    for value in range(len(units)):
        for account in accounts[crowd_starts[value] : crowd_starts[value + 1]]:
            new = True
            for own in finer[starts[account] : min(starts[account + 1], starts[account] + 64)]:
                new &= last_seen[own] != value
                last_seen[own] = value
            units[value] += new
    return units
