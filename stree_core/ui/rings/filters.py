"""The widgets that narrow a list, shared by the queue and the list of accounts."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import streamlit as st

from stree_core.analysis.ring_cut import STRENGTHS
from stree_core.explain.ring_filter import RingFilter
from stree_core.ui.session import View


class FilterWidgets:
    """Made anew on each run. Their values survive a visit to another page."""

    def __init__(self, view: View, name: str) -> None:
        self._view, self._name = view, name
        self._blanks: dict[str, object] = {}
        st.html(Path(__file__).with_name("queue.css"))

    def kept(self, name: str, blank: object) -> dict[str, Any]:
        """The options for one more widget, which "Clear filters" sets to `blank`."""
        key = self._view.key(f"{self._name}-{name}")
        self._blanks[key] = blank
        return {"key": key, "persist_state": "session"}

    def search(self, label: str, placeholder: str) -> str:
        options: dict[str, Any] = self.kept("search", "")
        options |= {"label_visibility": "collapsed", "type": "search"}
        return str(st.text_input(label, placeholder=placeholder, **options) or "")

    @contextmanager
    def popover(self) -> Iterator[None]:
        with st.popover("Filter", key=f"{self._name}-filters"), st.container(width=400):
            yield

    def rings(self, search: str = "") -> RingFilter:
        strengths = []
        if self._view.settings.method == "rings":
            kept = self.kept("strengths", [])
            strengths = st.pills("Strength", list(STRENGTHS), selection_mode="multi", **kept)
        names = [feature.name for feature in self._view.cut.network.features]
        kept = self.kept("features", []) | {"placeholder": "Any feature"}
        features = st.multiselect("Shares a value of", names, **kept)
        left, right = st.columns(2)
        least = left.number_input("Accounts, at least", 1, value=None, **self.kept("least", None))
        most = right.number_input("Accounts, at most", 1, value=None, **self.kept("most", None))
        return RingFilter(search.strip(), tuple(strengths), tuple(features), least, most)

    def status(self, line: str, is_filtered: bool) -> None:
        with st.container(horizontal=True, vertical_alignment="center", key="list-status"):
            st.caption(line)
            if is_filtered:
                st.button("Clear filters", type="tertiary", on_click=_clear, args=[self._blanks])


@contextmanager
def download_menu(purpose: str, *, key: str) -> Iterator[None]:
    """It stands beside the filters, where there is room for an icon only."""
    menu = st.popover(":material/download:", help=purpose, key=key)
    with menu, st.container(width=330, gap="xsmall"):
        yield


def _clear(blanks: dict[str, object]) -> None:
    for key, blank in blanks.items():
        st.session_state[key] = blank
