"""A pandas DataFrame."""

import numpy as np
import pandas as pd
import pyarrow as pa

from stree_core.errors import InputError
from stree_core.ingest.cells import as_text, text_array
from stree_core.ingest.names import clean_names
from stree_core.ingest.typed.columns import TypedTable

_NESTED = (dict, list, np.ndarray)


def frame_table(frame: pd.DataFrame, name: str) -> TypedTable:
    """Open a pandas DataFrame as a table of text. Only a named index counts as a column."""
    levels = [level for level in frame.index.names if level is not None]
    if levels := [level for level in levels if level not in frame.columns]:
        frame = frame.reset_index(levels)
    if frame.columns.empty:
        raise InputError(f"{name} is empty: it has no columns.")
    names, notes = clean_names(name, [_label(label) for label in frame.columns])
    table = pa.table([_to_arrow(column) for _, column in frame.items()], names=names)
    return TypedTable(name, lambda connection: connection.from_arrow(table), notes)


def _label(label: object) -> str:
    parts = label if isinstance(label, tuple) else (label,)
    return ".".join(str(part) for part in parts if part not in ("", None))


def _to_arrow(column: pd.Series) -> pa.Array:
    """The column as an Arrow array.

    Mixed and unusual columns are spelled cell by cell, since Arrow would coerce or refuse.
    """
    kind = pd.api.types.infer_dtype(column, skipna=True)
    is_nested = kind == "mixed" and all(isinstance(cell, _NESTED) for cell in column.dropna())
    if is_nested or not (kind.startswith("mixed") or (column.dtype == object and kind != "string")):
        try:
            array = pa.array(column, from_pandas=True)
            if not isinstance(array.type, pa.BaseExtensionType):
                return array.cast(pa.float32()) if array.type == pa.float16() else array
        except (pa.ArrowException, OverflowError, TypeError, UnicodeEncodeError):
            pass
    cells = zip(column, column.isna(), strict=True)
    return text_array([None if is_missing else as_text(cell) for cell, is_missing in cells])
