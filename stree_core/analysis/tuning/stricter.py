"""A boundary for the paper's method, for when the one in force flags much of the log."""

import numpy as np

from stree_core.analysis.build import Analysis
from stree_core.analysis.cut import Cut
from stree_core.analysis.forest_cut import FeatureTree
from stree_core.analysis.settings import Tuning
from stree_core.analysis.thresholds import tidy_between
from stree_core.analysis.tuning.budget import within_budget
from stree_core.tree.baskets import UNIT, f_scores

TOO_MANY = 0.4  # of all accounts
_MOST_OFFERED = 0.2
_MOST_BY_ONE_TREE = 0.1
_LEAST_DEPTH = 5  # more than a household


def flags_too_many(analysis: Analysis, cut: Cut) -> bool:
    """Whether the paper's method flags so much of a whole log that a flag says little."""
    is_whole_forest = cut.method.cuts_trees and not analysis.extract
    return is_whole_forest and bool(cut.flagged.mean() > TOO_MANY)


def stricter_tuning(analysis: Analysis, cut: Cut) -> Tuning:
    """A tuning that flags at most a fifth of the accounts.

    Raising the thickness alone keeps the largest crowds longest. So the depth rises first, and a
    tree that still flags many must have more in common than its heaviest single value. The depth
    then doubles until few enough are flagged. If that leaves nobody, the boundary is fitted to a
    budget of a fifth.
    """
    depth = _LEAST_DEPTH
    while True:
        tuning = cut.tuning
        for feature in range(len(cut.network.features)):
            tree, now = analysis.tree(feature), cut.boundary(feature)
            least = max(depth, now.depth or 1)
            tuning = cut.moved(feature, tuning=tuning, depth=least)
            if np.mean(tree.cut(tuning).scores > 0) > _MOST_BY_ONE_TREE:
                thickness = max(now.thickness or 0, _above_one_value(tree, least))
                tuning = cut.moved(feature, tuning=tuning, thickness=thickness)
        share = analysis.cut(tuning).flagged.mean()
        if not share:
            budget = max(int(_MOST_OFFERED * len(cut.flagged)), 1)
            return within_budget(analysis, cut.tuning, budget)
        if share <= _MOST_OFFERED:
            return tuning
        depth *= 2


def _above_one_value(tree: FeatureTree, depth: int) -> float:
    """A round thickness that no single value with `depth` accounts or more can reach."""
    graph = tree.feature.graph
    sizes = graph.accounts_of.sizes()
    weights = f_scores(sizes, graph.n_edges, objects=tree.feature.mode == "object")
    heaviest = float(weights[sizes >= depth].max(initial=0)) / UNIT
    return tidy_between(heaviest, heaviest + 0.1)
