"""What the Tune page remembers: this analyst's moves, and results that all analysts share."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from typing import Generic, TypeVar
from weakref import WeakKeyDictionary

from stree_core.analysis.build import Analysis
from stree_core.analysis.evaluation.planting import PlantingPlan
from stree_core.analysis.settings import Settings, Tuning
from stree_core.analysis.tuning.fitting import Fit
from stree_core.analysis.tuning.moves import Move
from stree_core.features import Feature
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
    budget: tuple[Tuning, str] | None = None  # the tuning that a budget gave, and its outcome
    plan: PlantingPlan | None = None
    shuffle_seed: int | None = None


@dataclass
class TuneMemory:
    trials: Trials = field(default_factory=Trials)
    features: list[Feature] = field(default_factory=list)  # in order, with those switched off
    traits: set[str] = field(default_factory=set)  # with those switched off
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
    if (before := remembered(view).before) is None:
        return None
    return Move.between(shared_analysis(view.dataset, view.settings).cut(before), view.cut)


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
        cache = self._caches.setdefault(analysis, SharedCache(self._most, lambda _: 1))
        return cache.get(key, make, progress)
