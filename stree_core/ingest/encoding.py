"""Which encoding a text file has."""

import codecs
import re
from collections.abc import Callable
from dataclasses import dataclass

from stree_core.errors import InputError
from stree_core.ingest.files import File
from stree_core.ingest.limits import MB
from stree_core.ingest.log import ChoiceNeeded

_MARKS = (
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
_OFFERED = (
    *("windows-1252", "gbk", "shift-jis", "windows-1250", "windows-1251", "windows-1253"),
    *("windows-1254", "windows-1255", "windows-1256", "big5", "euc-kr", "euc-jp", "mac-roman"),
    "utf-8",
)
# What Windows writes under these names has more characters than the standards do.
_SUPERSETS = {"gbk": "gb18030", "gb2312": "gb18030", "shift_jis": "cp932", "euc_kr": "cp949"}
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x19]")
_OTHER_DOCUMENT = re.compile(rb"\s*(%PDF|<\?xml|<!doctype|<html|<table|\{\\rtf)", re.IGNORECASE)
_NOT_ASCII_RUN = re.compile(r"[^\x00-\x7f]+")
_WESTERN_MARKS = "\u2018\u2019\u201c\u201d\u2013\u2014\u2026\u00a0\u00b4€£¥°ºª®©™·•«»"
_EVIDENCE_LINES = 2_000
_PLAUSIBLE = 0.75


@dataclass(frozen=True)
class Encoding:
    """How to decode a file."""

    name: str
    mark_bytes: int = 0  # the length of its byte-order mark
    is_guess: bool = False

    @property
    def codec(self) -> str:
        codec = codecs.lookup(self.name).name
        return _SUPERSETS.get(codec, codec)

    def notes(self, file: str) -> list[str]:
        if not self.is_guess or self.codec == "utf-8":
            return []
        return [f"{file} is not UTF-8 and was read as {self.name}. If wrong, set --encoding."]


def detect_encoding(file: File, wanted: str | None, within: int | None = None) -> Encoding:
    """By byte-order mark, else as the user says, else from the first `within` bytes."""
    head = file.head(4096)
    for mark, name in _MARKS:
        if head.startswith(mark):
            return Encoding(name, len(mark))
    if wanted is not None:
        return _named(wanted, head)
    if wide := _unmarked_utf16(head):
        return Encoding(wide)
    if _OTHER_DOCUMENT.match(head) or len(_CONTROL.findall(head)) > max(2, len(head) // 50):
        raise _not_a_table(file, head)
    return Encoding(_guess(file.name, _telling_lines(file, within)), is_guess=True)


def _not_a_table(file: File, head: bytes) -> InputError:
    kind = "a document (PDF, HTML, XML or RTF)" if _OTHER_DOCUMENT.match(head) else "a binary file"
    return InputError(
        f"{file.name} is {kind}, not a table that stree reads. "
        "Export the log as CSV, Excel, Parquet or JSON."
    )


def _named(name: str, head: bytes) -> Encoding:
    try:
        bytes(4).decode(name, "replace")
    except (LookupError, ValueError):
        raise ChoiceNeeded(f"There is no encoding '{name}'.", "encoding", _OFFERED) from None
    codec = codecs.lookup(name).name
    if codec == "utf-16":
        return Encoding(_unmarked_utf16(head) or "utf-16-le")
    return Encoding({"utf-8-sig": "utf-8", "utf-32": "utf-32-le"}.get(codec, name))


def _unmarked_utf16(head: bytes) -> str | None:
    """Delimiters and digits leave a zero in every other byte."""
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) <= max(len(head) // 10, 5 * min(even, odd)):
        return None
    name = "utf-16-le" if odd > even else "utf-16-be"
    return None if _CONTROL.search(head.decode(name, "ignore").encode()) else name


def _telling_lines(file: File, within: int | None) -> list[bytes]:
    """The first lines that are not plain ASCII."""
    lines: list[bytes] = []
    with file.path.open("rb") as stream:
        while len(lines) < _EVIDENCE_LINES and (block := stream.read(MB) + stream.readline(MB)):
            if not block.isascii():
                lines += [line for line in block.splitlines() if not line.isascii()]
            if within is not None and stream.tell() >= within:
                break
    return lines[:_EVIDENCE_LINES]


def _guess(file: str, lines: list[bytes]) -> str:
    """Other encodings almost never form valid UTF-8, so then the rest is damage."""
    if _decoded_share(lines, "utf-8") >= 0.5:
        return "utf-8"
    usable = [name for name in _OFFERED if _decoded_share(lines, name) >= 0.98]
    evidence = b"\n".join(lines)[: MB // 8]
    scores = {
        name: _plausibility(evidence.decode(Encoding(name).codec, "replace"), is_usual)
        for name, is_usual in _USUAL.items()
        if name in usable
    }
    best, *rivals = sorted(scores, key=lambda name: -scores[name]) or [""]
    is_clear = best and all(scores[rival] < scores[best] - 0.1 for rival in rivals)
    if is_clear and scores[best] >= _PLAUSIBLE and not _is_korean(evidence):
        return best
    example = lines[0].decode(errors="replace")[:80]
    problem = (
        f"{file} is not UTF-8, as in {example!r}, and its encoding is unclear. "
        "With utf-8, such rows are rejected."
    )
    raise ChoiceNeeded(problem, "encoding", [*usable, "utf-8"])


def _decoded_share(lines: list[bytes], name: str) -> float:
    codec = Encoding(name).codec
    damaged = sum(line.decode(codec, "ignore") != line.decode(codec, "replace") for line in lines)
    return 1 - damaged / max(1, len(lines))


def _plausibility(text: str, is_usual: Callable[[str, bool], bool]) -> float:
    """The share of the characters beyond ASCII that are everyday ones where they stand."""
    usual = total = 0
    for run in _NOT_ASCII_RUN.finditer(text):
        around = text[max(0, run.start() - 1) : run.start()] + text[run.end() : run.end() + 1]
        in_latin_word = len(run[0]) <= 3 and any(map(str.isalpha, around))
        usual += len(run[0]) * is_usual(run[0], in_latin_word)
        total += len(run[0])
    return usual / max(1, total)


def _is_western(run: str, in_latin_word: bool) -> bool:
    if in_latin_word:
        return all(char.isalpha() or char in _WESTERN_MARKS for char in run)
    return len(run) == 1 or all(char in _WESTERN_MARKS for char in run)


def _is_chinese(run: str, in_latin_word: bool) -> bool:
    """Mostly from the everyday rows of GB 2312."""
    return _is_everyday(run, in_latin_word, "gb2312", b"\xa1\xa1", b"\xd7\xfe")


def _is_japanese(run: str, in_latin_word: bool) -> bool:
    """Mostly kana and first-level kanji."""
    return _is_everyday(run, in_latin_word, "shift_jis", b"\x81\x40", b"\x98\x72")


def _is_everyday(run: str, in_latin_word: bool, codec: str, first: bytes, last: bytes) -> bool:
    # An accent and the letter after it often spell one ideograph by chance.
    if in_latin_word and len(run) == 1:
        return False
    codes = [char.encode(codec, "ignore") for char in run]
    return 2 * sum(len(code) == 2 and first <= code <= last for code in codes) >= len(run)


def _is_korean(evidence: bytes) -> bool:
    """Korean also decodes as everyday Chinese, but Chinese soon strays outside Hangul."""
    letters = {char for char in evidence.decode("euc_kr", "replace") if not char.isascii()}
    return len(letters) >= 5 and all("\uac00" <= char <= "\ud7a3" for char in letters)


_USUAL = {"windows-1252": _is_western, "gbk": _is_chinese, "shift-jis": _is_japanese}
