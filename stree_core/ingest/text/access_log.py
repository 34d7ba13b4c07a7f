"""The access log of a web server, in the common or the combined format of Apache and nginx."""

import re
from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from stree_core.ingest.cells import trimmed
from stree_core.ingest.layout.placement import BLANK
from stree_core.ingest.log import Log, Rejection, rejected_table
from stree_core.ingest.notes import warning
from stree_core.ingest.sources.files import File
from stree_core.ingest.text.blocks import UNDECODABLE, line_blocks, utf8_blocks
from stree_core.ingest.text.encoding import Encoding, is_utf8

NOT_A_REQUEST = "not a request in the common or combined log format"

_QUOTED = r'(?:[^"\\]|\\.)*'
# A proxy may log a chain of addresses, of which the client's is the first. The field after it,
# the identity, is a dash in practice, and that tells a virtual host from a client.
_LINE = (
    r"^(?:(?P<host>[^ ]*[^ ,]) )??(?P<client_ip>[^ ,]+)(?:, ?[^ ,]+)* (?:-|[^ .:]+) "
    r"(?P<remote_user>[^\[]+) \[(?P<time>\d[^\]]*)\] "
    rf'"(?P<request>{_QUOTED})" (?P<status>\d\d\d|-) (?P<bytes>\d+|-)'
    rf'(?: "(?P<referrer>{_QUOTED})" "(?P<user_agent>{_QUOTED})")?(?: (?P<extra>.*))?$'
)
_REQUEST = (
    r"^(?:(?P<method>[A-Z]+) )?(?P<path>[^?]*?)(?:\?(?P<query>.*?))?"
    r"(?: (?P<protocol>HTTP/[\d.]+))?$"
)
_IN_REQUEST = ("method", "path", "query", "protocol")
_COLUMNS = ("client_ip", "remote_user", "time", *_IN_REQUEST, "status", "bytes")
_IF_LOGGED = ("referrer", "user_agent", "host", "extra")
_TIME_AND_REQUEST = re.compile(rb' \[\d[^\]\n]{9,34}\] "')
_JUDGED_LINES = 50
_KEPT_CHARACTERS = 1_000  # of a rejected line


def is_access_log(file: File, encoding: Encoding) -> bool:
    """Whether most of the first lines are requests. The very first may be cut short."""
    head = next(utf8_blocks(file, encoding, 1 << 14))
    if not _TIME_AND_REQUEST.search(head):
        return False
    lines = [line for line in head.splitlines()[:_JUDGED_LINES] if line.strip()]
    is_header = not re.search(rb"\d", lines[0])  # of a table that has requests in a column
    fields, _ = _parse(lines, 1)
    return not is_header and 2 * fields.num_rows >= len(lines)


class AccessLog:
    """A row for each request. A dash is an empty cell, and the server's escapes are kept."""

    is_empty = False

    def __init__(self, file: File, encoding: Encoding) -> None:
        self.name, self._file, self._encoding = file.name, file, encoding
        first = next(line_blocks(file, encoding))
        self._bytes_per_line = len(first) / first.count(b"\n")
        fields, _ = _parse(first.split(b"\n")[:-1], 1)
        self.columns = (*_COLUMNS, *_logged(fields, _IF_LOGGED))

    def estimate_rows(self) -> int:
        return int(self._file.size / self._bytes_per_line)

    def read(self, columns: Sequence[str], limit: int | None) -> Log:
        tables, rejections, line = [], [], 1
        absent, late = [name for name in _IF_LOGGED if name not in self.columns], set()
        for block in line_blocks(self._file, self._encoding):
            lines = block.split(b"\n")[:-1]
            fields, rejected = _parse(lines, line)
            tables.append(_cells(fields, columns))
            late.update(_logged(fields, absent))
            rejections += rejected
            line += len(lines)
            if limit is not None and line - 1 - len(rejections) >= limit:
                break
        notes = [*self._encoding.notes(self.name), f"{self.name} is a web server's access log."]
        if late:
            notes.append(
                warning(
                    f"{self.name} changes its format, and these later fields are not read: "
                    f"{', '.join(sorted(late))}. To read them, split the file there."
                )
            )
        table = pa.concat_tables(tables).slice(0, limit)
        return Log(table, rejected_table(self.name, rejections), tuple(notes))


def _parse(lines: Sequence[bytes], first_line: int) -> tuple[pa.Table, list[Rejection]]:
    """The fields of the lines that are requests, and why the others are not."""
    texts = pa.array([line.strip() if is_utf8(line) else b"" for line in lines], pa.string())
    fields = pc.extract_regex(texts, _LINE)
    failed = np.flatnonzero(fields.is_null()).tolist() if fields.null_count else []
    rejections = [_rejection(first_line + index, lines[index]) for index in failed]
    return pa.Table.from_struct_array(fields.drop_null()), rejections


def _logged(fields: pa.Table, names: Sequence[str]) -> list[str]:
    return [name for name in names if pc.any(pc.not_equal(fields[name], "")).as_py()]


def _rejection(number: int, line: bytes) -> Rejection:
    cause = BLANK if not line.strip() else NOT_A_REQUEST if is_utf8(line) else UNDECODABLE
    return Rejection(number, cause, line[:_KEPT_CHARACTERS].decode(errors="replace"))


def _cells(fields: pa.Table, columns: Sequence[str]) -> pa.Table:
    cells = {name: fields[name] for name in columns if name not in _IN_REQUEST}
    if len(cells) < len(columns):
        request = pc.extract_regex(fields["request"], _REQUEST)
        cells |= {name: pc.struct_field(request, name) for name in _IN_REQUEST}
    if "extra" in cells:  # nginx adds the forwarding addresses here, in quotes
        cells["extra"] = pc.replace_substring_regex(cells["extra"], r'^"([^"]*)"$', r"\1")
    filled = [pc.if_else(pc.equal(cells[name], "-"), "", cells[name]) for name in columns]
    return trimmed(pa.table(filled, names=list(columns)), columns)
