"""Hashes of texts, and of the ways in which e-mail addresses and user names can be alike."""

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from stree_core.compiled import kernel
from stree_core.features.columns.characters import Characters
from stree_core.features.model import MISSING

READINGS = ("text", "stem", "form", "domain")
_TEXT, _STEM, _FORM, _DOMAIN = range(len(READINGS))
_AT, _PLUS, _ZERO, _NINE, _A, _Z = b"@+09az"


def spelling_keys(texts: pa.Array) -> NDArray[np.int32]:
    """A row of hashes for each of `READINGS`, with a column for each text. Case plays no part.

    Of `Ann.Lee17@a.example`, the stem is `annlee#`, the form is `a.a#` and the domain `a.example`.

    >>> keys = spelling_keys(pa.array(["Ann.Lee17@a.example", "ann_lee4@a.example"]))
    >>> (keys[:, 0] == keys[:, 1]).tolist()
    [False, True, False, True]
    """
    characters, keys = Characters.of(texts), np.empty((len(READINGS), len(texts)), np.int32)
    content = characters.content.view()
    content.flags.writeable = False  # one signature to compile, wherever the bytes came from
    _hash(content, characters.starts, keys)
    return keys


@kernel
def _hash(content: NDArray[np.uint8], starts: NDArray[np.int64], keys: NDArray[np.int32]) -> None:
    for index in range(len(starts) - 1):
        text = stem = form = domain = previous = 0
        in_tag = in_domain = False
        for place in range(starts[index], starts[index + 1]):
            byte = content[place] + 0  # as a 64-bit number
            is_letter = _A <= byte | 32 <= _Z or byte > 127
            byte = byte | 32 if is_letter and byte < 128 else byte
            text = _mixed(text, byte)
            in_domain |= byte == _AT and place > starts[index]
            if in_domain:
                domain = _mixed(domain, byte)
                continue
            in_tag |= byte == _PLUS
            kind = _A if is_letter else _ZERO if _ZERO <= byte <= _NINE else byte
            if kind != previous:
                form = _mixed(form, kind)
            if not in_tag and (is_letter or kind == _ZERO != previous):
                stem = _mixed(stem, byte if is_letter else _ZERO)
            previous = kind
        is_empty = starts[index] == starts[index + 1]
        keys[_TEXT, index] = MISSING if is_empty else text >> 33
        keys[_STEM, index] = MISSING if is_empty else stem >> 33
        keys[_FORM, index] = MISSING if is_empty else form >> 33
        keys[_DOMAIN, index] = domain >> 33 if in_domain else MISSING


@kernel
def _mixed(state: int, byte: int) -> int:
    return (state ^ byte) * 0x2545F4914F6CDD1D
