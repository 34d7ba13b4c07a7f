"""The boundary that fills a review budget."""

import numpy as np

from stree_core.analysis.build import Analysis
from stree_core.analysis.cut import Cut
from stree_core.analysis.settings import Tuning
from stree_core.analysis.thresholds import Thresholds
from stree_core.errors import InputError

_MOST_DOUBLINGS = 12


def within_budget(analysis: Analysis, tuning: Tuning, budget: int) -> Tuning:
    """The lowest thickness that flags at most `budget` accounts. Rings are never split.

    A shallow subtree can hold most of a log, so a forest that leaves over half of the budget
    unused is also tried at greater depths.
    """
    if budget < 1:
        raise InputError(f"A review budget is a number of accounts, from 1 up; {budget} is not.")
    cut = analysis.cut(tuning)
    best, most = _fill(Thresholds.of(cut), budget)
    for _ in range(_MOST_DOUBLINGS if cut.method.cuts_trees else 0):
        if 2 * most >= budget:
            break
        cut = analysis.cut(_deeper(cut))
        deeper, count = _fill(Thresholds.of(cut), budget)
        if count > most:
            best, most = deeper, count
    return best


def _fill(thresholds: Thresholds, budget: int) -> tuple[Tuning, int]:
    levels = thresholds.levels
    first_out = np.partition(levels, -budget - 1)[-budget - 1] if budget < len(levels) else 0
    return thresholds.above(float(first_out)), int(np.count_nonzero(levels > first_out))


def _deeper(cut: Cut) -> Tuning:
    tuning = cut.tuning
    for feature in range(len(cut.network.features)):
        depth = min(2 * (cut.boundary(feature).depth or 1), len(cut.scores))
        tuning = cut.moved(feature, tuning=tuning, depth=depth)
    return tuning
