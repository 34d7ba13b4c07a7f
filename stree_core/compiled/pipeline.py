"""numba's compiler, without the work that kernels do not need.

This reaches into numba's internals, so it is used only with the releases that it was tested with.
"""

import gc
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import Any

from numba.core.bytecode import FunctionIdentity
from numba.core.compiler import Compiler, Flags
from numba.core.registry import CPUDispatcher
from numba.core.typed_passes import NativeLowering
from numba.core.types.misc import unliteral

from stree_core.compiled.linking import DeferredLibrary
from stree_core.compiled.lowering import KernelLowering

# numba numbers its symbols from 1 in each process. Two cached kernels from different processes may
# then give one name to different code, and loading both would crash.
FunctionIdentity._unique_ids = iter(lambda: secrets.randbits(48), None)


class InnerLowering(KernelLowering):
    def create_cpython_wrapper(self, release_gil: bool = False) -> None:
        """Python never calls an inner kernel.

        numba has a flag for this, but compiles NumPy's functions again for each set of flags.
        """


class QuickFlags(Flags):  # type: ignore[misc]
    """Flags are a key in every look-up of an operator, and numba lists them all to compare two."""

    def __hash__(self) -> int:
        return 0

    def __eq__(self, other: object) -> bool:
        return isinstance(other, QuickFlags) and bool(self._values == other._values)


class OuterCompiler(Compiler):  # type: ignore[misc]
    """Compiles a kernel that Python calls."""

    lowering: type = KernelLowering

    def compile_extra(self, function: Any) -> Any:
        self.state.flags = QuickFlags(self.state.flags)
        # These reach numba's versions of NumPy's functions too. Its lock keeps other threads out.
        with (
            _replacing(self.state.targetctx.codegen(), "_library_class", DeferredLibrary),
            _replacing(NativeLowering, "lowering_class", self.lowering),
            _not_collecting(),
        ):
            return super().compile_extra(function)


class InnerCompiler(OuterCompiler):
    """Compiles a kernel that another kernel calls."""

    lowering = InnerLowering


class KernelDispatcher(CPUDispatcher):  # type: ignore[misc]
    """Answers calls from Python itself, and hands calls from kernels to an inner twin."""

    def __init__(self, function: Any, options: dict[str, Any]) -> None:
        super().__init__(function, targetoptions=options, pipeline_class=OuterCompiler)

    def get_call_template(self, arguments: Any, keywords: Any) -> Any:
        # Otherwise f(0) and f(n) would be compiled separately.
        return self._inner.get_call_template(tuple(map(unliteral, arguments)), keywords)

    def get_overload(self, signature: Any) -> Any:
        return self._inner.get_overload(signature)

    @cached_property
    def _inner(self) -> Any:
        options = self.targetoptions
        return CPUDispatcher(self.py_func, targetoptions=options, pipeline_class=InnerCompiler)


@contextmanager
def _replacing(owner: object, name: str, value: object) -> Iterator[None]:
    usual = getattr(owner, name)
    setattr(owner, name, value)
    try:
        yield
    finally:
        setattr(owner, name, usual)


@contextmanager
def _not_collecting() -> Iterator[None]:
    """Compiling makes millions of objects, and each collection of garbage would visit them."""
    was_collecting = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_collecting:
            gc.enable()
