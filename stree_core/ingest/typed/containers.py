"""Files that hold several named tables: workbooks, SQLite files and DuckDB files."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from stree_core.ingest.log import ReadOptions, SourceTable
from stree_core.ingest.sources.files import File
from stree_core.ingest.sources.isolation import isolated_table, run_isolated
from stree_core.ingest.typed.columns import duckdb_names, duckdb_table
from stree_core.ingest.typed.sqlite import SqliteTable, sqlite_file


@dataclass(frozen=True)
class Container:
    """The tables of one file, listed but not yet opened."""

    option: str  # the field of ReadOptions that names one of them: "sheet" or "table"
    names: tuple[str, ...]  # without the sheets that are hidden, empty or only a cover
    open: Callable[[str, str], SourceTable]  # takes a table's name, and what messages call it


def open_container(file: File, options: ReadOptions, folder: Path) -> Container | None:
    """List the tables of a workbook or a database. Any other file gives None."""
    match file.format():
        case "duckdb":
            names = run_isolated(file.name, duckdb_names, file)
            return Container("table", tuple(names), partial(_open_table, duckdb_table, file))
        case "sqlite":
            database = sqlite_file(file, folder)
            names = run_isolated(file.name, database.table_names)
            return Container("table", tuple(names), partial(_open_table, SqliteTable, database))
        case "excel":
            from stree_core.ingest.sheets.excel import Workbook

            workbook = Workbook(file, options)
            return Container("sheet", workbook.names, workbook.open)
    return None


def _open_table(
    opener: Callable[..., SourceTable], database: object, table: str, title: str
) -> SourceTable:
    return isolated_table(title, opener, database, table, title)
