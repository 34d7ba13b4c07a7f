"""A column as its distinct values and one code per row, so that text work is done once a value."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from stree_core.features.coded import NONE

Codes = NDArray[np.int32]
Mask = NDArray[np.bool_]

TEXT = pa.large_string()  # plain strings end at 2 GB an array


@dataclass(frozen=True, eq=False)
class Column:
    values: pa.Array  # distinct, never null
    codes: Codes  # for each row, a position in `values` or NONE

    @classmethod
    def of(cls, cells: pa.Array | pa.ChunkedArray) -> Self:
        encoded = pc.dictionary_encode(cells.cast(TEXT))
        chunks = encoded.chunks if isinstance(encoded, pa.ChunkedArray) else [encoded]
        if not chunks:
            return cls(pa.array([], TEXT), np.empty(0, np.int32))
        return cls(chunks[-1].dictionary, np.concatenate([as_codes(c.indices) for c in chunks]))

    @cached_property
    def counts(self) -> NDArray[np.int64]:
        """The rows that hold each value."""
        return np.bincount(self.codes + 1, minlength=len(self.values) + 1)[1:]

    def without(self, unwanted: Mask) -> "Column":
        """The same rows, with NONE in place of the values marked."""
        if not unwanted.any():
            return self
        renumbered = np.where(unwanted, NONE, np.cumsum(~unwanted) - 1).astype(np.int32)
        return Column(self.values.filter(pa.array(~unwanted)), recode(self.codes, renumbered))

    def only_rows(self, wanted: Mask) -> "Column":
        """NONE in every other row, and only the values that are left."""
        if wanted.all():
            return self
        column = Column(self.values, np.where(wanted, self.codes, np.int32(NONE)))
        return column.without(column.counts == 0)

    def renamed(self, names: pa.Array) -> "Column":
        """Each value under a new name. Equal names become one value, and a null becomes NONE."""
        merged = Column.of(names)
        return Column(merged.values, recode(self.codes, merged.codes))

    def ascending(self) -> "Column":
        order = pc.array_sort_indices(self.values)
        rank = np.empty(len(order), np.int32)
        rank[order.to_numpy()] = np.arange(len(order), dtype=np.int32)
        return Column(self.values.take(order), recode(self.codes, rank))


def recode(codes: Codes, new_code: Codes) -> Codes:
    """Look each code up in `new_code`. NONE, being -1, finds the NONE put at the end."""
    return np.append(new_code, np.int32(NONE))[codes]


def as_codes(indices: pa.Array) -> Codes:
    filled = pc.fill_null(indices, NONE) if indices.null_count else indices
    return np.asarray(filled.to_numpy(), dtype=np.int32)


def as_mask(truths: pa.Array) -> Mask:
    return np.asarray(pc.fill_null(truths, False).to_numpy(zero_copy_only=False), dtype=np.bool_)


def matches(values: pa.Array, pattern: str) -> Mask:
    """Which values are, from end to end and in any case, what the RE2 pattern describes."""
    return as_mask(pc.match_substring_regex(values, f"(?i)^(?:{pattern})$"))


def text(literal: str | None) -> pa.Scalar:
    return pa.scalar(literal, TEXT)
