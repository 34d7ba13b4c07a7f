"""What only the whole log can say: who receives, and which accounts are on each value."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from stree_core.analysis.ids import text_keys
from stree_core.analysis.network import feature_graph
from stree_core.analysis.partition.sublogs import take_rows
from stree_core.engine.arrays import Codes, Longs, Mask
from stree_core.engine.graph import Csr
from stree_core.engine.rings.groups import collected
from stree_core.features import NONE, CodedLog

SAMPLED_TRANSFERS = 200_000  # which show whether the log is a ledger


class Crowds(NamedTuple):
    """Some values of one feature with their accounts, in the whole log's codes."""

    keys: Longs  # ascending: the hash of each value's text
    accounts: Csr

    def take(self, values: Longs) -> "Crowds":
        return Crowds(self.keys[values], self.accounts.take(values))

    def of(self, keys: Longs) -> Csr:
        """The accounts on the values with these keys, all of which are here."""
        return self.accounts.take(np.searchsorted(self.keys, keys))

    def sizes_of(self, keys: Longs) -> Longs:
        return self.accounts.sizes()[np.searchsorted(self.keys, keys)]


class Edges(NamedTuple):
    """What one chunk knows of some values of one feature."""

    crowds: Crowds  # with keys in any order
    # In account mode an account is on its own value, which another chunk may be the one to name.
    namesakes: Crowds


class Histogram(NamedTuple):
    """How many crowds there are of each size. Those of several shards add up.

    >>> shards = [Histogram.of(np.array([1, 4, 4])), Histogram.of(np.array([1, 2]))]
    >>> Histogram.joined(shards).median()
    2
    """

    sizes: Longs  # ascending
    counts: Longs

    @classmethod
    def of(cls, sizes: Longs) -> "Histogram":
        return cls(*np.unique(sizes, return_counts=True))

    @classmethod
    def joined(cls, shards: Sequence["Histogram"]) -> "Histogram":
        sizes, counts = map(np.concatenate, zip(*shards, strict=True))
        distinct, place = np.unique(sizes, return_inverse=True)
        return cls(distinct, np.bincount(place, counts).astype(np.int64))

    def median(self) -> int:
        middle = np.searchsorted(np.cumsum(self.counts), self.counts.sum() / 2)
        return int(np.append(self.sizes, 0)[middle])


def value_keys(texts: pa.Array) -> Longs:
    """A 63-bit hash of each text, by which chunks and parts name a value to its shard."""
    return (text_keys(texts) >> np.uint64(1)).astype(np.int64)


def edges_by_shard(
    chunk: CodedLog, account_codes: Codes, n_shards: int
) -> Iterator[tuple[int, list[Edges]]]:
    """For each shard of values, the chunk's edges on each feature. Receivers must be accounts."""
    by_feature = []
    for feature in chunk.features:
        starts, accounts = feature_graph(chunk, feature).accounts_of
        crowds = Crowds(value_keys(feature.values), Csr(starts, account_codes[accounts]))
        count = 0 if feature.value_account is None else len(account_codes)
        selves = Csr(np.arange(count + 1), account_codes[:count])
        namesakes = Crowds(value_keys(chunk.accounts[:count]), selves)
        sides = _by_shard(crowds, n_shards), _by_shard(namesakes, n_shards)
        by_feature.append(list(map(Edges, *sides)))
    return ((shard, [edges[shard] for edges in by_feature]) for shard in range(n_shards))


def shards_of(keys: Longs, n_shards: int) -> list[Longs]:
    """For each shard of values, the places of the keys that belong to it."""
    return split_by(keys % n_shards, n_shards)


def split_by(shard: Longs, n_shards: int) -> list[Longs]:
    """For each shard, the ascending places that hold its number."""
    sizes = np.bincount(shard, minlength=n_shards)
    return np.split(np.argsort(shard, kind="stable"), np.cumsum(sizes)[:-1])


def whole_crowds(edges: Sequence[Edges]) -> Crowds:
    """The crowds of one feature in one shard, from every chunk's edges."""
    named, namesakes = zip(*edges, strict=True)
    keys = np.unique(np.concatenate([crowds.keys for crowds in named]))
    listed = np.concatenate([crowds.keys for crowds in (*named, *namesakes)])
    accounts = Csr.joined([crowds.accounts for crowds in (*named, *namesakes)])
    value = np.searchsorted(keys, listed)
    value[np.append(keys, NONE)[value] != listed] = NONE
    return Crowds(keys, collected(value[accounts.owners()], accounts.items, len(keys)))


def transfer_sample(chunk: CodedLog, n_rows: int) -> CodedLog:
    """The transfers among a sample of accounts, which is the same in every chunk.

    A transfer and its mirror image are both in the sample or both out of it. Each sampled account
    also keeps one row, which shows that it is an account and not only a counterparty.
    """
    share = (SAMPLED_TRANSFERS / max(n_rows, 1)) ** 0.5

    def sampled(texts: pa.Array) -> Mask:
        return np.append(value_keys(texts) / 2**63 <= share, False)

    sends, wanted = sampled(chunk.accounts)[chunk.row_account], np.zeros(0, np.int64)
    for feature in chunk.features:
        if feature.value_account is not None:
            rows = feature.per_cell(np.arange(len(sends)))
            wanted = np.r_[wanted, rows[sampled(feature.values)[feature.cell_value] & sends[rows]]]
    firsts = np.unique(chunk.row_account, return_index=True)[1]
    return take_rows(chunk, np.union1d(wanted, firsts[sends[firsts]]))


def _by_shard(crowds: Crowds, n_shards: int) -> list[Crowds]:
    return [crowds.take(values) for values in shards_of(crowds.keys, n_shards)]
