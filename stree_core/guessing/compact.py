"""A log that holds its identifiers as codes, so that no text is in memory once for each row.

The codes are the very arrays that guessing and encoding use, so each column is also coded only once
for all the analyses of a log.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace

import pyarrow as pa

from stree_core.features.columns.column import Column
from stree_core.features.columns.table import WORTH_THREADS
from stree_core.guessing.facts import examined_columns
from stree_core.guessing.identifiers import NEVER_LINK
from stree_core.ingest import Log
from stree_core.threads import side_by_side


def compacted(log: Log) -> Log:
    """The log with each column that might link accounts stored as an Arrow dictionary.

    The text is freed before the values are sorted, unless the caller keeps a name for `log`.

    >>> table = compacted(Log(pa.table({"device": ["b", "a", None, "b"]}))).table
    >>> table["device"].to_pylist(), table["device"].chunk(0).dictionary.to_pylist()
    (['b', 'a', None, 'b'], ['a', 'b'])
    """
    names = examined_columns(log.table, unread=NEVER_LINK)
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
