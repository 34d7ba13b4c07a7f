"""Where the table lies among the rows of a text file or a sheet: header, titles and footer."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import dropwhile, pairwise
from typing import NamedTuple

from stree_core.errors import InputError
from stree_core.ingest.names import clean_names

HEAD_ROWS = 200
FOOTER_ROWS = 12
BLANK = "blank row"
TITLE = "above the header"
UNITS = "units under the header"
FOOTER = "totals or footer"
REPEATED_HEADER = "repeats the header"

_TITLE_ROWS = 30
_DIGITS = re.compile(r"\d+")
_YEAR = re.compile(r"(19|20)\d\d")
_NUMBER = re.compile(r"[-+(]?[$€£¥]? ?\d[\d.,' \u00a0]*[%)$€£¥]?")
_NEVER_A_NAME = re.compile(
    r"\d+(\.\d+){3}|[^\s@]{1,64}@[\w.-]{1,255}\.\w{2,24}|\d{4}-\d\d-\d\d[T ]\d\d:\d\d.*"
)
_TITLE_CELL = re.compile(r":$|\d[-/.]\d+[-/.]\d|\S \S+ \d| (19|20)\d\d\b")
_UNIT = re.compile(r"[$€£¥%]|[(\[][^\d]{1,10}[)\]]|USD|EUR|GBP|CNY|JPY|UTC|kg|km|ms|MB|GB")
_INDEX_NAME = re.compile(r"|Unnamed: 0")
_TOTAL = re.compile(
    r"((grand |sub-?)?total(s|e|es|t)?|totaal|sum|summe|gesamt(summe)?|итого|合计|总计|合計|総計)"
    r"(?P<of> [^\W\d]+)?( ?[:(].*| \d.*)?",
    re.IGNORECASE,
)
_COUNTED = re.compile(r"\(?[\d,.]+ [^\W\d]+\)?|-+|n/a", re.IGNORECASE)


class Row(NamedTuple):
    """Trimmed cells, and the line on which they start."""

    line: int
    cells: list[str]

    @property
    def filled(self) -> int:
        return sum(map(bool, self.cells))

    @property
    def reach(self) -> int:
        """How many cells there are without the empty ones at the end."""
        return max((place for place, cell in enumerate(self.cells, 1) if cell), default=0)


@dataclass(frozen=True)
class Layout:
    """What the first rows say about the table."""

    header: Row | None
    first_line: int  # of the data
    width: int
    positions: dict[str, int]  # of each column that is offered, by name
    notes: tuple[str, ...]

    def cause_before_data(self, line: int) -> str:
        return UNITS if self.header and line > self.header.line else TITLE

    def has_rows(self, head: Sequence[Row]) -> bool:
        return any(row.filled and row.line >= self.first_line for row in head)


def find_layout(file: str, head: Sequence[Row], header_row: int | None) -> Layout:
    """The layout of a table from its first rows, of which one at least is not blank."""
    header = find_header(head) if header_row is None else _row_at(file, head, header_row)
    if header is None:
        return _without_header(file, head, is_guess=header_row is None)
    body = [row for row in head if row.line > header.line and row.filled]
    last = body.pop(0) if body and _is_units(body[0], body[1:]) else header
    cells = _header_cells(header, body)
    has_index = len(cells) > 1 and bool(_INDEX_NAME.fullmatch(cells[0])) and _counts_up(body)
    names, notes = clean_names(file, ["\u2116 of row", *cells[1:]] if has_index else cells)
    if has_index:
        notes.append(f"{file}: the unnamed first column only numbers the rows and is left out.")
    positions = {name: place for place, name in enumerate(names) if place or not has_index}
    return Layout(header, last.line + 1, len(cells), positions, tuple(notes))


def _row_at(file: str, head: Sequence[Row], line: int) -> Row | None:
    row = next((row for row in head if row.line == line and row.filled), None)
    if row is None and line != 0:
        raise InputError(
            f"{file} has no header on line {line}. Give --header-row the line that holds the "
            "column names, counted from 1, or 0 if there is none."
        )
    return row


def _without_header(file: str, head: Sequence[Row], is_guess: bool) -> Layout:
    width = usual_width(head)
    names, _ = clean_names(file, [""] * width)
    first = _first_wide_row(head).line if is_guess else 1
    note = (
        f"{file}: line {first} looks like data, not a header, so the columns are called column_1 "
        f"and so on. If it is the header, set --header-row {first}."
    )
    positions = {name: place for place, name in enumerate(names)}
    return Layout(None, first, width, positions, (note,) if is_guess else ())


def _header_cells(header: Row, body: Sequence[Row]) -> list[str]:
    """Without the column that a trailing delimiter makes, and with the one that R leaves out."""
    if body and all(row.reach == len(header.cells) + 1 for row in body) and _counts_up(body):
        return ["", *header.cells]
    reach = max(row.reach for row in (header, *body) if len(row.cells) <= len(header.cells))
    return header.cells[:reach]


def _is_units(row: Row, below: Sequence[Row]) -> bool:
    """Whether a row holds nothing but units, over columns of figures."""
    columns = [(cell, _column(below, place)) for place, cell in enumerate(row.cells) if cell]
    return all(_UNIT.fullmatch(cell) and _has_digits(column) for cell, column in columns)


def _counts_up(body: Sequence[Row]) -> bool:
    """Whether the first cells are row numbers. A footer among them does not matter."""
    numbers = [int(row.cells[0]) for row in body if re.fullmatch(r"0|[1-9]\d{0,8}", row.cells[0])]
    if not numbers or len(numbers) < 0.7 * len(body):
        return False
    return numbers[0] < 100 and all(before < after for before, after in pairwise(numbers))


def usual_width(rows: Sequence[Row]) -> int:
    """The commonest number of cells, not counting lone cells at the top, which may be titles."""
    widths = [len(row.cells) for row in rows if row.filled]
    below_titles = list(dropwhile(lambda width: width == 1, widths))
    counts = Counter(below_titles if len(below_titles) > 1 else widths)
    if widths and widths[0] > 1:
        counts.pop(1, None)
    return max(counts, key=counts.__getitem__, default=1)


def find_header(head: Sequence[Row]) -> Row | None:
    """The first row as wide as the table, unless it is data or a better header follows it."""
    rows = [row for row in head if row.filled]
    first = _first_wide_row(rows)
    start = rows.index(first)
    for index in range(start + 1, min(len(rows), start + _TITLE_ROWS)):
        row, below = rows[index], rows[index + 1 :]
        if _stands_out(row, below) and _is_preamble(rows[start:index], row, below):
            return row
    if not _is_data(first, rows[start + 1 :]):
        return first
    narrower = rows[start - 1]
    is_header = start and narrower.filled > 1 and _stands_out(narrower, rows[start:])
    return narrower if is_header else None


def _first_wide_row(rows: Sequence[Row]) -> Row:
    rows = [row for row in rows if row.filled]
    used = Counter(place for row in rows for place, cell in enumerate(row.cells) if cell)
    columns = sum(count > len(rows) / 4 for count in used.values())
    enough = max(min(2, len(used), usual_width(rows)), columns // 2)
    width = min(usual_width(rows), max(used) + 1)
    return next((row for row in rows if len(row.cells) >= width and row.filled >= enough), rows[0])


def _is_preamble(above: Sequence[Row], header: Row, below: Sequence[Row]) -> bool:
    """Whether the rows above a possible header are titles, though about as wide as the table."""
    width = usual_width(below)
    if len(header.cells) != width:
        return False
    sparse = min(header.filled - 1, max(2, header.filled // 2))
    if all(row.filled <= sparse or len(row.cells) != width for row in above):
        return True
    if any(_is_data(row, below) for row in above):
        return False
    is_set_apart = header.line > above[-1].line + 1 and below[0].line == header.line + 1
    is_dated = any(_TITLE_CELL.search(cell) for cell in above[0].cells)
    if is_set_apart:
        return is_dated or len(above) > 1 or any(" " in cell for cell in above[0].cells)
    return is_dated and len(above) == 1


def _column(rows: Sequence[Row], place: int) -> list[str]:
    return [row.cells[place] for row in rows if place < len(row.cells) and row.cells[place]]


def _has_digits(cells: Sequence[str]) -> bool:
    return sum(bool(_DIGITS.search(cell)) for cell in cells) > 0.8 * len(cells)


def _stands_out(row: Row, below: Sequence[Row]) -> bool:
    """Whether a row is all words that never recur, some of them over columns with digits."""
    named = [(place, cell) for place, cell in enumerate(row.cells) if cell]
    if any(_NUMBER.fullmatch(cell) or _NEVER_A_NAME.fullmatch(cell) for _, cell in named):
        return False
    columns = [(cell, _column(below, place)) for place, cell in named]
    if any(cell in column or _is_like(cell, column) for cell, column in columns):
        return False
    return any(_has_digits(column) and not _DIGITS.search(cell) for cell, column in columns)


def _is_like(cell: str, column: Sequence[str]) -> bool:
    """Whether a cell differs only in its digits from one below it, as u17 from u203."""
    if not _DIGITS.search(cell) or _YEAR.fullmatch(cell):
        return False
    shape = _DIGITS.sub("0", cell)
    return any(_DIGITS.sub("0", other) == shape for other in column)


def _is_data(row: Row, below: Sequence[Row]) -> bool:
    columns = [(cell, _column(below, place)) for place, cell in enumerate(row.cells) if cell]
    alike = [cell for cell, column in columns if _is_like(cell, column)]
    if row.cells == [str(place) for place in range(len(row.cells))]:  # as pandas names them
        return len(alike) == len(columns)
    if any(_NEVER_A_NAME.fullmatch(cell) for cell in alike):
        return True
    if any(_has_digits(column) and not _DIGITS.search(cell) for cell, column in columns):
        return False
    return 2 * len(alike) >= len(columns)


def footer_start(tail: Sequence[Row], head: Sequence[Row]) -> int | None:
    """The line on which a footer begins, given the last rows of a table and its first."""
    start = None
    for index in reversed(range(len(tail))):
        row = tail[index]
        follows_gap = index > 0 and not tail[index - 1].filled
        if _is_total(row, head) or (follows_gap and _is_remark(row)):
            start = row.line
        elif row.filled and not _is_remark(row):
            break
    return start


def _is_total(row: Row, head: Sequence[Row]) -> bool:
    """A word for total and then only figures. An account of that name has other rows too."""
    filled = [(place, cell) for place, cell in enumerate(row.cells) if cell]
    total = _TOTAL.fullmatch(filled[0][1]) if filled else None
    if not total or (total["of"] and len(filled) == len(row.cells) > 2):
        return False
    (place, label), figures = filled[0], [cell for _, cell in filled[1:]]
    if any(_NEVER_A_NAME.fullmatch(cell) for cell in figures):
        return False
    are_figures = all(_NUMBER.fullmatch(cell) or _COUNTED.fullmatch(cell) for cell in figures)
    shapes = [_DIGITS.sub("0", cell) for cell in _column(head, place)]
    return are_figures and shapes.count(_DIGITS.sub("0", label)) < 2


def _is_remark(row: Row) -> bool:
    """A lone phrase, such as "Generated on 3 May"."""
    return len(row.cells) > 1 and row.filled == 1 and row.cells[row.reach - 1].count(" ") > 1
