"""A ring's story: a few plain sentences, each of which can be checked against the log's rows."""

from collections.abc import Iterable

from stree_core.analysis.build import Analysis
from stree_core.analysis.cut import Cut
from stree_core.explain.evidence import Group


def ring_stories(analysis: Analysis, cut: Cut, rings: Iterable[int]) -> list[str]:
    """The story of each ring, as plain text on one line."""
    return [Group.of_ring(cut, int(ring)).summary() for ring in rings]
