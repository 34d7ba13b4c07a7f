"""A log's graph on a cluster: in shards by account, and again in shards by value."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from stree_core.analysis.ids import text_keys
from stree_core.analysis.network import FeatureGraph, Network, Whole, expects_hubs, hub_sample
from stree_core.analysis.wording import noun
from stree_core.engine.arrays import Codes, Longs, Mask, offsets
from stree_core.engine.graph import Csr
from stree_core.errors import InputError
from stree_core.features import CodedLog, Feature
from stree_core.features.coding.column import Column, among, join, null_unless, recode
from stree_core.spark.dictionary import Dictionary, place_of
from stree_core.spark.distributed import Distributed, Ranged, by_range, shard_of
from stree_core.spark.subgraphs import (
    Census,
    Subgraph,
    ValueShard,
    compacted,
    distinct,
    grouped,
    paired,
    span_of,
)

Asker = TypeVar("Asker")

_TAG = 4  # characters before a value's text that number its feature, so that one order serves all


class CodedRows(NamedTuple):
    """A part of the log in the whole log's codes, with -1 for none."""

    account: Codes
    values: Codes  # per feature and row
    further: Codes  # the other values of rows that hold several: a line of rows, and one of values

    def take(self, rows: Longs) -> "CodedRows":
        """Only these ascending rows."""
        held, values = self.further[:, np.isin(self.further[0], rows)]
        further = np.array([np.searchsorted(rows, held), values], np.int32)
        return CodedRows(self.account[rows], self.values[:, rows], further)

    @classmethod
    def stacked(cls, parts: Sequence["CodedRows"]) -> "CodedRows":
        accounts, values, further = zip(*parts, strict=True)
        firsts = offsets(np.array([len(part) for part in accounts]))
        moved = [
            cells + np.array([[first], [0]], np.int32)
            for cells, first in zip(further, firsts, strict=False)
        ]
        return cls(np.hstack(accounts), np.hstack(values), np.hstack(moved))


class Histogram(NamedTuple):
    kinds: Longs  # ascending
    times: Longs

    @classmethod
    def of(cls, numbers: Longs) -> "Histogram":
        return cls(*np.unique(numbers, return_counts=True))

    @classmethod
    def joined(cls, parts: Sequence["Histogram"]) -> "Histogram":
        kinds, times = map(np.concatenate, zip(*parts, strict=True))
        distinct, kind = np.unique(kinds, return_inverse=True)
        return cls(distinct, np.bincount(kind, times).astype(np.int64))

    def median(self) -> int:
        middle = np.searchsorted(np.cumsum(self.times), self.times.sum() / 2)
        return int(np.append(self.kinds, 0)[middle])


@dataclass(frozen=True, eq=False)
class Outline:
    """All that the driver knows of the graph. It is small enough to go with every task."""

    features: tuple[Feature, ...]
    columns: tuple[str, ...]
    census: Census
    crowds: list[Histogram]  # per feature: its values' numbers of accounts

    def network(self, piece: Subgraph, names: pa.Array) -> Network:
        """Of one shard of accounts, without the values' text."""
        features = []
        for index, feature in enumerate(self.features):
            span, graph = piece.span(self.census, index), piece.graph(self.census, index)
            words = feature.name, feature.mode, noun(feature.name, self.columns)
            whole = Whole(piece.crowd[span], self.crowds[index].median())
            features.append(
                FeatureGraph(*words, pa.nulls(graph.n_values), graph, span.start, whole=whole)
            )
        return Network(names, tuple(features))


@dataclass(frozen=True, eq=False)
class DistributedNetwork:
    outline: Outline
    rows: Distributed[CodedRows]
    accounts: Ranged[Subgraph]
    values: Ranged[ValueShard]
    account_names: Dictionary
    value_names: Dictionary  # tagged

    def around(
        self,
        askers: Distributed[Asker],
        accounts: Callable[[Asker], Codes],
        most: int | None = None,
    ) -> Distributed[Subgraph]:
        """For each task, the piece that holds these ascending accounts."""
        pieces = self.accounts.ask(askers, accounts, lambda shard, own: shard.take(own, most))
        return pieces.map(Subgraph.joined)


def build_network(
    parts: Distributed[CodedLog],
    features: tuple[Feature, ...],
    columns: tuple[str, ...],
    n_shards: int,
) -> DistributedNetwork:
    account_column = parts.map(lambda part: Column(part.accounts, part.row_account))
    value_column = parts.map(_tagged).kept()
    accounts, values = (Dictionary.of(own, n_shards) for own in (account_column, value_column))
    if not accounts.texts.starts[-1]:
        raise InputError("The account column has no usable values. Choose another with --account.")
    codes = _coded(account_column, accounts).beside(
        _coded(value_column, values), lambda *both: both
    )
    rows = parts.beside(codes, lambda part, both: _coded_rows(part, *both))
    rows, n_values = rows.kept(), _count_values(values, len(features))
    owners = _value_accounts(values, accounts, features).kept()
    values_of = _values_of(rows, owners, accounts.texts.starts, values.texts.starts).kept()
    by_value = _value_shards(values_of, owners, accounts.texts.starts, values.texts.starts)
    by_account = _account_shards(values_of, by_value, accounts.texts, offsets(n_values))
    census = _census(by_account, n_values, _public(values, features, n_values))
    crowds = by_value.shards.map(lambda own: by_feature(census, own, own.accounts_of.sizes()))
    outline = Outline(features, columns, census, joined_by_feature(crowds))
    value_column.release()
    values_of.release()
    return DistributedNetwork(outline, rows, by_account, by_value, accounts, values)


def untagged(texts: pa.Array) -> pa.Array:
    return pc.utf8_slice_codeunits(texts, _TAG)


def by_feature(census: Census, shard: ValueShard, numbers: Longs) -> list[Histogram]:
    spans = (span_of(shard.values, census, index) for index in range(len(census.n_values)))
    return [Histogram.of(numbers[span]) for span in spans]


def joined_by_feature(histograms: Distributed[list[Histogram]]) -> list[Histogram]:
    return [Histogram.joined(parts) for parts in zip(*histograms.collect(), strict=True)]


def crowds_in(shard: ValueShard, values: Codes) -> Longs:
    return shard.accounts_of.starts[values + 1] - shard.accounts_of.starts[values]


def _census(accounts: Ranged[Subgraph], n_values: Longs, public: Mask) -> Census:
    def count(piece: Subgraph) -> tuple[Longs, Longs, int, int]:
        sizes, degree = piece.values_of.sizes(), piece.degree
        return degree.sum(0), (degree > 0).sum(0), int((sizes == 0).sum()), int(sizes @ sizes)

    counts = zip(*accounts.shards.map(count).collect(), strict=True)
    n_edges, present, idle, squares = (sum(own[1:], own[0]) for own in counts)
    edge_degree = squares / max(np.sum(n_edges), 1)
    return Census(int(accounts.starts[-1]), n_values, n_edges, present, public, idle, edge_degree)


def _tag(feature: int) -> str:
    return f"{feature:0{_TAG}x}"


def _tagged(part: CodedLog) -> Column:
    """All features as one column, one after another."""
    texts = [join(_tag(index), own.values) for index, own in enumerate(part.features)]
    firsts = offsets(np.array([len(own) for own in texts])).tolist()
    numbered = list(zip(part.features, firsts, strict=False))
    codes = [np.where(f.row_value < 0, f.row_value, f.row_value + first) for f, first in numbered]
    codes += [f.further[1] + first for f, first in numbered if f.further is not None]
    return Column(pa.concat_arrays(texts), np.concatenate(codes))


def _coded_rows(part: CodedLog, accounts: Codes, values: Codes) -> CodedRows:
    """`values` are in the order of `_tagged`: each feature's first values, and then the further."""
    firsts, others = np.split(values, [len(part.features) * len(accounts)])
    rows = [feature.further[0] for feature in part.features if feature.further is not None]
    further = np.array([np.concatenate([others[:0], *rows]), others])
    return CodedRows(accounts, firsts.reshape(len(part.features), len(accounts)), further)


def _coded(columns: Distributed[Column], dictionary: Dictionary) -> Distributed[Codes]:
    codes = dictionary.codes_of(columns.map(lambda column: column.values))
    return columns.beside(codes, lambda column, own: recode(column.codes, own))


def _count_values(values: Dictionary, n_features: int) -> Longs:
    tags = [_tag(index) for index in range(n_features + 1)]
    before = values.texts.shards.map(lambda texts: [place_of(texts, tag) for tag in tags])
    return np.asarray(np.diff(np.sum(before.collect(), axis=0)), np.int64)


def _public(values: Dictionary, features: Sequence[Feature], n_values: Longs) -> Mask:
    samples = [np.array(hub_sample(count), np.int64) for count in n_values]
    codes = [own + first for own, first in zip(samples, offsets(n_values), strict=False)]
    texts = iter(untagged(values.texts_of(np.concatenate(codes))).to_pylist())
    pairs = zip(features, samples, strict=True)
    return np.array([expects_hubs(f.name, f.mode, [next(texts) for _ in own]) for f, own in pairs])


def _value_accounts(
    values: Dictionary, accounts: Dictionary, features: Sequence[Feature]
) -> Distributed[Codes]:
    """The account that each value is, or -1."""
    tags = [_tag(index) for index, feature in enumerate(features) if feature.mode == "account"]
    if not tags:
        return values.texts.shards.map(lambda texts: np.full(len(texts), -1, np.int32))

    def names(texts: pa.Array) -> Column:
        wanted = among(pc.utf8_slice_codeunits(texts, 0, _TAG), tags)
        return Column.of(null_unless(wanted, untagged(texts))).ascending()

    return _coded(values.texts.shards.map(names), accounts)


def _post_edges(owners: Codes, items: Codes, starts: Longs) -> Iterator[tuple[int, Longs]]:
    """To the owners' shards, where the owners count from 0."""
    real = (owners >= 0) & (items >= 0)
    return by_range(distinct(paired(owners[real], items[real])), starts << 32)


def _values_of(
    rows: Distributed[CodedRows], owners: Distributed[Codes], starts: Longs, value_starts: Longs
) -> Distributed[Csr]:
    def post_rows(own: CodedRows) -> Iterator[tuple[int, Longs]]:
        accounts = np.r_[np.tile(own.account, len(own.values)), own.account[own.further[0]]]
        return _post_edges(accounts, np.r_[own.values.ravel(), own.further[1]], starts)

    themselves = owners.numbered(lambda task, own: (own, _range(value_starts, task))).send(
        lambda edges: _post_edges(*edges, starts), owners.length
    )
    mail = rows.send(post_rows, owners.length).beside(
        themselves, lambda first, second: [*first.values(), *second.values()]
    )
    return mail.numbered(lambda task, pairs: grouped(pairs, starts[task + 1] - starts[task]))


def _value_shards(
    values_of: Distributed[Csr], owners: Distributed[Codes], account_starts: Longs, starts: Longs
) -> Ranged[ValueShard]:
    def shard(task: int, both: tuple[dict[int, Longs], Codes]) -> ValueShard:
        values = _range(starts, task)
        return ValueShard(values, grouped(list(both[0].values()), len(values)), both[1])

    edges = values_of.numbered(lambda task, own: (own.items, own.owners() + account_starts[task]))
    mail = edges.send(lambda own: _post_edges(*own, starts), owners.length)
    return Ranged(mail.beside(owners, lambda *both: both).numbered(shard).kept(), starts)


def _account_shards(
    values_of: Distributed[Csr],
    by_value: Ranged[ValueShard],
    names: Ranged[pa.Array],
    firsts: Longs,
) -> Ranged[Subgraph]:
    starts, n_features = names.starts, len(firsts) - 1

    def piece(task: int, own: tuple[tuple[Csr, list[Longs]], pa.Array]) -> Subgraph:
        (lists, crowds), texts = own
        cells = lists.owners().astype(np.int64) * n_features + shard_of(lists.items, firsts)
        degree = np.bincount(cells, minlength=lists.length * n_features).astype(np.int32)
        counts = np.concatenate(crowds), degree.reshape(-1, n_features)
        return Subgraph(_range(starts, task), *compacted(lists), *counts, text_keys(texts))

    crowds = by_value.ask(values_of, lambda own: distinct(own.items), crowds_in)
    joined = values_of.beside(crowds, lambda *both: both).beside(names.shards, lambda *both: both)
    return Ranged(joined.numbered(piece).kept(), starts)


def _range(starts: Longs, task: int) -> Codes:
    return np.arange(starts[task], starts[task + 1], dtype=np.int32)
