"""Counts by whole number, which several tasks can add up."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from stree_core.tree.arrays import Longs


class Histogram(NamedTuple):
    """How many crowds there are of each size. Those of several shards add up.

    >>> shards = [Histogram.of(np.array([1, 4, 4])), Histogram.of(np.array([1, 2]))]
    >>> Histogram.joined(shards).median()
    2
    """

    sizes: Longs  # ascending
    counts: Longs

    @classmethod
    def of(cls, sizes: Longs) -> "Histogram":
        return cls(*np.unique(sizes, return_counts=True))

    @classmethod
    def joined(cls, shards: Sequence["Histogram"]) -> "Histogram":
        sizes, counts = map(np.concatenate, zip(*shards, strict=True))
        distinct, place = np.unique(sizes, return_inverse=True)
        return cls(distinct, np.bincount(place, counts).astype(np.int64))

    def median(self) -> int:
        middle = np.searchsorted(np.cumsum(self.counts), self.counts.sum() / 2)
        return int(np.append(self.sizes, 0)[middle])
