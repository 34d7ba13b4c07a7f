"""Where the table starts among the rows of a text file or a sheet, and what its columns are."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from stree_core.errors import InputError
from stree_core.ingest.layout.header import find_header, first_wide_row, usual_width
from stree_core.ingest.layout.rows import Row
from stree_core.ingest.layout.subheaders import find_subheaders, names_options, with_options
from stree_core.ingest.limits import check_columns
from stree_core.ingest.names import clean_names

HEAD_ROWS = 200  # from which a layout is judged
BLANK = "blank row"
REPEATED_HEADER = "repeats the header"
NOT_DATA = frozenset([BLANK, REPEATED_HEADER])  # causes of rejection that lose nothing

_INDEX_NAME = re.compile(r"|Unnamed: 0")
_ROW_NUMBER = re.compile(r"0|[1-9]\d{0,8}")


@dataclass(frozen=True)
class Layout:
    """What the first rows say about the table."""

    header: Row | None
    subheaders: Sequence[Row]
    first_rows: Sequence[Row]  # of the data
    first_line: int  # of the data
    width: int
    positions: dict[str, int]  # of each column that is offered, by name
    notes: tuple[str, ...]

    @property
    def header_rows(self) -> list[Row]:
        """The rows that come again where two exports were pasted together."""
        return [self.header, *self.subheaders] if self.header else []


def find_layout(file: str, head: Sequence[Row], header_row: int | None) -> Layout:
    """The layout of a table from its first rows, of which one at least is not blank.

    `header_row` is the header's line if the user gave it, and 0 if there is none. The notes say
    which rows above the data were skipped.
    """
    rows = [row for row in head if any(row.cells)]
    header = find_header(rows) if header_row is None else _row_at(file, rows, header_row)
    if header is None:
        return _without_header(file, rows, is_guess=header_row is None)
    check_columns(file, header.reach)
    body = [row for row in rows if row.line > header.line]
    subheaders = find_subheaders(header, body)
    data = body[len(subheaders) :]
    cells = _header_cells(header, body)
    if subheaders and names_options(subheaders[0], header, data):
        cells = with_options(cells, subheaders[0])
    has_index = len(cells) > 1 and bool(_INDEX_NAME.fullmatch(cells[0])) and _counts_up(data)
    names, notes = clean_names(file, ["\u2116 of row", *cells[1:]] if has_index else cells)
    if has_index:
        notes.append(f"{file}: the unnamed first column only numbers the rows and is left out.")
    notes += _title_notes(file, rows, header.line) + _subheader_notes(file, subheaders)
    positions = {name: place for place, name in enumerate(names) if place or not has_index}
    first_line = [header, *subheaders][-1].line + 1
    return Layout(header, subheaders, data, first_line, len(cells), positions, tuple(notes))


def _row_at(file: str, rows: Sequence[Row], line: int) -> Row | None:
    row = next((row for row in rows if row.line == line), None)
    if row is None and line != 0:
        raise InputError(
            f"{file} has no header on line {line}. Give --header-row the line that holds the "
            "column names, counted from 1, or 0 if there is none."
        )
    return row


def _without_header(file: str, rows: Sequence[Row], is_guess: bool) -> Layout:
    width = usual_width(rows)
    names, _ = clean_names(file, [""] * width)
    first = first_wide_row(rows).line if is_guess else 1
    note = (
        f"{file}: line {first} looks like data, not a header, so the columns are called column_1 "
        f"and so on. If it is the header, set --header-row {first}."
    )
    notes = (note, *_title_notes(file, rows, first)) if is_guess else ()
    positions = {name: place for place, name in enumerate(names)}
    data = [row for row in rows if row.line >= first]
    return Layout(None, (), data, first, width, positions, notes)


def _title_notes(file: str, rows: Sequence[Row], table_line: int) -> list[str]:
    titles = [row for row in rows if row.line < table_line]
    if not titles:
        return []
    skipped = "the title" if len(titles) == 1 else f"the {len(titles)} rows from"
    return [
        f"{file}: the table starts on line {table_line}, so {skipped} {titles[0].excerpt()} "
        f"{'was' if len(titles) == 1 else 'were'} skipped. If that is wrong, set --header-row."
    ]


def _subheader_notes(file: str, rows: Sequence[Row]) -> list[str]:
    if not rows:
        return []
    lines = " and ".join(str(row.line) for row in rows)
    subject = f"line {lines} describes" if len(rows) == 1 else f"lines {lines} describe"
    return [f"{file}: {subject} the columns, as in {rows[0].excerpt()}, so the data starts below."]


def _header_cells(header: Row, body: Sequence[Row]) -> list[str]:
    """The header, less the column of a trailing delimiter, and with the one that R leaves out."""
    width = len(header.cells)
    if body and all(row.reach == width + 1 for row in body) and _counts_up(body):
        return ["", *header.cells]
    if header.reach == width:
        return header.cells
    return header.cells[: max(row.reach for row in (header, *body) if len(row.cells) <= width)]


def _counts_up(body: Sequence[Row]) -> bool:
    """Whether the first cells are row numbers. A footer among them does not matter."""
    numbers = [int(row.cells[0]) for row in body if _ROW_NUMBER.fullmatch(row.cells[0])]
    if not numbers or len(numbers) < 0.7 * len(body):
        return False
    return numbers[0] < 100 and all(before < after for before, after in pairwise(numbers))
