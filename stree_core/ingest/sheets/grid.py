"""The filled rows and columns of a sheet."""

from dataclasses import dataclass, replace
from functools import reduce

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from stree_core.ingest.layout.rows import Row
from stree_core.ingest.sheets.sparse_sheets import column_letters


@dataclass(frozen=True, eq=False)
class Grid:
    """Cells as text, with the number that each row and column has in the sheet."""

    cells: pa.Table
    lines: NDArray[np.int64]
    column_numbers: list[int]
    errors: int = 0  # the number of cells such as #N/A, which are empty in `cells`
    first_error: str = ""

    def filled(self, wanted: NDArray[np.bool_] | None = None) -> "Grid":
        """The grid without its empty rows and columns, and without any rows that are not wanted."""
        is_kept = np.zeros(len(self.lines), np.bool_)
        is_kept = reduce(np.logical_or, map(is_filled, self.cells.columns), is_kept)
        is_kept &= True if wanted is None else wanted
        cells = self.cells if is_kept.all() else self.cells.filter(is_kept)
        used = [
            place for place, column in enumerate(cells.columns) if column.null_count < len(column)
        ]
        numbers = [self.column_numbers[place] for place in used]
        return replace(
            self, cells=cells.select(used), lines=self.lines[is_kept], column_numbers=numbers
        )

    def rows(self, start: int, count: int) -> list[Row]:
        columns = [cells.to_pylist() for cells in self.cells.slice(start, count).columns]
        lines = self.lines[start : start + count].tolist()
        rows = zip(lines, zip(*columns, strict=True), strict=True)
        return [Row(line, [cell or "" for cell in cells]) for line, cells in rows]

    def address(self, row: int, place: int) -> str:
        """The sheet's name for a cell, such as B7."""
        return f"{column_letters(self.column_numbers[place])}{self.lines[row]}"


def is_filled(cells: pa.ChunkedArray) -> NDArray[np.bool_]:
    return numpy_mask(pc.is_valid(cells))


def numpy_mask(mask: pa.ChunkedArray) -> NDArray[np.bool_]:
    """An Arrow mask for NumPy, with null as false."""
    return np.asarray(mask.fill_null(False), np.bool_)
