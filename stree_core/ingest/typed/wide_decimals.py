"""Parquet decimals of more than 38 digits, such as token amounts and 256-bit identifiers."""

import json
from collections.abc import Iterable, Iterator
from decimal import Decimal
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc

from stree_core.errors import InputError
from stree_core.ingest.cells import as_text, text_array

_DUCKDB_DIGITS = 38


def wide_decimal_paths(path: Path) -> set[tuple[str, ...]]:
    """The columns, and fields of structs, that hold wide decimals or lists of them."""
    import pyarrow.parquet as pq

    try:
        return set(_paths(pq.read_schema(path), ()))
    except (pa.ArrowException, OSError):  # DuckDB reads some files that Arrow does not
        return set()


def decimal_texts(file: str, path: Path, field: tuple[str, ...], rows: int) -> pa.ChunkedArray:
    """The first rows of one such field, with every digit."""
    import pyarrow.parquet as pq

    chunks, count = [], 0
    try:
        with pq.ParquetFile(path) as parquet:
            for batch in parquet.iter_batches(columns=[field[0]]):
                cells = batch.column(field[0])
                cells = pc.struct_field(cells, list(field[1:])) if field[1:] else cells
                chunks.append(text_array([_spell(value) for value in cells.to_pylist()]))
                if (count := count + len(cells)) >= rows:
                    break
    except pa.ArrowException as error:
        raise InputError(f"{file} cannot be read ({error}). Export it again.") from None
    return pa.chunked_array(chunks, pa.string()).slice(0, rows)


def _paths(fields: Iterable[pa.Field], outer: tuple[str, ...]) -> Iterator[tuple[str, ...]]:
    for field in fields:
        if pa.types.is_struct(field.type):
            yield from _paths(field.type, (*outer, field.name))
        elif _holds_wide_decimals(field.type):
            yield (*outer, field.name)


def _holds_wide_decimals(kind: pa.DataType) -> bool:
    if pa.types.is_decimal(kind):
        return bool(kind.precision > _DUCKDB_DIGITS)
    return any(_holds_wide_decimals(kind.field(place).type) for place in range(kind.num_fields))


def _spell(value: object) -> str | None:
    if value is None or isinstance(value, Decimal):
        return as_text(value)
    return (
        json.dumps(value, default=as_text, ensure_ascii=False, separators=(",", ":"))
        if value
        else None
    )
