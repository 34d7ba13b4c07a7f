"""Whole columns, before their roles are chosen: held as codes, and summed up for the user."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import pyarrow as pa

from stree_core.features.columns.column import Column
from stree_core.features.columns.table import WORTH_THREADS, CodedTable
from stree_core.guessing.facts import examined_columns
from stree_core.ingest import Log
from stree_core.threads import side_by_side


def compacted(log: Log) -> Log:
    """The log with each column that might link accounts stored as an Arrow dictionary.

    No text is then in memory once for each row. The codes are the very arrays that guessing and
    encoding use, so each column is coded only once for all the analyses of a log.

    The text is freed before the values are sorted, unless the caller keeps a name for `log`.

    >>> table = compacted(Log(pa.table({"device": ["b", "a", None, "b"]}))).table
    >>> table["device"].to_pylist(), table["device"].chunk(0).dictionary.to_pylist()
    (['b', 'a', None, 'b'], ['a', 'b'])
    """
    names = examined_columns(log.table)
    if not names:
        return log
    for step in (_as_codes, _with_values_ascending):
        log = replace(log, table=_with_each(log.table, names, step))
        pa.default_memory_pool().release_unused()
    return log


def _as_codes(cells: pa.ChunkedArray) -> pa.Array:
    return Column.of(cells).as_dictionary(ordered=False)


def _with_values_ascending(cells: pa.ChunkedArray) -> pa.Array:
    return Column.of_dictionary(cells.chunk(0)).ascending().as_dictionary(ordered=True)


def _with_each(
    table: pa.Table, names: Sequence[str], change: Callable[[pa.ChunkedArray], pa.Array]
) -> pa.Table:
    columns = dict(zip(table.column_names, table.columns, strict=True))
    each = side_by_side if table.num_rows >= WORTH_THREADS else map
    columns.update(zip(names, each(change, [columns[name] for name in names]), strict=True))
    return pa.table(columns, metadata=table.schema.metadata)


@dataclass(frozen=True)
class ColumnProfile:
    """What one column holds, for the user who is choosing its role."""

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
