"""What can go wrong with a workspace, in plain words."""

import errno
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from stree_core.errors import InputError

_DETAIL_LENGTH = 40  # SQLite goes on to quote the record that it could not read
_FULL = "its disk is full or will not take more. Free some space and try again"
_DENIED = (
    "it is read-only, or belongs to another user. Change its permissions, or choose another "
    "folder with --workspace"
)
_BUSY = "another program has kept it locked for too long. Try again when that has finished"
_SYSTEM_CAUSES = {
    **dict.fromkeys([errno.ENOSPC, errno.EDQUOT, errno.EFBIG], _FULL),
    **dict.fromkeys([errno.EACCES, errno.EPERM, errno.EROFS], _DENIED),
    **dict.fromkeys(
        [errno.EEXIST, errno.ENOTDIR],
        "a file stands where a folder should be. Choose another folder with --workspace",
    ),
}
_SQLITE_CAUSES = {
    sqlite3.SQLITE_FULL: _FULL,
    sqlite3.SQLITE_IOERR: "its disk is full or failing. Check the free space and try again",
    sqlite3.SQLITE_READONLY: _DENIED,
    sqlite3.SQLITE_PERM: _DENIED,
    sqlite3.SQLITE_CANTOPEN: f"it is gone, {_DENIED}",
    sqlite3.SQLITE_BUSY: _BUSY,
}


class WorkspaceError(InputError):
    """The workspace cannot be read or written. What it held before is untouched."""


def damaged(file: Path, detail: object) -> WorkspaceError:
    """The error for a file of the workspace that cannot be made sense of."""
    return WorkspaceError(
        f"{file} is damaged ({detail}). It has been left as it is. Restore the folder from a "
        "backup, or start afresh in another folder with --workspace."
    )


@contextmanager
def explaining_faults(file: Path) -> Iterator[None]:
    """Turn a failure of the disk or the database into a `WorkspaceError`.

    `file` is what is being worked on, directly inside the workspace's folder.
    """
    try:
        yield
    except sqlite3.ProgrammingError:
        raise
    except sqlite3.DatabaseError as error:
        if cause := _SQLITE_CAUSES.get(getattr(error, "sqlite_errorcode", 0) & 0xFF):
            raise _unusable(file.parent, cause) from error
        raise damaged(file, str(error)[:_DETAIL_LENGTH]) from error
    except OSError as error:
        cause = _SYSTEM_CAUSES.get(error.errno or 0, f"{error}. Check its disk and try again")
        raise _unusable(file.parent, cause) from error


def _unusable(folder: Path, cause: str) -> WorkspaceError:
    return WorkspaceError(
        f"The workspace {folder} could not do that: {cause}. What was saved before is safe."
    )
