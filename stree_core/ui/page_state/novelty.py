"""Which of today's rings are new, or have grown, since the previous dataset of the series."""

from dataclasses import replace
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from stree_core.analysis.cut import Cut
from stree_core.casework import Dataset
from stree_core.casework.changes import compare
from stree_core.casework.overlap import mask_of
from stree_core.errors import InputError
from stree_core.tree.arrays import Longs, Mask
from stree_core.ui.server.host import current_host
from stree_core.ui.session import View, shared_analysis

_MOST_ROWS_UNASKED = 500_000  # a larger dataset is analysed for this only when the analyst asks


class Novelty(NamedTuple):
    """For each ring of the cut, whether it is new and how many accounts have joined it."""

    is_new: Mask
    joined: Longs  # members that a ring of the previous dataset has gained


# None stands for a previous dataset that today's settings cannot analyse.
_by_cut: WeakKeyDictionary[Cut, dict[str, Novelty | None]] = WeakKeyDictionary()


def previous_dataset(view: View) -> Dataset | None:
    """The dataset before this one in its series, or None if there is none.

    It is None too where each row is an account, as no row can be followed between files, and for
    a series that `stree update` feeds, which is one dataset.
    """
    is_comparable = view.settings.roles.account and not view.dataset.rolling
    return view.workspace.previous(view.dataset.id) if is_comparable else None


def novelty(view: View, *, asked: bool = False) -> Novelty | None:
    """How the rings differ from those of the previous dataset.

    It is None if there is no such dataset, or if comparing would be slow and was not asked for.
    """
    if (previous := previous_dataset(view)) is None:
        return None
    known = _by_cut.setdefault(view.cut, {})
    if previous.id not in known:
        settings = replace(view.settings, reading=previous.reading)
        is_ready = current_host().analyses.peek(previous.id, settings) is not None
        if not (asked or is_ready or previous.rows <= _MOST_ROWS_UNASKED):
            return None
        try:
            changes = compare(shared_analysis(previous, settings).cut(settings.tuning), view.cut)
        except InputError:
            known[previous.id] = None
        else:
            is_new = mask_of(changes.new, len(changes.joined))
            known[previous.id] = Novelty(is_new, np.where(changes.earlier < 0, 0, changes.joined))
    return known[previous.id]


def waits_to_be_asked(view: View) -> bool:
    previous = previous_dataset(view)
    return previous is not None and previous.id not in _by_cut.get(view.cut, {})
