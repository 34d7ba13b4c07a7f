"""A table's columns, each coded once and only when it is asked for."""

from collections.abc import Iterable

import pyarrow as pa

from stree_core.features.columns.column import Column
from stree_core.threads import side_by_side

WORTH_THREADS = 20_000  # rows


class CodedTable:
    """A table whose columns can be had as `Column`s, by name."""

    def __init__(self, table: pa.Table) -> None:
        self.table = table
        self.names: list[str] = table.column_names
        self._columns: dict[str, Column] = {}

    def __getitem__(self, name: str) -> Column:
        """The column, with its values ascending. Codes that the table holds are not copied."""
        if name not in self._columns:
            self._columns[name] = _coded(self.table[name])
        return self._columns[name]

    def prepare(self, names: Iterable[str]) -> None:
        """Codes these columns side by side. Short ones are quicker in turn, when asked for."""
        if self.table.num_rows >= WORTH_THREADS:
            side_by_side(self.__getitem__, dict.fromkeys(names))


def _coded(cells: pa.ChunkedArray) -> Column:
    if pa.types.is_dictionary(cells.type) and cells.type.ordered and cells.num_chunks == 1:
        column = Column.of_dictionary(cells.chunk(0))
        return column.without(column.counts == 0)  # in case the table is part of a longer one
    return Column.of(cells).ascending()
