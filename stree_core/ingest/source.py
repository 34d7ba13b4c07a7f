"""One or more files, opened as one log."""

import hashlib
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Self, TypeAlias, Union

import pyarrow as pa

from stree_core.errors import InputError
from stree_core.ingest.database import connect
from stree_core.ingest.log import Log, ReadOptions, Upload
from stree_core.ingest.names import find_column

if TYPE_CHECKING:
    import pandas as pd

Input: TypeAlias = Union[str, Path, Upload, "pd.DataFrame"]


class Source:
    """Inputs whose columns are known and whose rows are yet to be read."""

    def __init__(self, inputs: Sequence[Input], options: ReadOptions) -> None:
        self._folder = tempfile.TemporaryDirectory(prefix="stree-")
        self._connection = connect()
        self._files: dict[str, Path] = {}
        relations = [self._open(item) for item in inputs]
        self._relation = relations[0].select("NULLIF(trim(COLUMNS(*)::VARCHAR), '') AS \"\\0\"")
        self.name = ", ".join(self._files) or "DataFrame"
        self.columns = tuple(self._relation.columns)

    def _open(self, item: Input):  # type: ignore[no-untyped-def]
        if isinstance(item, Upload):
            name, path = item.name, Path(self._folder.name) / str(len(self._files))
            path.write_bytes(item.content)
        elif isinstance(item, str | Path):
            name, path = Path(item).name, Path(item)
        else:
            return self._connection.from_df(item)
        if not path.is_file():
            raise InputError(f"There is no file {path}.")
        self._files[name] = path
        with path.open("rb") as file:
            if file.read(4) == b"PAR1":
                return self._connection.read_parquet(str(path))
        return self._connection.read_csv(str(path), all_varchar=True, header=True)

    def sample(self, rows: int) -> pa.Table:
        return self._relation.limit(rows).to_arrow_table()

    def read(self, columns: Sequence[str] | None = None) -> Log:
        names = [find_column(name, self.columns) for name in columns or self.columns]
        return Log(self._relation.to_arrow_table().select(names))

    def checksums(self) -> dict[str, str]:
        return {n: hashlib.sha256(p.read_bytes()).hexdigest() for n, p in self._files.items()}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._folder.cleanup()


def open_source(inputs: Sequence[Input], options: ReadOptions = ReadOptions()) -> Source:  # noqa: B008
    return Source(inputs, options)
