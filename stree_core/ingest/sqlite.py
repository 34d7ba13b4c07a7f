"""A table in a SQLite file. DuckDB would have to download an extension to read one."""

import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager

import pyarrow as pa

from stree_core.errors import InputError
from stree_core.ingest.cells import as_text, text_array, trimmed
from stree_core.ingest.database import sql_name
from stree_core.ingest.files import File
from stree_core.ingest.log import Log
from stree_core.ingest.names import choose, clean_names

_BATCH_ROWS = 50_000
_TABLES = r"""
    SELECT name FROM sqlite_master
    WHERE type = 'table' AND name NOT LIKE 'sqlite\_%' ESCAPE '\' ORDER BY name
"""


class SqliteTable:
    """Any cell of SQLite can have any type, so each is spelled by itself."""

    def __init__(self, file: File, wanted: str | None) -> None:
        self.name, self._file = file.name, file
        with _connect(self._file) as connection:
            tables = [table for (table,) in connection.execute(_TABLES)]
            self._table = sql_name(choose(file.name, "table", wanted, tables))
            first = connection.execute(f"SELECT * FROM {self._table} LIMIT 1")
            stored = [column[0] for column in first.description]
            self.is_empty = first.fetchone() is None
        self.columns, self._notes = clean_names(file.name, stored)
        self._stored = dict(zip(self.columns, map(sql_name, stored), strict=True))

    def estimate_rows(self) -> int:
        with _connect(self._file) as connection:
            return int(connection.execute(f"SELECT count(*) FROM {self._table}").fetchone()[0])

    def read(self, columns: Sequence[str], limit: int | None) -> Log:
        wanted = ", ".join(self._stored[name] for name in columns)
        # Without NOT INDEXED, the order of the rows would depend on the columns.
        query = f"SELECT {wanted} FROM {self._table} NOT INDEXED LIMIT ?"
        schema = pa.schema(dict.fromkeys(columns, pa.string()))
        batches = [pa.Table.from_batches([], schema)]
        with _connect(self._file) as connection:
            cursor = connection.execute(query, [-1 if limit is None else limit])
            while rows := cursor.fetchmany(_BATCH_ROWS):
                arrays = [text_array([*map(as_text, cells)]) for cells in zip(*rows, strict=True)]
                batches.append(pa.table(arrays, schema=schema))
        return Log(trimmed(pa.concat_tables(batches), columns), notes=tuple(self._notes))


def sqlite_names(file: File) -> list[str]:
    """The tables of a SQLite file."""
    with _connect(file) as connection:
        return [table for (table,) in connection.execute(_TABLES)]


@contextmanager
def _connect(file: File) -> Iterator[sqlite3.Connection]:
    try:
        with closing(sqlite3.connect(f"{file.path.as_uri()}?mode=ro", uri=True)) as connection:
            connection.text_factory = as_text
            yield connection
    except sqlite3.Error as error:
        raise InputError(
            f"{file.name} cannot be read as a SQLite database ({error}). "
            "Close any program that is using it, or export the table as CSV."
        ) from None
