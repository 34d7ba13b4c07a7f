"""CSV and other delimited text.

A tidy file goes straight to DuckDB, while a quick look at its bytes confirms that every line
became a row. Any other file goes through the sieve first. Both ways give the same rows.
"""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

import duckdb
import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from stree_core.errors import InputError
from stree_core.ingest import limits
from stree_core.ingest.cells import trimmed
from stree_core.ingest.database import connect, sql_file, sql_text
from stree_core.ingest.dialect import DECLARATION, find_dialect
from stree_core.ingest.encoding import Encoding, detect_encoding
from stree_core.ingest.files import File, new_path
from stree_core.ingest.layout import HEAD_ROWS, find_layout
from stree_core.ingest.log import Log, ReadOptions, rejected_table
from stree_core.ingest.row_filter import RowFilter, footer_lines
from stree_core.ingest.text import BLOCK_BYTES, is_utf8, line_blocks, too_long


@dataclass(frozen=True)
class _Sifted:
    path: Path
    rows: int
    rejected: pa.Table


class DelimitedFile:
    """A text file whose encoding, delimiter and header are settled."""

    def __init__(self, file: File, encoding: Encoding, options: ReadOptions, folder: Path) -> None:
        self.name = file.name
        self._file, self._encoding, self._folder = file, encoding, folder
        head = _read_head(file, encoding, HEAD_ROWS + (options.header_row or 0))
        self._dialect = find_dialect(file.name, head, options.delimiter)
        rows = self._dialect.rows(
            DECLARATION.sub(b"\n", head, 1) if DECLARATION.match(head) else head
        )
        filled = (row for row in rows if row.filled)
        self._head = list(islice(filled, HEAD_ROWS + max(0, options.header_row or 0)))
        if not self._head:
            raise InputError(f"{file.name} is empty. Export it again, with a header and rows.")
        self._layout = find_layout(file.name, self._head, options.header_row)
        self.columns = tuple(self._layout.positions)
        self.is_empty = not self._layout.has_rows(self._head)
        self._sifted: _Sifted | None = None

    def estimate_rows(self) -> int:
        head = self._file.head(BLOCK_BYTES)
        return self._file.size * max(head.count(b"\n"), head.count(b"\r")) // len(head)

    def read(self, columns: Sequence[str], limit: int | None) -> Log:
        is_untried = limit is None and self._sifted is None
        table = self._read_if_tidy(columns) if is_untried else None
        rejected = rejected_table()
        if table is None:
            sifted = self._sifted or self._sift(limit)
            table, rejected = self._read_sifted(sifted, columns, limit), sifted.rejected
        return Log(table, rejected, (*self._encoding.notes(self.name), *self._layout.notes))

    def settled(self) -> tuple[ReadOptions, int]:
        """Options that read any piece of the file alike, and the line on which its data starts."""
        header = self._layout.header.line if self._layout.header else 0
        options = ReadOptions(self._encoding.name, self._dialect.delimiter, header)
        return options, self._layout.first_line

    def _read_if_tidy(self, columns: Sequence[str]) -> pa.Table | None:
        header = self._layout.header
        starts_tidily = self._head[0].line == 1 and self._layout.first_line == (2 if header else 1)
        if self._encoding.codec != "utf-8" or not starts_tidily or self._has_footer():
            return None
        with ThreadPoolExecutor(1) as pool:
            lines = pool.submit(_count_tidy_lines, self._file.path, self._header_mark())
            try:
                table = self._query(self._file.path, columns, has_header=header is not None)
            except (duckdb.InvalidInputException, UnicodeDecodeError):
                return None
        is_complete = lines.result() == table.num_rows + (header is not None)
        return table if is_complete and not _may_have_blank_rows(table) else None

    def _header_mark(self) -> bytes | None:
        """Bytes that any repeat of the header holds."""
        if self._layout.header is None:
            return None
        first_line = self._file.head(BLOCK_BYTES)[self._encoding.mark_bytes :].splitlines()[0]
        return first_line.strip()

    def _has_footer(self) -> bool:
        with self._file.path.open("rb") as stream:
            stream.seek(max(0, self._file.size - BLOCK_BYTES))
            ending = b"\n".join(stream.read().splitlines()) + b"\n"
        return footer_lines(ending, self._dialect, self._head) > 0

    def _sift(self, limit: int | None) -> _Sifted:
        if limit is None and self._encoding.is_guess and self._encoding.codec == "utf-8":
            self._encoding = detect_encoding(self._file, None)  # the first accent may come late
        path = new_path(self._folder)
        with path.open("wb") as kept:
            kept.write(self._dialect.delimiter.join(['"c"'] * self._layout.width).encode() + b"\n")
            row_filter = RowFilter(self._dialect, self._layout, self._head, kept)
            row_filter.run(line_blocks(self._file, self._encoding), limit)
        sifted = _Sifted(path, row_filter.rows, rejected_table(self.name, row_filter.rejections))
        if limit is None:
            self._sifted = sifted
        return sifted

    def _read_sifted(self, sifted: _Sifted, columns: Sequence[str], limit: int | None) -> pa.Table:
        table = self._query(sifted.path, columns, has_header=True)
        if sifted is not self._sifted:
            sifted.path.unlink()
        if table.num_rows != sifted.rows:
            raise RuntimeError(f"{self.name}: DuckDB read {table.num_rows} of {sifted.rows} rows")
        return table.slice(0, limit)

    def _query(self, path: Path, columns: Sequence[str], has_header: bool) -> pa.Table:
        wanted = ", ".join(f"c{self._layout.positions[name]}" for name in columns)
        types = ", ".join(f"c{place}: 'VARCHAR'" for place in range(self._layout.width))
        # Quoting can lengthen a row that the sieve rewrites.
        longest = limits.MAX_ROW_BYTES * (1 if path == self._file.path else 3)
        with connect() as connection:
            rows = connection.sql(f"""
                SELECT {wanted} FROM read_csv(
                    {sql_file(path)}, columns = {{{types}}}, header = {has_header},
                    delim = {sql_text(self._dialect.delimiter)}, quote = '"', escape = '"',
                    auto_detect = false, strict_mode = true, max_line_size = {longest},
                    compression = 'none', hive_partitioning = false)
            """)
            return trimmed(rows.to_arrow_table(), columns)


def _read_head(file: File, encoding: Encoding, lines: int) -> bytes:
    head = b""
    for block in line_blocks(file, encoding):
        head += block
        if head.strip().count(b"\n") > lines or len(head) > 4 * limits.MAX_ROW_BYTES:
            break
    if head.find(b"\n") > limits.MAX_ROW_BYTES:
        raise InputError(f"The first line of {file.name} is {too_long()}. Export fewer columns.")
    return head


def _count_tidy_lines(path: Path, header: bytes | None) -> int | None:
    """The number of lines, or None on a sign of something that DuckDB would pass over."""
    lines = 0
    with path.open("rb") as stream:
        while block := stream.read(BLOCK_BYTES) + stream.readline(limits.MAX_ROW_BYTES // 2):
            is_whole = block.endswith(b"\n") or not stream.peek(1)
            repeats_header = header and block.find(header, 0 if lines else len(header)) >= 0
            if not is_whole or repeats_header or not is_utf8(block) or _has_odd_marks(block):
                return None
            lines += int(np.count_nonzero(np.frombuffer(block, np.uint8) == ord("\n")))
            lines += not block.endswith(b"\n")
    return lines


def _has_odd_marks(block: bytes) -> bool:
    """Whether there is a lone carriage return, or a quote that DuckDB takes differently."""
    codes = np.frombuffer(block, np.uint8)
    if b"\r" in block and ((codes[:-1] == ord("\r")) & (codes[1:] != ord("\n"))).any():
        return True
    if block.endswith(b"\x1a"):
        return True
    if b'"' not in block or b" " not in block:
        return False
    is_space, is_quote = codes == ord(" "), codes == ord('"')
    return bool(((is_space | is_quote)[:-2] & is_space[1:-1] & is_quote[2:]).any())


def _may_have_blank_rows(table: pa.Table) -> bool:
    if any(column.null_count == 0 for column in table.columns):
        return False
    is_blank = table.column(0).is_null()
    for column in table.columns[1:]:
        is_blank = pc.and_(is_blank, column.is_null())
    return bool(pc.any(is_blank).as_py())
