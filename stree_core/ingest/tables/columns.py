"""What the joined log calls each table's columns.

Columns of one name share a column of the log if they hold the same kind of value, so that an
address in `logins` links to that address in `payments`. Otherwise each takes its table's name.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from statistics import median

import pyarrow as pa

from stree_core.ingest.layout.rows import outline
from stree_core.ingest.names import fold, unused_name
from stree_core.ingest.tables.cell_kinds import (
    CellKind,
    are_epoch_times,
    kind_of,
    some_cells,
)
from stree_core.ingest.tables.naming import is_bare_id, says_identifier

_IDENTIFIER_DIGITS = 7  # shorter whole numbers are taken for counts and amounts


@dataclass(frozen=True, eq=False)
class TableHead:
    """What naming needs to know of a table."""

    name: str
    rows: pa.Table  # its first rows, with every column
    key: str | None  # None if its accounts are looked up in another table
    lists_accounts: bool  # whether it is the table with a row for each account


@dataclass(frozen=True, eq=False)
class _Namesake:
    table: TableHead
    column: str

    @cached_property
    def cells(self) -> list[str]:
        return some_cells(self.table.rows[self.column])

    @cached_property
    def kind(self) -> CellKind:
        kind = kind_of(self.cells)
        is_epoch = kind == "integer" and are_epoch_times(self.cells)
        return "time" if is_epoch and not says_identifier(self.column) else kind


def name_columns(tables: Sequence[TableHead]) -> tuple[str, list[dict[str, str]]]:
    """The name of the account's column, and for each table the log's name of each column."""
    account = _account_name(tables)
    namesakes: dict[str, list[_Namesake]] = {}
    for table in tables:
        for column in table.rows.column_names:
            if column != table.key:
                namesakes.setdefault(fold(column), []).append(_Namesake(table, column))
    key_names = {fold(table.key) for table in tables if table.key}
    taken = {fold(account), *namesakes}
    names = {table: {table.key: account} if table.key else {} for table in tables}
    for folded, columns in namesakes.items():
        pools = _pools(columns)
        plain = None if folded in key_names else _keeper_of_name(pools)
        for pool in pools:
            name = pool[0].column
            if pool is not plain:
                name = unused_name(f"{pool[0].table.name}.{name}", taken)
                taken.add(fold(name))
            for namesake in pool:
                names[namesake.table][namesake.column] = name
    return account, [{name: names[t][name] for name in t.rows.column_names} for t in tables]


def _account_name(tables: Sequence[TableHead]) -> str:
    """The commonest spelling of the key, and `user_id` rather than `id`."""
    spellings = Counter(table.key for table in tables if table.key)
    return max(spellings, key=lambda name: (not is_bare_id(name), spellings[name]))


def _pools(columns: Sequence[_Namesake]) -> list[list[_Namesake]]:
    pools: list[list[_Namesake]] = []
    for column in sorted(columns, key=lambda column: len(columns) > 1 and not column.cells):
        pool = next((pool for pool in pools if _hold_the_same(pool[0], column)), None)
        if pool is None:
            pools.append([column])
        else:
            pool.append(column)
    return pools


def _keeper_of_name(pools: Sequence[list[_Namesake]]) -> list[_Namesake] | None:
    """The pool that keeps the plain name: the only one, a shared one, or the events' time."""
    if len(pools) == 1:
        return pools[0]
    times = [pool for pool in pools if pool[0].kind == "time" and not pool[0].table.lists_accounts]
    keepers = [pool for pool in pools if len(pool) > 1] or times
    return keepers[0] if len(keepers) == 1 else None


def _hold_the_same(first: _Namesake, second: _Namesake) -> bool:
    """Whether a value in one of two columns means what it would mean in the other."""
    kinds = {first.kind, second.kind} - {"empty"}
    if is_bare_id(first.column) or "decimal" in kinds:
        return False
    if "time" in kinds and (first.table.lists_accounts or second.table.lists_accounts):
        return False  # when an account was made is not when it acted
    if kinds == {"integer"}:
        digits = median(map(len, first.cells + second.cells))
        return says_identifier(first.column) or digits >= _IDENTIFIER_DIGITS
    if not first.cells or not second.cells:
        return True
    if kinds == {"words"}:
        return _share_words(first, second)
    outlines = [set(map(outline, column.cells)) for column in (first, second)]
    if "time" in kinds:
        return len(kinds) == 1 and not outlines[0].isdisjoint(outlines[1])
    return "words" not in kinds or not outlines[0].isdisjoint(outlines[1])


def _share_words(first: _Namesake, second: _Namesake) -> bool:
    """Whether two columns of words draw on one vocabulary.

    Countries are countries in any table, but a user's status is not a payment's.
    """
    fewer, more = sorted((set(first.cells), set(second.cells)), key=len)
    are_varied = all(2 * len(set(c.cells)) > len(c.cells) for c in (first, second))
    return are_varied or 2 * len(fewer & more) > len(fewer)
