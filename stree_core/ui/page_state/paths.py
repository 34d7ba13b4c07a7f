"""What the Paths and bicliques page remembers, and the ways from it to a ring and back."""

from collections.abc import Hashable
from dataclasses import dataclass, field

import streamlit as st

from stree_core.analysis.settings import Boundary
from stree_core.explain.paths import leading_feature
from stree_core.ui.navigation import go_to, go_to_ring
from stree_core.ui.session import View, selections


@dataclass
class Opened:
    """The path or biclique that is drawn. Its number means something only in its catalogue."""

    catalogue: Hashable = None
    filters: Hashable = None
    number: int = 0


@dataclass
class PathsState:
    """What the page of paths remembers. Get the session's with `selections(PathsState)`."""

    feature: str | None = None
    opened: dict[str, Opened] = field(default_factory=dict)  # by tab
    boundaries: dict[str, Boundary] = field(
        default_factory=dict
    )  # by feature, while they flag none
    left_for: str | None = None  # the ring that was last opened from this page


def ring_in_address(view: View) -> int | None:
    """The ring that the page is narrowed to, if the address names one that exists."""
    return view.cut.rings.find(st.query_params.get("ring", ""))


def open_ring(ring_id: str) -> None:
    selections(PathsState).left_for = ring_id
    go_to_ring(ring_id)


def show_paths_link(view: View, ring: int) -> None:
    """A button for a ring's page that leads to the paths and bicliques in it, if it has any."""
    features = view.analysis.network.features
    if view.cut.rings.n_values[ring]:
        st.button(
            "Its paths",
            type="tertiary",
            icon=":material/account_tree:",
            on_click=_go_to_paths,
            args=(view.cut.rings.id(ring), features[leading_feature(view.cut, ring)].name),
        )


def _go_to_paths(ring_id: str, feature: str) -> None:
    state = selections(PathsState)
    if state.left_for != ring_id:  # or else the analyst is on the way back to a path
        state.feature = feature
    go_to("paths", ring=ring_id)
