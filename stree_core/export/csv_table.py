"""A table as CSV in UTF-8, quoted only where it must be."""

import codecs
from collections.abc import Iterable, Iterator
from functools import partial

import pyarrow as pa
import pyarrow.compute as pc

from stree_core.export.cells import BATCH_ROWS, changed, is_text, joined, lines, rendered
from stree_core.threads import streamed

# An apostrophe stops a spreadsheet from running a cell. A cell that already looks guarded gets
# one too, so that `=1` and `'=1` stay two accounts. The last four signs are the full-width ones.
_FORMULA = r"^'*(?:[\t\r]|[\s\p{Z}]*[=+\-@\x{FF1D}\x{FF0B}\x{FF0D}\x{FF20}])"
_NEEDS_QUOTES = r'[",\r\n]'


def csv_chunks(table: pa.Table, *, exact: bool, mark: bool) -> Iterator[bytes | memoryview]:
    """The table as the bytes of a CSV file, a chunk at a time.

    `mark` allows a byte-order mark, without which Excel garbles text beyond ASCII.
    """
    return csv_of_all([table], exact=exact, mark=mark and not exact and not is_ascii(table))


def csv_of_all(
    tables: Iterable[pa.Table], *, exact: bool, mark: bool
) -> Iterator[bytes | memoryview]:
    """One file of tables with the same columns. `mark` writes the byte-order mark."""
    if mark:
        yield codecs.BOM_UTF8
    for number, table in enumerate(tables):
        if not number:
            yield _rows([pa.array([name]) for name in table.column_names], exact)
        yield from streamed(lambda batch: _rows(batch.columns, exact), table.to_batches(BATCH_ROWS))


def _rows(columns: list[pa.Array], exact: bool) -> memoryview:
    as_text = partial(_text_cells, exact=exact)
    cells = [rendered(c, as_text if is_text(c) else lambda plain: plain) for c in columns]
    empty = "" if len(columns) > 1 else '""'  # readers skip a blank line
    return lines([column.fill_null(empty) for column in cells], "", ",", "\n")


def _text_cells(texts: pa.Array, exact: bool) -> pa.Array:
    if not exact:
        texts = changed(texts, _FORMULA, lambda risky: joined("'", risky))
    return changed(texts, _NEEDS_QUOTES, _quoted)


def _quoted(texts: pa.Array) -> pa.Array:
    return joined('"', pc.replace_substring(texts, '"', '""'), '"')


def is_ascii(table: pa.Table) -> bool:
    chunks = (chunk for column in table.columns if is_text(column) for chunk in column.chunks)
    return "".join(table.column_names).isascii() and not any(
        rendered(chunk, pc.string_is_ascii).false_count for chunk in chunks
    )
