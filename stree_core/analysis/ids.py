"""Ring ids, which follow from a ring's content and so survive retuning and reordering."""

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from stree_core.compiled import kernel
from stree_core.tree.arrays import Longs

Keys = NDArray[np.uint64]

_DIGITS = np.frombuffer(b"0123456789ABCDEFGHJKMNPQRSTVWXYZ", np.uint8)  # none that look alike
_LENGTH = 10


def text_keys(texts: pa.Array) -> Keys:
    """A 64-bit hash of each text. The sum of a set's keys is the set's key."""
    texts = texts.cast(pa.large_string())
    _, ends, data = texts.buffers()
    starts = np.frombuffer(ends, np.int64)[texts.offset : texts.offset + len(texts) + 1]
    return _hash(starts.copy(), np.frombuffer(data.to_pybytes() if data else b"", np.uint8))


def ring_ids(keys: Keys) -> pa.Array:
    """`R-` and ten characters for each key."""
    letters = np.empty((len(keys), _LENGTH + 2), np.uint8)
    letters[:, :2] = np.frombuffer(b"R-", np.uint8)
    for place in range(_LENGTH):
        letters[:, place + 2] = _DIGITS[(keys >> np.uint64(59 - 5 * place)) & np.uint64(31)]
    ends = pa.py_buffer(np.arange(len(keys) + 1, dtype=np.int64) * (_LENGTH + 2))
    return pa.Array.from_buffers(pa.large_string(), len(keys), [None, ends, pa.py_buffer(letters)])


def find_key(keys: Keys, ring_id: str) -> int | None:
    """Where the key with this id is."""
    digits = [_DIGITS.tobytes().find(byte) for byte in ring_id.strip().upper().encode()[2:]]
    if len(digits) != _LENGTH or -1 in digits:
        return None
    wanted = sum(digit << 5 * place for place, digit in enumerate(reversed(digits)))
    matches = np.flatnonzero(keys >> np.uint64(64 - 5 * _LENGTH) == wanted)
    return int(matches[0]) if len(matches) else None


@kernel
def _hash(starts: Longs, data: NDArray[np.uint8]) -> Keys:
    """FNV-1a, then SplitMix64's finish so that sums of similar texts do not collide."""
    keys = np.empty(len(starts) - 1, np.uint64)
    for index in range(len(keys)):
        key = np.uint64(0xCBF29CE484222325)
        for byte in data[starts[index] : starts[index + 1]]:
            key = (key ^ np.uint64(byte)) * np.uint64(0x100000001B3)
        key = (key ^ key >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
        key = (key ^ key >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
        keys[index] = key ^ key >> np.uint64(31)
    return keys
