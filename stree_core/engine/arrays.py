"""The array types of the engine."""

import numpy as np
from numpy.typing import NDArray

Codes = NDArray[np.int32]
Longs = NDArray[np.int64]
Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]

AHEAD = 16  # how many steps ahead a kernel asks for memory


def offsets(sizes: NDArray[np.integer]) -> Longs:
    """Where each of several lists starts when they are laid end to end, and where the last ends."""
    starts = np.zeros(len(sizes) + 1, np.int64)
    np.cumsum(sizes, out=starts[1:])
    return starts
