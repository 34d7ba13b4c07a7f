"""Every case of the series, whether or not today's boundary flags its ring."""

from collections import Counter
from collections.abc import Iterator

import streamlit as st

from stree_core.analysis.wording import counted
from stree_core.casework import STATUSES, Case
from stree_core.explain.story import ring_story
from stree_core.ui.casework.rows import each_row, mentions, search_box, two_lines
from stree_core.ui.navigation import go_to, go_to_account, go_to_ring
from stree_core.ui.session import View, current_view
from stree_core.ui.text import literal
from stree_core.ui.widgets.badges import verdict_badge
from stree_core.ui.widgets.controls import kept
from stree_core.ui.widgets.downloads import download_table
from stree_core.ui.widgets.listings import show_ring_record
from stree_core.ui.widgets.recording import local_time


def show_decided() -> None:
    view = current_view()
    cases = [case for case in view.verdicts.cases if case.accounts]
    if not cases:
        st.info("There is no case yet. A ring becomes one when you decide it, or give it an owner.")
        st.button("Work the rings", icon=":material/hub:", on_click=go_to, args=["rings"])
        return
    with st.container(horizontal=True, vertical_alignment="center"):
        chosen = _filtered(view, sorted(cases, key=lambda case: -case.entries[-1].id))
        st.space("stretch")
        table, name = view.verdicts.decided_accounts, [view.dataset.series, "decided accounts"]
        download_table("Export decided accounts", table, name, icon=":material/download:")
    for case in each_row(chosen, key="decided"):
        _show_row(view, case)


def _filtered(view: View, cases: list[Case]) -> list[Case]:
    wanted = search_box("Case, account, analyst or note", key=view.key("decided-search"))
    counts = Counter(case.status for case in cases)
    status = st.segmented_control(
        "Verdict",
        STATUSES,
        format_func=lambda status: f"{status.capitalize()} {counts[status]:,}",
        label_visibility="collapsed",
        **kept(view.key("decided-status"), None),
    )
    only_mine = st.toggle("Mine", **kept(view.key("decided-mine"), False))
    return [
        case
        for case in cases
        if status in (None, case.status)
        and (case.owner == view.analyst or not only_mine)
        and mentions(_texts(case), wanted)
    ]


def _texts(case: Case) -> Iterator[str]:
    yield from (case.id, case.owner, *case.merged, *case.accounts)
    for entry in case.entries:
        yield from (entry.who, entry.why, entry.describe())


def _show_row(view: View, case: Case) -> None:
    entry, ring = case.decision or case.entries[-1], view.verdicts.ring_of_case(case)
    about = f"{verdict_badge(case.status)} {literal(_about(view, case, ring))}"
    owner = f"owned by {case.owner}" if case.owner else ""
    details = entry.content["ring"] if case.is_lead else case.id, entry.who, local_time(entry.when)
    reason = entry.content.get("reason", "")
    two_lines(f"{about} {_where(view, case, ring)}", *details, reason, owner, why=entry.why)
    if case.decision and st.button("As decided", key=f"as-decided-{case.id}", type="tertiary"):
        show_ring_record(entry.content)
    if case.is_lead:
        (name,) = case.accounts
        is_gone = name not in view.verdicts.matching.coded.code
        st.button(
            "Open", key=f"open-{case.id}", disabled=is_gone, on_click=go_to_account, args=[name]
        )
    else:
        st.button("Open", key=f"open-{case.id}", on_click=go_to_ring, args=[case.id])


def _about(view: View, case: Case, ring: int | None) -> str:
    """The shape of today's ring, or what was recorded of a lead or of a ring that is gone."""
    if ring is None:
        return case.summary
    title = ring_story(view.analysis, view.cut, ring).title
    return f"{title}: {counted(len(case.accounts), 'account')}"


def _where(view: View, case: Case, ring: int | None) -> str:
    if case.is_lead:
        return ":gray-badge[a lead]"
    if ring is None:
        present = len(view.verdicts.matching.coded.codes(case.accounts))
        here = f"no ring of its own; {present:,} of its accounts are here"
        return f":gray-badge[{here if present else 'not in this dataset'}]"
    outside = "" if view.cut.rings.inside[ring] else ":gray-badge[outside the boundary] "
    new = view.verdicts.new_members[ring]
    return outside + (f":blue-badge[{counted(new, 'new member')}, undecided]" if new else "")
