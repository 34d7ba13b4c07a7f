"""The array types of the engine."""

import numpy as np
from numpy.typing import NDArray

Codes = NDArray[np.int32]
Longs = NDArray[np.int64]
Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]

AHEAD = 16  # how many steps ahead a kernel asks for memory


def hashed(codes: NDArray[np.integer], seed: int = 0) -> Longs:
    """A number from 0 to 2^63 for each code, which looks random. The mix is SplitMix64's."""
    key = (codes.astype(np.uint64) + np.uint64(seed << 32)) * np.uint64(0x9E3779B97F4A7C15)
    key = (key ^ key >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    key = (key ^ key >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
    return np.asarray((key ^ key >> np.uint64(31)) >> np.uint64(1), np.int64)


def offsets(sizes: NDArray[np.integer]) -> Longs:
    """Where each of several lists starts when they are laid end to end, and where the last ends."""
    starts = np.zeros(len(sizes) + 1, np.int64)
    np.cumsum(sizes, out=starts[1:])
    return starts


def stable_order(keys: Longs | Floats) -> Longs:
    """The positions that sort the keys, with ties in their given order. No key may be NaN.

    NumPy's stable sort is several times slower than its other one, so the ties are mended after.

    >>> stable_order(np.array([5, 2, 5, 2])).tolist()
    [1, 3, 0, 2]
    """
    order = np.argsort(keys)
    ascending = keys[order]
    order[1:] |= np.cumsum(ascending[1:] != ascending[:-1]) << 32
    order.sort()
    return order & 0xFFFF_FFFF


def among(keys: Longs, wanted: Longs) -> Mask:
    """Which keys are wanted. This is `np.isin`, but several times faster on keys of 64 bits.

    >>> among(np.array([7, 2, 9, 7]), np.array([7, 1])).tolist()
    [True, False, False, True]
    """
    if not len(wanted):
        return np.zeros(len(keys), np.bool_)
    ascending = np.sort(wanted)
    return np.asarray(ascending.take(np.searchsorted(ascending, keys), mode="clip") == keys)


def mask_of(codes: Longs | Codes, length: int) -> Mask:
    """A mask of this length that is true at these places."""
    mask = np.zeros(length, np.bool_)
    mask[codes] = True
    return mask
