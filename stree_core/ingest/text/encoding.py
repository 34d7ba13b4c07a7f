"""Which encoding a text file has."""

import codecs
import re
from dataclasses import dataclass

from stree_core.errors import InputError
from stree_core.ingest.limits import MB
from stree_core.ingest.log import ChoiceNeeded
from stree_core.ingest.sources.files import File, is_named_like_journal
from stree_core.ingest.text.code_pages import CODE_PAGES, codec_of, guess_code_page

_MARKS = (
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
_CONTROL = bytes([*range(0x09), *range(0x0E, 0x1A)])
_OTHER_DOCUMENT = re.compile(
    rb"\s*(%PDF|<\?xml|<!doctype|<html|<table|<svg|\{\\rtf)", re.IGNORECASE
)
_PICTURE = re.compile(
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|RIFF....WEBP|II\*\0|MM\0\*|BM....\0{4}|....ftyp(heic|avif)",
    re.DOTALL,
)
_EVIDENCE_LINES = 2_000


@dataclass(frozen=True)
class Encoding:
    """How to decode a file."""

    name: str
    mark_bytes: int = 0  # the length of its byte-order mark
    is_guess: bool = False

    @property
    def codec(self) -> str:
        return codec_of(self.name)

    def notes(self, file: str) -> list[str]:
        """Says that a legacy encoding was guessed, if one was."""
        if not self.is_guess or self.codec == "utf-8":
            return []
        return [f"{file} is not UTF-8 and was read as {self.name}. If wrong, set --encoding."]


def detect_encoding(file: File, wanted: str | None, within: int | None = None) -> Encoding:
    """The encoding: by byte-order mark, else as `wanted`, else from the first `within` bytes."""
    head = file.head(4096)
    if _PICTURE.match(head):
        raise _not_a_table(file, head)
    for mark, name in _MARKS:
        if head.startswith(mark):
            return Encoding(name, len(mark))
    if wanted is not None:
        return _named(wanted, head)
    if wide := _unmarked_utf16(head):
        return Encoding(wide)
    if _OTHER_DOCUMENT.match(head) or _count_controls(head) > max(2, len(head) // 50):
        raise _not_a_table(file, head)
    return Encoding(_guess(file.name, _non_ascii_lines(file, within)), is_guess=True)


def _count_controls(text: bytes) -> int:
    return len(text) - len(text.translate(None, _CONTROL))


def _not_a_table(file: File, head: bytes) -> InputError:
    if is_named_like_journal(file.name):
        return InputError(
            f"{file.name} is a database's journal, not a table. Name only the database. "
            "To upload both, put them in one zip."
        )
    kind = "a document (PDF, HTML, XML or RTF)" if _OTHER_DOCUMENT.match(head) else "a binary file"
    kind = "a picture" if _PICTURE.match(head) else kind
    return InputError(
        f"{file.name} is {kind}, not a table that stree reads. "
        "Export the log as CSV, Excel, Parquet or JSON."
    )


def _named(name: str, head: bytes) -> Encoding:
    try:
        bytes(4).decode(name, "replace")
    except (LookupError, ValueError):
        raise ChoiceNeeded(
            f"There is no encoding '{name}'.", "encoding", [*CODE_PAGES, "utf-8"]
        ) from None
    codec = codecs.lookup(name).name
    if codec == "utf-16":
        return Encoding(_unmarked_utf16(head) or "utf-16-le")
    return Encoding({"utf-8-sig": "utf-8", "utf-32": "utf-32-le"}.get(codec, name))


def _unmarked_utf16(head: bytes) -> str | None:
    """The kind of UTF-16 that the bytes are in, though they have no byte-order mark, or None.

    Delimiters and digits leave a zero in every other byte.
    """
    if 0 not in head:
        return None
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) <= max(len(head) // 10, 5 * min(even, odd)):
        return None
    name = "utf-16-le" if odd > even else "utf-16-be"
    return None if _count_controls(head.decode(name, "ignore").encode()) else name


def _non_ascii_lines(file: File, within: int | None) -> list[bytes]:
    """The first lines that are not plain ASCII, or none if a stretch of them is all UTF-8."""
    lines: list[bytes] = []
    with file.path.open("rb") as stream:
        while len(lines) < _EVIDENCE_LINES and (block := stream.read(MB) + stream.readline(MB)):
            if not block.isascii():
                if not lines and is_utf8(block):
                    break
                lines += [line for line in block.splitlines() if not line.isascii()]
            if within is not None and stream.tell() >= within:
                break
    return lines[:_EVIDENCE_LINES]


def _guess(file: str, lines: list[bytes]) -> str:
    """The encoding of these lines, which is UTF-8 if half of them are valid as that.

    Other encodings almost never form valid UTF-8, so then the rest is damage.
    """
    if _decoded_share(lines, "utf-8") >= 0.5:
        return "utf-8"
    usable = [name for name in CODE_PAGES if _decoded_share(lines, name) >= 0.98]
    if guess := guess_code_page(lines, usable):
        return guess
    example = lines[0].decode(errors="replace")[:80]
    problem = (
        f"{file} is not UTF-8, as in {example!r}, and its encoding is unclear. "
        "With utf-8, such rows are rejected."
    )
    raise ChoiceNeeded(problem, "encoding", [*usable, "utf-8"])


def _decoded_share(lines: list[bytes], name: str) -> float:
    codec = codec_of(name)
    damaged = sum(line.decode(codec, "ignore") != line.decode(codec, "replace") for line in lines)
    return 1 - damaged / max(1, len(lines))


def is_utf8(data: bytes) -> bool:
    """Whether the bytes are valid UTF-8."""
    try:
        return data.isascii() or bool(data.decode())
    except UnicodeDecodeError:
        return False
