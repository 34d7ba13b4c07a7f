"""Paths, pipes, uploads and archives become plain local files of a known format."""

import bz2
import gzip
import hashlib
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from io import BufferedIOBase
from pathlib import Path, PurePosixPath
from typing import IO
from uuid import uuid4

from stree_core.errors import InputError
from stree_core.ingest import limits
from stree_core.ingest.log import Upload
from stree_core.ingest.names import listing

_SIGNATURES = {
    "parquet": rb"PAR1[\x00-\x1f]",
    "sqlite": rb"SQLite format 3\x00",
    "duckdb": rb".{8}DUCK..\x00\x00",
    "excel": rb"\xd0\xcf\x11\xe0",
    "zip": rb"PK(\x03\x04|\x05\x06)",
    "gzip": rb"\x1f\x8b",
    "bzip2": rb"BZh\d1AY&SY",
    "xz": rb"\xfd7zXZ\x00",
}
_DECOMPRESSORS: dict[str, Callable[[Path], BufferedIOBase]] = {
    "gzip": gzip.GzipFile,
    "bzip2": bz2.BZ2File,
    "xz": lzma.LZMAFile,
}
_WORKBOOK_MEMBERS = {"xl/workbook.xml", "xl/workbook.bin", "META-INF/manifest.xml"}
_DATA_NAME = re.compile(r"\.(csv|tsv|psv|(nd)?jsonl?|parquet|xls[xbm]?|gz|zip)$", re.IGNORECASE)
_DAMAGE = (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, NotImplementedError)


@dataclass(frozen=True)
class File:
    """Bytes on disk, with the name by which the user knows them."""

    name: str
    path: Path

    @property
    def size(self) -> int:
        return self.path.stat().st_size

    def head(self, size: int) -> bytes:
        with self.path.open("rb") as stream:
            return stream.read(size)

    def format(self) -> str:
        """What the first bytes say that it is; "text" when they say nothing."""
        head = self.head(32)
        found = (name for name, mark in _SIGNATURES.items() if re.match(mark, head, re.DOTALL))
        name = next(found, "text")
        return "excel" if name == "zip" and self._is_workbook() else name

    def checksum(self) -> str:
        with self.path.open("rb") as stream:
            return hashlib.file_digest(stream, "sha256").hexdigest()

    def _is_workbook(self) -> bool:
        try:
            with zipfile.ZipFile(self.path) as archive:
                return not _WORKBOOK_MEMBERS.isdisjoint(archive.namelist())
        except _DAMAGE:
            return False


def new_path(folder: Path) -> Path:
    """A place for a temporary file. A name that a user chose never becomes a path."""
    return folder / uuid4().hex


def to_file(item: str | Path | Upload, folder: Path) -> File:
    """A regular file stays where it is. An upload or a pipe is saved in `folder`."""
    if isinstance(item, Upload):
        return _save_upload(item, folder)
    path = Path(item).expanduser()
    name = (path.name or str(path)).encode(errors="replace").decode()
    try:
        if path.is_dir():
            raise InputError(f"{item} is a folder. Name the files in it, such as {path / '*.csv'}.")
        with path.open("rb") as stream:
            if path.is_file() and _is_nameable(path.resolve()):
                return File(name, path.resolve())
            return File(name, _save_stream(name, stream, folder))
    except FileNotFoundError:
        raise InputError(f"There is no file {item}. Check its name and its folder.") from None
    except OSError as error:
        raise InputError(f"{item} cannot be opened: {error.strerror}.") from None


def _is_nameable(path: Path) -> bool:
    """Whether DuckDB can open it by name: not so a deleted file or a name that is not text."""
    return path.is_file() and not re.search(r"[\\\ud800-\udfff]", path.as_posix())


def _save_upload(upload: Upload, folder: Path) -> File:
    if len(upload.content) > limits.MAX_UPLOAD_BYTES:
        raise InputError(
            f"{upload.name} is over the upload limit of {limits.MAX_UPLOAD_BYTES // limits.GB} GB. "
            "Compress it, or give its path on the command line."
        )
    path = new_path(folder)
    path.write_bytes(upload.content)
    return File(upload.name, path)


def _save_stream(name: str, stream: IO[bytes], folder: Path) -> Path:
    path = new_path(folder)
    with path.open("wb") as copy:
        while block := stream.read(limits.MB):
            copy.write(block)
            if copy.tell() > limits.MAX_UNPACKED_BYTES:
                raise InputError(f"{name} is too long to keep. Save it as a file, and open that.")
    return path


class Unpacker:
    """Takes the plain files out of one original, counting all of them against one limit."""

    def __init__(self, original: File, folder: Path) -> None:
        self.notes: list[str] = []
        self._original = original
        self._folder = folder
        self._unpacked = 0

    def files(self) -> list[File]:
        try:
            return list(self._unpack(self._original, depth=0))
        except _DAMAGE as error:
            raise InputError(
                f"{self._original.name} cannot be unpacked ({error}). "
                "Unless the disk is full, it is damaged or cut short: export it again."
            ) from None

    def _unpack(self, file: File, depth: int) -> Iterator[File]:
        packing = file.format()
        if packing != "zip" and packing not in _DECOMPRESSORS:
            yield file
        elif depth == limits.MAX_ARCHIVE_DEPTH:
            raise InputError(f"{file.name} is packed more than {depth} times over. Unpack it.")
        elif packing == "zip":
            for member in self._members(file):
                yield from self._unpack(member, depth + 1)
        else:
            with _DECOMPRESSORS[packing](file.path) as stream:
                plain = self._save(file.name, stream)
            yield from self._unpack(plain, depth + 1)

    def _members(self, file: File) -> Iterator[File]:
        with zipfile.ZipFile(file.path) as archive:
            members = self._data_members(file.name, archive)
            self._check(sum(member.file_size for member in members))
            for member in members:
                if member.flag_bits & 1:
                    raise InputError(f"{file.name} needs a password. Unpack it first.")
                with archive.open(member) as stream:
                    yield self._save(f"{file.name}/{member.filename}", stream)

    def _data_members(self, name: str, archive: zipfile.ZipFile) -> list[zipfile.ZipInfo]:
        if "[Content_Types].xml" in archive.namelist():
            raise InputError(f"{name} is an Office document, not a table. Export the log as CSV.")
        visible = [member for member in archive.infolist() if _is_visible(member)]
        if not visible:
            raise InputError(f"{name} is an empty archive. Export it again.")
        if len(visible) > limits.MAX_ARCHIVE_FILES:
            raise InputError(f"{name} holds over {limits.MAX_ARCHIVE_FILES:,} files. Join them.")
        data = [member for member in visible if _DATA_NAME.search(member.filename)]
        others = [member.filename for member in visible if not _DATA_NAME.search(member.filename)]
        if data and others:
            self.notes.append(f"{name}: left out, as not named like data: {listing(others)}.")
        return data or visible

    def _save(self, name: str, stream: IO[bytes] | BufferedIOBase) -> File:
        path = new_path(self._folder)
        with path.open("wb") as copy:
            while block := stream.read(limits.MB):
                self._unpacked += len(block)
                self._check(self._unpacked)
                copy.write(block)
        return File(name, path)

    def _check(self, unpacked: int) -> None:
        limits.check_unpacked(self._original.name, self._original.size, unpacked)


def _is_visible(member: zipfile.ZipInfo) -> bool:
    parts = PurePosixPath(member.filename).parts
    hidden = not parts or parts[-1].startswith(".") or "__MACOSX" in parts
    return not member.is_dir() and not hidden
