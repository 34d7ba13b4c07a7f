"""What stree has stored in the metadata of a Parquet file that it wrote."""

import os
from contextlib import suppress

import pyarrow as pa

from stree_core.ingest.sources.files import File
from stree_core.ingest.sources.isolation import run_isolated

_PREFIX = b"stree_"
_TAIL_BYTES = 8  # the length of the footer, and the format's mark


def stored_metadata(file: File) -> dict[bytes, bytes]:
    """The entries whose keys begin with `stree_`. Any other file has none."""
    if file.format() != "parquet" or _PREFIX not in _footer(file):
        return {}
    return run_isolated(file.name, _read_entries, file)


def _footer(file: File) -> bytes:
    """The bytes of a Parquet file's footer.

    Searching these bytes is much cheaper than parsing them, for each of many files.
    """
    with file.path.open("rb") as stream:
        end = max(0, stream.seek(0, os.SEEK_END) - _TAIL_BYTES)
        stream.seek(end)
        length = min(end, int.from_bytes(stream.read(4), "little"))
        stream.seek(end - length)
        return stream.read(length)


def _read_entries(file: File) -> dict[bytes, bytes]:
    import pyarrow.parquet as pq

    with suppress(pa.ArrowException, OSError), file.path.open("rb") as stream:
        entries = pq.read_metadata(stream).metadata or {}
        return {key: value for key, value in entries.items() if key.startswith(_PREFIX)}
    return {}
