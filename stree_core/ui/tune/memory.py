"""What the Tune page remembers: this analyst's moves, and results that all analysts share."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from typing import Generic, TypeVar
from weakref import WeakKeyDictionary

import numpy as np

from stree_core.analysis.build import Analysis
from stree_core.analysis.evaluation.planting import PlantingPlan
from stree_core.analysis.settings import Settings, Tuning
from stree_core.analysis.tuning.budget import BudgetFit
from stree_core.analysis.tuning.fitting import Fit
from stree_core.analysis.tuning.moves import Move
from stree_core.progress import Progress, silent
from stree_core.ui.server.cache import SharedCache
from stree_core.ui.session import View, selections, shared_analysis

Thing = TypeVar("Thing")


@dataclass
class Trials:
    """What the analyst has tried on the Tune page. It holds for one analysis only."""

    settings: Settings | None = None  # as last seen
    before: Tuning | None = None  # where the last move started
    fit: tuple[Hashable, Fit] | None = None  # with the labels and the tuning that it rests on
    budget: tuple[BudgetFit, str] | None = None  # with its outcome in words
    plan: PlantingPlan | None = None
    shuffle_seed: int | None = None


@dataclass
class TuneMemory:
    trials: Trials = field(default_factory=Trials)
    selections_made: int = 0


def remembered(view: View) -> Trials:
    """The trials of this analysis. If the tuning has changed, the move is noted in them."""
    memory = selections(TuneMemory)
    seen = memory.trials.settings
    if seen is None or replace(seen, tuning=view.tuning) != view.settings:
        memory.trials = Trials()
    elif seen.tuning != view.tuning:
        memory.trials.before = seen.tuning
    memory.trials.settings = view.settings
    return memory.trials


def last_move(view: View) -> Move | None:
    """What the last change of the tuning added to the list, and took off it."""
    if (tuning := remembered(view).before) is None:
        return None
    cut = shared_analysis(view.dataset, view.settings).cut(tuning)
    before, after = view.casework.review(view.analysis, cut), view.review
    move = Move.between(before.cut, after.cut, (before.to_act_on, after.to_act_on))
    gained, lost = (
        replace(side, rings=side.rings[np.isin(side.rings, review.rings_to_act_on)])
        for side, review in ((move.gained, after), (move.lost, before))
    )
    return Move(gained, lost)


class PerAnalysis(Generic[Thing]):
    """The last few things made from each analysis. They leave memory with it."""

    def __init__(self, most: int) -> None:
        self._most = most
        self._caches: WeakKeyDictionary[Analysis, SharedCache[Thing]] = WeakKeyDictionary()

    def get(
        self,
        analysis: Analysis,
        key: Hashable,
        make: Callable[[Progress], Thing],
        progress: Progress = silent,
    ) -> Thing:
        """The thing kept under this key, which `make` builds if there is none."""
        cache = self._caches.setdefault(analysis, SharedCache(self._most, lambda _: 1))
        return cache.get(key, make, progress)
