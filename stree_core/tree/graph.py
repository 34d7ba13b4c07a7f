"""A bipartite graph of accounts and values, in compressed sparse row (CSR) form."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from stree_core.compiled import kernel, prefetch
from stree_core.tree.arrays import AHEAD, Codes, Longs, Mask, offsets

Number = TypeVar("Number", bound=np.number)
BATCH = 1 << 20


class Csr(NamedTuple):
    """Many lists of codes in two arrays: list `i` is `items[starts[i]:starts[i + 1]]`."""

    starts: Longs
    items: Codes

    @classmethod
    def of(cls, lists: Sequence[Codes]) -> "Csr":
        sizes = np.array([len(items) for items in lists], np.int64)
        return cls(offsets(sizes), np.concatenate([np.empty(0, np.int32), *lists], dtype=np.int32))

    @classmethod
    def of_each(cls, items: Codes | Longs) -> "Csr":
        """A list for each item."""
        return cls(np.arange(len(items) + 1), items.astype(np.int32))

    @classmethod
    def of_slices(cls, items: Codes, starts: Longs | Codes, sizes: Longs | Codes) -> "Csr":
        """List `i` is the `sizes[i]` items from `starts[i]` on. The slices may overlap."""
        ends = offsets(sizes)
        taken = np.empty(ends[-1], items.dtype)
        for first, last in pairwise(batches(ends)):
            shift = np.repeat(starts[first:last] - ends[first:last], sizes[first:last])
            taken[ends[first] : ends[last]] = items[shift + np.arange(ends[first], ends[last])]
        return cls(ends, taken)

    @classmethod
    def joined(cls, parts: Sequence["Csr"]) -> "Csr":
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

    def take(self, indices: Codes | Longs) -> "Csr":
        starts = self.starts[indices]
        return Csr.of_slices(self.items, starts, self.starts[indices + 1] - starts)

    def where(self, kept: Mask) -> "Csr":
        """Keep in each list only the items that are marked."""
        dropped_before = np.searchsorted(np.flatnonzero(~kept), self.starts)
        return Csr(self.starts - dropped_before, self.items[kept])

    def thinned(self, most: int) -> "Csr":
        """Keep in each list at most so many items, evenly spaced."""
        sizes = self.sizes()
        if sizes.max(initial=0) <= most:
            return self
        kept = np.minimum(sizes, most)
        starts = offsets(kept)
        owner = np.repeat(np.arange(self.length), kept)
        places = (np.arange(starts[-1]) - starts[owner]) * sizes[owner] // kept[owner]
        return Csr(starts, self.items[self.starts[owner] + places])

    def sums(self, weights: NDArray[Number]) -> NDArray[Number]:
        """For each list, the total weight of its items."""
        return _sums(self.starts, self.items, weights)

    def transposed(self, length: int) -> "Csr":
        """For each of `length` codes, the lists that hold it, ascending. Linear time."""
        ends, owners = np.zeros(length + 2, np.int64), np.empty(len(self.items), np.int32)
        _transpose(self.starts, self.items, ends, owners)
        return Csr(ends[:-1], owners)


@dataclass(frozen=True, eq=False)
class Graph:
    """Each account's values and each value's accounts, ascending and without repeats."""

    values_of: Csr
    accounts_of: Csr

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
        """Put accounts and values in each other's place."""
        return Graph(self.accounts_of, self.values_of)


def batches(starts: Longs, items: int = BATCH) -> list[int]:
    """Bounds that divide lists into batches of about so many items, to keep working arrays small.

    >>> batches(np.array([0, 3, 3, 4, 9, 10]), 4)
    [0, 3, 4, 5]
    """
    cuts = np.searchsorted(starts, np.arange(items, starts[-1], items))
    return sorted({0, *cuts.tolist(), len(starts) - 1})


def build_graph(accounts: Codes, values: Codes, n_accounts: int, n_values: int) -> Graph:
    """Make one edge of each distinct pair, skipping pairs with a code of -1. Linear time.

    >>> codes = lambda *items: np.array(items, np.int32)
    >>> build_graph(codes(1, 0, 1, 0), codes(0, 0, 0, -1), 2, 1).accounts_of.at(0).tolist()
    [0, 1]
    """
    ends, grouped = np.zeros(n_accounts + 2, np.int64), np.empty(len(accounts), np.int32)
    _group(accounts, values, ends, grouped)
    _drop_repeats(ends[:-1], grouped, n_values)
    accounts_of = Csr(ends[:-1], grouped[: ends[-2]]).transposed(n_values)
    del grouped  # unsorted; free it before the sorted copy is made
    return Graph(accounts_of.transposed(n_accounts), accounts_of)


def grouped_by(keys: Codes, items: Codes, n_keys: int) -> Csr:
    """For each key, its items in their given order. Items whose key is -1 are left out.

    It is a counting sort, and so linear in the items and the keys.

    >>> grouped_by(np.array([1, -1, 1], np.int32), np.array([9, 8, 7], np.int32), 2).at(1).tolist()
    [9, 7]
    """
    ends, grouped = np.zeros(n_keys + 2, np.int64), np.empty(len(keys), np.int32)
    _group(keys, items, ends, grouped)
    return Csr(ends[:-1], grouped[: ends[-2]])


def components(length: int, first: Codes, second: Codes) -> Codes:
    """For each of `length` nodes, the lowest node that the edges (first, second) connect it to.

    >>> components(4, np.array([3, 1], np.int32), np.array([2, 2], np.int32)).tolist()
    [0, 1, 1, 1]
    """
    root = np.arange(length, dtype=np.int32)
    spanning_edges(root, first, second, np.zeros(len(first), np.bool_))
    return root


@kernel
def spanning_edges(root: Codes, first: Codes, second: Codes, spanning: Mask) -> None:
    """Union-find. Marks each edge that joins two components, and leaves `root` flat."""
    for edge in range(len(first)):
        one, other = first[edge], second[edge]
        while root[one] != one:
            root[one] = root[root[one]]
            one = root[one]
        while root[other] != other:
            root[other] = root[root[other]]
            other = root[other]
        spanning[edge] = one != other
        root[max(one, other)] = min(one, other)
    for node in range(len(root)):
        root[node] = root[root[node]]


def join_graphs(graphs: Sequence[Graph]) -> Graph:
    """One graph over the same accounts, with the values of each graph numbered in turn."""
    if len(graphs) == 1:
        return graphs[0]
    accounts_of = Csr.joined([graph.accounts_of for graph in graphs])
    return Graph(accounts_of.transposed(graphs[0].n_accounts), accounts_of)


@kernel
def _count_into(ends: Longs, keys: Codes) -> None:
    """Leave in `ends[key + 1]` where the key's list starts; filling it moves that to its end."""
    for key in keys:
        ends[key + 2] += 1
    ends[1] = 0  # negative keys are not kept
    for key in range(2, len(ends)):
        ends[key] += ends[key - 1]


@kernel
def _group(keys: Codes, items: Codes, ends: Longs, grouped: Codes) -> None:
    """A counting sort of the items by their keys."""
    _count_into(ends, keys)
    last = len(keys) - 1
    for row in range(len(keys)):
        prefetch(ends, keys[min(row + 2 * AHEAD, last)] + 1)
        prefetch(grouped, ends[keys[min(row + AHEAD, last)] + 1])
        if keys[row] >= 0:
            grouped[ends[keys[row] + 1]] = items[row]
            ends[keys[row] + 1] += 1


@kernel
def _drop_repeats(starts: Longs, items: Codes, n_items: int) -> None:
    """In place; also drops negative items."""
    last_list = np.full(n_items, -1, np.int32)
    read = written = 0
    for index in range(len(starts) - 1):
        for item in items[read : starts[index + 1]]:
            if item >= 0 and last_list[item] != index:
                last_list[item] = index
                items[written] = item
                written += 1
        read = starts[index + 1]
        starts[index + 1] = written


@kernel
def _transpose(starts: Longs, items: Codes, ends: Longs, owners: Codes) -> None:
    _count_into(ends, items)
    last = len(items) - 1
    for owner in range(len(starts) - 1):
        for edge in range(starts[owner], starts[owner + 1]):
            prefetch(ends, items[min(edge + 2 * AHEAD, last)] + 1)
            prefetch(owners, ends[items[min(edge + AHEAD, last)] + 1])
            owners[ends[items[edge] + 1]] = owner
            ends[items[edge] + 1] += 1


@kernel
def _sums(starts: Longs, items: Codes, weights: NDArray[Number]) -> NDArray[Number]:
    sums = np.zeros(len(starts) - 1, weights.dtype)
    for owner in range(len(sums)):
        for item in items[starts[owner] : starts[owner + 1]]:
            sums[owner] += weights[item]
    return sums


@kernel
def at(lists: Csr, index: int) -> Codes:
    """`Csr.at` for kernels, which cannot call methods."""
    return lists.items[lists.starts[index] : lists.starts[index + 1]]


@kernel
def place_in(ascending: Codes, code: int) -> int:
    """Where the code is in the list, or -1."""
    low, high = 0, len(ascending)
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if ascending[middle] < code else (low, middle)
    return low if low < len(ascending) and ascending[low] == code else -1


@kernel
def common(first: Codes, second: Codes) -> Codes:
    """The codes in both of two ascending lists, in time that follows the shorter."""
    few, many = (first, second) if len(first) < len(second) else (second, first)
    both, n_both = np.empty(len(few), np.int32), 0
    for code in few:
        if place_in(many, code) >= 0:
            both[n_both] = code
            n_both += 1
    return both[:n_both]
