"""How kernels are compiled. Import it late where it is not always needed: numba is slow to load."""

import secrets
from collections.abc import Callable
from contextlib import suppress
from typing import TYPE_CHECKING, Any, TypeVar, cast

import numba
from llvmlite import ir  # type: ignore[import-untyped]
from numba.extending import intrinsic

Function = TypeVar("Function", bound=Callable[..., object])


def kernel(function: Function) -> Function:
    """Compile on first use, keep the result on disk, and let other threads run meanwhile.

    Where the install folder is read-only, the result is kept in the user's cache folder instead.
    Keeping it needs private names of numba. If a release lacks one, every process compiles anew.
    """
    if numba.config.DISABLE_JIT:
        return function
    dispatcher = numba.njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True)(function)
    # RuntimeError and OSError: no folder to write to, or no source to read.
    with suppress(ImportError, AttributeError, RuntimeError, OSError):
        from stree_core.compiled.cache import KernelCache

        _randomise_symbols()
        dispatcher._cache = KernelCache(function)
    return cast(Function, dispatcher)


def _randomise_symbols() -> None:
    """numba numbers its symbols from 1 in each process. Two cached kernels from different processes
    may then give one name to different code, and loading both would crash."""
    from numba.core.bytecode import FunctionIdentity

    next(FunctionIdentity._unique_ids)  # fails if numba no longer numbers them here
    FunctionIdentity._unique_ids = iter(lambda: secrets.randbits(48), None)


if TYPE_CHECKING:

    def prefetch(array: Any, index: Any) -> None: ...

    def word_at(content: Any, index: Any) -> Any: ...

else:

    @intrinsic
    def prefetch(typing_context, array, index):
        """Start fetching `array[index]` from memory without waiting for it. Any index is safe."""

        def generate(context, builder, signature, arguments):
            data = context.make_array(array)(context, builder, arguments[0]).data
            place = context.cast(builder, arguments[1], index, numba.intp)
            word, byte_pointer = ir.IntType(32), ir.IntType(8).as_pointer()
            address = builder.bitcast(builder.gep(data, [place]), byte_pointer)
            shape = ir.FunctionType(ir.VoidType(), [byte_pointer, word, word, word])
            hint = builder.module.declare_intrinsic("llvm.prefetch.p0", fnty=shape)
            builder.call(hint, [address, word(0), word(3), word(1)])

        return numba.void(array, index), generate

    @intrinsic
    def word_at(typing_context, content, index):
        """The eight bytes from `content[index]` on as one number. They must all lie inside it."""

        def generate(context, builder, signature, arguments):
            data = context.make_array(content)(context, builder, arguments[0]).data
            place = context.cast(builder, arguments[1], index, numba.intp)
            address = builder.bitcast(builder.gep(data, [place]), ir.IntType(64).as_pointer())
            return builder.load(address, align=1)

        return numba.uint64(content, index), generate
