"""The ranked queue, and its filters."""

import numpy as np
import streamlit as st

from stree_core.analysis.wording import counted
from stree_core.casework import STATUSES, Verdicts
from stree_core.engine.arrays import Longs
from stree_core.explain.evidence import Group
from stree_core.ui.navigation import select_ring, selected_ring
from stree_core.ui.rings.badges import strength_badge, verdict_badge
from stree_core.ui.rings.downloads import show_queue_downloads
from stree_core.ui.rings.filters import FilterWidgets
from stree_core.ui.rings.selection import settle_selection
from stree_core.ui.rings.state import Queue
from stree_core.ui.session import View, selections
from stree_core.ui.text import literal

PAGE_SIZE = 10


def show_queue(view: View, verdicts: Verdicts) -> tuple[Longs, str]:
    """Returns the rings that pass the filters, and any notice about the selected one."""
    queue, widgets = selections(Queue), FilterWidgets(view, "queue")
    before = queue.rings, queue.statuses
    with st.container(horizontal=True, wrap=False, gap="xsmall"):
        _read_filters(widgets, queue)
        rings = queue.shown(verdicts)
        show_queue_downloads(view, verdicts, rings)
    notice = settle_selection(verdicts, rings, refiltered=before != (queue.rings, queue.statuses))
    widgets.status(_progress(verdicts, queue, len(rings)), queue.is_filtered)
    _show_page(view, verdicts, rings)
    return rings, notice


def _read_filters(widgets: FilterWidgets, queue: Queue) -> None:
    search = widgets.search("Search rings", "Ring, account, value")
    with widgets.popover():
        kept = widgets.kept("statuses", [])
        queue.statuses = tuple(st.pills("Verdict", STATUSES, selection_mode="multi", **kept))
        queue.rings = widgets.rings(search)
        queue.largest_first = st.toggle("Largest first", **widgets.kept("order", False))


def _progress(verdicts: Verdicts, queue: Queue, shown: int) -> str:
    counts = verdicts.counts()
    total, decided = sum(counts.values()), counts["confirmed"] + counts["dismissed"]
    some = f"{shown:,} of " if queue.is_filtered else ""
    return f"{some}{counted(total, 'ring')} · {decided:,} decided"


def _show_page(view: View, verdicts: Verdicts, rings: Longs) -> None:
    selected = view.cut.rings.find(selected_ring() or "")
    body = st.container(key="queue", gap="xxsmall")
    start = _page_start(rings, selected)
    for ring in rings[start : start + PAGE_SIZE].tolist():
        body.button(
            _entry(view, verdicts, ring),
            key=f"queue-entry-{view.cut.rings.id(ring)}-{ring}",
            type="primary" if ring == selected else "secondary",
            width="stretch",
            on_click=select_ring,
            args=[view.cut.rings.id(ring)],
        )


def _page_start(rings: Longs, selected: int | None) -> int:
    """The pager goes to the selected ring whenever that moves."""
    if (pages := -(-len(rings) // PAGE_SIZE)) <= 1:
        return 0
    place = int(np.argmax(rings == selected))
    key = f"queue-page-{pages}-{selected}-{place}"
    page = st.pagination(pages, default=place // PAGE_SIZE + 1, max_visible_pages=5, key=key)
    return (page - 1) * PAGE_SIZE


def _entry(view: View, verdicts: Verdicts, ring: int) -> str:
    cut = view.cut
    things = Group(cut.network, np.empty(0, np.int32), cut.values(ring)).shared_things()
    status, new = STATUSES[verdicts.status[ring]], verdicts.new_members[ring]
    badges = strength_badge(cut.strength(ring)) if status == "open" else verdict_badge(status)
    badges += f" :blue-badge[{new:,} new]" if new else ""
    size = counted(cut.rings.depth[ring], "account")
    return f"**{size}** {badges}\n\n{literal(things)}"
