"""A table as CSV, Excel or Parquet. The dashboard and the command line get the same bytes."""

import io
from collections.abc import Callable, Iterator
from itertools import chain
from pathlib import Path
from typing import IO, Literal, NamedTuple

import pyarrow as pa

from stree_core.errors import InputError
from stree_core.export.cells import is_text
from stree_core.export.csv_table import csv_chunks, csv_of_all
from stree_core.export.excel_table import SHEET_ROWS, write_excel

Format = Literal["csv", "xlsx", "parquet"]  # also the file's extension
FORMATS: dict[Format, str] = {"csv": "CSV", "xlsx": "Excel", "parquet": "Parquet"}
RingsOf = Callable[[pa.Table], pa.Table]


class ChunkedTable(NamedTuple):
    """A table too large to hold, as one table or more with the same columns."""

    tables: Iterator[pa.Table]
    rows: int
    is_ascii: bool


def format_of(path: Path) -> Format:
    for format in FORMATS:
        if path.name.lower().endswith(f".{format}"):
            return format
    raise InputError(f"The name {path} says no format. End it with .csv, .xlsx or .parquet.")


def write_table(
    table: pa.Table,
    stream: IO[bytes],
    format: Format,
    *,
    exact: bool = False,
    rings: RingsOf | None = None,
) -> None:
    """Write the table as CSV, Excel or Parquet.

    `exact` leaves a CSV's cells untouched. The other formats never change a cell.

    Only a workbook calls `rings`, for its sheet of the rings that the table names.
    """
    if format == "csv":
        stream.writelines(csv_chunks(table, exact=exact, mark=True))
    elif format == "xlsx":
        write_excel(table, stream, rings(table) if rings else None)
    else:
        _write_parquet(iter([table]), stream)


def write_chunks(
    chunks: ChunkedTable, stream: IO[bytes], format: Format, *, exact: bool = False
) -> None:
    if format == "csv":
        stream.writelines(
            csv_of_all(chunks.tables, exact=exact, mark=not (exact or chunks.is_ascii))
        )
    elif format == "parquet":
        _write_parquet(chunks.tables, stream)
    elif chunks.rows > SHEET_ROWS:
        raise InputError(
            f"{chunks.rows:,} rows are more than a sheet holds. Write .csv or .parquet."
        )
    else:
        write_excel(pa.concat_tables(chunks.tables), stream)


def table_bytes(
    table: pa.Table, format: Format = "csv", *, exact: bool = False, rings: RingsOf | None = None
) -> bytes:
    """The content of a file.

    >>> table_bytes(pa.table({"account": ["007", "=1+1"], "flagged": [True, False]}))
    b"account,flagged\\n007,true\\n'=1+1,false\\n"
    """
    stream = io.BytesIO()
    write_table(table, stream, format, exact=exact, rings=rings)
    return stream.getvalue()


def _write_parquet(tables: Iterator[pa.Table], stream: IO[bytes]) -> None:
    import pyarrow.parquet as pq

    # Without Arrow's own schema in the file, readers see text and not categories.
    first = next(tables)
    coded = [name for name in first.column_names if is_text(first[name])]
    options = {"compression": "zstd", "store_schema": False, "use_dictionary": coded}
    with pq.ParquetWriter(stream, first.schema, **options) as writer:
        for table in chain([first], tables):
            writer.write_table(table)
