"""What each column holds, for choosing roles."""

from dataclasses import dataclass

import pyarrow as pa

from stree_core.features.columns.column import Column
from stree_core.features.columns.table import CodedTable
from stree_core.threads import side_by_side


@dataclass(frozen=True)
class ColumnProfile:
    name: str
    distinct: int
    missing_share: float  # of rows, from 0 to 1
    most_shared: tuple[tuple[str, int], ...]  # (value, rows), of values on more than one row


def profile_columns(table: pa.Table, top: int = 5) -> tuple[ColumnProfile, ...]:
    """Exact figures for every column, with placeholders counted as the values they are."""
    return tuple(side_by_side(lambda name: _profile(table, name, top), table.column_names))


def _profile(table: pa.Table, name: str, top: int) -> ColumnProfile:
    is_coded = pa.types.is_dictionary(table[name].type)  # if not, most values need no sorting
    column = CodedTable(table)[name] if is_coded else Column.of(table[name])
    shared = column.without(column.counts < 2).ascending()
    missing_share = table[name].null_count / max(1, table.num_rows)
    return ColumnProfile(name, len(column.values), missing_share, tuple(shared.commonest(top)))
