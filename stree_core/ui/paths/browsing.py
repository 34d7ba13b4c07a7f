"""What paths and bicliques have in common: filters, a list, and the one that is open."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import streamlit as st

from stree_core.analysis.evaluation.planting import one_each
from stree_core.analysis.settings import Tuning
from stree_core.analysis.settings_file import settings_to_json
from stree_core.analysis.wording import PlainName, counted
from stree_core.explain.paths import Catalogue, PathFilter, leading_feature
from stree_core.ui.navigation import put_in_address
from stree_core.ui.page_state.paths import Opened, PathsState, open_ring, ring_in_address
from stree_core.ui.paths.downloads import download_one
from stree_core.ui.paths.listing import PathListing
from stree_core.ui.session import View, selections
from stree_core.ui.text import literal
from stree_core.ui.widgets.graph import show_graph


def choose_feature(view: View) -> int:
    names = [feature.name for feature in view.analysis.network.features]
    state, key, ring = selections(PathsState), view.key("paths-feature"), ring_in_address(view)
    if state.feature not in names:
        state.feature = names[0 if ring is None else leading_feature(view.cut, ring)]

    def remember() -> None:
        state.feature = st.session_state[key]

    st.session_state[key] = state.feature
    return names.index(st.selectbox("Feature", names, key=key, on_change=remember, width=200))


def ask_what_is_wanted(
    view: View, catalogue: Catalogue, thing: str, kinds_label: str, kinds: Mapping[str, PlainName]
) -> PathFilter:
    """Show the filters of a catalogue, and return what they are set to.

    A single value says little where accounts have several, so there the least starts at two.
    """
    is_in_ring = ring_in_address(view) is not None
    least_values = 1 if is_in_ring or one_each(catalogue.feature) else 2

    def kept(name: str) -> dict[str, Any]:
        return {"key": view.key(f"{thing}s-{name}"), "persist_state": "session"}

    text = st.text_input("Search", placeholder="An account or a value", **kept("text"))
    accounts = st.number_input("Least accounts", 1, None, 2, width=130, **kept("accounts"))
    values = st.number_input(
        "Least values", 1, None, least_values, width=130, **kept(f"values-{least_values}")
    )
    chosen = st.pills(
        kinds_label,
        list(kinds),
        selection_mode="multi",
        format_func=lambda kind: kinds[kind].name,
        help="\n\n".join(f"**{term.name}**: {term.meaning}" for term in kinds.values()),
        **kept("kinds"),
    )
    return PathFilter(accounts, values, tuple(chosen), text.strip())


def find(view: View, catalogue: Catalogue, wanted: PathFilter, thing: str) -> PathListing | None:
    """The groups that pass the filter and lie in the address's ring. If none does, it says so."""
    ring = ring_in_address(view)
    with st.container():
        if ring is not None:
            _show_ring_filter(view.cut.rings.id(ring), thing)
        elif "ring" in st.query_params:
            st.info(f"That ring is not in these results, so all {thing}s are listed.")
        with st.spinner(f"Finding the {thing}s"):
            numbers = catalogue.matching(wanted)
            if ring is not None:
                numbers = catalogue.mostly_among(numbers, view.cut.members(ring))
    if not len(numbers):
        st.info(f"No {thing} matches. Loosen the filters, or try another feature.")
        return None
    opened = selections(PathsState).opened.setdefault(thing, Opened())
    identity = settings_to_json(replace(view.settings, tuning=Tuning())), catalogue.index
    has_dropped_out = opened.filters != (wanted, ring) and opened.number not in numbers
    if opened.catalogue != identity or has_dropped_out:
        opened.number = int(catalogue.first(numbers, 1)[0])
    opened.catalogue, opened.filters = identity, (wanted, ring)
    return PathListing(
        catalogue, numbers, view.casework.verdicts(view.cut, view.settings), opened, ring
    )


def _show_ring_filter(ring_id: str, thing: str) -> None:
    with st.container(horizontal=True, vertical_alignment="center", key="stree-notice-info-ring"):
        st.markdown(f"These are the {thing}s that lie in ring **{ring_id}**.", width="stretch")
        st.button("Back to the ring", on_click=open_ring, args=(ring_id,))
        st.button(f"Show all {thing}s", on_click=put_in_address, args=("ring", None))


def show_opened(listing: PathListing, thing: str) -> None:
    catalogue, number = listing.catalogue, listing.opened.number
    group = catalogue.group(number)
    (ring_id,), (verdict,) = listing.ring_cells(listing.rings(np.array([number])))
    with st.container(
        horizontal=True, vertical_alignment="center", wrap=False, key=f"opened-{thing}"
    ):
        size, verb = (
            counted(len(group.accounts), "account"),
            "share" if group.accounts[1:].size else "touches",
        )
        heading = f"**{size} {verb} {literal(group.shared_things())}**"
        st.markdown(heading if ring_id else f"{heading}, in no ring", width="stretch")
        if ring_id:
            meaning = f"It lies in ring {ring_id}, which is {verdict}."
            st.button("Open its ring", help=meaning, on_click=open_ring, args=(ring_id,))
        download_one(catalogue, number, thing)
    show_graph(catalogue.analysis, group, key=f"{thing}-graph")
