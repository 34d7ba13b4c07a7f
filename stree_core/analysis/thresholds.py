"""The thickness at which each account is flagged, and tunings that move the boundary."""

import math
from dataclasses import dataclass

import numpy as np

from stree_core.analysis.cut import Cut
from stree_core.analysis.settings import Tuning
from stree_core.tree.arrays import Floats, Longs

_MARGIN = 1e-9  # keeps a chosen level clear of rounding in level x unit
_TIE = 1e-6  # levels within this share of each other count as one


@dataclass(frozen=True, eq=False)
class Thresholds:
    """At the depth in force, a level flags the accounts whose own level is as high or higher.

    A level is a thickness. In a forest of several trees, whose thicknesses are not comparable,
    it is a multiple of each tree's thickness in force.
    """

    cut: Cut
    levels: Floats  # per account; 0 if no thickness flags it
    units: tuple[float, ...]  # per boundary: its thickness at level 1

    @classmethod
    def of(cls, cut: Cut) -> "Thresholds":
        return cls(cut, *cut.flagging_levels())

    @property
    def relative(self) -> bool:
        """Whether levels are multiples, as in a forest of several trees, and not thicknesses."""
        return len(self.units) > 1

    @property
    def level(self) -> float:
        """The level in force."""
        return 1.0 if self.relative else self.cut.boundary().thickness or 0.0

    @property
    def title(self) -> str:
        """What a level is, for an axis."""
        if not self.relative:
            return "Least thickness, at the depth in force"
        is_zero = not all(self.cut.boundary(k).thickness for k in range(len(self.units)))
        unless = " (the automatic one, where that is 0)" * is_zero
        return f"Thickness, as a multiple of each tree's in force{unless}"

    def steps(self) -> tuple[Floats, Longs]:
        """The levels to pass to `above`, highest first, and how many accounts each flags.

        Levels that differ only by rounding are one step, since no thickness can part them.
        """
        levels, counts = np.unique(np.r_[self.levels[self.levels > 0], 0], return_counts=True)
        levels, counts = levels[::-1], counts[::-1]
        is_step = np.r_[True, levels[1:] < levels[:-1] * (1 - _TIE)]
        return levels[is_step], (np.cumsum(counts) - counts)[is_step]

    def above(self, level: float) -> Tuning:
        """The tuning that flags just the accounts above this level, at a tidy thickness."""
        higher = self.levels[self.levels > level]
        chosen = tidy_between(level, higher.min() if len(higher) else max(2 * level, 1))
        tuning = self.cut.tuning
        for feature, unit in enumerate(self.units):
            tuning = self.cut.moved(feature, tuning=tuning, thickness=chosen * unit)
        return tuning

    def down_to(self, level: float) -> Tuning:
        """The tuning that flags just the accounts at this level or above."""
        return self.above(float(self.levels[self.levels < level * (1 - _TIE)].max(initial=0)))


def pinned(cut: Cut) -> Tuning:
    """The tuning with nothing left automatic, so that it means the same on other data."""
    tuning = cut.tuning
    for feature in range(len(cut.network.features)):
        fixed = cut.boundary(feature)
        tuning = cut.moved(feature, tuning=tuning, depth=fixed.depth, thickness=fixed.thickness)
    return tuning


def tidy_between(low: float, high: float) -> float:
    """The number with the fewest digits above `low`, and under `high` if that is possible.

    >>> tidy_between(12.34, 17.2), tidy_between(0, 0.0372), tidy_between(1.231, 1.236)
    (17.0, 0.03, 1.235)
    """
    low, high = low * (1 + _MARGIN), high * (1 - _MARGIN)
    first = -math.floor(math.log10(high))
    for decimals in range(first, first + 9):
        tidy = round(math.floor(high * 10.0**decimals) / 10.0**decimals, decimals)
        if low < tidy <= high:
            return float(tidy)
    return float(low)
