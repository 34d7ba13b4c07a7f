"""A part that holds every `n`th account with all its rows."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from stree_core.rings.rows import TIME, Records, order_rows, sort_keys
from stree_core.spark.partition.subgraphs import (
    Subgraph,
    compacted,
    distinct,
    grouped,
    paired,
    places,
    split_by,
)
from stree_core.spark.partition.table import RowTable
from stree_core.tree.arrays import Codes, Longs

_AFTER_RECORDS = 2**63 - 1  # the order of the row that holds what is true of an account throughout


class Visitors(NamedTuple):
    """What an account part tells a value part of the accounts on that part's values."""

    records: RowTable  # those that hold one of the values
    accounts: RowTable  # a row for each, ascending
    n_visits: Codes  # per account and feature


class Newcomers(NamedTuple):
    """What the last step needs of each account."""

    first: RowTable  # its earliest row, without its values
    lifetime: Codes
    n_rows: Longs


@dataclass(frozen=True, eq=False)
class AccountRows:
    """The part's rows, with the keys that follow from all of an account's rows."""

    records: RowTable  # empty if the log has neither time nor traits
    accounts: RowTable  # a row for each, ascending
    n_visits: Codes  # per account and feature
    newcomers: Newcomers

    @classmethod
    def of(
        cls, table: RowTable, edges: Subgraph, like: Records | None, first_values: Longs
    ) -> "AccountRows":
        """Sort the part's rows by time, and derive their keys as `order_rows` does.

        `table` has each row's time and traits, and `edges` are those of its accounts. `like` has no
        records and describes the traits. It is None if the log has neither time nor traits.
        """
        codes, width = edges.accounts, table.values.shape[1]
        n_rows = np.bincount(places(codes, table.account), minlength=len(codes))
        table = table if like else table.take(np.empty(0, np.int32))
        account, records = places(codes, table.account), None
        if like:
            time, *columns = np.ascontiguousarray(table.keys.T)
            traits = [each._replace(keys=k) for each, k in zip(like.traits, columns, strict=True)]
            records = Records(account, time, traits, like.day)
            table = table._replace(order=sort_keys(records, len(codes), codes))
        rows = order_rows(records, edges.values_of.sizes(), codes)
        keys, order = (
            rows.keys,
            np.r_[table.order[rows.record], np.full(len(codes), _AFTER_RECORDS)],
        )

        def one_each(chosen: Codes | slice) -> RowTable:
            return RowTable.without_values(codes, keys[chosen], order[chosen], width)

        held, values = table.cells()
        moments = np.empty(len(account), np.int32)
        moments[rows.record] = keys[: rows.n_records, TIME]
        visits = np.column_stack([account[held], values, moments[held]])
        distinct_visits = np.unique(visits, axis=0, return_index=True)[1]
        held, values = held[distinct_visits], values[distinct_visits]
        cells = account[held] * np.int64(width) + np.searchsorted(first_values, values, "right") - 1
        n_visits = np.bincount(cells, minlength=len(codes) * width).reshape(len(codes), width)
        return cls(
            table.take(rows.record)._replace(keys=keys[: rows.n_records]),
            one_each(slice(rows.n_records, None)),
            n_visits.astype(np.int32),
            Newcomers(one_each(rows.first), rows.lifetime, n_rows),
        )

    def visitors(self, edges: Subgraph, n_parts: int) -> Iterator[tuple[int, Visitors]]:
        """For each value part, the rows and the accounts that touch its values."""
        rows = _by_value_part(*self.records.cells(), n_parts)
        values = edges.values[edges.values_of.items]
        accounts = _by_value_part(edges.values_of.owners(), values, n_parts)
        for part, (held, holders) in enumerate(zip(rows, accounts, strict=True)):
            tables = self.records.take(held), self.accounts.take(holders)
            yield part, Visitors(*tables, self.n_visits[holders])


def post_rows(table: RowTable, n_parts: int) -> Iterator[tuple[int, RowTable]]:
    """Each row to its account's part. A row without an account says nothing, and goes nowhere."""
    parts = np.where(table.account < 0, -1, table.account % n_parts)
    return enumerate(map(table.take, split_by(parts, n_parts)))


def edges_of(
    accounts: Codes, edges: Sequence[tuple[Codes, Codes]], first_values: Longs
) -> Subgraph:
    """The graph of these accounts, from pairs of arrays of accounts and values. Crowds are zero."""
    lists = grouped([paired(places(accounts, one), other) for one, other in edges], len(accounts))
    width, feature = len(first_values) - 1, np.searchsorted(first_values, lists.items, "right") - 1
    degree = np.bincount(
        lists.owners() * np.int64(width) + feature, minlength=len(accounts) * width
    )
    values, values_of = compacted(lists)
    counts = np.zeros(len(values), np.int64), degree.astype(np.int32).reshape(len(accounts), width)
    return Subgraph(accounts, values, values_of, *counts)


def _by_value_part(holders: Codes | Longs, values: Codes, n_parts: int) -> list[Longs]:
    """For each value part, the distinct holders of its values, ascending."""
    pairs = distinct(paired(values % n_parts, holders))
    return np.split(pairs & 0xFFFFFFFF, np.searchsorted(pairs, np.arange(1, n_parts) << 32))
