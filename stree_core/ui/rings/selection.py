"""Which ring is selected, as filters, verdicts and settings change."""

from dataclasses import dataclass

import numpy as np

from stree_core.analysis.cut import Cut
from stree_core.analysis.network import find_code
from stree_core.casework import Verdicts
from stree_core.explain.ring_index import count_accounts
from stree_core.tree.arrays import Longs
from stree_core.ui.navigation import select_ring, selected_ring
from stree_core.ui.page_state.rings import LEADS, TABLE
from stree_core.ui.session import View, selections
from stree_core.ui.text import literal, shortened

_MEMBERS_REMEMBERED = 200
_ANOTHER = " The first open ring is shown instead."


@dataclass
class _LastShown:
    ring: str = ""
    members: tuple[str, ...] = ()  # an even sample
    has_run: bool = False


def settle_selection(view: View, queue: Longs, *, refiltered: bool, reordered: bool) -> str:
    """Select a ring that exists, if any does. Returns Markdown if the analyst should know why.

    A new filter moves the selection into the queue, and a new order moves it to the top. A link,
    a verdict, a new boundary and a refresh do not move it.
    """
    cut, verdicts, wanted, notice = view.cut, view.verdicts, selected_ring(), ""
    last = selections(_LastShown)
    is_move, last.has_run = last.has_run, True  # a session's first filters come from its address
    if wanted in (LEADS, TABLE):
        return ""
    if not wanted and not cut.rings.inside.any() and len(view.review.open_leads):
        select_ring(LEADS)
        return ""
    ring = cut.rings.find(wanted or "")
    if wanted and ring is None:
        ring, notice = _in_place_of(view, wanted)
    if ring is None or (is_move and (reordered or (refiltered and ring not in queue))):
        waiting = np.r_[queue[verdicts.rings_with(queue, ["open"])], queue[:1]]
        ring = int(waiting[0]) if len(waiting) else None
    select_ring(None if ring is None else cut.rings.id(ring))
    if ring is not None:
        _remember(cut, ring)
    return notice if ring is not None else notice.removesuffix(_ANOTHER)


def next_open(verdicts: Verdicts, queue: Longs, current: int) -> str | None:
    """The id of the next open ring in the queue, going round at its end."""
    places = np.flatnonzero(queue == current)
    ahead = np.roll(queue, -int(places[0]))[1:] if len(places) else queue
    ahead = ahead[verdicts.rings_with(ahead, ["open"])]
    return verdicts.cut.rings.id(int(ahead[0])) if len(ahead) else None


def _remember(cut: Cut, ring: int) -> None:
    last, members = selections(_LastShown), cut.members(ring)
    sample = members[:: -(-len(members) // _MEMBERS_REMEMBERED)]
    last.ring, last.members = (
        cut.rings.id(ring),
        tuple(cut.network.accounts.take(sample).to_pylist()),
    )


def _in_place_of(view: View, ring_id: str) -> tuple[int | None, str]:
    """The ring that a lost id now stands for, if any, and what to tell the analyst."""
    name = literal(shortened(ring_id))
    if (ring := _successor(view.cut, ring_id)) is not None:
        return ring, f"Ring {name} has changed. This one holds most of its members."
    case = view.verdicts.cases.find(view.verdicts.cases.case_of_ring.get(ring_id, ""))
    if case and (ring := view.verdicts.ring_of_case(case)) is not None:
        return ring, f"Ring {name} has changed since it was decided. This one is most like it."
    if selections(_LastShown).ring == ring_id:
        return None, f"Ring {name} has changed or gone, with the new settings.{_ANOTHER}"
    return None, f"No ring is called {name} with the present settings.{_ANOTHER}"


def _successor(cut: Cut, ring_id: str) -> int | None:
    """The ring that now holds the members of the one last shown, if any does.

    A ring's id follows from its content, so ignoring one of its values may rename it.
    """
    last = selections(_LastShown)
    if last.ring != ring_id:
        return None
    found = (find_code(cut.network.accounts, name) for name in last.members)
    held = count_accounts(cut, np.array([code for code in found if code is not None], np.int32))
    return int(held.argmax()) if 2 * held.max(initial=0) > len(last.members) else None
