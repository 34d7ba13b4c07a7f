"""Temporary files that do not outlive their process for long, however it ends.

They hold copies of the log. Each is removed by its process if that gets the chance, and otherwise
by the next process that makes one in the same place. A process holds a lock on what it is using,
and the system drops the lock when it dies. Unlike a process number, that is true across containers.
On Windows an open file cannot be deleted, which serves as the lock.
"""

import os
import re
import secrets
import shutil
import socket
import stat
import sys
import tempfile
import time
import weakref
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

if sys.platform != "win32":
    import fcntl

_FOLDER = re.compile(r"stree-([0-9a-f]{8})-[0-9a-f]{12}\.tmp")
_DRAFT = re.compile(r"\.stree-([0-9a-f]{8})-[0-9a-f]{12}\.part")
_LOCK = ".lock"
_MACHINE = f"{zlib.crc32(os.fsencode(socket.gethostname())):08x}"
# Some network drives keep each machine's locks to itself, so age must speak for other machines.
_ABANDONED_SECONDS = 24 * 3600


class TemporaryFolder:
    """A private folder, removed by `close`, with its last reference, or when Python ends.

    >>> with TemporaryFolder() as folder:
    ...     _ = (folder / "copy.csv").write_text("account")
    >>> folder.exists()
    False
    """

    def __init__(self) -> None:
        sweep_folders()
        lock = None
        while lock is None:
            self.path = Path(tempfile.gettempdir(), f"stree-{_unique_name()}.tmp")
            self.path.mkdir(0o700)
            with suppress(FileNotFoundError):  # it was swept before it could be locked
                lock = _hold(self.path / _LOCK, "ab")
        self._finalizer = weakref.finalize(self, _remove_folder, self.path, lock, os.getpid())

    def close(self) -> None:
        self._finalizer()

    def __enter__(self) -> Path:
        return self.path

    def __exit__(self, *_: object) -> None:
        self.close()


@contextmanager
def draft_in(folder: Path) -> Iterator[IO[bytes]]:
    """A new hidden file, open for writing. It is removed afterwards, unless `publish` moved it."""
    sweep_drafts(folder)
    stream = None
    while stream is None:
        path = folder / f".stree-{_unique_name()}.part"
        stream = _hold(path, "xb")
    try:
        with stream:
            yield stream
    finally:
        path.unlink(missing_ok=True)


def publish(draft: IO[bytes], path: Path) -> None:
    """Put a finished draft in the place of `path`, in one step."""
    draft.flush()
    os.fsync(draft.fileno())
    if sys.platform == "win32":
        draft.close()
    Path(draft.name).replace(path)


def sweep_folders() -> None:
    """Remove the temporary folders that this user's dead processes left."""
    for folder in _candidates(Path(tempfile.gettempdir()), _FOLDER, stat.S_IFDIR):
        with suppress(OSError), _seized(folder / _LOCK):
            shutil.rmtree(folder)


def sweep_drafts(folder: Path) -> None:
    """Remove the drafts that this user's dead processes left in a folder."""
    for draft in _candidates(folder, _DRAFT, stat.S_IFREG):
        with suppress(OSError), _seized(draft):
            draft.unlink()


def _unique_name() -> str:
    return f"{_MACHINE}-{secrets.token_hex(6)}"


def _hold(path: Path, mode: str) -> IO[bytes] | None:
    """Open and lock a file. None means that a sweep took it between the two."""
    stream = path.open(mode)
    if sys.platform != "win32":
        with suppress(OSError):  # on a disk without locks, no sweep gets one either
            fcntl.flock(stream, fcntl.LOCK_EX)
    if path.exists():
        return stream
    stream.close()
    return None


@contextmanager
def _seized(lock: Path) -> Iterator[None]:
    """Hold a lock that a dead process left. Raises `OSError` if a live process holds it."""
    if sys.platform == "win32":
        lock.unlink(missing_ok=True)
        yield
    else:
        descriptor = os.open(lock, os.O_RDWR | os.O_CREAT | os.O_NOFOLLOW, 0o600)
        with os.fdopen(descriptor, "r+b") as stream:
            fcntl.flock(stream, fcntl.LOCK_EX | fcntl.LOCK_NB)
            yield


def _candidates(folder: Path, pattern: re.Pattern[str], kind: int) -> list[Path]:
    """What stree made in a folder for this user. A link is never followed."""
    found = []
    with suppress(OSError), os.scandir(folder) as entries:
        for entry in entries:
            if match := pattern.fullmatch(entry.name):
                with suppress(OSError):
                    status = entry.stat(follow_symlinks=False)
                    if stat.S_IFMT(status.st_mode) == kind and _may_sweep(status, match[1]):
                        found.append(Path(entry.path))
    return found


def _may_sweep(status: os.stat_result, machine: str) -> bool:
    is_this_users = sys.platform == "win32" or status.st_uid == os.geteuid()
    is_old = time.time() - status.st_mtime > _ABANDONED_SECONDS
    return is_this_users and (machine == _MACHINE or is_old)


def _remove_folder(path: Path, lock: IO[bytes], owner: int) -> None:
    lock.close()
    if os.getpid() == owner:  # a forked child leaves it to its parent
        shutil.rmtree(path, ignore_errors=True)
