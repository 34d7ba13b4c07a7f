"""Whether two logs are about the same accounts, and not merely numbered alike.

The sign is that accounts hold the same values in both, far more often than chance would have it.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from stree_core.casework.counters import Pairs, natural, without_counters

_MOST_ACCOUNTS = 3_000
_MOST_PAIRS = 30_000
_LEAST_ACCOUNTS = 8  # whose values recur
_LEAST_SHARE = 0.2  # of the pairs that could recur
_TIMES_CHANCE = 5.0


@dataclass(frozen=True)
class Recurrence:
    column: str
    accounts: int  # that hold a value of theirs in both logs
    compared: int
    pairs: int
    by_chance: float
    possible: int

    @property
    def share(self) -> float:
        return self.pairs / max(self.possible, 1)

    @property
    def is_convincing(self) -> bool:
        beyond_chance = self.pairs >= _TIMES_CHANCE * self.by_chance + _LEAST_ACCOUNTS
        return beyond_chance and self.accounts >= _LEAST_ACCOUNTS and self.share >= _LEAST_SHARE


def find_recurrence(old: pa.Table, new: pa.Table) -> Recurrence | None:
    """The column that best shows them related, if one does.

    The tables have the same columns, and the first holds the accounts.
    """
    accounts = _common_accounts(old.column(0), new.column(0))
    if len(accounts) < _LEAST_ACCOUNTS:
        return None
    old_rows, new_rows = _rows_of(old, accounts), _rows_of(new, accounts)
    found = []
    for place, name in list(enumerate(new.column_names))[1:]:
        pairs = _pairs(old_rows, place), _pairs(new_rows, place)
        values = sorted({value for _, value in pairs[0]} & {value for _, value in pairs[1]})
        # If only a ring comes back, its devices are rare in the log though all of it has them.
        tables = (old, new) if len(accounts) < _MOST_ACCOUNTS else (old_rows, new_rows)
        found.append(_compare(name, *pairs, _shares(values, [t.column(place) for t in tables])))
    return max((r for r in found if r.is_convincing), key=lambda r: r.accounts, default=None)


def _common_accounts(old: pa.ChunkedArray, new: pa.ChunkedArray) -> pa.Array:
    """The first in natural order. Neighbours are kept together, since counters show in them."""
    accounts = pc.unique(new).drop_null()
    accounts = accounts.filter(pc.is_in(accounts, pc.unique(old).cast(accounts.type)))
    table = pa.table({"length": pc.binary_length(accounts), "text": accounts})
    order = [("length", "ascending"), ("text", "ascending")]
    first = accounts.take(pc.select_k_unstable(table, _MOST_ACCOUNTS, order)) if table else accounts
    return pa.array(sorted(first.to_pylist(), key=natural), pa.large_string())


def _rows_of(table: pa.Table, accounts: pa.Array) -> pa.Table:
    places = pc.index_in(table.column(0).cast(accounts.type), accounts)
    return table.set_column(0, table.column_names[0], places).filter(places.is_valid())


def _pairs(table: pa.Table, column: int) -> Pairs:
    rows = pa.table({"account": table.column(0), "value": table.column(column)}).drop_null()
    rows = rows.group_by(["account", "value"]).aggregate([])
    rows = rows.sort_by([("account", "ascending"), ("value", "ascending")]).slice(0, _MOST_PAIRS)
    pairs = set(zip(rows["account"].to_pylist(), rows["value"].to_pylist(), strict=True))
    return without_counters(pairs)


def _shares(values: list[str], columns: Sequence[pa.ChunkedArray]) -> dict[str, float]:
    """The largest share of a column's cells that each value fills."""
    shares = np.zeros(len(values))
    for column in columns if values else ():
        places = pc.index_in(column, pa.array(values, column.type)).drop_null().to_numpy()
        counts = np.bincount(places, minlength=len(values))
        shares = np.maximum(shares, counts / (len(column) - column.null_count))
    return dict(zip(values, shares.tolist(), strict=True))


def _compare(column: str, old: Pairs, new: Pairs, shares: Mapping[str, float]) -> Recurrence:
    """How often two logs' pairs of an account and a value recur, and how often chance would.

    Chance is what would recur if each log's values went to the accounts at random.
    """
    old_sizes, new_sizes = (Counter(account for account, _ in pairs) for pairs in (old, new))
    both, recurring = old_sizes.keys() & new_sizes.keys(), old & new
    meetings = sum(shares.get(value, 0.0) for _, value in old)
    # Busy accounts meet their own values more often, and low numbers are busy in many logs.
    same_account_pairs = sum(old_sizes[account] * new_sizes[account] for account in both)
    return Recurrence(
        column,
        accounts=len({account for account, _ in recurring}),
        compared=len(both),
        pairs=len(recurring),
        by_chance=meetings * same_account_pairs / max(len(old), 1),
        possible=sum(min(old_sizes[account], new_sizes[account]) for account in both),
    )
