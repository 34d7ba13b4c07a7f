"""Which reader takes an input. Content decides, never the extension."""

import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import pyarrow as pa

from stree_core.errors import InputError
from stree_core.ingest.json.records import is_json
from stree_core.ingest.json.table import JsonTable
from stree_core.ingest.limits import MB
from stree_core.ingest.log import ChoiceNeeded, ReadOptions, SourceTable
from stree_core.ingest.names import choose, fold, listing
from stree_core.ingest.sources.files import File
from stree_core.ingest.sources.isolation import isolated_table
from stree_core.ingest.text.access_log import AccessLog, is_access_log
from stree_core.ingest.text.delimited import DelimitedFile
from stree_core.ingest.text.encoding import detect_encoding
from stree_core.ingest.typed.arrow import arrow_table, feather_table
from stree_core.ingest.typed.columns import parquet_table
from stree_core.ingest.typed.containers import Container, open_container

_SEARCHED_ON_OPENING = 64 * MB  # for bytes that tell the encoding; reading searches the rest
_READABLE = "Give a path, a pandas or Polars DataFrame, or an Arrow table."


@dataclass(frozen=True)
class FileTables:
    """The tables of one file that are to be read."""

    tables: Sequence[SourceTable]
    choice: ChoiceNeeded | None = None  # to raise if they turn out to have nothing in common
    notes: Sequence[str] = ()


def open_file(file: File, options: ReadOptions, folder: Path) -> FileTables:
    """Open a file that is not an archive, keeping any temporary files in `folder`."""
    if file.format() == "parquet":
        return FileTables([parquet_table(file)])
    if file.format() == "feather":
        return FileTables([isolated_table(file.name, feather_table, file)])
    if container := open_container(file, options, folder):
        return _open_tables(file.name, container, getattr(options, container.option))
    return FileTables([_open_text(file, options, folder)])


def _open_tables(file: str, container: Container, wanted: str | None) -> FileTables:
    """The sheets or tables that were named, with commas between them, or else all of them."""
    option, names = container.option, container.names
    spellings = {fold(name): name for name in names}
    listed = list(map(fold, (wanted or "").split(",")))
    if len(listed) > 1 and fold(wanted or "") not in spellings and spellings.keys() >= set(listed):
        names = tuple(dict.fromkeys(spellings[name] for name in listed))
    elif wanted is not None or len(names) < 2:
        return FileTables([container.open(choose(file, option, wanted, names), file)])
    tables = [container.open(name, f"{file}/{name.replace('/', ' ')}") for name in names]
    if wanted is not None:
        return FileTables(tables)
    problem = f"{file} has {len(names)} {option}s, and no two of them match on an account."
    note = f"Read {len(names)} {option}s of {file}: {listing(names, 8)}. For fewer, set --{option}."
    return FileTables(tables, ChoiceNeeded(problem, option, names), [note])


def _open_text(file: File, options: ReadOptions, folder: Path) -> SourceTable:
    encoding = detect_encoding(file, options.encoding, _SEARCHED_ON_OPENING)
    if options.delimiter is None and is_json(file, encoding):
        return JsonTable(file, encoding, options.table, folder)
    if options.delimiter is None and is_access_log(file, encoding):
        return AccessLog(file, encoding)
    return DelimitedFile(file, encoding, options, folder)


def open_frame(frame: object, name: str) -> SourceTable:
    """Open a pandas DataFrame, or whatever gives an Arrow stream, as a Polars DataFrame does."""
    pandas = sys.modules.get("pandas")  # importing it is slow, and a caller who uses it has done so
    if pandas and isinstance(frame, pandas.DataFrame):
        from stree_core.ingest.typed.frames import frame_table

        return frame_table(frame, name)
    kind = type(frame).__name__
    if not hasattr(frame, "__arrow_c_stream__"):
        advice = "Call its collect() first." if kind == "LazyFrame" else _READABLE
        raise InputError(f"Cannot read a {kind}. {advice}")
    try:
        return arrow_table(pa.RecordBatchReader.from_stream(frame).read_all(), name)
    except pa.ArrowException as error:
        raise InputError(
            f"Cannot read a {kind} ({error}). Give a table, with unusual types cast to text."
        ) from None
