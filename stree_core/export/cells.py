"""Whole columns as text, and rows of such text as bytes, with no loop over cells."""

from collections.abc import Callable, Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

BATCH_ROWS = 2**16
REMARK_KEY = b"stree_remark"  # in a table's metadata: a sentence for a file's properties


def remark_of(table: pa.Table) -> str:
    """What a file should say about the table as a whole, outside its rows and columns."""
    return str((table.schema.metadata or {}).get(REMARK_KEY, b"").decode())


def is_text(column: pa.Array | pa.ChunkedArray) -> bool:
    """Whether the column holds text, plainly or in a dictionary."""
    kind = column.type.value_type if pa.types.is_dictionary(column.type) else column.type
    return bool(
        pa.types.is_string(kind) or pa.types.is_large_string(kind) or pa.types.is_string_view(kind)
    )


def rendered(column: pa.Array, render: Callable[[pa.Array], pa.Array]) -> pa.Array:
    """`render` of the cells as text. A small dictionary is rendered once, not once a row."""
    if pa.types.is_dictionary(column.type):
        if len(column.dictionary) <= len(column):
            return rendered(column.dictionary, render).take(column.indices)
        column = column.dictionary.take(column.indices)
    return render(column.cast(pa.large_string()))


def changed(texts: pa.Array, pattern: str, change: Callable[[pa.Array], pa.Array]) -> pa.Array:
    """The texts, with `change` applied to those that match."""
    matches = pc.match_substring_regex(texts, pattern)
    if not matches.true_count:
        return texts
    return pc.replace_with_mask(texts, matches, change(texts.filter(matches)))


def joined(*parts: pa.Array | str) -> pa.Array:
    """Concatenate the parts row by row. A row with a missing part is missing."""
    large = [pa.scalar(p, pa.large_string()) if isinstance(p, str) else p for p in (*parts, "")]
    return pc.binary_join_element_wise(*large)


def lines(cells: Sequence[pa.Array], start: str, between: str, end: str) -> memoryview:
    """The UTF-8 of all rows, one after another. No cell may be missing."""
    parts = [part for column in cells for part in (between, column)]
    return utf8_of(joined(start, *parts[1:], end))


def utf8_of(texts: pa.Array) -> memoryview:
    """The bytes behind an array of large strings."""
    if not len(texts):
        return memoryview(b"")
    _, offsets, content = texts.buffers()
    first, last = np.frombuffer(offsets, np.int64)[[texts.offset, texts.offset + len(texts)]]
    return memoryview(content or b"")[first:last]
