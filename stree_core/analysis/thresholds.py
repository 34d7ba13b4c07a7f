"""The thickness at which each account is flagged, and tunings that move the boundary."""

import math
from dataclasses import dataclass, replace

import numpy as np

from stree_core.analysis.cut import Cut
from stree_core.analysis.forest_cut import FeatureTree, ForestCut
from stree_core.analysis.ring_cut import RingCut
from stree_core.analysis.settings import Boundary, Tuning
from stree_core.engine.arrays import Floats
from stree_core.engine.baskets import UNIT
from stree_core.engine.graph import Csr

_MARGIN = 1e-9  # keeps a chosen level clear of rounding in level x unit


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
        if isinstance(cut, ForestCut):
            return _forest_thresholds(cut)
        assert isinstance(cut, RingCut)
        deep = cut.rings.depth >= (cut.boundary().depth or 1)
        members = cut.model.found.groups.accounts
        return cls(cut, _highest(members, cut.rings.thickness * deep, len(cut.scores)), (1.0,))

    @property
    def relative(self) -> bool:
        return len(self.units) > 1

    @property
    def level(self) -> float:
        """The level in force."""
        return 1.0 if self.relative else self.cut.boundary().thickness or 0.0

    def above(self, level: float) -> Tuning:
        """The tuning that flags just the accounts above this level, at a tidy thickness."""
        higher = self.levels[self.levels > level]
        chosen = tidy_between(level, higher.min() if len(higher) else max(2 * level, 1))
        tuning = self.cut.tuning
        for feature, unit in enumerate(self.units):
            tuning = moved(self.cut, feature, tuning=tuning, thickness=chosen * unit)
        return tuning

    def down_to(self, level: float) -> Tuning:
        """The tuning that flags just the accounts at this level or above."""
        return self.above(float(self.levels[self.levels < level].max(initial=0)))


def moved(
    cut: Cut,
    feature: int,
    *,
    depth: int | None = None,
    thickness: float | None = None,
    tuning: Tuning | None = None,
) -> Tuning:
    """The tuning with the boundary moved: in a forest, only that feature's."""
    tuning, move = tuning or cut.tuning, Boundary(depth, thickness)
    if not isinstance(cut, ForestCut):
        return replace(tuning, boundary=move.over(tuning.boundary))
    name = cut.network.features[feature].name
    own = move.over(tuning.per_feature.get(name, Boundary()))
    return replace(tuning, per_feature={**tuning.per_feature, name: own})


def released(cut: Cut, feature: int, part: str) -> Tuning:
    """The tuning with `depth` or `thickness` left automatic: in a forest, only that feature's."""
    tuning, unset = cut.tuning, {part: None}
    if not isinstance(cut, ForestCut):
        return replace(tuning, boundary=replace(tuning.boundary, **unset))
    names = [own.name for own in cut.network.features]
    own = {name: tuning.per_feature.get(name, Boundary()).over(tuning.boundary) for name in names}
    own[names[feature]] = replace(own[names[feature]], **unset)
    return Tuning(Boundary(), tuning.weights, {n: b for n, b in own.items() if b != Boundary()})


def pinned(cut: Cut) -> Tuning:
    """The tuning with nothing left automatic, so that it means the same on other data."""
    tuning = cut.tuning
    for feature in range(len(cut.network.features)):
        own = cut.boundary(feature)
        tuning = moved(cut, feature, tuning=tuning, depth=own.depth, thickness=own.thickness)
    return tuning


def tidy_between(low: float, high: float) -> float:
    """The number with the fewest digits above `low`, and under `high` if there is room.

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


def _forest_thresholds(cut: ForestCut) -> Thresholds:
    levels, units = np.zeros(len(cut.scores)), []
    for feature, own in enumerate(cut.trees):
        boundary = cut.boundary(feature)
        unit = (boundary.thickness or own.automatic.thickness or 1.0) if cut.trees[1:] else 1.0
        units.append(unit)
        if own.weight * cut.tuning.weight(own.feature.name) > 0:
            thickness = _subtree_thickness(own, boundary.depth or 1) / unit
            baskets = own.feature.graph.accounts_of
            np.maximum(levels, _highest(baskets, thickness, len(levels)), out=levels)
    return Thresholds(cut, levels, tuple(units))


def _subtree_thickness(own: FeatureTree, depth: int) -> Floats:
    """Per value: the thickness of the node at this depth that its basket passes through."""
    tree = own.tree
    roots = np.flatnonzero((tree.depth[tree.parent] < depth) & (tree.depth >= depth))
    steps = np.zeros(len(tree.basket_order) + 1, np.int64)
    steps[tree.first[roots]] += tree.sus[roots]
    steps[tree.first[roots] + tree.width[roots]] -= tree.sus[roots]
    thickness = np.zeros(len(tree.basket_order))
    thickness[tree.basket_order] = np.cumsum(steps[:-1]) / UNIT
    return thickness


def _highest(lists: Csr, amounts: Floats, n_accounts: int) -> Floats:
    """Per account: the highest amount among the lists that hold it."""
    highest = np.zeros(n_accounts)
    np.maximum.at(highest, lists.items, np.repeat(amounts, lists.sizes()))
    return highest
