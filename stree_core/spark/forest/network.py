"""A log's graph as the forest needs it: in shards by account, and again in shards by value."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
import pyarrow as pa

from stree_core.analysis.network import FeatureGraph, Network, Whole
from stree_core.analysis.wording import noun
from stree_core.features import CodedLog, Feature
from stree_core.spark.dictionary import Dictionary
from stree_core.spark.distributed import Distributed, Ranged, by_range, shard_of
from stree_core.spark.numbering import CodedChunk, number_chunks
from stree_core.spark.partition.histogram import Histogram
from stree_core.spark.partition.subgraphs import (
    Census,
    Subgraph,
    ValueShard,
    compacted,
    distinct,
    grouped,
    paired,
    span_of,
)
from stree_core.tree.arrays import Codes, Longs, offsets
from stree_core.tree.graph import Csr


@dataclass(frozen=True, eq=False)
class Outline:
    """All that the driver knows of the graph. It is small enough to go with every task."""

    features: tuple[Feature, ...]
    columns: tuple[str, ...]
    census: Census
    crowds: list[Histogram]  # per feature: its values' numbers of accounts

    def network(self, shard: Subgraph, names: pa.Array) -> Network:
        """The `Network` of one shard of accounts, without the values' text."""
        features = []
        for index, feature in enumerate(self.features):
            span, graph = shard.span(self.census, index), shard.graph(self.census, index)
            words = feature.name, feature.mode, noun(feature.name, self.columns)
            whole = Whole(shard.crowd[span], self.crowds[index].median())
            features.append(
                FeatureGraph(*words, pa.nulls(graph.n_values), graph, span.start, whole=whole)
            )
        return Network(names, tuple(features))


@dataclass(frozen=True, eq=False)
class DistributedNetwork:
    outline: Outline
    accounts: Ranged[Subgraph]
    values: Ranged[ValueShard]
    account_names: Dictionary
    value_names: Dictionary  # tagged


def build_network(
    chunks: Distributed[CodedLog],
    features: tuple[Feature, ...],
    columns: tuple[str, ...],
    n_shards: int,
) -> DistributedNetwork:
    """Give the chunks' texts the whole log's codes, and shuffle the edges into shards."""
    accounts, values, n_values, rows, owners, texts = number_chunks(chunks, features, n_shards)
    values_of = _values_of(rows, owners, accounts.texts.starts, values.texts.starts).kept()
    by_value = _value_shards(values_of, accounts.texts.starts, values.texts.starts)
    by_account = _account_shards(values_of, by_value, accounts.texts.starts, offsets(n_values))
    census = _census(by_account, n_values)
    sizes = by_value.shards.map(partial(_crowd_sizes, census)).collect()
    crowds = [Histogram.joined(shards) for shards in zip(*sizes, strict=True)]
    outline = Outline(features, columns, census, crowds)
    texts.release()
    values_of.release()
    return DistributedNetwork(outline, by_account, by_value, accounts, values)


def _crowd_sizes(census: Census, shard: ValueShard) -> list[Histogram]:
    sizes = shard.accounts_of.sizes()
    spans = (span_of(shard.values, census, index) for index in range(len(census.n_values)))
    return [Histogram.of(sizes[span]) for span in spans]


def _crowds_in(shard: ValueShard, values: Codes) -> Longs:
    return shard.accounts_of.starts[values + 1] - shard.accounts_of.starts[values]


def _census(accounts: Ranged[Subgraph], n_values: Longs) -> Census:
    n_edges = np.sum(accounts.shards.map(lambda shard: shard.degree.sum(0)).collect(), axis=0)
    return Census(int(accounts.starts[-1]), n_values, n_edges)


def _post_edges(owners: Codes, items: Codes, starts: Longs) -> Iterator[tuple[int, Longs]]:
    """To the owners' shards, where the owners count from 0."""
    real = (owners >= 0) & (items >= 0)
    return by_range(distinct(paired(owners[real], items[real])), starts << 32)


def _values_of(
    rows: Distributed[CodedChunk], owners: Distributed[Codes], starts: Longs, value_starts: Longs
) -> Distributed[Csr]:
    def post_rows(chunk: CodedChunk) -> Iterator[tuple[int, Longs]]:
        accounts = np.r_[np.tile(chunk.account, len(chunk.values)), chunk.account[chunk.further[0]]]
        return _post_edges(accounts, np.r_[chunk.values.ravel(), chunk.further[1]], starts)

    themselves = owners.numbered(
        lambda task, accounts: (accounts, _range(value_starts, task))
    ).send(lambda edges: _post_edges(*edges, starts), owners.length)
    mail = rows.send(post_rows, owners.length).beside(
        themselves, lambda first, second: [*first.values(), *second.values()]
    )
    return mail.numbered(lambda task, pairs: grouped(pairs, starts[task + 1] - starts[task]))


def _value_shards(
    values_of: Distributed[Csr], account_starts: Longs, starts: Longs
) -> Ranged[ValueShard]:
    def shard(task: int, mail: dict[int, Longs]) -> ValueShard:
        values = _range(starts, task)
        return ValueShard(values, grouped(list(mail.values()), len(values)))

    edges = values_of.numbered(
        lambda task, held: (held.items, held.owners() + account_starts[task])
    )
    mail = edges.send(lambda held: _post_edges(*held, starts), values_of.length)
    return Ranged(mail.numbered(shard).kept(), starts)


def _account_shards(
    values_of: Distributed[Csr],
    by_value: Ranged[ValueShard],
    starts: Longs,
    firsts: Longs,
) -> Ranged[Subgraph]:
    n_features = len(firsts) - 1

    def subgraph(task: int, answered: tuple[Csr, list[Longs]]) -> Subgraph:
        lists, crowds = answered
        cells = lists.owners().astype(np.int64) * n_features + shard_of(lists.items, firsts)
        degree = np.bincount(cells, minlength=lists.length * n_features).astype(np.int32)
        counts = np.concatenate(crowds), degree.reshape(-1, n_features)
        return Subgraph(_range(starts, task), *compacted(lists), *counts)

    crowds = by_value.ask(values_of, lambda lists: distinct(lists.items), _crowds_in)
    joined = values_of.beside(crowds, lambda *both: both)
    return Ranged(joined.numbered(subgraph).kept(), starts)


def _range(starts: Longs, task: int) -> Codes:
    return np.arange(starts[task], starts[task + 1], dtype=np.int32)
