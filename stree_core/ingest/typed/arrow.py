"""Arrow tables, whether in memory or in a Feather file."""

import pyarrow as pa

from stree_core.errors import InputError
from stree_core.ingest.names import clean_names
from stree_core.ingest.sources.files import File
from stree_core.ingest.typed.columns import TypedTable


def arrow_table(table: pa.Table, name: str) -> TypedTable:
    """Open an Arrow table as a table of text.

    Names are made unique first, because DuckDB would rename them in its own way.
    """
    if not table.num_columns:
        raise InputError(f"{name} is empty: it has no columns.")
    names, notes = clean_names(name, table.column_names)
    columns = [
        column.cast(pa.float32()) if column.type == pa.float16() else column
        for column in table.columns
    ]
    renamed = pa.table(columns, names=names)
    return TypedTable(name, lambda connection: connection.from_arrow(renamed), notes)


def feather_table(file: File) -> TypedTable:
    """A file in Arrow's file format, which is Feather 2, or in its stream format."""
    open_reader = pa.ipc.open_file if file.head(6) == b"ARROW1" else pa.ipc.open_stream
    try:
        with file.path.open("rb") as stream:
            table = open_reader(stream).read_all()
        table.validate(full=True)  # the reader trusts the offsets that it finds
    except (pa.ArrowException, OSError, UnicodeDecodeError) as error:
        raise InputError(
            f"{file.name} cannot be read as Feather ({str(error).splitlines()[0]}). "
            "If it is damaged or cut short, export it again."
        ) from None
    return arrow_table(table, file.name)
