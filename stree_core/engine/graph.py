"""A bipartite graph of accounts and values, as lists laid end to end."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from stree_core.engine.arrays import Codes, Longs, kernel, offsets

Number = TypeVar("Number", bound=np.number)


class Lists(NamedTuple):
    """Many lists of codes in two arrays: list `i` is `items[starts[i]:starts[i + 1]]`."""

    starts: Longs
    items: Codes

    @classmethod
    def of(cls, lists: Sequence[Codes]) -> "Lists":
        sizes = np.array([len(items) for items in lists], np.int64)
        return cls(offsets(sizes), np.concatenate([np.empty(0, np.int32), *lists], dtype=np.int32))

    @classmethod
    def joined(cls, parts: Sequence["Lists"]) -> "Lists":
        sizes = np.concatenate([part.sizes() for part in parts])
        return cls(offsets(sizes), np.concatenate([part.items for part in parts]))

    @property
    def length(self) -> int:
        return len(self.starts) - 1

    def sizes(self) -> Longs:
        return np.diff(self.starts)

    def at(self, index: int) -> Codes:
        return self.items[self.starts[index] : self.starts[index + 1]]

    def owners(self) -> Codes:
        """For each item, the list that it is in."""
        return np.repeat(np.arange(self.length, dtype=np.int32), self.sizes())

    def take(self, indices: Codes | Longs) -> "Lists":
        sizes = self.starts[indices + 1] - self.starts[indices]
        starts = offsets(sizes)
        shift = np.repeat(self.starts[indices] - starts[:-1], sizes)
        return Lists(starts, self.items[shift + np.arange(starts[-1])])

    def sums(self, weights: NDArray[Number]) -> NDArray[Number]:
        """For each list, the total weight of its items."""
        return _sums(self.starts, self.items, weights)

    def transposed(self, length: int) -> "Lists":
        """For each of `length` codes, the lists that hold it, ascending."""
        return Lists(*_transpose(self.starts, self.items, length))


@dataclass(frozen=True, eq=False)
class Graph:
    """Each account's values and each value's accounts, ascending and without repeats."""

    values_of: Lists
    accounts_of: Lists

    @property
    def n_accounts(self) -> int:
        return self.values_of.length

    @property
    def n_values(self) -> int:
        return self.accounts_of.length

    @property
    def n_edges(self) -> int:
        return len(self.values_of.items)

    def flipped(self) -> "Graph":
        """The same graph with accounts and values in each other's place."""
        return Graph(self.accounts_of, self.values_of)


def build_graph(accounts: Codes, values: Codes, n_accounts: int, n_values: int) -> Graph:
    """Make one edge of each distinct pair, skipping pairs with a negative code. Linear time.

    >>> codes = lambda *items: np.array(items, np.int32)
    >>> build_graph(codes(1, 0, 1, 0), codes(0, 0, 0, -1), 2, 1).accounts_of.at(0).tolist()
    [0, 1]
    """
    values_of = Lists(*_group_distinct(accounts, values, n_accounts, n_values))
    accounts_of = values_of.transposed(n_values)
    del values_of  # unsorted; free it before the sorted copy is made
    return Graph(accounts_of.transposed(n_accounts), accounts_of)


def join_graphs(graphs: Sequence[Graph]) -> Graph:
    """One graph over the same accounts, with the values of each graph numbered in turn."""
    if len(graphs) == 1:
        return graphs[0]
    accounts_of = Lists.joined([graph.accounts_of for graph in graphs])
    return Graph(accounts_of.transposed(graphs[0].n_accounts), accounts_of)


@kernel
def _group_distinct(keys: Codes, items: Codes, n_keys: int, n_items: int) -> tuple[Longs, Codes]:
    starts = np.zeros(n_keys + 2, np.int64)
    for row in range(len(keys)):
        if keys[row] >= 0 and items[row] >= 0:
            starts[keys[row] + 2] += 1
    for key in range(n_keys):
        starts[key + 2] += starts[key + 1]
    grouped = np.empty(starts[-1], np.int32)
    for row in range(len(keys)):
        if keys[row] >= 0 and items[row] >= 0:
            grouped[starts[keys[row] + 1]] = items[row]
            starts[keys[row] + 1] += 1

    last_key = np.full(n_items, -1, np.int32)
    read = written = 0
    for key in range(n_keys):
        end = starts[key + 1]
        for item in grouped[read:end]:
            if last_key[item] != key:
                last_key[item] = key
                grouped[written] = item
                written += 1
        read = end
        starts[key + 1] = written
    return starts[:-1], grouped[:written]


@kernel
def _transpose(starts: Longs, items: Codes, length: int) -> tuple[Longs, Codes]:
    ends = np.zeros(length + 2, np.int64)
    for item in items:
        ends[item + 2] += 1
    for item in range(length):
        ends[item + 2] += ends[item + 1]
    owners = np.empty(len(items), np.int32)
    for owner in range(len(starts) - 1):
        for item in items[starts[owner] : starts[owner + 1]]:
            owners[ends[item + 1]] = owner
            ends[item + 1] += 1
    return ends[:-1], owners


@kernel
def _sums(starts: Longs, items: Codes, weights: NDArray[Number]) -> NDArray[Number]:
    sums = np.zeros(len(starts) - 1, weights.dtype)
    for owner in range(len(sums)):
        for item in items[starts[owner] : starts[owner + 1]]:
            sums[owner] += weights[item]
    return sums
