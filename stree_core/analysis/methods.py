"""What sets the two methods apart, as far as a screen, a report or a tuner needs to know.

A caller reads `cut.method` for the fact that it needs, and never compares a method's name.
"""

from dataclasses import dataclass

from stree_core.analysis.settings import Method


@dataclass(frozen=True)
class MethodProfile:
    """What a method can do, and the words that screens and reports use for it."""

    title: str
    meaning: str
    judges_against_chance: bool  # so its rings have a strength
    learns: bool  # from verdicts
    weighs_time_and_traits: bool  # or else links alone
    # Whether each feature has a boundary, which selects paths of that feature's S-tree. A greater
    # depth then splits a ring, where otherwise it only drops rings.
    cuts_trees: bool
    candidate: str  # the noun for one of the things that a boundary chooses among
    candidate_meaning: str
    flagged_with: str  # what is flagged along with a candidate, as the end of a sentence
    weight_effect: str
    score_scale: str  # a sentence, or empty where scores have no fixed scale


RINGS = MethodProfile(
    title="Rings",
    meaning="Each group is weighed against what chance would give.",
    judges_against_chance=True,
    learns=True,
    weighs_time_and_traits=True,
    cuts_trees=False,
    candidate="ring",
    candidate_meaning="a group",
    flagged_with="",
    weight_effect="Multiplies the feature's part of each ring's thickness, at once. The groups "
    "themselves stay as they were found.",
    score_scale="A flagged account scores 1 or more.",
)
FOREST = MethodProfile(
    title="The paper's method",
    meaning="Groups are ranked by how much they share.",
    judges_against_chance=False,
    learns=False,
    weighs_time_and_traits=False,
    cuts_trees=True,
    candidate="path",
    candidate_meaning="a path (accounts that all share the same values)",
    flagged_with=", with their whole subtrees",
    weight_effect="Multiplies the feature's part of each score, at once. That changes the order "
    "of accounts; only 0 changes who is flagged.",
    score_scale="",
)
PROFILES: dict[Method, MethodProfile] = {"rings": RINGS, "forest": FOREST}
