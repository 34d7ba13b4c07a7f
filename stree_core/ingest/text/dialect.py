"""The grammar of delimited text, and which delimiter a file uses."""

import re
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import islice
from typing import NamedTuple

from stree_core.errors import InputError
from stree_core.ingest import limits
from stree_core.ingest.layout.header import find_header, usual_width
from stree_core.ingest.layout.placement import HEAD_ROWS
from stree_core.ingest.layout.rows import Row
from stree_core.ingest.log import ChoiceNeeded

DECLARATION = re.compile(rb'"?sep=([^"\n])"?[,;\t ]*\n', re.IGNORECASE)
_NAMED = {"comma": ",", "semicolon": ";", "tab": "\t", "pipe": "|"}
_SPELLED = {**_NAMED, "\\t": "\t", "space": " "}


class _Patterns(NamedTuple):
    """Three ways of matching a field, and a row that ends inside quotes."""

    strict: re.Pattern[bytes]
    lenient: re.Pattern[bytes]
    sloppy: re.Pattern[bytes]
    unfinished: re.Pattern[bytes]


@cache
def _patterns(delimiter: str) -> _Patterns:
    mark = re.escape(delimiter.encode())
    pad = b"" if delimiter == " " else b" *+"
    end = rb"(?=[%s\n])" % mark
    bare = rb"([^%s\n]*+)" % mark
    quoted = rb'%s"((?:[^"]++|"")*+)"%s%s' % (pad, pad, end)
    strict = re.compile(rb'%s|(?!%s")%s' % (quoted, pad, bare))
    opened = rb'%s"(?:[^"]++|"")*+' % pad
    whole = rb'%s"%s|(?!%s")[^%s\n]*+' % (opened, pad, pad, mark)
    unfinished = re.compile(rb"(?:(?:%s)%s)*+%s" % (whole, mark, opened))
    # Quotes inside quotes, escaped by a backslash or not at all; or text such as "Big" Al.
    sloppy = rb'%s"((?:\\"|[^\n])*?)"%s%s' % (pad, pad, end)
    paired = rb'(?=%s"[^"%s\n]*+"[^"%s\n]*+%s)' % (pad, mark, mark, end)
    lenient = re.compile(rb'%s|(?:%s|(?!%s"))%s' % (quoted, paired, pad, bare))
    return _Patterns(strict, lenient, re.compile(sloppy), unfinished)


class Dialect:
    """Splits UTF-8 text whose lines end in line feeds. `width` is the table's, once it is known."""

    def __init__(self, delimiter: str, width: int | None = None) -> None:
        self.delimiter, self._width = delimiter, width
        self._byte = delimiter.encode()
        self._strict, self._lenient, self._sloppy, self._unfinished = _patterns(delimiter)

    def record(self, data: bytes, start: int) -> tuple[list[bytes] | None, int]:
        """The fields of the row at `start` (None if a quote is left open), and where it ends."""
        line_end = data.index(b"\n", start) + 1
        if data.find(b'"', start, line_end) < 0:
            return data[start : line_end - 1].split(self._byte), line_end
        fields, end = self._fields(data, start, start + limits.MAX_ROW_BYTES, is_strict=True)
        if fields and not self._swallows_rows(data[start:end], len(fields)):
            return fields, end
        return self._fields(data, start, line_end, is_strict=False)[0], line_end

    def _fields(
        self, data: bytes, position: int, stop: int, is_strict: bool
    ) -> tuple[list[bytes] | None, int]:
        fields = []
        while True:
            field = (self._strict if is_strict else self._lenient).match(data, position, stop)
            if field:
                fields.append(field[2] if field[1] is None else field[1].replace(b'""', b'"'))
            elif not is_strict and (field := self._sloppy.match(data, position, stop)):
                fields.append(field[1].replace(b'\\"', b'"'))
            if not field or field.end() >= stop:
                return None, position
            position = field.end() + 1
            if data[field.end()] == ord("\n"):
                return fields, position

    def may_go_on(self, data: bytes, start: int) -> bool:
        """Whether the row at `start` has a quote that text beyond `data` could still close."""
        if len(data) - start >= limits.MAX_ROW_BYTES:
            return False
        return bool(self._unfinished.fullmatch(data, start))

    def _swallows_rows(self, record: bytes, fields: int) -> bool:
        """Whether two stray quotes merely happen to pair up, with whole rows between them."""
        lines = [line for line in record.split(b"\n") if line]
        if len(lines) < 3:
            return False
        # A delimiter with a space after it is more likely punctuation.
        counts = [line.count(self._byte) - line.count(self._byte + b" ") for line in lines]
        if self._width in (None, fields):  # a valid row, unless its lines are valid rows too
            is_enclosed = counts[0] == counts[-1] == fields - 1 > 0
            return is_enclosed and counts.count(fields - 1) >= 0.8 * len(lines)
        alike = max(counts.count(counts[0]), counts.count(counts[-1]))
        return min(counts[0], counts[-1]) > 0 and alike >= 0.8 * len(lines)

    def rows(self, data: bytes, first_line: int = 1) -> Iterator[Row]:
        """Every row of `data`. One with an open quote is split as if it had none."""
        position, line = 0, first_line
        while position < len(data):
            end = data.index(b"\n", position) + 1
            text = data[position : end - 1]
            if b'"' in text:
                fields, end = self.record(data, position)
                cells = [
                    field.decode(errors="replace") for field in fields or text.split(self._byte)
                ]
            else:
                cells = text.decode(errors="replace").split(self.delimiter)
            yield Row(line, list(map(str.strip, cells)))
            line += data.count(b"\n", position, end)
            position = end


def find_delimiter(file: str, head: bytes, wanted: str | None) -> str:
    """The delimiter that the user or a sep= line names, or else the one that fits best."""
    if wanted is not None:
        return _checked(_SPELLED.get(wanted.lower(), wanted))
    if declared := DECLARATION.match(head):
        return _checked(declared[1].decode(errors="replace"))
    present = {name: mark for name, mark in _NAMED.items() if mark.encode() in head}
    if len(present) == 1 and _splits_first_lines(head, mark := next(iter(present.values()))):
        return mark
    fits = {name: fit for name, mark in present.items() if (fit := _fit(head, mark))}
    if not fits:
        return " " if _is_spaced(head) else ","
    best = [name for name, fit in fits.items() if fit == max(fits.values())]
    if len(best) > 1 and "tab" not in best:
        raise ChoiceNeeded(f"{file} splits evenly on more than one delimiter.", "delimiter", best)
    return _NAMED["tab" if "tab" in best else best[0]]


def _splits_first_lines(head: bytes, delimiter: str) -> bool:
    """Whether the first two rows have several cells, which spares the usual file a full trial."""
    return all(len(row.cells) > 1 for row in islice(Dialect(delimiter).rows(head), 2))


def _checked(delimiter: str) -> str:
    if len(delimiter) != 1 or not delimiter.isascii() or delimiter in '"\r\n\0':
        raise InputError(
            f"'{delimiter}' cannot be the delimiter. Give --delimiter one ASCII character, "
            "or comma, semicolon, tab, pipe or space."
        )
    return delimiter


def _filled_rows(head: bytes, delimiter: str) -> Sequence[Row]:
    rows = (row for row in Dialect(delimiter).rows(head) if row.filled)
    return list(islice(rows, HEAD_ROWS))


def _fit(head: bytes, delimiter: str) -> tuple[int, bool, float, int] | None:
    """How much like a table the text is with this delimiter: greater is better."""
    rows = _filled_rows(head, delimiter)
    width = usual_width(rows)
    share = sum(len(row.cells) == width for row in rows) / max(1, len(rows))
    if width == 1 or (share < 0.3 and len(rows[0].cells) == 1):
        return None
    has_header = width > limits.MAX_COLUMNS or find_header(rows) is not None
    return (share >= 0.5) + (share >= 0.9), has_header, share, width


def _is_spaced(head: bytes) -> bool:
    widths = [len(row.cells) for row in _filled_rows(head, " ")]
    return len(widths) > 2 and min(widths) == max(widths) > 1
