"""Naming a download, and writing a file whole or not at all."""

import os
import re
import secrets
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from stree_core.errors import InputError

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
        draft = _draft_of(path)
        draft.touch(exist_ok=False)
        draft.unlink()


@contextmanager
def replacing(path: Path) -> Iterator[IO[bytes]]:
    """A stream whose content takes the file's place if the block ends well."""
    with _explaining_faults(path):
        if is_stream(path):
            with path.open("wb") as stream:
                yield stream
            return
        draft = _draft_of(path)
        try:
            with draft.open("xb") as stream:
                with suppress(OSError):  # there may be no file yet, or no modes on this disk
                    shutil.copymode(path, draft)
                yield stream
                stream.flush()
                os.fsync(stream.fileno())
            draft.replace(os.path.realpath(path))
        finally:
            draft.unlink(missing_ok=True)


def _is_same(path: Path, other: Path) -> bool:
    try:
        return path.samefile(other)
    except OSError:
        return False


def _draft_of(path: Path) -> Path:
    return Path(os.path.realpath(path)).with_name(f".stree-{secrets.token_hex(6)}.part")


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
