"""Which reader takes an input. Content decides, never the extension."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from stree_core.ingest.containers import Container, open_container
from stree_core.ingest.delimited import DelimitedFile
from stree_core.ingest.encoding import detect_encoding
from stree_core.ingest.files import File
from stree_core.ingest.json_records import is_json
from stree_core.ingest.json_table import JsonTable
from stree_core.ingest.limits import MB
from stree_core.ingest.log import ChoiceNeeded, ReadOptions, SourceTable
from stree_core.ingest.names import choose, listing
from stree_core.ingest.typed import parquet_table

_SEARCHED_ON_OPENING = 64 * MB  # for bytes that tell the encoding; reading searches the rest


@dataclass(frozen=True)
class Opened:
    """The tables of one file that are to be read."""

    tables: Sequence[SourceTable]
    choice: ChoiceNeeded | None = None  # to raise if they turn out to have nothing in common
    notes: Sequence[str] = ()


def open_file(file: File, options: ReadOptions, folder: Path) -> Opened:
    """Open a file that is not an archive, keeping any temporary files in `folder`."""
    if file.format() == "parquet":
        return Opened([parquet_table(file)])
    if container := open_container(file, options, folder):
        return _open_tables(file.name, container, getattr(options, container.option))
    return Opened([_open_text(file, options, folder)])


def _open_tables(file: str, container: Container, wanted: str | None) -> Opened:
    """The sheet or table that was named, or else all of them."""
    option, names = container.option, container.names
    if wanted is not None or len(names) < 2:
        return Opened([container.open(choose(file, option, wanted, names), file)])
    tables = [container.open(name, f"{file}/{name.replace('/', ' ')}") for name in names]
    problem = f"{file} has {len(names)} {option}s, and no two of them match on an account."
    note = f"{file} has {len(names)} {option}s: {listing(names, 8)}. To read one, set --{option}."
    return Opened(tables, ChoiceNeeded(problem, option, names), [note])


def _open_text(file: File, options: ReadOptions, folder: Path) -> SourceTable:
    encoding = detect_encoding(file, options.encoding, _SEARCHED_ON_OPENING)
    if options.delimiter is None and is_json(file, encoding):
        return JsonTable(file, encoding, options.table, folder)
    return DelimitedFile(file, encoding, options, folder)


def open_frame(frame: object, name: str) -> SourceTable:
    from stree_core.ingest.frames import frame_table  # imports pandas, which is slow

    return frame_table(frame, name)
