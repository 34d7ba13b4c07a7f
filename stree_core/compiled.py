"""How kernels are compiled. Import it late where it is not always needed: numba is slow to load."""

import hashlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar, cast

import numba
from llvmlite import ir  # type: ignore[import-untyped]
from numba.core import cgutils
from numba.extending import intrinsic

Function = TypeVar("Function", bound=Callable[..., object])


def kernel(function: Function) -> Function:
    """Compile on first use, keep the result on disk, and let other threads run meanwhile.

    Where the install folder is read-only, numba keeps it in the user's cache folder instead.
    """
    dispatcher = numba.njit(nogil=True, error_model="numpy")(function)
    with suppress(RuntimeError, AttributeError):  # no folder to write to, or compiling is off
        dispatcher.enable_caching()
        # numba watches only the kernel's own file, and would keep stale copies of what it calls.
        layer = function.__module__.split(".")[1]
        dispatcher._cache._cache_file._source_stamp = _fingerprint(layer)
    return cast(Function, dispatcher)


@cache
def _fingerprint(layer: str) -> str:
    here = Path(__file__)
    sources = [path.read_bytes() for path in [here, *sorted((here.parent / layer).rglob("*.py"))]]
    return hashlib.sha256(b"".join(text for text in sources if b"@kernel" in text)).hexdigest()


if TYPE_CHECKING:

    def prefetch(array: Any, index: Any) -> None: ...

else:

    @intrinsic
    def prefetch(typing_context, array, index):
        """Start fetching `array[index]` from memory without waiting for it. Any index is safe."""

        def generate(context, builder, signature, arguments):
            data = context.make_array(array)(context, builder, arguments[0]).data
            place = context.cast(builder, arguments[1], index, numba.intp)
            word = ir.IntType(32)
            address = builder.bitcast(builder.gep(data, [place]), cgutils.voidptr_t)
            shape = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, word, word, word])
            hint = cgutils.get_or_insert_function(builder.module, shape, "llvm.prefetch.p0")
            builder.call(hint, [address, word(0), word(3), word(1)])

        return numba.void(array, index), generate
