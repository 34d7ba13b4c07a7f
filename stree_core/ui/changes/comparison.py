"""Choosing the earlier dataset, and comparing with it."""

from dataclasses import dataclass, replace

import streamlit as st

from stree_core.casework import Dataset, Verdicts
from stree_core.casework.changes import Changes, compare
from stree_core.casework.linked import Linked, linked_accounts
from stree_core.errors import InputError
from stree_core.ui.changes.alerts import show_adding
from stree_core.ui.navigation import go_to
from stree_core.ui.problems import show_problem
from stree_core.ui.session import View, shared_analysis
from stree_core.ui.text import shortened
from stree_core.ui.widgets.controls import kept
from stree_core.ui.widgets.recording import local_time
from stree_core.ui.widgets.series import show_series


@dataclass(frozen=True, eq=False)
class Comparison:
    earlier: Dataset
    changes: Changes
    linked: Linked
    verdicts: Verdicts
    earlier_verdicts: Verdicts


def choose_earlier(view: View) -> Dataset | None:
    """The previous dataset, unless the analyst picks another of the series. None if it is alone."""
    series = view.workspace.datasets(view.dataset.series)
    if not (others := {other.id: other for other in series if other.id != view.dataset.id}):
        return None
    previous, key = view.workspace.previous(view.dataset.id), view.key("earlier")
    if st.session_state.get(key) not in others:  # it may have been deleted
        st.session_state.pop(key, None)
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown("Compared with", width="content")
        chosen = st.selectbox(
            "Compared with",
            list(others),
            format_func=lambda key: (
                f"{shortened(others[key].name)} ({local_time(others[key].when)})"
            ),
            label_visibility="collapsed",
            width=380,
            **kept(key, previous.id if previous else list(others)[-1]),
        )
        later = "That one was imported later." if others[chosen].when > view.dataset.when else ""
        st.caption(f"Both are analysed with today's settings and ignore list. {later}")
        show_adding(view)
    return others[chosen]


def compare_with(view: View, earlier: Dataset) -> Comparison:
    settings = replace(view.settings, reading=earlier.reading)
    try:
        shared = shared_analysis(earlier, settings)
    except InputError as error:
        show_problem(InputError(f"{earlier.name} cannot be analysed like this one. {error}"))
        st.stop()
    casework = view.workspace.casework(earlier.id)
    before = casework.review(shared.analysis, shared.cut(settings.tuning), None)
    assert before.verdicts is not None
    changes, linked = (
        compare(before.cut, view.cut),
        linked_accounts(before.cut.network, view.review),
    )
    return Comparison(earlier, changes, linked, view.verdicts, before.verdicts)


def show_alone(view: View) -> None:
    """What to do with a dataset that is the only one of its series."""
    with st.container(border=True, horizontal_alignment="center", key="stree-empty"):
        st.subheader("Nothing to compare with yet", anchor=False, text_alignment="center")
        st.caption(
            "Open the next export, and this page shows which rings are new, which have grown or "
            "vanished, and which new accounts are linked to confirmed ones.",
            text_alignment="center",
        )
        if view.settings.roles.account is None:
            st.caption("Each row is its own account here, so only the series' log can follow one.")
        if len(view.workspace.datasets()) > 1:
            with st.container(width=420):
                show_series(view.dataset)
        with st.container(horizontal=True, horizontal_alignment="center"):
            if st.button("Open another file", icon=":material/upload:"):
                go_to("data", start="new")
            show_adding(view)
