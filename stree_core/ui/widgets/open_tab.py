"""Tabs of which only the open one is drawn."""

from collections.abc import Callable, Mapping
from pathlib import Path

import streamlit as st

from stree_core.ui.session import selections


class _OpenTabs(dict[str, str]):
    """The open tab of each set, by key, so that it is still open after a visit to another page."""


def show_open_tab(tabs: Mapping[str, Callable[[], None]], *, key: str, keep: bool = True) -> None:
    """Show a set of tabs, and draw only the one that is open.

    Without `keep`, each visit to the page starts on the first tab.
    """
    last = selections(_OpenTabs) if keep else {}
    names = f"{key}-names"  # with other names they are new tabs, which would start on the first
    is_new = key not in st.session_state or st.session_state.get(names) != list(tabs)
    if is_new and last.get(key) in tabs:
        st.session_state[key] = last[key]
    st.session_state[names] = list(tabs)
    places = st.tabs(list(tabs), key=key, on_change="rerun")
    for (name, show), place in zip(tabs.items(), places, strict=True):
        if place.open:
            last[key] = name
            with place:
                show()


def keep_tabs_steady() -> None:
    """Stop the page from jumping when any tab is clicked. Call it once on each run."""
    script = Path(__file__).with_name("steady_tabs.js").read_text(encoding="utf-8")
    with st.container(key="stree-unseen"):
        st.components.v2.component("stree_steady_tabs", js=script)(key="steady-tabs")
