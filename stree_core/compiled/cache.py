"""Compiled kernels on disk. Any fault of the cache only means that a kernel is compiled again.

numba's own cache trusts an index that it unpickles before checking it, watches only the kernel's
file, and lets two processes give one file name to different machine code. Here each signature of
a kernel has a file to itself, and nothing is unpickled until its checksum has been verified.
"""

import hashlib
import pickle
import secrets
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys
from numba.core.serialize import dumps

from stree_core.compiled.stamps import source_stamp

_CHECKSUM_BYTES = hashlib.sha256().digest_size


class KernelCache(FunctionCache):  # type: ignore[misc]
    """The cache of one kernel, in the folder that numba would choose for it."""

    def __init__(self, function: Callable[..., object]) -> None:
        super().__init__(function)
        name = f"{function.__module__.rpartition('.')[2]}.{function.__name__}"
        stamp = source_stamp(function.__module__) + numba.__version__.encode()
        self._cache_file = SignatureFiles(Path(self.cache_path), name, stamp)

    def load_overload(self, signature: Any, context: Any) -> Any:
        """Machine code needs only numba's runtime. Setting up its compiler would take 0.2 s."""
        with suppress(Exception):  # unpickling can raise anything
            rtsys.initialize(context)
            return self._load_overload(signature, context)
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(OSError):
            super().save_overload(signature, compiled)


class SignatureFiles:
    """A file for each signature: a checksum of the stamp and the pickled code, then that code."""

    def __init__(self, folder: Path, name: str, stamp: bytes) -> None:
        self._folder, self._name, self._stamp = folder, name, stamp

    def load(self, key: tuple[Any, ...]) -> Any:
        content = self._path(key).read_bytes()
        checksum, pickled = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
        if checksum != self._checksum(pickled):
            return None
        stored_key, code = pickle.loads(pickled)
        return code if stored_key == key else None

    def save(self, key: tuple[Any, ...], code: Any) -> None:
        path, pickled = self._path(key), dumps((key, code))
        draft = path.with_suffix(f".{secrets.token_hex(4)}")
        try:
            draft.write_bytes(self._checksum(pickled) + pickled)
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)

    def _checksum(self, pickled: bytes) -> bytes:
        return hashlib.sha256(self._stamp + pickled).digest()

    def _path(self, key: tuple[Any, ...]) -> Path:
        """The name ignores the source, so that new code overwrites the code that it outdates."""
        signature, processor, _ = key
        variant = hashlib.sha256(f"{signature} {processor}".encode()).hexdigest()[:12]
        return self._folder / f"{self._name}.{sys.implementation.cache_tag}.{variant}.nbc"
