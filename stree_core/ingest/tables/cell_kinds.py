"""What kind of values a column holds, judged from a few of its cells."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import Literal

import pyarrow as pa
import pyarrow.compute as pc

CellKind = Literal["empty", "time", "integer", "decimal", "caseless", "code", "words", "nested"]

_JUDGED_CELLS = 200
_KINDS: dict[CellKind, re.Pattern[str]] = {
    "integer": re.compile(r"-?\d+(\.0+)?"),
    "time": re.compile(
        r"(\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/. ](\d\d?|[^\W\d]{3,9})[-/. ](\d\d|\d{4}))([ T:,].*)?"
        r"|([^\W\d]{3,9},? ){1,2} ?\d\d?,? .*\d{2}.*|\d\d?:\d\d(:[\d.]+)?( ?[AP]M)?"
    ),
    "decimal": re.compile(r"[-+]?[$€£¥]?(\d{1,3}(,\d{3})+|\d*)[.,]\d+([eE][-+]?\d+)? ?[%$€£¥]?"),
    "nested": re.compile(r"\{.*\}|\[.*\]", re.DOTALL),
    # E-mail addresses, hexadecimal numbers and UUIDs mean the same in any case.
    "caseless": re.compile(r"[^\s@]+@[^\s@]+|0x[0-9a-f]+|[0-9a-f][0-9a-f-]{11,}", re.IGNORECASE),
    "code": re.compile(r"\S*\d\S*|[-+()\d .]+"),
}
_EPOCH = re.compile(r"1\d{9}(\d{3}){0,3}")


def some_cells(cells: pa.ChunkedArray) -> list[str]:
    """Filled cells from all over a column, cut short if they are long."""
    filled = cells.drop_null()
    step = max(1, len(filled) // _JUDGED_CELLS)
    return [cell[:200] + cell[200:][-1:] for cell in filled[::step].to_pylist()]


def kind_of(cells: Sequence[str]) -> CellKind:
    """The commonest kind among some cells. One fraction makes all the numbers decimal."""
    kinds = Counter(map(_kind_of_cell, cells))
    if kinds["decimal"]:
        kinds["decimal"] += kinds.pop("integer", 0)
    return kinds.most_common(1)[0][0] if cells else "empty"


def are_epoch_times(cells: Sequence[str]) -> bool:
    """Whether all the cells could be seconds, or fractions of them, since 1970."""
    return all(_EPOCH.fullmatch(cell) for cell in cells)


def comparable(cells: pa.ChunkedArray, kind: CellKind) -> pa.ChunkedArray:
    """Keys without the differences that exporting makes: letter case, and `.0` after a number."""
    if kind == "caseless":
        return pc.ascii_lower(cells)
    if kind == "integer" and pc.any(pc.ends_with(cells, ".0")).as_py():
        return pc.replace_substring_regex(cells, r"^(\d+)\.0$", r"\1")
    return cells


def _kind_of_cell(cell: str) -> CellKind:
    return next((kind for kind, pattern in _KINDS.items() if pattern.fullmatch(cell)), "words")
