"""Download buttons. A file is built on the click, in a thread that may not call Streamlit."""

from collections.abc import Callable, Sequence
from typing import Any

import pyarrow as pa
import streamlit as st

from stree_core.export.files import file_name
from stree_core.export.tables import FORMATS, Format, RingsOf, table_bytes

_MEDIA_TYPES = {
    "csv": "text/csv",
    "graphml": "application/graphml+xml",
    "html": "text/html",
    "json": "application/json",
    "jsonl": "application/jsonl",
    "parquet": "application/vnd.apache.parquet",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}


def download(
    label: str, build: Callable[[], bytes], name: Sequence[str], extension: str, **options: Any
) -> None:
    """Show a button that builds a file when it is clicked.

    `name` is the words of the file's name, and may be a user's. `options` go to the button.
    """
    words = [name] if isinstance(name, str) else name
    safe = file_name(*words, extension=extension)
    st.download_button(label, build, safe, _MEDIA_TYPES[extension], on_click="ignore", **options)


def download_table(
    label: str,
    table: Callable[[], pa.Table],
    name: Sequence[str],
    format: Format = "csv",
    *,
    exact: bool = False,
    rings: RingsOf | None = None,
    **options: Any,
) -> None:
    """A `download` of the table that `table()` makes. The options are those of `write_table`."""

    def build() -> bytes:
        return table_bytes(table(), format, exact=exact, rings=rings)

    download(label, build, name, format, **options)


def table_downloads(
    table: Callable[[], pa.Table], name: Sequence[str], *, key: str, rings: RingsOf | None = None
) -> None:
    """A row with a button for each format."""
    with st.container(horizontal=True, gap="xsmall"):
        for format, label in FORMATS.items():
            download_table(
                label, table, name, format, rings=rings, key=f"{key}-{format}", width="stretch"
            )
