"""One or more inputs, opened as one log."""

import os
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Self, TypeAlias, Union

import pyarrow as pa

from stree_core.errors import InputError
from stree_core.ingest.files import File, Unpacker, to_file
from stree_core.ingest.formats import open_file, open_frame
from stree_core.ingest.limits import check_columns
from stree_core.ingest.log import EVIDENCE_KEY, EXTRACT_NOTE, Log, ReadOptions, SourceTable, Upload
from stree_core.ingest.memory_estimate import check_room
from stree_core.ingest.names import find_column, fold, listing
from stree_core.ingest.typed import parquet_evidence

if TYPE_CHECKING:
    import pandas as pd

Input: TypeAlias = Union[str, Path, Upload, "pd.DataFrame"]

_WORKED_OUT = ReadOptions()


class Source:
    """Inputs whose columns are known and whose rows are yet to be read.

    Use it in a `with` block, or call `close`, to remove its temporary files at once.
    """

    name: str
    columns: tuple[str, ...]

    def __init__(self, inputs: Sequence[Input], options: ReadOptions) -> None:
        self._folder = tempfile.TemporaryDirectory(prefix="stree-", ignore_cleanup_errors=True)
        self._originals: dict[str, File | None] = {}
        self._notes: list[str] = []
        self._evidence: bytes | None = None
        try:
            with _explaining_disk_faults():
                parts = [part for item in inputs for part in self._open(item, options)]
            self._parts = self._with_rows(parts)
            self.name = _display_name(list(self._originals))
            self.columns = self._joined_columns()
        except BaseException:
            self.close()
            raise

    def sample(self, rows: int) -> pa.Table:
        """The first `rows` rows that `read` would give, with every column."""
        tables = []
        for part in self._parts:
            tables.append(read_part(part, self.columns, rows).table)
            if (rows := rows - tables[-1].num_rows) <= 0:
                break
        return pa.concat_tables(tables)

    def read(self, columns: Sequence[str] | None = None) -> Log:
        """Every row, with all columns or only these. The rows do not depend on the columns."""
        asked = self.columns if columns is None else columns
        names = list(dict.fromkeys(find_column(name, self.columns) for name in asked))
        with _explaining_disk_faults():
            check_room(self.name, self._parts, names, self.sample)
        logs = [read_part(part, names or self.columns[:1], None) for part in self._parts]
        table = pa.concat_tables(log.table for log in logs).select(names)
        rejected = pa.concat_tables(log.rejected for log in logs)
        if not table.num_rows:
            raise _nothing_read(self.name, rejected)
        if self._evidence and len(self._parts) == 1:
            table = table.replace_schema_metadata({EVIDENCE_KEY: self._evidence})
        return Log(table, rejected, (*self._notes, *(note for log in logs for note in log.notes)))

    def checksums(self) -> dict[str, str]:
        """The SHA-256 of each file as it was given, packed or not. A DataFrame has none."""
        return {name: file.checksum() for name, file in self._originals.items() if file}

    def close(self) -> None:
        self._folder.cleanup()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _open(self, item: Input, options: ReadOptions) -> Iterator[SourceTable]:
        folder = Path(self._folder.name)
        if not isinstance(item, str | os.PathLike | Upload):
            yield open_frame(item, self._register("DataFrame", None))
            return
        original = to_file(item, folder)
        original = replace(original, name=self._register(original.name, original))
        unpacker = Unpacker(original, folder)
        for file in unpacker.files():
            yield open_file(file, options, folder)
            if file.format() == "parquet" and (evidence := parquet_evidence(file)):
                self._evidence = evidence
                self._notes.append(f"{file.name} {EXTRACT_NOTE}")
        self._notes += unpacker.notes

    def _register(self, name: str, file: File | None) -> str:
        """Files from different folders may share a name."""
        unique, number = name, 1
        while unique in self._originals:
            number += 1
            unique = f"{name} ({number})"
        self._originals[unique] = file
        return unique

    def _with_rows(self, parts: list[SourceTable]) -> list[SourceTable]:
        if not parts:
            raise InputError("No file was given. Name at least one.")
        empty = [part.name for part in parts if part.is_empty]
        if len(empty) == len(parts):
            raise InputError(
                f"{_display_name(empty)} has a header but no rows. "
                "Check the filters and dates of the export."
            )
        self._notes += [f"{name} has a header but no rows." for name in empty]
        return [part for part in parts if not part.is_empty]

    def _joined_columns(self) -> tuple[str, ...]:
        """Columns are matched by name, and spelled as in the first file that has them."""
        joined: dict[str, str] = {}
        for part in self._parts:
            own = {fold(name): name for name in part.columns}
            if joined and joined.keys().isdisjoint(own):
                raise InputError(
                    f"{part.name} shares no column with {self._parts[0].name}, so they are not "
                    f"one log. It has: {listing(part.columns)}. Open them one at a time."
                )
            joined |= {key: name for key, name in own.items() if key not in joined}
        check_columns(self.name, len(joined))
        for part in self._parts:
            own_keys = set(map(fold, part.columns))
            if absent := [name for key, name in joined.items() if key not in own_keys]:
                self._notes.append(
                    f"The files' columns differ: {part.name} lacks {listing(absent)}, "
                    "so its rows are empty there."
                )
        return tuple(joined.values())


def open_source(inputs: Sequence[Input], options: ReadOptions = _WORKED_OUT) -> Source:
    """Open files, uploads or DataFrames as one log, settling how each is to be read.

    Raises `ChoiceNeeded` when an option must settle it, and `InputError` for other faults.
    """
    return Source(inputs, options)


def read_part(part: SourceTable, names: Sequence[str], limit: int | None) -> Log:
    """The rows of a part under the log's names, with nulls for the columns that it lacks."""
    own = {fold(name): name for name in part.columns}
    present = {name: own[fold(name)] for name in names if fold(name) in own}
    with _explaining_disk_faults():
        log = part.read(list(present.values()) or part.columns[:1], limit)
    columns = [
        log.table[present[name]] if name in present else pa.nulls(log.table.num_rows, pa.string())
        for name in names
    ]
    return replace(log, table=pa.Table.from_arrays(columns, names=list(names)))


@contextmanager
def _explaining_disk_faults() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(
            f"Reading stopped: {error}. Check that the file is still in place, and that the "
            f"temporary folder {tempfile.gettempdir()} has room (TMPDIR names another)."
        ) from None


def _display_name(names: Sequence[str]) -> str:
    return names[0] if len(names) == 1 else f"{names[0]} and {len(names) - 1:,} more"


def _nothing_read(name: str, rejected: pa.Table) -> InputError:
    examples = [f"line {row['line']}: {row['cause']}" for row in rejected.slice(0, 3).to_pylist()]
    return InputError(
        f"{name} has no rows that can be read ({'; '.join(examples)}). "
        "Check the file, or set --delimiter, --header-row or --encoding."
    )
