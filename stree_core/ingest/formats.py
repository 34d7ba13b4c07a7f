"""Which reader takes an input. Content decides, never the extension."""

from pathlib import Path

from stree_core.ingest.containers import open_container
from stree_core.ingest.delimited import DelimitedFile
from stree_core.ingest.encoding import detect_encoding
from stree_core.ingest.files import File
from stree_core.ingest.json_records import is_json
from stree_core.ingest.json_table import JsonTable
from stree_core.ingest.limits import MB
from stree_core.ingest.log import ReadOptions, SourceTable
from stree_core.ingest.names import choose
from stree_core.ingest.typed import parquet_table

_SEARCHED_ON_OPENING = 64 * MB  # for bytes that tell the encoding; reading searches the rest


def open_file(file: File, options: ReadOptions, folder: Path) -> SourceTable:
    """Open a file that is not an archive, keeping any temporary files in `folder`."""
    if file.format() == "parquet":
        return parquet_table(file)
    if container := open_container(file, options, folder):
        wanted = getattr(options, container.option)
        name = choose(file.name, container.option, wanted, container.names)
        return container.open(name, file.name)
    encoding = detect_encoding(file, options.encoding, _SEARCHED_ON_OPENING)
    if options.delimiter is None and is_json(file, encoding):
        return JsonTable(file, encoding, options.table, folder)
    return DelimitedFile(file, encoding, options, folder)


def open_frame(frame: object, name: str) -> SourceTable:
    from stree_core.ingest.frames import frame_table  # imports pandas, which is slow

    return frame_table(frame, name)
