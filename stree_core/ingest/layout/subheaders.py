"""Rows between the header and the data: units, and the questions and options of a survey."""

import re
from collections.abc import Sequence
from itertools import takewhile

from stree_core.ingest.layout.rows import NEVER_A_NAME, Row, column, has_digits, is_like

_MOST_SUBHEADERS = 3
_FEWEST_DATA_ROWS = 3  # to show what a column holds
_UNIT = re.compile(r"[$€£¥%]|[(\[][^\d]{1,10}[)\]]|USD|EUR|GBP|CNY|JPY|UTC|kg|km|ms|MB|GB")
_FIGURES = re.compile(r"[-+($€£¥]*\d[\d\W_]*([AP]M|Z|UTC)?", re.IGNORECASE)  # a number or a time
_MISSING = frozenset(["", "na", "nan", "nil", "null", "none", "unknown", "missing", "undefined"])


def find_subheaders(header: Row, body: Sequence[Row]) -> list[Row]:
    """The first rows of `body` that describe the columns, and so are not data."""
    found = []
    # Where a second export was pasted on, its subheaders must not pass for values.
    body = list(takewhile(lambda row: row.cells != header.cells, body))
    for index, row in enumerate(body[:_MOST_SUBHEADERS]):
        below = body[index + 1 :]
        if not (
            _is_units(row, below)
            or names_options(row, header, below)
            or _describes_columns(row, header, below)
        ):
            break
        found.append(row)
    return found


def with_options(questions: Sequence[str], options: Row) -> list[str]:
    """Column names in which a question that spans several columns is joined to each option.

    >>> with_options(["id", "Pets", "", "Age"], Row(2, ["", "Cat", "Dog", "Response"]))
    ['id', 'Pets: Cat', 'Pets: Dog', 'Age']
    """
    names, question = [], ""
    for place, cell in enumerate(questions):
        question = cell or question
        is_joined = options.cell(place) and _is_spanned(questions, place)
        names.append(f"{question}: {options.cell(place)}" if is_joined else cell)
    return names


def names_options(row: Row, header: Row, below: Sequence[Row]) -> bool:
    """Whether a row is empty where every respondent has an id or a time, and labels the rest."""
    if row.cell(0) or not header.cell(0) or len(row.cells) != len(header.cells):
        return False
    data = _data_rows(below)
    always = [place for place in _figure_columns(header, data) if all(r.cell(place) for r in data)]
    if not all(other.cell(0) for other in data) or sum(not row.cell(p) for p in always) < 2:
        return False
    labels = [(place, cell) for place, cell in enumerate(row.cells) if cell]
    # A ticked option is answered with its own label, so only other labels must not recur.
    single = [(place, cell) for place, cell in labels if not _is_spanned(header.cells, place)]
    if any(_is_figures(cell) or cell in column(data, place) for place, cell in single):
        return False
    # A kind of answer, such as "Response", labels several questions or one that has figures.
    is_repeated = len({cell.split()[-1] for _, cell in single}) < len(single)
    return len(single) < len(labels) or is_repeated or any(p in always for p, _ in single)


def _is_spanned(questions: Sequence[str], place: int) -> bool:
    """Whether a column is one of several under a question, of which only the first is named."""
    return "" in questions[place : place + 2]


def _describes_columns(row: Row, header: Row, below: Sequence[Row]) -> bool:
    """Whether a row has its own words over each column of numbers, times and addresses."""
    if any(map(_is_figures, row.cells)):
        return False
    data = _data_rows(below)
    for place, cell in enumerate(row.cells):
        if cell and (cell in (cells := column(data, place)) or is_like(cell, cells)):
            return False
    places = _figure_columns(header, data)
    labels = [_letters(row.cell(place)) for place in places]
    if not _MISSING.isdisjoint(labels) or len(set(labels)) < len(labels):
        return False
    return len(places) >= 3 or any(
        row.cell(place).endswith("?")
        or (header.cell(place) and _letters(header.cell(place)) in label)
        for place, label in zip(places, labels, strict=True)
    )


def _is_units(row: Row, below: Sequence[Row]) -> bool:
    """Whether a row holds nothing but dashes, and units over columns of figures."""
    cells = ((place, cell) for place, cell in enumerate(row.cells) if cell.strip("-"))
    return all(_UNIT.fullmatch(cell) and has_digits(column(below, place)) for place, cell in cells)


def _data_rows(below: Sequence[Row]) -> Sequence[Row]:
    """The rows below a possible subheader, without those that could be further ones."""
    start = 0
    while start < min(_MOST_SUBHEADERS, len(below)) and not any(
        map(_is_figures, below[start].cells)
    ):
        start += 1
    return below[start:]


def _figure_columns(header: Row, data: Sequence[Row]) -> list[int]:
    """The places of the columns that hold numbers, times or addresses."""
    columns = (column(data, place) for place in range(len(header.cells)))
    return [
        place
        for place, cells in enumerate(columns)
        if len(cells) >= _FEWEST_DATA_ROWS and sum(map(_is_figures, cells)) >= 0.95 * len(cells)
    ]


def _is_figures(cell: str) -> bool:
    return bool(_FIGURES.fullmatch(cell) or NEVER_A_NAME.fullmatch(cell))


def _letters(cell: str) -> str:
    return "".join(filter(str.isalnum, cell)).casefold()
