"""A feature's counts in the whole log, for searches that hold only a part of its graph."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from stree_core.rings.sharing import HOUSEHOLD
from stree_core.tree.arrays import Codes, Longs

LARGEST_COUNTED = 65  # accounts on a value; larger crowds are counted with these


class Totals(NamedTuple):
    """How many values and accounts have each number of edges. Those of several parts add up.

    >>> one = Totals.of(crowd=np.array([3, 1]), degree=np.array([2, 1]))
    >>> other = Totals.of(crowd=np.array([1]), degree=np.array([2, 0]))
    >>> both = Totals.added([one, other])
    >>> both.n_values, both.n_accounts, both.n_edges, both.by_degree.tolist()
    (3, 4, 5, [1, 1, 2])
    """

    n_edges: int
    by_crowd: Longs  # at k: the values with k accounts, up to `LARGEST_COUNTED`
    by_degree: Longs  # at k: the accounts with k values

    @classmethod
    def of(cls, crowd: Longs, degree: Codes | Longs) -> "Totals":
        by_crowd = np.bincount(crowd.clip(max=LARGEST_COUNTED), minlength=LARGEST_COUNTED + 1)
        return cls(int(crowd.sum()), by_crowd, np.bincount(degree, minlength=1))

    @classmethod
    def added(cls, parts: Sequence["Totals"]) -> "Totals":
        n_edges, by_crowd, by_degree = zip(*parts, strict=True)
        length = max(map(len, by_degree))
        padded = [np.pad(counts, (0, length - len(counts))) for counts in by_degree]
        return cls(sum(n_edges), np.sum(by_crowd, axis=0), np.sum(padded, axis=0))

    @property
    def n_values(self) -> int:
        return int(self.by_crowd.sum())

    @property
    def n_accounts(self) -> int:
        return int(self.by_degree.sum())

    @property
    def n_holders(self) -> int:
        """The accounts that have a value of the feature."""
        return int(self.by_degree[1:].sum())

    @property
    def crowded_share(self) -> float:
        """The share of the edges that go to crowds beyond a household: 1 for a category."""
        in_small = self.by_crowd[: HOUSEHOLD + 1] @ np.arange(HOUSEHOLD + 1)
        return float(1 - in_small / self.n_edges) if self.n_edges else 0.0

    def with_at_least(self, accounts: int) -> int:
        """The number of values that have so many accounts or more."""
        return int(self.by_crowd[accounts:].sum())


class Counts(NamedTuple):
    """What the whole log says of the accounts and values of a part."""

    crowd: Longs  # per value: its number of accounts
    degree: Codes  # per account: its number of values
    totals: Totals
    traffic: Longs | None = None  # per occasion of a windowed feature: its number of edges
