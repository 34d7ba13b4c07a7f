"""E-mail addresses and user names."""

import string

import pyarrow as pa
import pyarrow.compute as pc

from stree_core.features.coding.column import TEXT, lengths, matches, null_unless
from stree_core.features.derive.characters import Characters, before

_SHORTEST_STEM = 3  # bytes


def pattern(values: pa.Array) -> pa.Array:
    """A user name, or what precedes an @, with # for each number and without case or punctuation.

    The domain is left out, since a batch of accounts is often spread over providers. A name with
    no number has no pattern, and neither has one with hardly anything else.

    >>> pattern(pa.array(["Ann.Lee17@a.example", "annlee_042", "ann@a.example", "u7"])).to_pylist()
    ['annlee#', 'annlee#', None, None]
    """
    names = pc.utf8_ltrim(pc.utf8_lower(values.cast(TEXT)), "@")
    wrapped = pa.array(matches(names, r"(?:.*<|mailto:).*"))
    bare = pc.replace_substring_regex(names.filter(wrapped), r"^(?:.*<|mailto:)", "")
    names = before(before(pc.replace_with_mask(names, wrapped, bare), "@"), "+")
    masked = Characters.of(names).translated(string.digits, "#" * 10, "._- #").squeezed("#")
    numbers, patterns = masked.count("#"), masked.texts()
    return null_unless((numbers > 0) & (lengths(patterns) - numbers >= _SHORTEST_STEM), patterns)
