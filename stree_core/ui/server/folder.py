"""The server's own files that a browser may open: those under the operator's chosen folder."""

import os
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from stree_core.errors import InputError


@dataclass(frozen=True)
class Folder:
    root: Path
    private: tuple[Path, ...] = ()  # never offered, even if they lie under the root

    def names(self) -> Iterator[str]:
        """The files on offer, as paths from the root."""
        for parent, folders, files in os.walk(self.root):
            folders[:] = sorted(name for name in folders if not name.startswith("."))
            for file in sorted(files):
                name = (Path(parent) / file).relative_to(self.root).as_posix()
                if self._resolve(name):
                    yield name

    def file(self, name: str) -> Path:
        """The path of the named file, if it lies in the folder.

        Every refusal has the same message, so that it tells nothing of what lies outside.
        """
        if path := self._resolve(name):
            return path
        raise InputError(f"The server's folder has no file {name!r}. Choose one from the list.")

    def _resolve(self, name: str) -> Path | None:
        # Checked before any look-up: on Windows, resolving a network path would connect to it.
        if Path(name).anchor or _is_hidden(Path(name)):
            return None
        with suppress(OSError, ValueError, RuntimeError):
            name.encode()  # a name that is not text cannot be sent to a browser
            path = (self.root / name).resolve(strict=True)
            is_private = any(path.is_relative_to(other.resolve()) for other in self.private)
            inside = path.relative_to(self.root.resolve())  # a ValueError if a link leads out
            if path.is_file() and not (is_private or _is_hidden(inside)):
                return path
        return None


def _is_hidden(relative: Path) -> bool:
    return any(part.startswith(".") for part in relative.parts)
