"""The one way to get a DuckDB connection."""

import glob
from functools import cache
from pathlib import Path
from uuid import uuid4

import duckdb

from stree_core.temporary import TemporaryFolder


def connect() -> duckdb.DuckDBPyConnection:
    """An in-memory database that downloads nothing, spills to a private folder and uses UTC."""
    connection = duckdb.connect(
        config={
            "autoinstall_known_extensions": False,
            "autoload_known_extensions": False,
            "temp_directory": str(_spill_folder().path / uuid4().hex),
        }
    )
    connection.execute("SET GLOBAL TimeZone = 'UTC'; SET enable_progress_bar = false")
    return connection


def sql_text(text: str) -> str:
    """`text` as an SQL string. Bound parameters would make DuckDB import pandas."""
    return "'" + text.replace("'", "''") + "'"


def sql_name(name: str) -> str:
    """`name` as an SQL identifier."""
    return '"' + name.replace('"', '""') + '"'


def sql_file(path: Path) -> str:
    """`path` for DuckDB's readers, which would take x[1].csv for a pattern."""
    return sql_text(glob.escape(str(path.absolute())))


@cache
def _spill_folder() -> TemporaryFolder:
    return TemporaryFolder()
