"""A text file in any encoding, with any line ends, as UTF-8 with line feeds."""

import codecs
import re
from collections.abc import Iterator

import numpy as np

from stree_core.errors import InputError
from stree_core.ingest import limits
from stree_core.ingest.sources.files import File
from stree_core.ingest.text.encoding import Encoding

BLOCK_BYTES = 1 << 18
UNDECODABLE = "bytes that are not text in the file's encoding"

# What cannot be decoded stays invalid in UTF-8, so that its row is rejected and not altered.
codecs.register_error("stree-keep-invalid", lambda error: ("\udcff", error.end))
_LINE_END = re.compile(rb"\r\r\n|\r\n?")  # the first is what Windows makes of a written \r\n


def utf8_blocks(file: File, encoding: Encoding, size: int | None = None) -> Iterator[bytes]:
    """The file in blocks of about `size` bytes, which need not end with a line."""
    decoder = codecs.getincrementaldecoder(encoding.codec)("stree-keep-invalid")
    is_utf8 = encoding.codec == "utf-8"
    with file.path.open("rb") as stream:
        stream.seek(encoding.mark_bytes)
        while block := stream.read(size or BLOCK_BYTES):
            yield block if is_utf8 else decoder.decode(block).encode(errors="surrogateescape")
    yield decoder.decode(b"", final=True).encode(errors="surrogateescape")


def line_blocks(file: File, encoding: Encoding) -> Iterator[bytes]:
    """The file in blocks of whole lines, each line ending in one line feed."""
    pending = bytearray()
    for block in utf8_blocks(file, encoding):
        whole = block.rstrip(b"\r")  # a line feed may follow in the next block
        end = max(whole.rfind(b"\n"), whole.rfind(b"\r")) + 1
        if end:
            yield with_line_feeds(bytes(pending) + block[:end])
            pending.clear()
        pending += block[end:]
        if len(pending) > limits.MAX_LINE_BYTES:
            raise InputError(
                f"{file.name} has a line of over {limits.MAX_LINE_BYTES // limits.MB} MB, which "
                "is the limit. Export it with one row to a line."
            )
    if rest := with_line_feeds(bytes(pending).rstrip(b"\x1a")):  # the end mark of DOS
        yield rest if rest.endswith(b"\n") else rest + b"\n"


def with_line_feeds(block: bytes) -> bytes:
    """The text with each line end, of whatever kind, as one line feed."""
    if b"\r" not in block:
        return block
    codes = np.frombuffer(block, np.uint8)
    is_return = codes == ord("\r")
    if is_return[-1] or (is_return[:-1] & (codes[1:] != ord("\n"))).any():
        return _LINE_END.sub(b"\n", block)
    return bytes(codes[~is_return].data)  # several times faster, and lets other threads run


def count_lines(block: bytes) -> int:
    """The number of line feeds, several times faster than `bytes.count` finds it."""
    return int(np.count_nonzero(np.frombuffer(block, np.uint8) == ord("\n")))


def too_long() -> str:
    """The cause given for a row over the limit."""
    return f"longer than the limit of {limits.MAX_ROW_BYTES // limits.MB} MB"
