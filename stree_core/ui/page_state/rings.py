"""What the queue shows. The Export page reads it too."""

from dataclasses import dataclass, field, replace
from weakref import WeakKeyDictionary

import numpy as np

from stree_core.analysis.cut import Cut
from stree_core.casework import STATUSES, Case
from stree_core.casework.worklist import Order, RingFacts
from stree_core.explain.ring_index import RingFilter, count_accounts, members_of
from stree_core.tree.arrays import Codes, Longs
from stree_core.ui.page_state.novelty import novelty
from stree_core.ui.session import View, selections

# What the Rings page shows in place of one ring, as its address names them.
LEADS, TABLE, MOVED = "leads", "all", "moved"
LIKE = "like-"  # followed by a ring's id: the rings of its kind
NEXT = "next"  # whatever is to be decided next, which is known only once a verdict has taught
_MOST_COMPARED = 2000  # rings, to find those of one kind


@dataclass(frozen=True)
class QueueFilter:
    """Conditions that a queued ring must all meet. What is left empty excludes nothing."""

    rings: RingFilter = field(default_factory=RingFilter)
    statuses: tuple[str, ...] = ()
    only_new: bool = False  # new or grown since the previous dataset, or since their verdict
    only_known_bad: bool = False
    only_mine: bool = False


@dataclass
class Queue:
    """The filter and the order of the rings. Get the session's with `selections(Queue)`."""

    filter: QueueFilter = field(default_factory=QueueFilter)
    order: Order = "strength"
    currency: str | None = None  # in which money is compared
    _sorted: WeakKeyDictionary[Cut, tuple[object, Longs]] = field(default_factory=WeakKeyDictionary)

    @property
    def is_filtered(self) -> bool:
        return self.filter != QueueFilter()

    def shown(self, view: View) -> Longs:
        rings, verdicts, suspects = self._in_order(view), view.verdicts, view.review.suspects
        if case := verdicts.cases.find(self.filter.rings.search):
            rings = np.array(verdicts.matching.rings_of.get(case.id, []), np.int64)
            rings = rings[view.cut.rings.inside[rings]]
        if self.filter.statuses:
            rings = rings[verdicts.rings_with(rings, self.filter.statuses)]
        if self.filter.only_known_bad:
            known_bad = np.flatnonzero(suspects.known_bad).astype(np.int32)
            rings = rings[count_accounts(view.cut, known_bad)[rings] > 0]
        if self.filter.only_new:
            changed = verdicts.new_members > 0
            if found := novelty(view):
                changed = changed | found.is_new | (found.joined > 0)
            rings = rings[changed[rings]]
        if self.filter.only_mine:
            cases = verdicts.matching.cases_of.items()
            mine = [ring for ring, its in cases if any(c.owner == view.analyst for c in its)]
            rings = rings[np.isin(rings, mine)]
        return rings

    def cases(self, view: View) -> list[Case]:
        """The waiting cases that no flagged ring stands for. Filters on rings hide them."""
        wanted, text = self.filter, self.filter.rings.search.strip().casefold()
        if (
            wanted.only_new
            or wanted.only_known_bad
            or replace(wanted.rings, search="") != RingFilter()
        ):
            return []
        return [
            case
            for case in view.verdicts.waiting_cases
            if case.status in (wanted.statuses or STATUSES)
            and (case.owner == view.analyst or not wanted.only_mine)
            and (not text or text in case.id.casefold() or text in map(str.casefold, case.accounts))
        ]

    def _in_order(self, view: View) -> Longs:
        """The rings that pass the filter, in order. This is slow, so the result is kept."""
        cut, wanted = view.cut, self.filter.rings
        suspects = view.review.suspects if self.order == "known bad" else None
        basis = wanted, self.order, self.currency, suspects
        if cut not in self._sorted or self._sorted[cut][0] != basis:
            ranked = cut.rings.ranked()
            facts = RingFacts(view.review, ranked[wanted.keeps(cut, ranked)])
            self._sorted[cut] = basis, facts.sorted_by(self.order, self.currency)
        return self._sorted[cut][1]


def is_listing(selected: str | None) -> bool:
    """Whether the selection is a list of rings or leads, and no one ring or case."""
    return selected in (LEADS, TABLE, MOVED) or (selected or "").startswith(LIKE)


def rings_like(view: View, ring: int) -> Longs:
    """The ring, and then the undecided flagged rings of its kind."""
    rings = view.cut.rings.ranked()
    rings = rings[view.verdicts.rings_with(rings, ["open", "in progress"]) & (rings != ring)]
    rings = np.insert(rings[:_MOST_COMPARED], 0, ring)
    return rings.compress(view.cut.kinds(rings) == ring)


def queued_rings(view: View) -> Longs:
    """The rings that the queue shows, in its order."""
    return selections(Queue).shown(view)


def queued_accounts(view: View) -> Codes:
    """The members of the rings that the queue shows, ascending."""
    return members_of(view.cut, queued_rings(view))
