"""Rows as they travel between tasks: nothing but integers, in the whole log's codes."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from stree_core.rings.rows import Rows
from stree_core.spark.partition.subgraphs import places
from stree_core.tree.arrays import Codes, Longs, offsets


class RowTable(NamedTuple):
    """Some rows of a log, each with its account, its keys and its values."""

    account: Codes
    keys: Codes  # per row and column: the time and the traits, or later those of `Rows.keys`
    order: Longs  # see `rows.sort_keys`; it is set in the account's part
    values: Codes  # per row and feature: its first value, or -1
    further: Codes  # shape (2, n): the row and the value of each value beyond a row's first

    @classmethod
    def without_values(cls, account: Codes, keys: Codes, order: Longs, width: int) -> "RowTable":
        values = np.full((len(account), width), -1, np.int32)
        return cls(account, keys, order, values, np.empty((2, 0), np.int32))

    @classmethod
    def joined(cls, parts: Sequence["RowTable"]) -> "RowTable":
        *columns, further = zip(*parts, strict=True)
        firsts = offsets(np.array([len(part.account) for part in parts]))
        shifted = [
            cells + np.array([[first], [0]]) for cells, first in zip(further, firsts, strict=False)
        ]
        return cls._make([*map(np.concatenate, columns), np.hstack(shifted).astype(np.int32)])

    def take(self, rows: Codes | Longs) -> "RowTable":
        """These rows. One that is taken twice has its further values only once."""
        further = self.further
        if further.size:
            place = np.full(len(self.account), -1, np.int32)
            place[rows] = np.arange(len(rows))
            further = np.array([place[further[0]], further[1]])[:, place[further[0]] >= 0]
        columns = self.account[rows], self.keys[rows], self.order[rows], self.values[rows]
        return RowTable(*columns, further)

    def by_time(self) -> "RowTable":
        return self.take(np.lexsort((self.account, self.order)))

    def cells(self) -> tuple[Longs, Codes]:
        """Every value that a row holds, and that row."""
        rows, features = np.nonzero(self.values >= 0)
        return np.r_[rows, self.further[0]], np.r_[self.values[rows, features], self.further[1]]

    def as_rows(self, like: Rows, accounts: Codes, n_records: int) -> Rows:
        """The engine's `Rows`, with the columns of `like`, and with accounts as places in these.

        An account's first row and lifetime are only those of the rows that are here.
        """
        account, first = places(accounts, self.account), np.zeros(len(accounts), np.int32)
        first[account[::-1]] = np.arange(len(account))[::-1]
        record, lifetime = np.arange(n_records, dtype=np.int32), np.zeros_like(first)
        return Rows(
            account, self.keys, like.ordered, like.temporal, record, first, lifetime, like.day
        )
