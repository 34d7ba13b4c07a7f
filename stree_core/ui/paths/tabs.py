"""The two tabs: a feature's maximal-shared paths, and its maximal half-isolated bicliques."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import streamlit as st

from stree_core.analysis.settings import Boundary
from stree_core.analysis.wording import PATH_TERMS, PlainName, counted
from stree_core.charts.tuning import Scatter
from stree_core.explain.paths import BicliqueCatalogue, PathCatalogue
from stree_core.ui.page_state.paths import PathsState, ring_in_address
from stree_core.ui.paths import browsing
from stree_core.ui.paths.browsing import download_all, show_table
from stree_core.ui.paths.tree import show_tree
from stree_core.ui.session import View, ready_view, selections, set_tuning
from stree_core.ui.widgets.controls import kept, number_slider

_PATH_COLUMNS = {
    "kind": st.column_config.TextColumn("Kind", width=76),
    "depth": st.column_config.NumberColumn("Depth", help="Its number of accounts.", width=56),
    "thickness": st.column_config.NumberColumn("Thickness", format="%.2f", width=78),
    "value_count": st.column_config.NumberColumn("Values", width=58),
}
_ABOUT_PATHS = (
    "Each value lists its accounts, busiest first. The **S-tree** lays those lists over each "
    "other, so that lists which start alike share a trunk. A **path** runs from the top to where "
    "the lists part or end. Its **depth** is its number of accounts, and its **thickness** the "
    "weight of the values that they all share."
)
_HELP = {
    "depth": "The fewest accounts on a path.",
    "thickness": "The least weight of the values that all of a path's accounts share.",
}
_SIDES = {
    "accounts": PlainName(
        "Accounts", "They touch nothing else, though outsiders touch their values."
    ),
    "values": PlainName(
        "Values", "No outsider touches them, though their accounts touch other values."
    ),
    "both": PlainName("Both", "The group has no link to the rest of the log."),
}
_BICLIQUE_COLUMNS = {
    "isolated": st.column_config.TextColumn("Cut off", width=78),
    "account_count": st.column_config.NumberColumn("Accounts", width=76),
    "value_count": st.column_config.NumberColumn("Values", width=60),
}
_ABOUT_BICLIQUES = (
    "These are all the *maximal half-isolated bicliques*: none lies inside a larger one. "
    "They are facts of the log, and depend on neither the method nor the boundary."
)


def show_paths(view: View) -> None:
    st.caption("A path is a set of accounts that all share the same values.", help=_ABOUT_PATHS)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        catalogue = PathCatalogue(view.analysis, browsing.choose_feature(view))
        wanted = browsing.ask_what_is_wanted(view, catalogue, "path", "Kind", PATH_TERMS)
    boundary = boundary_in_force(view, catalogue)
    # A ring's paths, and those that a search finds, are listed however faint they are.
    if ring_in_address(view) is None:
        show_boundary(view, catalogue)
        wanted = wanted if wanted.text else replace(wanted, boundary=boundary)
    if (listing := browsing.find(view, catalogue, wanted, "path")) is None:
        return
    is_table = st.session_state.get("paths-form") == "Table"
    left, right = st.columns([3, 2] if is_table else 2, gap="medium")
    with left:
        with st.container(horizontal=True, vertical_alignment="center"):
            form = st.segmented_control(
                "Show the paths as",
                ["Tree", "Table"],
                required=True,
                label_visibility="collapsed",
                **kept("paths-form", "Tree"),
            )
            download_all(catalogue, listing.numbers, "path")
        if form == "Tree":
            show_tree(listing, catalogue, boundary)
        else:
            show_table(listing, PATH_TERMS, _PATH_COLUMNS, key="paths-table")
    with right:
        browsing.show_opened(listing, "path")


def boundary_in_force(view: View, catalogue: PathCatalogue) -> Boundary:
    """The paper's boundary for this feature, or with the ring method the page's own."""
    if view.cut.method.cuts_trees:
        return view.cut.boundary(catalogue.index)
    automatic = view.analysis.tree(catalogue.index).automatic
    chosen = selections(PathsState).boundaries.get(catalogue.feature.name, Boundary())
    return chosen.over(replace(automatic, depth=max(automatic.depth or 1, 2)))


def show_boundary(view: View, catalogue: PathCatalogue) -> None:
    """With the paper's method these sliders flag accounts. With rings they only choose paths."""
    now, scatter = boundary_in_force(view, catalogue), Scatter.of_tree(catalogue.tree)
    depth, thickness = now.depth or 1, now.thickness or 0.0
    left, middle, right = st.columns([1, 1, 2], gap="medium", vertical_alignment="center")
    with left:
        _slider(view, catalogue.index, "depth", scatter.depth_steps(), depth)
    with middle:
        _slider(view, catalogue.index, "thickness", scatter.thickness_steps(), thickness)
    n_paths, accounts = catalogue.selection(now)
    selects = f"The sliders select **{counted(n_paths, 'path')}**"
    held = f"With the paths below them they hold **{counted(int(accounts.sum()), 'account')}**"
    if view.cut.method.cuts_trees:
        effect = f"{held}. They are this feature's boundary on every page."
    else:
        flagged = int(view.cut.flagged[accounts].sum())
        effect = f"{held}, of which {flagged:,} are in rings. Moving them changes no ring."
    right.container(key="paths-selected").markdown(f"{selects}. {effect if n_paths else ''}")


def _slider(view: View, feature: int, part: str, steps: Sequence[float], now: float) -> None:
    def slide(number: Any) -> None:
        if (latest := ready_view()) and latest.cut.method.cuts_trees:
            set_tuning(latest.cut.moved(feature, **{part: number}))
        elif latest:
            name, chosen = (
                latest.cut.network.features[feature].name,
                selections(PathsState).boundaries,
            )
            chosen[name] = replace(chosen.get(name, Boundary()), **{part: number})

    key = view.key(f"paths-{part}-{feature}")
    number_slider(f"Least {part}", steps, now, slide, key=key, help=_HELP[part])


def show_bicliques(view: View) -> None:
    st.caption(
        "In a biclique every account touches every value. One side is cut off: it has no link "
        "to anything outside.",
        help=_ABOUT_BICLIQUES,
    )
    with st.container(horizontal=True, vertical_alignment="bottom"):
        catalogue = BicliqueCatalogue(view.analysis, browsing.choose_feature(view))
        wanted = browsing.ask_what_is_wanted(view, catalogue, "biclique", "Side cut off", _SIDES)
    if listing := browsing.find(view, catalogue, wanted, "biclique"):
        left, right = st.columns([3, 2], gap="medium")
        with left:
            with st.container(horizontal=True, vertical_alignment="center"):
                download_all(catalogue, listing.numbers, "biclique")
            show_table(listing, _SIDES, _BICLIQUE_COLUMNS, key="bicliques-table")
        with right:
            browsing.show_opened(listing, "biclique")
