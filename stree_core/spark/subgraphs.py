"""The parts of a graph that one task holds, with the whole log's counts beside them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from stree_core.analysis.ids import Keys
from stree_core.engine.arrays import Codes, Longs, Mask, offsets
from stree_core.engine.graph import Csr, Graph
from stree_core.engine.rings.links import Groups, Links

Fields = TypeVar("Fields", bound=tuple[Any, ...])

NO_GROUPS = Groups(Csr.of([]), Csr.of([]))


@dataclass(frozen=True, eq=False)
class Census:
    """Counts of the whole log. The arrays are by feature."""

    n_accounts: int
    n_values: Longs
    n_edges: Longs
    present: Longs  # accounts that have a value
    public: Mask
    n_idle: int  # accounts with no value at all
    edge_degree: float  # how many values the account of a random edge has, on average

    @property
    def first_values(self) -> Longs:
        return offsets(self.n_values)

    def feature_of(self, values: Codes) -> Codes:
        return (np.searchsorted(self.first_values, values, side="right") - 1).astype(np.int32)


class ValueShard(NamedTuple):
    values: Codes  # a range
    accounts_of: Csr  # in the whole log's codes
    value_account: Codes


class Subgraph(NamedTuple):
    """Some accounts and their values. The lists hold places in `accounts` and `values`."""

    accounts: Codes  # ascending codes of the whole log
    values: Codes  # likewise
    values_of: Csr
    crowd: Longs  # per value
    degree: Codes  # per account and feature
    keys: Keys  # per account: the hash of its text

    @classmethod
    def joined(cls, pieces: Sequence["Subgraph"]) -> "Subgraph":
        """The pieces' accounts must ascend from one to the next."""
        accounts, values, lists, crowd, degree, keys = zip(*pieces, strict=True)
        united, first = np.unique(np.concatenate(values), return_index=True)
        pairs = zip(lists, values, strict=True)
        values_of = Csr.joined([recoded(own, places(united, codes)) for own, codes in pairs])
        counts = np.concatenate(crowd)[first], np.concatenate(degree)
        return cls(np.concatenate(accounts), united, values_of, *counts, np.concatenate(keys))

    def take(self, accounts: Codes, most: int | None = None) -> "Subgraph":
        """With at most so many values of each feature for each account."""
        degree = self.degree[accounts]
        starts = self.values_of.starts[accounts, None] + np.cumsum(degree, axis=1) - degree
        sizes = degree if most is None else np.minimum(degree, most)
        items = Csr.of_slices(self.values_of.items, starts.ravel(), sizes.ravel()).items
        used, lists = compacted(Csr(offsets(sizes.sum(axis=1)), items))
        values, crowd = self.values[used], self.crowd[used]
        return Subgraph(self.accounts[accounts], values, lists, crowd, degree, self.keys[accounts])

    def including(self, values: Codes, crowd: Longs) -> "Subgraph":
        """With these values too, whether or not its accounts touch them."""
        nobody = self.take(np.empty(0, np.int32))
        return Subgraph.joined([self, nobody._replace(values=values, crowd=crowd)])

    def links(self, census: Census, restating: Mask, accounts_of: Csr | None = None) -> Links:
        feature = census.feature_of(self.values)
        return Links(
            self.values_of,
            accounts_of or self.values_of.transposed(len(self.values)),
            feature,
            self.crowd,
            self.crowd / np.maximum(census.n_edges, 1)[feature],
            self.degree,
            census.n_accounts,
            census.n_values,
            census.public,
            restating,
        )

    def span(self, census: Census, feature: int) -> slice:
        """Where the feature's values are."""
        return span_of(self.values, census, feature)

    def graph(self, census: Census, feature: int) -> Graph:
        """The feature's edges, with its values counted from the start of its span."""
        span, items = self.span(census, feature), self.values_of.items
        own = self.values_of.where((items >= span.start) & (items < span.stop))
        values_of = Csr(own.starts, own.items - span.start)
        return Graph(values_of, values_of.transposed(span.stop - span.start))

    def local(self, groups: Groups) -> Groups:
        pairs = zip(groups, (self.accounts, self.values), strict=True)
        return Groups(*(Csr(own.starts, places(codes, own.items)) for own, codes in pairs))

    def whole(self, groups: Groups) -> Groups:
        return Groups(recoded(groups.accounts, self.accounts), recoded(groups.values, self.values))


def joined_fields(parts: Sequence[Fields]) -> Fields:
    """Named tuples of arrays and lists, end to end."""
    fields = zip(*parts, strict=True)
    joined = [Csr.joined(f) if isinstance(f[0], Csr) else np.concatenate(f) for f in fields]
    return type(parts[0])(*joined)


def span_of(values: Codes, census: Census, feature: int) -> slice:
    return slice(*np.searchsorted(values, census.first_values[feature : feature + 2]).tolist())


def places(ascending: Any, codes: Any) -> Codes:
    return np.asarray(np.searchsorted(ascending, codes), np.int32)


def places_if_any(ascending: Codes, codes: Codes) -> Codes:
    """-1 for a code that is not there."""
    found = places(ascending, codes)
    return np.where(np.append(ascending, -2)[found] == codes, found, np.int32(-1))


def recoded(lists: Csr, codes: Any) -> Csr:
    return Csr(lists.starts, codes[lists.items])


def compacted(lists: Csr) -> tuple[Codes, Csr]:
    """The codes that occur, and the lists as places among them."""
    used, items = np.unique(lists.items, return_inverse=True)
    return used, Csr(lists.starts, items.astype(np.int32))


def paired(owners: Any, items: Any) -> Longs:
    return np.asarray(owners.astype(np.int64) << 32 | items)


def grouped(pairs: Sequence[Longs], length: int) -> Csr:
    """Each owner's distinct items, ascending."""
    each = distinct(np.concatenate([np.empty(0, np.int64), *pairs]))
    return Csr(offsets(np.bincount(each >> 32, minlength=length)), each.astype(np.int32))


def entries_of(lists: Csr, indices: Any) -> Longs:
    """Where the items of these lists are."""
    starts, sizes = lists.starts[indices], lists.sizes()[indices]
    ends = offsets(sizes)
    return np.asarray(np.repeat(starts - ends[:-1], sizes) + np.arange(ends[-1]))


def distinct(codes: NDArray[Any]) -> NDArray[Any]:
    """Ascending. Sorting is much faster here than the hashing of `np.unique`."""
    ordered = np.sort(codes)
    return np.asarray(ordered[np.diff(ordered, prepend=-1) != 0])
