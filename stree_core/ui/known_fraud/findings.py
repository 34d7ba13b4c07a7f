"""What known fraud leads to: the linked accounts, the rings that hold it, and the list itself."""

from collections.abc import Sequence
from functools import partial

import numpy as np
import pyarrow as pa
import streamlit as st

from stree_core.analysis.wording import counted, listed
from stree_core.casework.known_bad_list import KnownBadList
from stree_core.explain.leads import MOST_STEPS
from stree_core.explain.ring_index import count_accounts
from stree_core.export.account_list import linked_table
from stree_core.ui.navigation import go_to_ring
from stree_core.ui.page_state.rings import LEADS
from stree_core.ui.session import View
from stree_core.ui.widgets.controls import kept
from stree_core.ui.widgets.downloads import download_table
from stree_core.ui.widgets.listings import OPEN_ACCOUNT, show_rings
from stree_core.ui.widgets.open_tab import show_open_tab
from stree_core.ui.widgets.recording import record, show_failure
from stree_core.ui.widgets.tables import paged_table, slices

_KEY = "known-bad-list"
_LEAD_MEANING = (
    "An account that shares something personal with a known-bad one, such as a device or a card, "
    "or deals mostly with known-bad ones. Leads are flagged, even in no ring. An account that has "
    "been decided, or is a victim, is no lead."
)


def show_findings(view: View) -> None:
    """The counts and the three tabs, or what to do first if nothing is known bad."""
    suspects = view.review.suspects
    if not suspects.any and not suspects.list.names:
        st.info(
            "No account is known bad yet. Paste a list, choose a column, or confirm a ring. "
            "Its leads then appear here, in the queue and in the export."
            f"\n\n**A lead:** {_LEAD_MEANING}"
        )
        return
    _show_counts(view)
    tabs = {
        "Linked accounts": partial(_show_linked, view),
        "Rings with known bad": partial(_show_rings, view),
        "Your list": partial(_show_list, view),
    }
    show_open_tab(tabs, key="known-fraud-tab")


def _show_counts(view: View) -> None:
    review, suspects = view.review, view.review.suspects
    sources = {  # each account is counted once
        "listed": suspects.listed & suspects.known_bad & ~suspects.confirmed,
        "by column": suspects.marked & suspects.known_bad & ~suspects.listed & ~suspects.confirmed,
        "confirmed": suspects.confirmed,
    }
    kinds = [f"{mask.sum():,} {name}" for name, mask in sources.items() if mask.any()]
    parties = len(suspects.parties)
    origins = listed(kinds + [counted(parties, "counterparty")] * bool(parties))
    in_rings = len(review.leads) - len(review.open_leads)
    with st.container(
        horizontal=True, vertical_alignment="center", gap="large", key="known-counts"
    ):
        _count(
            "Known bad", int(suspects.known_bad.sum()) + parties, origins or "none in this dataset"
        )
        _count("Leads", len(review.leads), f"{in_rings:,} of them in flagged rings", _LEAD_MEANING)
        st.space("stretch")
        if waiting := len(review.open_leads):
            label = f"Decide the {counted(waiting, 'lead')} in no ring"
            st.button(label, icon=":material/checklist:", on_click=go_to_ring, args=[LEADS])


def _count(label: str, count: int, detail: str, meaning: str | None = None) -> None:
    st.metric(label, f"{count:,}", detail, "off", help=meaning, delta_arrow="off", width="content")


def _show_linked(view: View) -> None:
    review = view.review
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        steps = st.segmented_control(
            "Steps",
            range(1, MOST_STEPS + 1),
            format_func=lambda steps: f"Within {counted(steps, 'step')}",
            required=True,
            label_visibility="collapsed",
            **kept(view.key("known-steps"), 2),
        )
        accounts = review.reach(steps).accounts
        st.caption(
            f"{counted(len(accounts), 'account')}, the closest first. No link passes through a "
            "hub, such as an office address. Only leads are flagged for being linked."
        )
        table, name = partial(linked_table, review, accounts, steps), [view.dataset.name, "linked"]
        download_table("Export", table, name, icon=":material/download:")
    if not len(accounts):
        st.info("No account is linked to a known-bad one, except through hubs.")
        return

    def rows(start: int, stop: int) -> pa.Table:
        return linked_table(review, accounts[start:stop], steps).drop_columns("reason")

    key, columns = view.key(f"linked-{steps}"), {"linked_to": "linked to"}
    paged_table(len(accounts), rows, OPEN_ACCOUNT, key=key, columns=columns, is_wide=True)


def _show_rings(view: View) -> None:
    known_bad = np.flatnonzero(view.review.suspects.known_bad).astype(np.int32)
    counts, inside = count_accounts(view.cut, known_bad), view.cut.rings.inside
    rings = np.flatnonzero(counts)
    if not len(rings):
        st.info("No ring holds a known-bad account, on either side of the boundary.")
        return
    rings = rings[np.lexsort((-counts[rings], ~inside[rings]))]
    st.caption("Flagged rings come first, then the groups that are outside the boundary.")
    show_rings(view.verdicts, rings, key=view.key("known-rings"), more={"known bad": counts[rings]})


def _show_list(view: View) -> None:
    found, stored = view.review.suspects.list, view.casework.known_bad_list(view.settings)
    names = stored.current().accounts
    if not names:
        st.info("You have listed no account.")
        return
    missing = set(found.missing)
    is_here = [name not in missing for name in names]
    table = pa.table({"account": names, "in this dataset": is_here})
    bar, key = st.container(horizontal=True, gap="xsmall"), f"{_KEY}-{hash(names)}"
    page = paged_table(len(names), slices(table), OPEN_ACCOUNT, key=key, selectable=True)
    chosen = [row["account"] for row in page]
    with bar:
        label, about = f"Remove {len(chosen):,} selected", f"{key}-remove-{hash(tuple(chosen))}"
        st.button(label, key=about, on_click=_remove, args=(stored, chosen), disabled=not chosen)
        with st.popover("Remove all"):
            label = f"Take all {len(names):,} off the list"
            st.button(label, key=f"{key}-remove", on_click=_remove, args=(stored, names))
        download_table("Export list", lambda: table, "known bad", icon=":material/download:")
    show_failure(_KEY)


def _remove(stored: KnownBadList, names: Sequence[str]) -> None:
    record(_KEY, partial(stored.remove, names))
