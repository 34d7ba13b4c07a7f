"""The fast parser of delimited text: Arrow's, on blocks that it is sure to read rightly.

Arrow would take a stray quote, a blank row or a repeated header without a word. So each block is
first checked with whole-array operations, and declined unless every row in it is plain data.
"""

import codecs
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray
from pyarrow import csv

from stree_core.ingest import limits
from stree_core.ingest.cells import trimmed
from stree_core.ingest.layout.placement import Layout
from stree_core.ingest.text.blocks import count_lines
from stree_core.ingest.text.dialect import Dialect

_QUOTE, _LINE_FEED, _SPACE = b'"\n '


class Parsed(NamedTuple):
    """The rows of a block, and the number of lines that they took."""

    table: pa.Table
    lines: int


class FastParser:
    """Parses the columns at `places` of rows that have `fields` fields. Threads may share it."""

    def __init__(self, dialect: Dialect, layout: Layout, fields: int, places: Sequence[int]):
        self._dialect, self._layout, self._fields, self._places = dialect, layout, fields, places
        self._delimiter = ord(dialect.delimiter)
        self._is_edge = np.zeros(256, np.bool_)
        self._is_edge[[self._delimiter, _LINE_FEED, _QUOTE]] = True

    def parse_if_plain(self, block: bytes) -> Parsed | None:
        """The rows of a block of whole lines, or None if any of them needs a closer look."""
        if block.startswith(codecs.BOM_UTF8) or not _is_utf8(block):
            return None
        trailing = range(self._layout.width, self._fields)
        try:
            if (lines := self._count_lines(block)) is None:
                return None
            table = self._parse(block, [*self._places, *trailing])
            if any(table[str(place)].null_count < table.num_rows for place in trailing):
                return None
            # The columns that were asked for nearly always show that every row is data.
            if self._may_hide_other_rows(table) and (
                table.num_columns == self._fields
                or self._may_hide_other_rows(self._parse(block, range(self._fields)))
            ):
                return None
        except pa.ArrowException:
            return None
        return Parsed(table.select(list(range(len(self._places)))), lines)

    def parse_sifted(self, rows: bytes) -> pa.Table:
        """Rows that the careful reader has checked or rewritten."""
        guard = self._dialect.delimiter.join(['""'] * self._fields).encode() + b"\n"
        return self._parse(guard + rows, self._places).slice(1)  # Arrow drops a leading U+FEFF

    def _parse(self, block: bytes, places: Sequence[int]) -> pa.Table:
        names = [str(place) for place in places]
        table = csv.read_csv(
            pa.BufferReader(block),
            csv.ReadOptions(
                use_threads=False,
                block_size=len(block) + 1,
                column_names=[str(place) for place in range(self._fields)],
            ),
            csv.ParseOptions(
                delimiter=self._dialect.delimiter, newlines_in_values=True, ignore_empty_lines=False
            ),
            csv.ConvertOptions(
                check_utf8=False,
                column_types=dict.fromkeys(names, pa.string()),
                null_values=[""],
                strings_can_be_null=True,
                include_columns=names,
                include_missing_columns=True,  # those that short rows leave out
            ),
        )
        return trimmed(table, names)

    def _count_lines(self, block: bytes) -> int | None:
        """The number of lines, or None if a quote is out of place or a row is too long."""
        if b'"' not in block and _has_only_short_lines(block):
            return count_lines(block)
        codes = np.frombuffer(block, np.uint8)
        line_ends = row_ends = np.flatnonzero(codes == _LINE_FEED)
        if b'"' in block:
            quotes = np.flatnonzero(codes == _QUOTE)
            if self._are_paired(codes, quotes):
                ends_row = np.searchsorted(quotes, line_ends) & 1 == 0
                row_ends = line_ends[ends_row]
                if len(row_ends) < len(line_ends) and self._swallows_rows(
                    block, line_ends, ends_row
                ):
                    return None
            elif not self._are_literal(codes, quotes):
                return None
        is_short = len(block) <= limits.MAX_ROW_BYTES
        if is_short or np.diff(row_ends, prepend=-1).max() <= limits.MAX_ROW_BYTES:
            return len(line_ends)
        return None

    def _are_paired(self, codes: NDArray[np.uint8], quotes: NDArray[np.intp]) -> bool:
        """Whether every quote opens a cell, closes one, or is doubled inside one."""
        # Before the block's first byte comes, at index -1, its last: a line feed.
        return bool(
            len(quotes) % 2 == 0
            and self._is_edge.take(codes.take(quotes[::2] - 1)).all()
            and self._is_edge.take(codes.take(quotes[1::2] + 1)).all()
        )

    def _are_literal(self, codes: NDArray[np.uint8], quotes: NDArray[np.intp]) -> bool:
        """Whether no cell starts with a quote, so that all of them are text, as in 5" disk."""
        before = codes.take(quotes - 1)
        before = np.where(before == _SPACE, codes.take(quotes - 2, mode="wrap"), before)
        starts_cell = np.isin(before, [self._delimiter, _LINE_FEED, _SPACE])
        return self._delimiter != _SPACE and not starts_cell.any()

    def _swallows_rows(
        self, block: bytes, line_ends: NDArray[np.intp], ends_row: NDArray[np.bool_]
    ) -> bool:
        """Asks the dialect about each long row whose first and last lines look like rows."""
        lasts = np.flatnonzero(ends_row)
        firsts = np.concatenate([[0], lasts[:-1] + 1])
        is_long = lasts - firsts >= 2
        if not is_long.any():
            return False
        codes = np.frombuffer(block, np.uint8)
        delimiters = np.flatnonzero(codes == self._delimiter)
        delimiters = delimiters[codes.take(delimiters + 1) != _SPACE]
        counts = np.diff(np.searchsorted(delimiters, line_ends), prepend=0)
        is_like_row = counts == self._fields - 1
        is_doubtful = is_long & is_like_row[firsts] & is_like_row[lasts]
        starts = np.concatenate([[0], line_ends + 1])
        spans = zip(starts[firsts[is_doubtful]], starts[lasts[is_doubtful] + 1], strict=True)
        return any(self._dialect.record(block, int(start))[1] != end for start, end in spans)

    def _may_hide_other_rows(self, table: pa.Table) -> bool:
        """Whether these columns leave it open that some row is blank or repeats the header."""
        header_rows = self._layout.header_rows
        return any(_may_match(table, row.cells) for row in header_rows) or _may_match(table, [])


def _may_match(table: pa.Table, cells: Sequence[str]) -> bool:
    """Whether some row has these cells, and is empty beyond them, as far as its columns show."""
    matches = None
    for name, column in zip(table.column_names, table.columns, strict=True):
        cell = cells[int(name)] if int(name) < len(cells) else ""
        if not cell and not column.null_count:
            return False
        # Unlike pc.equal, this needs no Arrow scalar, for which Arrow would import pandas.
        here = pc.ends_with(column, cell) if cell else column.is_null()
        if cell and name == "0":  # after a byte-order mark, quotes are part of the cell
            here = pc.or_(here, pc.ends_with(column, f'{cell}"'))
        matches = here if matches is None else pc.and_(matches, here)
        if not pc.any(matches).as_py():
            return False
    return True


def _has_only_short_lines(block: bytes) -> bool:
    """A sure sign that no line is over the limit: each stretch of half the limit ends one."""
    half = limits.MAX_ROW_BYTES // 2
    return all(block.find(b"\n", at, at + half) >= 0 for at in range(0, len(block), half))


def _is_utf8(block: bytes) -> bool:
    """Whether the block is valid UTF-8. Arrow checks this without Python's lock or a copy."""
    offsets = pa.py_buffer(np.array([0, len(block)], np.int64))
    try:
        pa.LargeStringArray.from_buffers(1, offsets, pa.py_buffer(block)).validate(full=True)
    except pa.ArrowInvalid:
        return False
    return True
