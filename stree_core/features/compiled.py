"""How this layer's kernels are compiled. Import it late: numba is slow to load."""

from collections.abc import Callable
from contextlib import suppress
from typing import TypeVar, cast

import numba

Kernel = TypeVar("Kernel", bound=Callable[..., object])


def compiled(function: Kernel) -> Kernel:
    dispatcher = numba.njit(nogil=True)(function)
    with suppress(RuntimeError):  # raised where no folder can be written to
        dispatcher.enable_caching()
    return cast(Kernel, dispatcher)
