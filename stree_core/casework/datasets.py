"""A saved log: what the store says about it, and its Parquet files."""

import hashlib
import json
import os
import shutil
import sqlite3
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from stree_core.analysis.settings_file import load_reading, store_reading
from stree_core.casework.faults import WorkspaceError, explaining_faults
from stree_core.casework.store import Store, to_json
from stree_core.ingest import Log, ReadOptions

FOLDER_NAME = "datasets"
_ROWS, _REJECTED = "rows.parquet", "rejected.parquet"


@dataclass(frozen=True)
class Dataset:
    id: str
    series: str  # datasets with the same series share verdicts
    name: str
    relation: str  # why it is in its series, as a sentence
    who: str
    when: datetime
    rows: int
    rejected_rows: int
    columns: tuple[str, ...]
    notes: tuple[str, ...]
    reading: ReadOptions
    checksums: Mapping[str, str]  # the SHA-256 of each file that was imported, by name
    stored: Mapping[str, str]  # the SHA-256 of each Parquet file, by name

    def details(self) -> str:
        return to_json(
            {
                "name": self.name,
                "relation": self.relation,
                "who": self.who,
                "when": self.when,
                "rows": self.rows,
                "rejected_rows": self.rejected_rows,
                "columns": self.columns,
                "notes": self.notes,
                "reading": store_reading(self.reading),
                "checksums": dict(self.checksums),
                "stored": dict(self.stored),
            }
        )

    def holds(self, checksums: Mapping[str, str]) -> bool:
        """Whether it was made from these very bytes, under whatever names."""
        return bool(checksums) and list(self.checksums.values()) == list(checksums.values())


def read_datasets(store: Store, db: sqlite3.Connection) -> list[Dataset]:
    """Every whole dataset, newest first."""
    query = "SELECT id, series, details FROM datasets WHERE details NOT NULL ORDER BY position DESC"
    with store.parsing():
        return [_dataset(*row) for row in db.execute(query)]


def _dataset(dataset_id: str, series: str, details: str) -> Dataset:
    content = json.loads(details)
    return Dataset(
        dataset_id,
        series,
        name=content["name"],
        relation=content["relation"],
        who=content["who"],
        when=datetime.fromisoformat(content["when"]),
        rows=content["rows"],
        rejected_rows=content["rejected_rows"],
        columns=tuple(content["columns"]),
        notes=tuple(content["notes"]),
        reading=load_reading(content["reading"]),
        checksums=content["checksums"],
        stored=content["stored"],
    )


class DatasetFiles:
    """A folder for each dataset, named by its id."""

    def __init__(self, workspace: Path) -> None:
        self._folder = workspace / FOLDER_NAME

    def ids(self) -> set[str]:
        with explaining_faults(self._folder):
            return {path.name for path in self._folder.glob("[!.]*")}

    def write(self, dataset_id: str, log: Log) -> dict[str, str]:
        """Write a dataset's files, and return their checksums once they are on the disk."""
        folder = self._folder / dataset_id
        with explaining_faults(self._folder):
            for path in (self._folder, folder):
                path.mkdir(0o700, exist_ok=True)
            tables = {_ROWS: log.table, _REJECTED: log.rejected}
            stored = {name: _write_table(folder / name, table) for name, table in tables.items()}
            for path in (folder, self._folder, self._folder.parent):
                _sync_folder(path)
        return stored

    def read(self, dataset: Dataset) -> Log:
        return Log(self._table(dataset, _ROWS), self._table(dataset, _REJECTED), dataset.notes)

    def columns(self, dataset: Dataset, names: Sequence[str]) -> pa.Table:
        return self._table(dataset, _ROWS, names)

    def is_whole(self, dataset: Dataset) -> bool:
        return all(self._is_intact(dataset, name) for name in dataset.stored)

    def remove(self, dataset_id: str) -> None:
        with explaining_faults(self._folder):
            if dataset_id in self.ids():
                shutil.rmtree(self._folder / dataset_id)

    def _table(self, dataset: Dataset, name: str, columns: Sequence[str] | None = None) -> pa.Table:
        path = self._folder / dataset.id / name
        if not self._is_intact(dataset, name):
            raise WorkspaceError(
                f"The saved copy of {dataset.name} is damaged or missing ({path}). Its verdicts "
                "and settings are safe: open the original file again to mend it."
            )
        with explaining_faults(self._folder), pq.ParquetFile(pa.OSFile(str(path))) as file:
            return file.read() if columns is None else _read_columns(file, columns)

    def _is_intact(self, dataset: Dataset, name: str) -> bool:
        path = self._folder / dataset.id / name
        with explaining_faults(self._folder):
            return path.is_file() and _checksum(path) == dataset.stored[name]


def _read_columns(file: pq.ParquetFile, names: Sequence[str]) -> pa.Table:
    """Read just these columns.

    Parquet takes `a` to mean `a.b` as well, so the columns are picked again.
    """
    return file.read(list(names)).select(list(names))


def _write_table(path: Path, table: pa.Table) -> str:
    partial = path.with_suffix(".partial")
    partial.touch(0o600)
    try:
        with partial.open("wb") as stream:
            pq.write_table(table, stream, compression="zstd")
            stream.flush()
            os.fsync(stream.fileno())
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
    return _checksum(path)


def _checksum(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def _sync_folder(path: Path) -> None:
    if os.name == "posix":  # Windows cannot open a folder, and does not need to
        handle = os.open(path, os.O_RDONLY)
        try:
            os.fsync(handle)
        finally:
            os.close(handle)
