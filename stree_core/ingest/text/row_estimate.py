"""Roughly how many rows a delimited file has, without reading it all."""

import re
from statistics import fmean

from stree_core.ingest.sources.files import File
from stree_core.ingest.text.encoding import Encoding

_MOST_WINDOWS = 8
_SHORTEST_WINDOW, _LONGEST_WINDOW = 1 << 12, 1 << 16


def estimate_text_rows(file: File, encoding: Encoding, delimiter: str) -> int:
    """Counts the line ends outside quotes in stretches from all over the file."""
    size = file.size
    windows = min(_MOST_WINDOWS, size // _LONGEST_WINDOW)
    length = max(_SHORTEST_WINDOW, min(_LONGEST_WINDOW, size // 64))
    with file.path.open("rb") as stream:

        def rows_per_byte(start: int) -> float:
            stream.seek(start - start % 4)  # keeps UTF-16 and UTF-32 in step
            window = stream.read(length)
            return _row_ends(window.decode(encoding.codec, "ignore"), delimiter) / len(window)

        first = rows_per_byte(0)
        sampled = [rows_per_byte(int((n + 0.5) * size / windows)) for n in range(windows)]
    overall = fmean(sampled or [first])
    # Callers take the size of a row from the first rows, so this may not outrun those.
    return round(size * min(overall, first or overall))


def _row_ends(text: str, delimiter: str) -> int:
    """The line ends outside quoted cells, in text that may start or end inside one.

    >>> _row_ends('a\\nb",1\\n"c\\nd",2\\n"e\\n', ",")
    2
    """
    edge = f"[{re.escape(delimiter)}\r\n]"
    if cut_cell := re.match(f'[^"]*+"{edge}', text):
        text = text[cut_cell.end() - 1 :]
    text = re.sub(f'"(?<={edge}")[^"]*+(?:""[^"]*+)*+(?:"(?={edge})|\\Z)', "", text)
    return text.count("\n") or text.count("\r")
