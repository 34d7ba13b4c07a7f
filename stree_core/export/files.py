"""Naming a download, writing a file whole or not at all, and JSON Lines."""

import errno
import json
import os
import re
import shutil
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from stree_core.errors import InputError
from stree_core.temporary import draft_in, publish

_MOST_NAME_BYTES = 120
_DATA_ENDINGS = re.compile(r"(?i)(\.(csv|tsv|txt|jsonl?|parquet|xls[xbm]?|gz|zip|db))+$")
_WINDOWS_DEVICES = re.compile(r"(?i)con|prn|aux|nul|(com|lpt)\d")


def file_name(*words: str, extension: str) -> str:
    """A name that is safe on any system and in any shell, from a user's text.

    >>> file_name("../June *orders*.csv.gz", "flagged", extension="xlsx")
    'June-orders-flagged.xlsx'
    """
    stem = "-".join(re.findall(r"\w+", " ".join(_DATA_ENDINGS.sub("", word) for word in words)))
    stem = stem.encode()[:_MOST_NAME_BYTES].decode(errors="ignore")
    if not stem or _WINDOWS_DEVICES.fullmatch(stem):
        stem = f"stree-{stem}".rstrip("-")
    return f"{stem}.{extension}"


def is_stream(path: Path) -> bool:
    """A pipe or a device, which is written to and never replaced."""
    with _explaining_faults(path):
        return path.is_fifo() or path.is_char_device()


def check_writable(path: Path, inputs: Iterable[Path] = ()) -> None:
    """Refuse now what `replacing` would refuse after the work."""
    if is_stream(path):
        return
    with _explaining_faults(path):
        if path.is_dir():
            raise InputError(f"{path} is a folder. Name a file in it.")
        if any(_is_same(path, other) for other in inputs):
            raise InputError(f"{path} is also an input, and would be lost. Choose another name.")
        if path.exists() and not os.access(path, os.W_OK):
            raise InputError(f"{path} is read-only. Choose another name.")
        with draft_in(_real(path).parent):
            _check_not_open(path)


@contextmanager
def replacing(path: Path) -> Iterator[IO[bytes]]:
    """A stream whose content takes the file's place if the block ends well."""
    with _explaining_faults(path):
        if is_stream(path):
            with path.open("wb") as stream:
                yield stream
            return
        with draft_in(_real(path).parent) as draft:
            with suppress(OSError):  # there may be no file yet, or no modes on this disk
                shutil.copymode(path, draft.name)
            yield draft
            try:
                publish(draft, _real(path))
            except OSError:
                _check_not_open(path)  # it may have been opened during the work
                raise


def _check_not_open(path: Path) -> None:
    """Raise `InputError` if another program keeps the file from being written.

    On Windows and on its shares, Excel lets no other program write to a file that it shows.
    """
    try:
        path.open("r+b").close()
    except OSError as error:
        if error.errno in (errno.EACCES, errno.EBUSY, errno.ETXTBSY):
            raise InputError(
                f"{path} is open in another program, such as Excel, or is protected. "
                "Close it there, or choose another name."
            ) from None


def _is_same(path: Path, other: Path) -> bool:
    try:
        return path.samefile(other)
    except OSError:
        return False


def _real(path: Path) -> Path:
    """The path behind any links, so that a link stays and the file that it names is replaced."""
    return Path(os.path.realpath(path))


@contextmanager
def _explaining_faults(path: Path) -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(
            f"Cannot write {path}: {error.strerror or error}. "
            "Check that its folder exists, is writable and has room."
        ) from None


def json_lines(records: Iterable[Mapping[str, object]]) -> Iterator[bytes]:
    """A line of JSON in UTF-8 for each record."""
    return (f"{json.dumps(record, ensure_ascii=False)}\n".encode() for record in records)
