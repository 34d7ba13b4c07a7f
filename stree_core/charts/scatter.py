"""Rings or paths by depth and thickness, gathered into as many marks as a chart can hold."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from stree_core.analysis.cut import Cut
from stree_core.analysis.settings import Boundary
from stree_core.tree.arrays import Floats, Longs, Mask
from stree_core.tree.baskets import UNIT
from stree_core.tree.stree import Tree

MOST_CELLS = 1_500
_GRIDS = ((600, 400), (120, 80), (50, 30))  # the finest is used that fills few enough cells
_RUNGS = (10, 11, 12, 13, 14, 15, 16, 18, 20, 22, 25, 28, 30, 35, 40, 45, 50, 55, 60, 70, 80, 90)
_MOST_DECADES = 7


@dataclass(frozen=True, eq=False)
class Marks:
    """The dots of a chart, each of which stands for some groups.

    A dot lies where one of its groups does, so it is on their side of the boundary.
    """

    example: Longs  # that group: a ring's index, or a path
    depth: Longs
    thickness: Floats
    count: Longs
    inside: Mask


@dataclass(frozen=True, eq=False)
class Scatter:
    """The groups that have any thickness. It follows the weights, and not the boundary."""

    groups: Longs
    depth: Longs
    thickness: Floats

    @classmethod
    def of(cls, cut: Cut, feature: int = 0) -> "Scatter":
        """Every ring found or, in a forest, the paths of one feature's tree."""
        return cls._of(*cut.candidates(feature))

    @classmethod
    def of_tree(cls, tree: Tree) -> "Scatter":
        return cls._of(tree.depth.astype(np.int64), tree.sus / UNIT)

    @classmethod
    def _of(cls, depth: Longs, thickness: Floats) -> "Scatter":
        groups = np.flatnonzero((thickness > 0) & (depth > 0))
        return cls(groups, depth[groups], thickness[groups])

    def marks(self, boundary: Boundary) -> Marks:
        """One for each cell of a logarithmic grid and side of the boundary. Linear time."""
        inside = self.depth >= (boundary.depth or 1)
        inside &= self.thickness >= (boundary.thickness or 0)
        mark = self._cells + inside
        counts = np.bincount(mark)
        last = np.zeros(len(counts), np.int64)
        last[mark] = np.arange(len(mark))
        at = last[counts > 0]
        return Marks(
            self.groups[at], self.depth[at], self.thickness[at], counts[counts > 0], inside[at]
        )

    def depth_steps(self, *wanted: int) -> list[int]:
        """Round depths from 1 to just beyond the deepest group, with those `wanted` among them."""
        rungs = _ladder(1, self._deepest + 1)
        return sorted({*(round(rung) for rung in rungs), *wanted})

    def thickness_steps(self, *wanted: float) -> list[float]:
        """Round thicknesses in even ratios across all the groups, with 0 and those `wanted`."""
        low, high = self._thickness_range
        return sorted({0.0, *_ladder(max(low, high / 10**_MOST_DECADES), high * 1.001), *wanted})

    @cached_property
    def _deepest(self) -> int:
        return int(self.depth.max(initial=10))

    @cached_property
    def _thickness_range(self) -> tuple[float, float]:
        return float(self.thickness.min(initial=1)), float(self.thickness.max(initial=10))

    @cached_property
    def _cells(self) -> Longs:
        """Per group: twice the number of its cell."""
        across, up = _stretched(np.log(self.depth)), _stretched(np.log(self.thickness))
        for columns, rows in _GRIDS:
            cells = (across * columns).astype(np.int64) * rows + (up * rows).astype(np.int64)
            filled = np.bincount(cells) > 0
            if filled.sum() <= MOST_CELLS:
                break
        return 2 * (np.cumsum(filled) - 1)[cells]


def _stretched(numbers: Floats) -> Floats:
    """Scaled to lie from 0 to just under 1."""
    if not len(numbers):
        return numbers
    return np.asarray((numbers - numbers.min()) / (np.ptp(numbers) * 1.000001 or 1))


def _ladder(low: float, high: float) -> list[float]:
    """Round numbers, from the last at or under `low` to the first at or over `high`."""
    powers = range(int(np.floor(np.log10(low))) - 2, int(np.log10(high)) + 2)
    rungs = [float(f"{rung}e{power}") for power in powers for rung in _RUNGS]
    return rungs[np.searchsorted(rungs, low, "right") - 1 : np.searchsorted(rungs, high) + 1]
