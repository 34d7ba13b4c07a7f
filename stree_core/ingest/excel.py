"""A sheet of an Excel or OpenDocument workbook."""

import re
import zipfile
from collections.abc import Sequence
from functools import reduce

import fastexcel
import pyarrow as pa
import pyarrow.compute as pc

from stree_core.errors import InputError
from stree_core.ingest import layout, limits
from stree_core.ingest.cells import EXACT_DOUBLES, scientific, trimmed
from stree_core.ingest.files import File
from stree_core.ingest.layout import Row
from stree_core.ingest.log import Log, ReadOptions, Rejection, rejected_table
from stree_core.ingest.names import choose

_LAST_CELL = re.compile(rb'<(?:\w+:)?dimension ref="\w+:([A-Z]{1,3})(\d+)"')
_LAST_SHEET_ROW = 1_048_576


class Sheet:
    """The table on one sheet. A workbook can only be read whole, so opening reads it."""

    def __init__(self, file: File, options: ReadOptions) -> None:
        self.name = file.name
        grid, self._notes = _load(file, options.sheet)
        head = _head(grid, layout.HEAD_ROWS + max(0, options.header_row or 0))
        table = layout.find_layout(file.name, head, options.header_row)
        self._notes += table.notes
        self.columns = tuple(table.positions)
        self.is_empty = not table.has_rows(head)
        causes = _causes(grid, table, head)
        rejections = [
            Rejection(line, cause, ",".join(_rows(grid, line - 1, 1)[0].cells).rstrip(","))
            for line, cause in causes.items()
        ]
        self._rejected = rejected_table(file.name, rejections)
        header_line = table.header.line if table.header else 0
        lines = range(1, grid.num_rows + 1)
        is_kept = [line not in causes and line != header_line for line in lines]
        kept = grid.select(list(table.positions.values())).filter(pa.array(is_kept))
        self._table = pa.table([_plain_times(cells) for cells in kept.columns], names=self.columns)

    def estimate_rows(self) -> int:
        return int(self._table.num_rows)

    def read(self, columns: Sequence[str], limit: int | None) -> Log:
        return Log(self._table.select(columns).slice(0, limit), self._rejected, tuple(self._notes))


def sheet_names(file: File) -> list[str]:
    """The sheets that hold a table, in the workbook's order."""
    try:
        _check_size(file)
        return _tables(fastexcel.read_excel(file.path.read_bytes()))
    except (fastexcel.FastExcelError, zipfile.BadZipFile):
        _load(file, None)
        raise


def _load(file: File, wanted: str | None) -> tuple[pa.Table, list[str]]:
    """The cells of the sheet from its first row on, and notes."""
    try:
        _check_size(file)
        book = fastexcel.read_excel(file.path.read_bytes())
        name = choose(file.name, "sheet", wanted, book.sheet_names if wanted else _tables(book))
        grid = _cells(book, name)
    except (fastexcel.FastExcelError, zipfile.BadZipFile) as error:
        raise InputError(
            f"{file.name} cannot be read as a workbook ({str(error).splitlines()[0]}). "
            "Remove any password and save it again, or export it as CSV."
        ) from None
    if not grid.num_columns:
        raise InputError(f"The sheet '{name}' of {file.name} is empty. Name another with --sheet.")
    limits.check_columns(file.name, grid.num_columns)
    notes = []
    if wanted is None and len(book.sheet_names) > 1:
        notes.append(f"{file.name}: read the sheet '{name}'. For another, set --sheet.")
    if grid.num_rows == _LAST_SHEET_ROW:
        notes.append(f"{file.name} fills its sheet to the last row, so it may have been cut short.")
    return grid, notes


def _check_size(file: File) -> None:
    """The reader makes room for every cell up to the furthest, filled or not."""
    if not zipfile.is_zipfile(file.path):
        return
    with zipfile.ZipFile(file.path) as archive:
        members = archive.infolist()
        limits.check_unpacked(file.name, file.size, sum(member.file_size for member in members))
        for member in (member for member in members if "worksheets/" in member.filename):
            with archive.open(member) as stream:
                last = _LAST_CELL.search(stream.read(4096))
            width = reduce(lambda n, letter: 26 * n + letter - 64, last[1], 0) if last else 0
            if last and width * int(last[2]) > limits.MAX_SHEET_CELLS:
                raise InputError(
                    f"A sheet of {file.name} reaches cell {last[1].decode()}{last[2].decode()}, "
                    f"past the limit of {limits.MAX_SHEET_CELLS:,} cells. Export it as CSV."
                )


def _tables(book: fastexcel.ExcelReader) -> list[str]:
    """The sheets worth offering: not the hidden, the empty or a cover, if there are others."""
    if len(book.sheet_names) == 1:
        return book.sheet_names
    ranks = {}
    for name in book.sheet_names:
        sheet = book.load_sheet(name, header_row=None, dtypes="string")
        if sheet.height:
            ranks[name] = (sheet.height > 1 and sheet.width > 1, sheet.visible == "visible")
    return [name for name, rank in ranks.items() if rank == max(ranks.values())]


def _cells(book: fastexcel.ExcelReader, name: str) -> pa.Table:
    def load(dtype: fastexcel.DType) -> pa.Table:
        sheet = book.load_sheet(name, header_row=None, skip_rows=0, dtypes=dtype)
        return pa.Table.from_batches([sheet.to_arrow()])

    grid = load("string")
    grid = trimmed(grid, grid.column_names)
    long = [pc.match_substring_regex(cells, r"^-?\d{16,}$") for cells in grid.columns]
    if any(pc.any(is_long).as_py() for is_long in long):
        as_booleans = load("boolean")  # which numbers convert to, and text does not
        columns = [
            _mark_ruined(cells, pc.and_(is_long, booleans.is_valid()))
            for cells, is_long, booleans in zip(
                grid.columns, long, as_booleans.columns, strict=True
            )
        ]
        grid = pa.table(columns, names=grid.column_names)
    return grid.select(_used(grid))


def _used(grid: pa.Table) -> list[int]:
    return [place for place, cells in enumerate(grid.columns) if cells.null_count < len(cells)]


def _mark_ruined(cells: pa.ChunkedArray, is_long_number: pa.ChunkedArray) -> pa.Array:
    """Excel zeroes every digit after the 15th. Other writers keep all that a float holds."""
    numbers = cells.filter(is_long_number).to_pylist()
    kept_16th = any(abs(int(text)) < EXACT_DOUBLES and text[-1] != "0" for text in numbers)
    exact_below = EXACT_DOUBLES if kept_16th else 0
    spelled = [
        text if abs(int(text)) < exact_below else scientific(float(text)) for text in numbers
    ]
    mask = is_long_number.fill_null(False).combine_chunks()
    return pc.replace_with_mask(cells.combine_chunks(), mask, pa.array(spelled, pa.string()))


def _plain_times(cells: pa.ChunkedArray) -> pa.ChunkedArray:
    """Excel stores a date as its midnight, and a time of day as a moment of its day zero."""
    for padded in (r"^(\d{4}-\d\d-\d\d) 00:00:00$", r"^1899-12-3[01] (\d\d:\d\d:[\d.]+)$"):
        if pc.all(pc.match_substring_regex(cells, padded)).as_py():
            return pc.replace_substring_regex(cells, padded, r"\1")
    return cells


def _rows(grid: pa.Table, start: int, count: int) -> list[Row]:
    columns = [cells.to_pylist() for cells in grid.slice(start, count).columns]
    rows = enumerate(zip(*columns, strict=True), start + 1)
    return [Row(line, [cell or "" for cell in cells]) for line, cells in rows]


def _is_blank(grid: pa.Table) -> pa.ChunkedArray:
    return reduce(pc.and_, (cells.is_null() for cells in grid.columns))


def _head(grid: pa.Table, count: int) -> list[Row]:
    """The first rows, and the last with a value in each column, so that none passes for empty."""
    top = pc.index(_is_blank(grid), False).as_py()
    lasts = {pc.indices_nonzero(cells.is_valid())[-1].as_py() for cells in grid.columns}
    late = [_rows(grid, last, 1)[0] for last in sorted(lasts) if last >= top + count]
    return _rows(grid, top, count) + late


def _lines(mask: pa.ChunkedArray) -> list[int]:
    return [index + 1 for index in pc.indices_nonzero(mask).to_pylist()]


def _causes(grid: pa.Table, table: layout.Layout, head: list[Row]) -> dict[int, str]:
    """Why each line that is not data is left out. A later cause replaces an earlier one."""
    causes: dict[int, str] = {}
    if table.header:
        named = zip(grid.columns, table.header.cells, strict=True)
        is_header = reduce(pc.and_, (pc.equal(cells, name) for cells, name in named if name))
        causes |= dict.fromkeys(_lines(is_header), layout.REPEATED_HEADER)
    tail_start = max(table.first_line - 1, grid.num_rows - layout.FOOTER_ROWS)
    if footer := layout.footer_start(_rows(grid, tail_start, layout.FOOTER_ROWS), head):
        causes |= dict.fromkeys(range(footer, grid.num_rows + 1), layout.FOOTER)
    causes |= {line: table.cause_before_data(line) for line in range(1, table.first_line)}
    causes |= dict.fromkeys(_lines(_is_blank(grid)), layout.BLANK)
    causes.pop(table.header.line if table.header else 0, None)
    return causes
