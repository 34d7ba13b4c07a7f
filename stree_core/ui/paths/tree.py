"""A feature's S-tree as an icicle, and its maximal-shared paths."""

import streamlit as st

from stree_core.analysis.wording import counted
from stree_core.charts.icicle import lay_out
from stree_core.charts.icicle_chart import icicle_chart, selected_path
from stree_core.engine.arrays import Longs
from stree_core.explain.paths import PathCatalogue
from stree_core.ui.charts import current_palette, show_chart
from stree_core.ui.paths import browsing
from stree_core.ui.session import View

_MOST_WANTED = 60  # more would be too narrow to click
_KINDS = {
    "leaf": "nobody else touches its values.",
    "narrow": "some of its values go on to further accounts, all by one route.",
    "branch": "its values part ways below it, to different accounts.",
}
_COLUMNS = {
    "kind": st.column_config.TextColumn("Kind", width=64),
    "depth": st.column_config.NumberColumn("Depth", help="Its number of accounts.", width=60),
    "thickness": st.column_config.NumberColumn("Thickness", format="%.2f", width=80),
    "value_count": st.column_config.NumberColumn("Values", width=60),
}
_EXPLAINED = (
    "Each value lists its accounts, busiest first. The **S-tree** lays those lists over each "
    "other, so that lists which start alike share a trunk. A **path** runs from the top to where "
    "the lists part or end. Its **depth** is its number of accounts, and its **thickness** the "
    "weight of the values that they all share."
)


def show_paths(view: View) -> None:
    st.caption("A path is a set of accounts that all share the same values.", help=_EXPLAINED)
    browsing.browse(view, browsing.Tab("path", PathCatalogue, "Kind", _KINDS, _COLUMNS, _icicle))


def _icicle(view: View, catalogue: PathCatalogue, numbers: Longs, opened: browsing.Opened) -> None:
    icicle = lay_out(catalogue.tree, catalogue.first(numbers, _MOST_WANTED))
    boundary, key = catalogue.boundary(view.tuning), f"paths-icicle-{opened.clicks}"
    show_chart(
        icicle_chart(icicle, boundary, current_palette(), opened.number),
        key=key,
        height=220,
        on_select=lambda: _on_click(key, opened),
        selection_mode="points",
        alt="The S-tree as an icicle, with the boundary",
    )
    folded = f" Folded away: {counted(icicle.n_folded, 'other path')}." * bool(icicle.n_folded)
    whose = (
        "Set the boundary on the Tune page."
        if view.settings.method == "forest"
        else "The boundary is the tree's automatic one; the rings method does not flag by it."
    )
    st.caption(
        "The S-tree above the table's first paths. Stronger colour is thicker; click to open."
        + folded,
        help=whose,
    )


def _on_click(key: str, opened: browsing.Opened) -> None:
    opened.clicks += 1  # a new key clears the chart's own selection
    opened.number = selected_path(st.session_state[key]["selection"]) or opened.number
