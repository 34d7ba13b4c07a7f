"""What the queue shows. The Export page reads it too."""

from dataclasses import dataclass, field
from weakref import WeakKeyDictionary

import numpy as np

from stree_core.analysis.cut import Cut
from stree_core.casework import Verdicts
from stree_core.engine.arrays import Codes, Longs
from stree_core.explain.ring_filter import RingFilter
from stree_core.explain.ring_index import members_of
from stree_core.ui.session import selections


@dataclass
class Queue:
    """Get the session's with `selections(Queue)`."""

    rings: RingFilter = field(default_factory=RingFilter)
    statuses: tuple[str, ...] = ()  # empty is any
    largest_first: bool = False
    _found: WeakKeyDictionary[Cut, tuple[RingFilter, Longs]] = field(
        default_factory=WeakKeyDictionary
    )

    @property
    def is_filtered(self) -> bool:
        return bool(self.statuses) or self.rings != RingFilter()

    def shown(self, verdicts: Verdicts) -> Longs:
        cut = verdicts.cut
        if cut not in self._found or self._found[cut][0] != self.rings:
            ranked = cut.rings.ranked()
            self._found[cut] = self.rings, ranked[self.rings.keeps(cut, ranked)]
        rings = self._found[cut][1]
        if self.statuses:
            rings = rings[verdicts.rings_with(rings, self.statuses)]
        if self.largest_first:
            rings = rings[np.argsort(-cut.rings.depth[rings], kind="stable")]
        return rings


def queued_rings(verdicts: Verdicts) -> Longs:
    """The rings that the queue shows, in its order."""
    return selections(Queue).shown(verdicts)


def queued_accounts(verdicts: Verdicts) -> Codes:
    """The flagged members of those rings, best first."""
    return flagged_members(verdicts.cut, queued_rings(verdicts))


def flagged_members(cut: Cut, rings: Longs) -> Codes:
    ranked = cut.ranked_accounts()
    return ranked[np.isin(ranked, members_of(cut, rings))]
