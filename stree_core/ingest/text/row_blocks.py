"""Cuts delimited text into blocks that very probably end where a row does.

A line end may lie inside a quoted cell. Reading from the start of the file would tell, but then
blocks could not be parsed side by side. The quotes near a cut nearly always tell too, and a wrong
cut costs only time: the fast parser declines both of its blocks.
"""

import re
from collections.abc import Iterable, Iterator

from stree_core.ingest import limits
from stree_core.ingest.text.utf8 import with_line_feeds

_QUOTES_CONSULTED = 200
_LINE_END = re.compile(rb"[\r\n]")


def row_blocks(text: Iterable[bytes], delimiter: str) -> Iterator[bytes]:
    """The text in blocks of whole lines, whose line ends are still as they were written.

    A line over the limit for a row is cut short, but stays over it, so memory stays bounded.
    """
    pending = b""
    for block in text:
        if len(pending) > limits.MAX_ROW_BYTES and not _LINE_END.search(pending):
            line_end = _LINE_END.search(block)
            block = block[line_end.start() :] if line_end else b""
        data = pending + block
        end = row_end(data, 0, len(data), delimiter)
        if end:
            yield data[:end]
        pending = data[end:]
    if rest := with_line_feeds(pending.rstrip(b"\x1a")):  # the end mark of DOS
        yield rest if rest.endswith(b"\n") else rest + b"\n"


def row_end(data: bytes, start: int, stop: int, delimiter: str) -> int:
    """The last likely end of a row in `data[start:stop]`, or `start` if no line ends there.

    >>> row_end(b'a,b\\nc,"d\\ne', 0, 10, ",")
    4
    """
    while stop > start and data[stop - 1] == ord("\r"):  # a line feed may follow
        stop -= 1
    last = end = _line_end(data, start, stop)
    for _ in range(_QUOTES_CONSULTED):
        if not _is_in_quotes(data, start, end, delimiter):
            return end if end > start else last
        end = _line_end(data, start, data.rfind(b'"', start, end))
    return last


def _line_end(data: bytes, start: int, stop: int) -> int:
    end = max(start, data.rfind(b"\n", start, stop) + 1)
    return max(end, data.rfind(b"\r", end, stop) + 1)


def _is_in_quotes(data: bytes, start: int, position: int, delimiter: str) -> bool:
    """Counts quotes back to one that plainly opens or closes a cell."""
    edges = b'"\r\n' + delimiter.encode()
    is_inside = False
    for _ in range(_QUOTES_CONSULTED):
        position = data.rfind(b'"', start, position)
        if position < 0:
            break
        is_after_text = position > start and data[position - 1] not in edges
        is_before_text = data[position + 1] not in edges
        if is_after_text:  # it closes a cell, or is the first of a doubled quote
            break
        is_inside = not is_inside
        if is_before_text:  # it opens a cell, or is the second of a doubled quote
            break
    return is_inside
