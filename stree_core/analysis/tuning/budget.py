"""The boundary that fills a review budget."""

from bisect import bisect_right
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from stree_core.analysis.build import Analysis
from stree_core.analysis.cut import Cut
from stree_core.analysis.settings import Tuning
from stree_core.analysis.thresholds import Thresholds
from stree_core.errors import InputError
from stree_core.tree.arrays import Mask

# Gives the cut that the analyst sees under a tuning, and which accounts are then on the list.
Lister = Callable[[Tuning], tuple[Cut, Mask]]

_MOST_DOUBLINGS = 12


@dataclass(frozen=True)
class BudgetFit:
    """The tuning that a budget gives, and the list that it leads to."""

    tuning: Tuning
    size: int  # of the list; over the budget only if no boundary can make it shorter
    next_step: int  # the accounts that the next lower thickness would add, or 0 if none adds any


def fit_budget(
    analysis: Analysis, tuning: Tuning, budget: int, lister: Lister | None = None
) -> BudgetFit:
    """The lowest thickness whose list has at most `budget` accounts. Rings are never split.

    The list is that of the flagged accounts, unless `lister` gives one that knows of verdicts.

    A shallow subtree can hold most of a log, so a forest that leaves over half of the budget
    unused is also tried at greater depths. The trees' own boundaries are what a budget sets, so it
    starts without them: the result never depends on an earlier budget.
    """
    if budget < 1:
        raise InputError(f"A review budget is a number of accounts, from 1 up; {budget} is not.")
    lister = lister or (lambda tried: (cut := analysis.cut(tried), cut.flagged))
    cut, _ = lister(replace(tuning, per_feature={}))
    best = _fill(cut, budget, lister)
    for _ in range(_MOST_DOUBLINGS if cut.method.cuts_trees else 0):
        if 2 * best.size >= budget or (deeper := _deeper(cut)) == cut.tuning:
            break
        cut, _ = lister(deeper)
        if best.size < (tried := _fill(cut, budget, lister)).size <= budget:
            best = tried
    return best


def within_budget(analysis: Analysis, tuning: Tuning, budget: int) -> Tuning:
    """The tuning that flags as many accounts as `budget` allows. See `fit_budget`."""
    return fit_budget(analysis, tuning, budget).tuning


def _fill(cut: Cut, budget: int, lister: Lister) -> BudgetFit:
    """Search the steps at the cut's depth. Every size is counted on the list that it gives."""
    thresholds = Thresholds.of(cut)
    steps, flagged = thresholds.steps()

    @cache
    def size(step: int) -> int:
        return int(np.count_nonzero(lister(thresholds.above(float(steps[step])))[1]))

    # Without verdicts the first guess is right. With them, the range around it doubles.
    guess, reach, last = int(np.searchsorted(flagged, budget, "right")) - 1, 1, len(steps) - 1
    most = budget if size(guess) <= budget else max(budget, size(0))
    low = high = guess
    while size(low) > most or (high < last and size(high) <= most):
        if size(low) > most:
            low = max(guess - reach, 0)
        else:
            high = min(guess + reach, last)
        reach *= 2
    step = bisect_right(range(len(steps)), most, low, high + 1, key=size) - 1
    more = size(step + 1) - size(step) if step < last else 0
    return BudgetFit(thresholds.above(float(steps[step])), size(step), more)


def _deeper(cut: Cut) -> Tuning:
    tuning = cut.tuning
    for feature in range(len(cut.network.features)):
        depth = min(2 * (cut.boundary(feature).depth or 1), len(cut.scores))
        tuning = cut.moved(feature, tuning=tuning, depth=depth)
    return tuning
