"""What reading takes and gives."""

from dataclasses import dataclass, field

import pyarrow as pa

REJECTED_SCHEMA = pa.schema(
    [("file", pa.string()), ("line", pa.int64()), ("cause", pa.string()), ("text", pa.string())]
)


@dataclass(frozen=True)
class ReadOptions:
    """Settles what a file leaves ambiguous. `None` means: work it out from the file."""

    encoding: str | None = None
    delimiter: str | None = None
    header_row: int | None = None  # counted from 1; 0 when the file has no header
    sheet: str | None = None
    table: str | None = None


@dataclass(frozen=True)
class Upload:
    """A file that arrived as bytes, from a browser or from standard input."""

    name: str
    content: bytes


@dataclass(frozen=True, eq=False)
class Log:
    """The rows of one or more files. Every column is text, and a missing cell is null."""

    table: pa.Table
    rejected: pa.Table = field(default_factory=REJECTED_SCHEMA.empty_table)
    notes: tuple[str, ...] = ()  # what reading changed, skipped or doubted, in plain words
