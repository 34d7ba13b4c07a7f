"""An ignore list as a CSV file that is safe in a spreadsheet and reads back exactly."""

import codecs
import csv
import io
import re
from collections.abc import Iterable, Mapping, Sequence
from datetime import UTC, datetime
from typing import cast

from stree_core.casework.ignore_list import IgnoreItem, ItemKind
from stree_core.casework.store import now
from stree_core.errors import InputError

COLUMNS = ("kind", "feature", "value", "reason", "who", "when")
# A spreadsheet would run these. An apostrophe stops it, so a real apostrophe needs one too.
_NEEDS_APOSTROPHE = re.compile(r"['\t\r]|\s*[=+\-@]")
_NOTHING_IMPORTED = "Nothing was imported."


def write_ignore_csv(items: Iterable[IgnoreItem]) -> bytes:
    """The items as a UTF-8 file that `read_ignore_csv` takes back."""
    text = io.StringIO()
    writer = csv.writer(text, quoting=csv.QUOTE_ALL)
    writer.writerow(COLUMNS)
    for item in items:
        cells = (item.kind, item.feature, item.value, item.reason, item.who, item.when.isoformat())
        writer.writerow(f"'{cell}" if _NEEDS_APOSTROPHE.match(cell) else cell for cell in cells)
    return text.getvalue().encode("utf-8-sig")


def read_ignore_csv(content: bytes) -> list[IgnoreItem]:
    """The items of an ignore list that was saved as CSV.

    Only the `value` column is needed. One bad line refuses the whole file.
    """
    text = _decoded(content).lstrip("\r\n")
    first_line = re.split("[\r\n]", text, maxsplit=1)[0]
    delimiter = max(",;\t", key=first_line.count)
    is_padded = f"{delimiter} " in first_line
    lines = io.StringIO(text, newline="")
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=is_padded, strict=True)
    try:
        header = _header(next(reader, []))
        return [_item(_cells(header, row)) for row in reader if "".join(row).strip()]
    except (csv.Error, InputError) as error:
        problem = str(error).rstrip(".")
        raise InputError(f"Line {reader.line_num or 1}: {problem}. {_NOTHING_IMPORTED}") from None


def _decoded(content: bytes) -> str:
    is_wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        return content.decode("utf-16" if is_wide else "utf-8-sig")
    except UnicodeDecodeError:  # a guess at the encoding could ignore the wrong value
        raise InputError(
            f"The file is not UTF-8 text. Save it as CSV UTF-8. {_NOTHING_IMPORTED}"
        ) from None


def _header(row: Sequence[str]) -> list[str]:
    names = [name.strip().lower() for name in row]
    if "value" not in names:
        raise InputError(f"No column is called 'value'. The header should be {','.join(COLUMNS)}")
    for name in filter(None, names):
        if name not in COLUMNS or names.count(name) > 1:
            raise InputError(f"The column {name!r} is not expected. Use {','.join(COLUMNS)}")
    return names


def _cells(header: Sequence[str], row: Sequence[str]) -> dict[str, str]:
    if any(cell and not any(header[at : at + 1]) for at, cell in enumerate(row)):
        raise InputError("It has more cells than the header names. Quote cells that hold commas")
    return {
        name: cell[1:] if cell.startswith("'") and _NEEDS_APOSTROPHE.match(cell, 1) else cell
        for name, cell in zip(header, row, strict=False)
    }


def _item(cells: Mapping[str, str]) -> IgnoreItem:
    kind = cast(ItemKind, cells.get("kind", "").strip().lower() or "value")
    value, feature, reason, who = (cells.get(n, "") for n in ("value", "feature", "reason", "who"))
    return IgnoreItem(kind, value, feature, reason, who, _time(cells.get("when", ""))).checked()


def _time(text: str) -> datetime:
    try:
        when = datetime.fromisoformat(text.strip()) if text.strip() else now()
        return when.astimezone(UTC) if when.tzinfo else when.replace(tzinfo=UTC)
    except (ValueError, OverflowError):
        raise InputError(
            f"{text!r} is not a time. Write it like 2025-03-14T09:30:00, or leave it empty"
        ) from None
