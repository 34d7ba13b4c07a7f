"""A date that is split over columns for its year, month and day, and perhaps its hour."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import pyarrow as pa
import pyarrow.compute as pc

from stree_core.ingest.layout.rows import DATE
from stree_core.ingest.names import fold, listing, unused_name
from stree_core.ingest.tables.cell_kinds import some_cells
from stree_core.ingest.tables.stack import Stack

# In order: each part's names, its values, and the mark that is written before it.
_PARTS = (
    ("year|yr|jahr|a[nñ]o|ann[eé]e", r"(19|20)\d\d", ""),
    ("month|monat|mes|mois", r"0?[1-9]|1[0-2]", "-"),
    ("day|day.?of.?month|tag|d[ií]a|jour", r"0?[1-9]|[12]\d|3[01]", "-"),
    ("hour|stunde", r"[01]?\d|2[0-3]", " "),
    ("minute", r"[0-5]?\d", ":"),
    ("second|sekunde", r"[0-5]?\d", ":"),
)
_OF_BIRTH_OR_CARD = re.compile(r"birth|born|dob|exp|geburt")


@dataclass(frozen=True)
class DateParts:
    """The `Unpacking` that writes the parts as one date."""

    sources: tuple[str, ...]  # from the year on
    columns: tuple[str]
    notes: tuple[str]

    def unpack(self, rows: pa.Table, columns: Sequence[str]) -> list[pa.ChunkedArray]:
        pieces: list[pa.ChunkedArray | str] = []
        for name, (_, _, mark) in zip(self.sources, _PARTS, strict=False):
            pieces += [mark, pc.utf8_lpad(rows[name].cast(pa.string()), 2, "0")]
        pieces += [":00"] * (len(self.sources) == 4)
        return [pc.binary_join_element_wise(*pieces, "") for _ in columns]


def find_date_parts(stack: Stack, head: pa.Table) -> list[DateParts]:
    """Columns named alike, such as `order_year` and `order_month`, if no date is whole."""
    for name in stack.stored:
        year = re.fullmatch(rf"(.*?)(?:{_PARTS[0][0]})", fold(name))
        if not year or _OF_BIRTH_OR_CARD.search(year[1]):
            continue
        if len(sources := _parts_after(year[1], head)) < 3:
            continue
        if any(DATE.fullmatch(cell) for cells in head.columns for cell in some_cells(cells)[:1]):
            return []
        joined = unused_name("date", set(map(fold, stack.stored)))
        note = f"{stack.title}: {listing(sources, 6)} are also read together, as '{joined}'."
        return [DateParts(sources, (joined,), (note,))]
    return []


def _parts_after(prefix: str, head: pa.Table) -> tuple[str, ...]:
    found: list[str] = []
    for names, values, _ in _PARTS:
        pattern = f"{re.escape(prefix)}(?:{names})"
        name = next((n for n in head.column_names if re.fullmatch(pattern, fold(n))), None)
        cells = some_cells(head[name]) if name else []
        if not name or sum(bool(re.fullmatch(values, cell)) for cell in cells) <= 0.9 * len(cells):
            break
        found.append(name)
    return tuple(found)
