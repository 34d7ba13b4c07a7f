"""Shortcuts for reading bytes as a log."""

from stree_core.ingest import ReadOptions, Upload, open_source


def read(content, columns=None, **options):
    """`content` is text, bytes, or any input that `open_source` takes."""
    if isinstance(content, str):
        content = content.encode()
    item = Upload("log", content) if isinstance(content, bytes) else content
    with open_source([item], ReadOptions(**options)) as source:
        log = source.read(columns)
        if columns is None:
            assert tuple(log.table.column_names) == source.columns
        return log


def rows(log):
    """The header and the rows, as lists."""
    return [log.table.column_names, *(list(row.values()) for row in log.table.to_pylist())]


def rejected(log):
    return [(row["line"], row["cause"], row["text"]) for row in log.rejected.to_pylist()]
