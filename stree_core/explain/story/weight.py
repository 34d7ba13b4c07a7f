"""How much each kind of evidence weighs in a ring, and how often chance gives as much."""

from dataclasses import dataclass

from stree_core.analysis.cut import Cut
from stree_core.analysis.wording import counted, percent

_KINDS = {"links": "What they share", "time": "Timing", "traits": "Traits"}
_RAREST = 1_000_000  # logs: no model of a log is good enough to say more


@dataclass(frozen=True)
class EvidencePart:
    kind: str  # links, time or traits
    name: str
    thickness: float  # negative if it speaks against the ring
    share: float  # of the evidence in the ring's favour

    @property
    def text(self) -> str:
        """Such as "Timing 20%". A kind with no share says whether it speaks against the ring."""
        if self.share:
            return f"{self.name} {percent(self.share)}"
        return f"{self.name}: {'against' if self.thickness < 0 else 'none'}"


def evidence_parts(cut: Cut, ring: int) -> list[EvidencePart]:
    """The kinds of evidence that were weighed, in a fixed order."""
    parts = cut.evidence_parts(ring)
    favourable = sum(max(part, 0) for part in parts.values()) or 1
    return [
        EvidencePart(kind, name, parts[kind], max(parts[kind], 0) / favourable)
        for kind, name in _KINDS.items()
        if kind in parts
    ]


def chance_text(expected: float | None) -> str:
    """A sentence on the number of rings as strong that chance would give, if that is known.

    >>> chance_text(2.6)
    'Chance alone would give about 3 rings this strong in this log.'
    >>> chance_text(0.0042)
    'Chance alone would give a ring this strong in about 1 of 200 logs like this one.'
    """
    if expected is None:
        return ""
    if expected > 2 / 3:
        rings = counted(round(expected), "ring")
        return f"Chance alone would give about {rings} this strong in this log."
    if expected * _RAREST < 1:
        logs = "under 1 of a million"
    else:
        logs = f"about 1 of {float(f'{1 / expected:.1g}'):,.0f}"
    return f"Chance alone would give a ring this strong in {logs} logs like this one."
