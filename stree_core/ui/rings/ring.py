"""The selected ring, or a case that no ring stands for: what it is, its verdict and its tabs."""

from functools import partial

import streamlit as st

from stree_core.analysis.wording import counted
from stree_core.casework import Case
from stree_core.explain.evidence import Group
from stree_core.explain.reasons import why_outside
from stree_core.explain.story import Story, ring_story
from stree_core.export.markup import story_html, story_style
from stree_core.export.report import case_report
from stree_core.ui.navigation import go_to, selected_ring
from stree_core.ui.page_state.paths import show_paths_link
from stree_core.ui.rings.downloads import show_ring_downloads
from stree_core.ui.rings.members import show_case_members
from stree_core.ui.rings.selection import advance
from stree_core.ui.rings.tabs import RingTabs
from stree_core.ui.session import View
from stree_core.ui.text import literal
from stree_core.ui.widgets.badges import strength_badge
from stree_core.ui.widgets.downloads import download
from stree_core.ui.widgets.verdicts import case_bar, verdict_bar

_THICKNESS_HELP = "Thickness measures the evidence that its members act together."


def show_ring(view: View, notice: str) -> None:
    """Show the selected ring. A verdict moves on to the next open one."""
    cut = view.cut
    notices = st.container(key="ring-notice", gap="xsmall")
    if notice:
        notices.info(notice)
    if (ring := cut.rings.find(selected_ring() or "")) is None:
        _show_nothing(view)
        return
    with notices, st.spinner("Comparing the ring with everyone else"):  # slow once, in a large log
        story = ring_story(view.analysis, cut, ring)
    _show_heading(view, ring, story)
    if not cut.rings.inside[ring]:
        notices.warning(f"This ring is outside the boundary: {why_outside(cut, ring)}.")
    verdict_bar(view, ring, on_decided=advance)
    # Stories differ in length. Below the buttons, they do not move them from ring to ring.
    st.html(f"<style>{story_style()}</style>")
    with st.container(key="ring-body", gap="xsmall"):  # shell.css may set the two side by side
        st.container(key="ring-story").html(story_html(story, cut, ring))
        with st.container(key="ring-views"):
            RingTabs(view, ring, Group.of_ring(cut, ring), story).show()


def _show_heading(view: View, ring: int, story: Story) -> None:
    cut = view.cut
    with st.container(horizontal=True, wrap=False, vertical_alignment="center"):
        with st.container(gap=None, key="ring-heading"):
            st.caption(
                f"Ring {cut.rings.id(ring)} · thickness {cut.rings.thickness[ring]:,.1f}",
                help=_THICKNESS_HELP,
                width="content",
            )
            badge = strength_badge(cut.strength(ring))
            st.markdown(f"#### {literal(story.heading)} {badge}", anchors=False)
        show_paths_link(view, ring)
        show_ring_downloads(view, ring)


def _show_nothing(view: View) -> None:
    if view.cut.rings.inside.any():
        st.info("No ring passes these filters.")
        return
    with st.container(border=True, horizontal_alignment="center", key="stree-empty"):
        st.subheader("No ring reaches the boundary", anchor=False, text_alignment="center")
        outside = len(view.cut.rings.inside)
        near = f"Smaller or fainter groups outside it: {outside:,}. " if outside else ""
        st.caption(
            f"That may be good news. {near}Lower the boundary on the Tune page, "
            "or add features on the Data page.",
            text_alignment="center",
        )
        st.button("Go to Tune", type="primary", on_click=go_to, args=["tune"])


def show_case(view: View, case: Case) -> None:
    seen, group = view.verdicts.seen_case(case), view.verdicts.group_of(case)
    line = st.container(horizontal=True, wrap=False, vertical_alignment="center")
    with line.container(gap=None, key="ring-heading"):
        st.caption(f"Case {case.id}")
        st.markdown(f"#### A case of {counted(len(case.accounts), 'account')}", anchors=False)
    with line:
        report = partial(case_report, view.analysis, view.verdicts, case, view.dataset.checksums)
        download("Report", report, case.id, "html", icon=":material/download:")
    case_bar(view, case, on_decided=advance)
    story = seen.content.get("frozen", {}).get("story") or case.summary
    when = "" if case.is_fresh_split else "No ring stands for it today. When it was last seen: "
    gone = len(case.accounts) - len(group.accounts)
    absent = f" This dataset lacks {gone:,} of its accounts." * bool(gone)
    st.markdown(literal(when + story + absent))
    if len(group.accounts):
        show_case_members(view, seen, group)
