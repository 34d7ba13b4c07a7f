"""Files that hold several named tables: workbooks, SQLite files and DuckDB files."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

from stree_core.ingest.files import File
from stree_core.ingest.log import ReadOptions, SourceTable
from stree_core.ingest.sqlite import SqliteTable, sqlite_names
from stree_core.ingest.typed import duckdb_names, duckdb_table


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
            return Container(
                "table",
                tuple(duckdb_names(file)),
                lambda table, title: duckdb_table(replace(file, name=title), table),
            )
        case "sqlite":
            return Container(
                "table",
                tuple(sqlite_names(file)),
                lambda table, title: SqliteTable(replace(file, name=title), table),
            )
        case "excel":
            from stree_core.ingest.excel import Sheet, sheet_names

            return Container(
                "sheet",
                tuple(sheet_names(file)),
                lambda sheet, title: Sheet(
                    replace(file, name=title), replace(options, sheet=sheet)
                ),
            )
    return None
