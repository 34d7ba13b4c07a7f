"""Which reader takes an input. Content decides, never the extension.

A reader is imported only when a file needs it, so that a command on plain text starts sooner.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from stree_core.ingest.json.records import is_json
from stree_core.ingest.limits import MB
from stree_core.ingest.log import ChoiceNeeded, ReadOptions, SourceTable
from stree_core.ingest.names import choose, fold, listing
from stree_core.ingest.sources.files import File
from stree_core.ingest.sources.isolation import isolated_table, run_isolated
from stree_core.ingest.tables.naming import is_bookkeeping
from stree_core.ingest.text.delimited import DelimitedFile
from stree_core.ingest.text.encoding import detect_encoding
from stree_core.ingest.text.server_logs import (
    AccessLog,
    DeclaredLog,
    is_access_log,
    is_declared_log,
)

_SEARCHED_ON_OPENING = 64 * MB  # for bytes that tell the encoding; reading searches the rest


@dataclass(frozen=True)
class FileTables:
    """The tables of one file that are to be read."""

    tables: Sequence[SourceTable]
    choice: ChoiceNeeded | None = None  # to raise if they turn out to have nothing in common
    notes: Sequence[str] = ()
    is_whole_database: bool = False  # whose tables the user did not pick, so some may be no use


@dataclass(frozen=True)
class Container:
    """The tables of one file, listed but not yet opened."""

    option: str  # the field of ReadOptions that names one of them: "sheet" or "table"
    names: tuple[str, ...]  # without the sheets that are hidden, empty or only a cover
    open: Callable[[str, str], SourceTable]  # takes a table's name, and what messages call it


def open_file(file: File, options: ReadOptions, folder: Path) -> FileTables:
    """Open a file that is not an archive, keeping any temporary files in `folder`."""
    if file.format() == "parquet":
        from stree_core.ingest.typed.parquet import parquet_table

        return FileTables([parquet_table(file)])
    if file.format() == "feather":
        from stree_core.ingest.typed.frames import feather_table

        return FileTables([isolated_table(file.name, feather_table, file)])
    if container := _open_container(file, options, folder):
        return _open_tables(file.name, container, getattr(options, container.option))
    return FileTables([_open_text(file, options, folder)])


def _open_tables(file: str, container: Container, wanted: str | None) -> FileTables:
    """The sheets or tables that were named, with commas between them, or else all of them."""
    option, names, notes = container.option, container.names, []
    if wanted is None and 0 < len(spare := list(filter(is_bookkeeping, names))) < len(names):
        names = tuple(name for name in names if name not in spare)
        notes.append(f"{file}: left out, as a program's own bookkeeping: {listing(spare, 8)}.")
    spellings = {fold(name): name for name in names}
    listed = list(map(fold, (wanted or "").split(",")))
    if len(listed) > 1 and fold(wanted or "") not in spellings and spellings.keys() >= set(listed):
        names = tuple(dict.fromkeys(spellings[name] for name in listed))
    elif wanted is not None or len(names) < 2:
        return FileTables([container.open(choose(file, option, wanted, names), file)], None, notes)
    tables = [container.open(name, f"{file}/{name.replace('/', ' ')}") for name in names]
    if wanted is not None:
        return FileTables(tables)
    problem = f"{file} has {len(names)} {option}s, and no two of them match on an account."
    note = f"Read {len(names)} {option}s of {file}: {listing(names, 8)}. For fewer, set --{option}."
    return FileTables(
        tables, ChoiceNeeded(problem, option, names), [note, *notes], option == "table"
    )


def _open_text(file: File, options: ReadOptions, folder: Path) -> SourceTable:
    encoding = detect_encoding(file, options.encoding, _SEARCHED_ON_OPENING)
    if options.delimiter is None and is_json(file, encoding):
        from stree_core.ingest.json.table import JsonTable

        return JsonTable(file, encoding, options.table, folder)
    if options.delimiter is None and is_access_log(file, encoding):
        return AccessLog(file, encoding)
    if options.delimiter is None and is_declared_log(file, encoding):
        return DeclaredLog(file, encoding)
    return DelimitedFile(file, encoding, options, folder)


def _open_container(file: File, options: ReadOptions, folder: Path) -> Container | None:
    """List the tables of a workbook or a database. Any other file gives None."""
    match file.format():
        case "duckdb":
            from stree_core.ingest.typed.columns import duckdb_names, duckdb_table

            names = run_isolated(file.name, duckdb_names, file)
            return Container("table", tuple(names), partial(_open_table, duckdb_table, file))
        case "sqlite":
            from stree_core.ingest.typed.sqlite import SqliteTable, sqlite_file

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
