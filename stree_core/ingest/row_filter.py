"""Sorts untidy delimited text into regular rows for DuckDB and rejected rows for the analyst.

DuckDB alone would drop blank lines unseen, lose the rows after an open quote and stop at mixed
line ends. Runs of regular rows pass through one regular expression; only the others cost Python.
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from typing import IO

from stree_core.ingest import layout, limits
from stree_core.ingest.dialect import DECLARATION, Dialect
from stree_core.ingest.layout import Layout, Row
from stree_core.ingest.log import Rejection
from stree_core.ingest.text import UNDECODABLE, is_utf8, too_long

OPEN_QUOTE = "a quote is not closed"
_SHORT_STRIDE = 128
_SHOWN_OF_LONG_ROW = 1_000


def footer_lines(ending: bytes, dialect: Dialect, head: Sequence[Row]) -> int:
    """How many of the last lines are a footer, given text that ends as the file does."""
    lines = ending.rstrip(b"\n").rsplit(b"\n", layout.FOOTER_ROWS)[1:]
    if not lines:
        return 0
    tail = [next(dialect.rows(line + b"\n", number)) for number, line in enumerate(lines)]
    start = layout.footer_start(tail, head)
    if start is None or any(line.count(b'"') % 2 for line in lines[start:]):
        return 0
    return len(lines) - start + len(ending) - len(ending.rstrip(b"\n")) - 1


class RowFilter:
    """One pass over a file. Every line ends up in `kept`, in `rejections` or as the header."""

    def __init__(self, dialect: Dialect, table: Layout, head: Sequence[Row], kept: IO[bytes]):
        self.rejections: list[Rejection] = []
        self.rows = 0
        self._dialect, self._layout, self._head, self._kept = dialect, table, head, kept
        self._regular = _regular_rows(dialect.delimiter, table)
        self._line = 1
        self._stride = _SHORT_STRIDE
        self._footer_line: int | None = None

    def run(self, blocks: Iterable[bytes], limit: int | None) -> None:
        """Sift all of the blocks, or stop some time after `limit` rows are kept."""
        data, position = b"", 0
        for block, is_last in _windows(blocks):
            data, position = data[position:] + block, 0
            # A row that starts near the end may go on in the next block.
            stop = len(data) if is_last else len(data) - limits.MAX_ROW_BYTES
            body_end = self._find_footer(data) if is_last else len(data)
            while position < stop:
                if limit is not None and self.rows >= limit:
                    return
                position = self._sift(data, position, min(stop, body_end))

    def _find_footer(self, data: bytes) -> int:
        count = footer_lines(data, self._dialect, self._head)
        self._footer_line = self._line + data.count(b"\n") - count
        return len(data.rsplit(b"\n", count + 1)[0]) + 1

    def _sift(self, data: bytes, start: int, stop: int) -> int:
        """Take a run of regular rows if there is one, or else one row of any kind."""
        if rows := self._regular_run(data, start, stop):
            self._kept.write(rows)
            count = rows.count(b"\n")
            self.rows += count
            self._line += count
            return start + len(rows)
        fields, end = self._dialect.record(data, start)
        self._take(fields, data[start:end])
        self._line += data.count(b"\n", start, end)
        return end

    def _regular_run(self, data: bytes, start: int, stop: int) -> bytes:
        if self._line < max(2, self._layout.first_line):
            return b""
        run = self._regular.match(data, start, min(stop, start + self._stride))
        rows = _valid_lines(run[0]) if run else b""
        # What follows an undecodable line is matched again, so short steps keep this linear.
        is_cut = run and len(rows) < len(run[0])
        self._stride = _SHORT_STRIDE if is_cut else min(2 * self._stride, limits.MAX_ROW_BYTES // 8)
        return rows

    def _take(self, fields: list[bytes] | None, text: bytes) -> None:
        header = self._layout.header
        if (header and self._line == header.line) or (self._line == 1 and DECLARATION.match(text)):
            return
        cause = self._fault(fields, text)
        if fields and not cause:
            quoted = (
                b'"%s"' % field.replace(b'"', b'""') for field in fields[: self._layout.width]
            )
            self._kept.write(self._dialect.delimiter.encode().join(quoted) + b"\n")
            self.rows += 1
        else:
            shown = text[:_SHOWN_OF_LONG_ROW] if cause == too_long() else text[:-1]
            self.rejections.append(Rejection(self._line, cause, shown.decode(errors="replace")))

    def _fault(self, fields: list[bytes] | None, text: bytes) -> str:
        if len(text) > limits.MAX_ROW_BYTES:
            return too_long()
        row = Row(self._line, [field.decode(errors="replace").strip() for field in fields or ()])
        if fields and not row.filled:
            return layout.BLANK
        if self._line < self._layout.first_line:
            return self._layout.cause_before_data(self._line)
        if self._footer_line is not None and self._line >= self._footer_line:
            return layout.FOOTER
        if fields is None:
            return OPEN_QUOTE
        return self._misfit(row) if is_utf8(text) else UNDECODABLE

    def _misfit(self, row: Row) -> str:
        header, width, count = self._layout.header, self._layout.width, len(row.cells)
        if header and [row.cells[0].lstrip("\ufeff").strip('"'), *row.cells[1:]] == header.cells:
            return layout.REPEATED_HEADER
        if count < width or row.reach > width:
            return f"{count} field{'s' * (count != 1)} where the table has {width}"
        return ""


def _windows(blocks: Iterable[bytes]) -> Iterator[tuple[bytes, bool]]:
    """Blocks joined until they are longer than any row, each with whether it is the last."""
    pending: list[bytes] = []
    for block in blocks:
        if sum(map(len, pending)) > 2 * limits.MAX_ROW_BYTES:
            yield b"".join(pending), False
            pending = []
        pending.append(block)
    yield b"".join(pending), True


def _valid_lines(run: bytes) -> bytes:
    """The lines before the first that is not UTF-8."""
    try:
        run.decode()
    except UnicodeDecodeError as error:
        return run[: run.rfind(b"\n", 0, error.start) + 1]
    return run


def _regular_rows(delimiter: str, table: Layout) -> re.Pattern[bytes]:
    """Matches one-line rows of the right width that are surely neither blank nor the header."""
    mark = re.escape(delimiter.encode())
    field = rb'(?:"[^"\n]*+(?:""[^"\n]*+)*+"|[^"%s\n]*+)' % mark
    spaces = rb'(?:[\x00-\x20"%s]|\xc2[\x85\xa0]|[\xe1-\xe3][\x80\x81\x9a].)' % mark
    blank = rb"(?:(?!\n)%s)*+\n" % spaces
    first_name = next((cell for cell in table.header.cells if cell), "") if table.header else ""
    name = re.escape(first_name.encode())
    header = rb'|(?:\xef\xbb\xbf)?[ \t"%s]*+%s[ \t"%s\n]' % (mark, name, mark) if name else b""
    row = rb"%s(?:%s%s){%d}%s?\n" % (field, mark, field, table.width - 1, mark)
    return re.compile(rb"(?:(?!%s%s)%s)++" % (blank, header, row))
