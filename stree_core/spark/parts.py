"""A log on a cluster in parts by account and by value, and the questions that tasks ask of them."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import chain
from typing import TypeVar

import numpy as np
import pyarrow as pa

from stree_core.analysis.receivers import mirrored, receiving_features, with_receivers
from stree_core.analysis.ring_input import records_of, time_span
from stree_core.features import CodedLog, Feature, Roles
from stree_core.rings.rows import MISSING, Records, Rows, order_rows
from stree_core.spark.distributed import Distributed, exchange
from stree_core.spark.numbering import CodedChunk, Numbering, number_chunks, untagged
from stree_core.spark.partition.accounts import AccountRows, edges_of, post_rows
from stree_core.spark.partition.counting import count_part, summarise
from stree_core.spark.partition.subgraphs import Subgraph, split_by
from stree_core.spark.partition.sublogs import join_logs, take_rows, transfer_sample
from stree_core.spark.partition.summary import Summary
from stree_core.spark.partition.table import RowTable
from stree_core.spark.partition.values import NamedEdges, ValueNames, ValueRows
from stree_core.tree.arrays import Codes, offsets

Asker = TypeVar("Asker")


@dataclass(frozen=True, eq=False)
class Parts:
    """Part `p` of `n` has the accounts, or the values, whose codes leave `p` on division by `n`."""

    summary: Summary
    n_rows: int
    receiving: frozenset[Feature]
    like: Rows  # with no rows: it says what the columns are
    names: Distributed[pa.Array]  # of the accounts, in ascending shards
    accounts: Distributed[Subgraph]
    account_rows: Distributed[AccountRows]
    values: Distributed[NamedEdges]
    value_rows: Distributed[ValueRows]

    def edges_of(
        self, askers: Distributed[Asker], codes: Callable[[Asker], tuple[Codes, Codes]]
    ) -> Distributed[Subgraph]:
        """For each asker, all the edges of the ascending accounts and values that it names."""
        n_parts = self.summary.n_parts

        def ask(asker: Asker) -> Iterator[tuple[int, tuple[Codes, ...]]]:
            return enumerate(zip(*(by_part(side, n_parts) for side in codes(asker)), strict=True))

        def answer(part: list[Subgraph], asked: tuple[Codes, Codes]) -> list[Subgraph]:
            return [part[0].of_accounts(asked[0]), part[1].of_values(asked[1])]

        both = Distributed.side_by_side([self.accounts, self.value_edges])
        answers = exchange(askers, ask, both, answer)
        return answers.map(lambda mail: Subgraph.joined([*chain.from_iterable(mail)]))

    @property
    def value_edges(self) -> Distributed[Subgraph]:
        return self.values.map(lambda part: part.edges)


def by_part(codes: Codes, n_parts: int) -> list[Codes]:
    """For each part, those of the codes that it holds."""
    return [codes[chosen] for chosen in split_by(codes % n_parts, n_parts)]


def gathered(mail: dict[int, Subgraph]) -> Subgraph:
    """The subgraphs that a task was sent, as one."""
    return Subgraph.joined(list(mail.values()))


def divide(
    chunks: Distributed[CodedLog], roles: Roles, columns: tuple[str, ...], n_parts: int, n_rows: int
) -> Parts:
    """Number the whole log's accounts and values, and send each row to the parts that need it."""
    receiving = _receiving(chunks, roles, n_rows)
    chunks = chunks.map(lambda chunk: mirrored(with_receivers(chunk, receiving)))
    numbering = number_chunks(chunks, roles.features, n_parts)
    like, tables = _row_tables(chunks, numbering, n_parts, timed=roles.timed)
    names = _value_names(numbering, n_parts)
    accounts, values = _edges(tables, names, numbering)

    n_accounts, firsts = int(numbering.accounts.texts.starts[-1]), offsets(numbering.n_values)
    count = partial(count_part, features=roles.features, columns=columns, first_values=firsts)
    counted = accounts.beside(values, count).collect()
    summary = summarise(counted, roles.features, columns, n_accounts)
    numbering.texts.release()

    no_rows = order_rows(like, np.empty(0, np.int64))
    keyed = partial(AccountRows.of, like=like, first_values=firsts)
    account_rows = tables.beside(accounts, keyed).kept()
    visitors = account_rows.beside(accounts, lambda rows, edges: (rows, edges)).send(
        lambda part: part[0].visitors(part[1], n_parts), n_parts
    )
    value_rows = values.beside(
        visitors, lambda part, mail: ValueRows.of(part, list(mail.values()), summary, no_rows)
    )
    texts = numbering.accounts.texts.shards
    return Parts(
        summary,
        n_rows,
        receiving,
        no_rows,
        texts,
        accounts,
        account_rows,
        values,
        value_rows.kept(),
    )


def _receiving(chunks: Distributed[CodedLog], roles: Roles, n_rows: int) -> frozenset[Feature]:
    if all(feature.mode != "account" for feature in roles.features):
        return frozenset()
    samples = chunks.map(lambda chunk: transfer_sample(chunk, n_rows)).collect()
    return receiving_features(join_logs(samples), roles)


def _row_tables(
    chunks: Distributed[CodedLog], numbering: Numbering, n_parts: int, *, timed: bool
) -> tuple[Records | None, Distributed[RowTable]]:
    """Records with no rows, if the log has time or traits, and each account part's rows."""
    nothing = np.empty(0, np.int64)
    glances = chunks.map(lambda chunk: (time_span(chunk), take_rows(chunk, nothing))).collect()
    ends = [end for span, _ in glances if span and timed for end in span]
    span = (min(ends), max(ends)) if ends else None
    like = records_of(glances[0][1], span, timed=timed)
    has_keys = bool(span or like.traits)

    def table(chunk: CodedLog, coded: CodedChunk) -> RowTable:
        _, time, traits, _ = records_of(chunk, span, timed=timed)
        time = np.full_like(coded.account, MISSING) if time is None else time
        keys = np.column_stack([time, *(trait.keys for trait in traits)])
        order, further = np.zeros(len(keys), np.int64), coded.further.astype(np.int32)
        return RowTable(coded.account, keys, order, coded.values.T, further)

    mail = chunks.beside(numbering.rows, table).send(partial(post_rows, n_parts=n_parts), n_parts)
    return like if has_keys else None, mail.map(lambda got: RowTable.joined([*got.values()]))


def _value_names(numbering: Numbering, n_parts: int) -> Distributed[ValueNames]:
    starts = numbering.values.texts.starts

    def named(shard: int, held: tuple[pa.Array, Codes]) -> ValueNames:
        codes = np.arange(starts[shard], starts[shard + 1], dtype=np.int32)
        return ValueNames(codes, untagged(held[0]), held[1])

    def post(names: ValueNames) -> Iterator[tuple[int, ValueNames]]:
        return enumerate(map(names.take, split_by(names.codes % n_parts, n_parts)))

    shards = numbering.values.texts.shards.beside(numbering.owners, lambda *both: both)
    return (
        shards.numbered(named)
        .send(post, n_parts)
        .map(lambda got: ValueNames.joined([*got.values()]))
    )


def _edges(
    tables: Distributed[RowTable], names: Distributed[ValueNames], numbering: Numbering
) -> tuple[Distributed[Subgraph], Distributed[NamedEdges]]:
    """The parts' edges. They go from the accounts to the values and back, to learn their crowds."""
    n_parts, n_accounts = tables.length, int(numbering.accounts.texts.starts[-1])
    firsts = offsets(numbering.n_values)

    def post_selves(part: ValueNames) -> Iterator[tuple[int, tuple[Codes, Codes]]]:
        """In account mode, an account is on the value that names it."""
        tasks = split_by(np.where(part.owners < 0, -1, part.owners % n_parts), n_parts)
        return enumerate((part.owners[chosen], part.codes[chosen]) for chosen in tasks)

    def of_rows(part: int, held: tuple[RowTable, dict[int, tuple[Codes, Codes]]]) -> Subgraph:
        (table, selves), accounts = held, np.arange(part, n_accounts, n_parts, dtype=np.int32)
        rows, values = table.cells()
        return edges_of(accounts, [(table.account[rows], values), *selves.values()], firsts)

    def to_values(edges: Subgraph) -> Iterator[tuple[int, Subgraph]]:
        return edges.dealt((edges.values % n_parts)[edges.values_of.items], n_parts)

    def with_crowds(mail: dict[int, Subgraph], part: ValueNames) -> NamedEdges:
        edges = gathered(mail)
        crowd = np.bincount(edges.values_of.items, minlength=len(edges.values))
        return NamedEdges(edges._replace(crowd=crowd), part.take(edges.values // n_parts))

    def to_accounts(part: NamedEdges) -> Iterator[tuple[int, Subgraph]]:
        edges = part.edges
        return edges.dealt((edges.accounts % n_parts)[edges.values_of.owners()], n_parts)

    def with_everyone(part: int, mail: dict[int, Subgraph]) -> Subgraph:
        everyone = edges_of(np.arange(part, n_accounts, n_parts, dtype=np.int32), [], firsts)
        return Subgraph.joined([everyone, *mail.values()])

    plain = tables.beside(names.send(post_selves, n_parts), lambda *both: both).numbered(of_rows)
    values = plain.send(to_values, n_parts).beside(names, with_crowds).kept()
    return values.send(to_accounts, n_parts).numbered(with_everyone).kept(), values
