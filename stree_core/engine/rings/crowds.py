"""Which crowds on a single resource are out of the ordinary for their feature.

No size is too large to be a ring. A crowd is judged against the feature's other crowds: thirty
accounts on a device stand out where others have their own, and not where every value has thirty.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from stree_core.engine.arrays import Codes, Longs, Mask, kernel
from stree_core.engine.graph import Graph

HOUSEHOLD = 6  # where small groups are common, up to this many accounts are taken as one
PERSONAL_SMALL = 1 / 3  # a personal feature has fewer accounts than this in crowds of 3 to 6,
PERSONAL_LARGE = 1 / 2  # and fewer than this in larger ones
RARE = 0.03  # crowds that hold fewer accounts than this, all together, are rare
UNCOMMON = 0.2
COMPARABLE = 2.5  # times a crowd's size
PUBLIC_ACCOUNTS = 150  # where hubs are expected, more on comparable crowds means that they are hubs


def household_size(sizes: Longs) -> int:
    """The largest group that is no news: a household, or a pair if there are no households.

    >>> household_size(np.array([2, 2, 3, 40])), household_size(np.array([40]))
    (6, 2)
    """
    return HOUSEHOLD if np.count_nonzero((sizes > 1) & (sizes < HOUSEHOLD)) > 2 else 2


@dataclass(frozen=True, eq=False)
class Crowds:
    """The sizes of one resource feature's crowds."""

    sizes: Longs
    units: Longs  # like sizes, but accounts on one finer value (an address in a subnet) count once
    n_accounts: int
    household: int
    personal: bool  # most accounts have a value to themselves, or to their household
    public: bool  # strangers often share a value, as they do a carrier's address

    def small(self) -> Mask:
        """Crowds of up to a household, where those do not come about by chance."""
        by_chance = self.public and self._common_up_to(self.sizes) > self.household
        return (self.sizes > 1) & (self.sizes <= self.household) & (self.personal and not by_chance)

    def large(self) -> Mask:
        """Crowds beyond a household, and beyond two that met by chance."""
        common = self._common_up_to(self.sizes)
        if common == self.household or (self.personal and not self.public):
            return self.sizes > self.household
        return self.sizes > min(1.5 * common, 3 * HOUSEHOLD)

    def outstanding(self, explained: Mask) -> Mask:
        """Large crowds with few peers, leaving aside those that are explained already."""
        lone = (self.units > self.household) & ~explained
        others = (self.sizes[lone].sum() - self.sizes) / self.n_accounts
        common = self._common_up_to(self.units[~explained])
        if common > self.household:
            standing = self.units > _end_of_tail(self.units[~explained], common)
        else:
            standing = (others <= UNCOMMON) & self.personal
        if not self.public:
            return np.asarray(lone & (standing | ((others <= RARE) & self.personal)))
        peers = np.sort(self.units[lone & standing])
        comparable = np.r_[0, np.cumsum(peers)][np.searchsorted(peers, COMPARABLE * self.units)]
        return np.asarray(lone & standing & (comparable <= PUBLIC_ACCOUNTS))

    def _common_up_to(self, sizes: Longs) -> int:
        """How far crowds of every size go on being common, from a household upward."""
        counts = np.bincount(sizes, minlength=HOUSEHOLD + 2)[HOUSEHOLD + 1 :]
        rare = np.r_[counts, 0] < max(3, self.n_accounts / 4000)
        return HOUSEHOLD + int(rare.argmax()) if rare.argmax() else self.household


def _end_of_tail(sizes: Longs, common: int) -> float:
    """The size that a power law through the common sizes would reach in one log of five."""
    counts = np.bincount(sizes)
    halfway, last = counts[common // 2], counts[common - 1 : common + 2].mean()
    steepness = math.log(max(halfway, 1) / last) / math.log(common / (common // 2)) - 1
    if steepness < 1:
        return math.inf
    return float(common * (5 * last * common / steepness) ** (1 / steepness))


def measure_crowds(graph: Graph, finer: Sequence[Graph], *, public: bool) -> Crowds:
    sizes = units = graph.accounts_of.sizes()
    for other in finer:
        units = np.minimum(units, _units(*graph.accounts_of, *other.values_of, other.n_values))
    present = max(int(np.count_nonzero(graph.values_of.sizes())), 1)
    in_small = accounts_on(graph, (sizes > 2) & (sizes <= HOUSEHOLD)) / present
    in_large = accounts_on(graph, sizes > HOUSEHOLD) / present
    personal = in_small < PERSONAL_SMALL and in_large < PERSONAL_LARGE
    return Crowds(sizes, units, present, household_size(sizes), personal, public)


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
