"""A series' verdicts as lessons for the judge, and what they have moved."""

from collections.abc import Collection
from typing import NamedTuple
from weakref import WeakKeyDictionary, ref

from stree_core.analysis.cut import Cut
from stree_core.analysis.teaching import Lesson
from stree_core.analysis.wording import counted
from stree_core.casework.cases import Case, Cases
from stree_core.casework.matching import matching_of
from stree_core.tree.arrays import Longs

_NOUNS = {"": "ring", "other": "ring"}  # any other reason for a dismissal names the thing itself


class Moved(NamedTuple):
    """Undecided rings that the verdict on one case, more than any other, took over the boundary."""

    like: Case
    rings: Longs

    @property
    def is_up(self) -> bool:
        return self.like.status == "confirmed"

    def in_words(self, analyst: str) -> str:
        """Such as "6 rings moved down: like the office that you dismissed"."""
        way = "up" if self.is_up else "down"
        return f"{counted(len(self.rings), 'ring')} moved {way}: like {named(self.like, analyst)}"


def named(case: Case, analyst: str) -> str:
    """A decided case in a sentence: "the office that you dismissed"."""
    assert case.decision is not None
    reason, who = case.decision.content.get("reason", ""), case.decision.who
    thing = _NOUNS.get(reason, reason)
    size = f" of {len(case.decision.content['accounts']):,}" * (thing == "ring")
    return f"the {thing}{size} that {'you' if who == analyst else who} {case.status}"


class Taught:
    """A cut that has learned from the series' decided cases, unless its tuning says not to.

    Each case teaches the measures that were frozen with its verdict, so it teaches in later files
    too, whether or not they hold its ring.
    """

    def __init__(self, untaught: Cut, cases: Cases) -> None:
        self._lessons: list[Lesson] = []
        self._cases: list[Case] = []  # behind each lesson
        decided = [(c.decision.id, c) for c in cases if c.decision and c.is_decided]
        if untaught.tuning.teaching and untaught.method.learns:
            for _, case in sorted(decided, key=lambda pair: pair[0]):
                lessons = _lessons_of(case, untaught, cases)
                self._lessons += lessons
                self._cases += [case] * len(lessons)
        self.cut = untaught.taught(self._lessons) if self._lessons else None
        if self.cut:
            _untaught[self.cut] = ref(untaught)

    @property
    def n_cases(self) -> int:
        """How many verdicts teach."""
        return len(set(self._cases))

    def statement(self) -> str:
        """A sentence for a log or a report: how many verdicts teach, and what they have moved."""
        moves = self.moves()
        up, down = (sum(len(m.rings) for m in moves if m.is_up == way) for way in (True, False))
        return (
            f"Taught by {counted(self.n_cases, 'verdict')}: {counted(down, 'undecided ring')} "
            f"moved below the boundary, and {up:,} above it."
        )

    def moves(self, by_entries: Collection[int] | None = None) -> list[Moved]:
        """What teaching has moved in all, or what the verdicts with these entry ids added to it."""
        if self.cut is None:
            return []
        since = None
        if by_entries is not None:
            is_new = [bool(c.decision and c.decision.id in by_entries) for c in self._cases]
            if not any(is_new):
                return []
            since = self.cut.taught(
                [e for e, n in zip(self._lessons, is_new, strict=True) if not n]
            )
        return [Moved(self._cases[move.lesson], move.rings) for move in self.cut.moves(since)]

    def contradicted_by(self, case: Case) -> Case | None:
        """The likest case that was decided the other way, if such verdicts outweigh this one."""
        pairs = self.cut.contradictions() if self.cut else []
        return next((self._cases[other] for one, other in pairs if self._cases[one] is case), None)


def _lessons_of(case: Case, cut: Cut, cases: Cases) -> list[Lesson]:
    """The case's lesson, and one with no measures for each further ring that it has split into."""
    assert case.decision is not None
    matching, confirmed = matching_of(cut, cases), case.status == "confirmed"
    rings = matching.rings_of.get(case.id, [])
    frozen = case.decision.content.get("frozen", {}).get("measures")
    measures = frozen or (cut.measures(rings[0]) if rings else {})  # formats 1 and 2 froze none
    if confirmed:  # that flags the ring at any boundary, which is too much if most of it is new
        rings = [
            ring for ring in rings if matching.coded.is_decided[cut.members(ring)].mean() > 0.5
        ]
    if not (measures or rings):
        return []
    first = Lesson(measures, confirmed, rings[0] if rings else None)
    return [first, *(Lesson({}, confirmed, ring) for ring in rings[1:])]


_taught: WeakKeyDictionary[Cases, WeakKeyDictionary[Cut, Taught]] = WeakKeyDictionary()
_untaught: WeakKeyDictionary[Cut, ref[Cut]] = WeakKeyDictionary()


def taught_by(cases: Cases, untaught: Cut) -> Taught:
    """The cached teaching of this cut by these cases."""
    by_cut = _taught.setdefault(cases, WeakKeyDictionary())
    if untaught not in by_cut:
        by_cut[untaught] = Taught(untaught, cases)
    return by_cut[untaught]


def without_lessons(cut: Cut) -> Cut:
    """The cut itself or, if it has been taught, the one that it was made from."""
    return (_untaught[cut]() if cut in _untaught else None) or cut.taught([])
