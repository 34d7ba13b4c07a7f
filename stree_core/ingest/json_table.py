"""JSON records as a table. Nested fields become columns named `outer.inner`."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pyarrow as pa

from stree_core.errors import InputError
from stree_core.ingest import limits
from stree_core.ingest.cells import text_array, trimmed
from stree_core.ingest.encoding import Encoding
from stree_core.ingest.files import File, new_path
from stree_core.ingest.json_records import read_records
from stree_core.ingest.log import Log, Rejection, rejected_table
from stree_core.ingest.names import clean_names

_BATCH_ROWS = 20_000


class JsonTable:
    """Any record may bring a new column, so opening reads them all, in batches kept on disk."""

    def __init__(self, file: File, encoding: Encoding, table: str | None, folder: Path) -> None:
        self.name, self._folder = file.name, folder
        self._keys: dict[str, bool] = {}  # in order of appearance, with whether any has a value
        self._batches: list[Path] = []
        rejections = self._spool(file, encoding, table)
        keys = [key for key, is_used in self._keys.items() if is_used or not self._is_parent(key)]
        if not keys:
            reason = f" (line {rejections[0].line}: {rejections[0].cause})" if rejections else ""
            raise InputError(f"{file.name} has no records{reason}. Export one object for each row.")
        self.columns, notes = clean_names(file.name, [_printable(key) for key in keys])
        self._places = {key: str(place) for place, key in enumerate(self._keys)}
        self._key_of = dict(zip(self.columns, keys, strict=True))
        self._notes = (*encoding.notes(file.name), *notes)
        self._rejected = rejected_table(file.name, rejections)
        self.is_empty = False

    def estimate_rows(self) -> int:
        return (len(self._batches) - 1) * _BATCH_ROWS

    def read(self, columns: Sequence[str], limit: int | None) -> Log:
        places = [self._places[self._key_of[name]] for name in columns]
        count = None if limit is None else limit // _BATCH_ROWS + 1
        table = pa.concat_tables(_load(path, places) for path in self._batches[:count])
        return Log(trimmed(table.slice(0, limit), columns), self._rejected, self._notes)

    def _spool(self, file: File, encoding: Encoding, table: str | None) -> list[Rejection]:
        rejections, rows = [], []
        for record in read_records(file, encoding, table):
            if isinstance(record, Rejection):
                rejections.append(record)
                continue
            rows.append(self._flatten(record.fields, "", {}, depth=1))
            if len(rows) == _BATCH_ROWS:
                self._save(rows)
                rows = []
        self._save(rows)
        return rejections

    def _flatten(
        self, fields: dict[str, Any], prefix: str, row: dict[str, str | None], depth: int
    ) -> dict[str, str | None]:
        limits.check_nesting(self.name, depth)
        for key, value in fields.items():
            if isinstance(value, dict):
                self._flatten(value, f"{prefix}{key}.", row, depth + 1)
                continue
            name = prefix + key
            while name in row:  # both {"a.b": 1} and {"a": {"b": 2}}
                name += " "
            row[name] = value if value is None or isinstance(value, str) else _spell(value)
            if name not in self._keys:
                self._keys[name] = False
                limits.check_columns(self.name, len(self._keys))
        return row

    def _save(self, rows: list[dict[str, str | None]]) -> None:
        arrays = {key: text_array([row.get(key) for row in rows]) for key in self._keys}
        self._keys |= {key: True for key, cells in arrays.items() if cells.null_count < len(rows)}
        # The last column keeps the number of rows when the records have no fields yet.
        names = [*map(str, range(len(arrays))), "rows"]
        batch = pa.table([*arrays.values(), pa.nulls(len(rows))], names=names)
        self._batches.append(new_path(self._folder))
        with pa.ipc.new_file(str(self._batches[-1]), batch.schema) as writer:
            writer.write_table(batch)

    def _is_parent(self, key: str) -> bool:
        return any(other.startswith(f"{key}.") for other in self._keys)


def _spell(value: bool | list[Any]) -> str | None:
    return None if value == [] else json.dumps(value, ensure_ascii=False, separators=(",", ":"))


def _printable(key: str) -> str:
    return key.encode(errors="backslashreplace").decode()


def _load(path: Path, places: Sequence[str]) -> pa.Table:
    with pa.OSFile(str(path)) as stream:
        batch = pa.ipc.open_file(stream).read_all()
    absent = pa.nulls(batch.num_rows, pa.string())
    # Copied, so that the other columns of the batch can be freed.
    columns = [
        pa.concat_arrays(batch[place].chunks or [absent]) if place in batch.schema.names else absent
        for place in places
    ]
    return pa.table(columns, names=places)
