"""The sliders for a tree's depth and thickness, and what they select.

With the paper's method they move the boundary that flags accounts. Rings are measured in other
units, so with the rings method they only choose which paths are listed.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import streamlit as st

from stree_core.analysis.settings import Boundary
from stree_core.analysis.wording import amount, counted
from stree_core.charts.tuning import Scatter
from stree_core.explain.paths import PathCatalogue
from stree_core.ui.page_state.paths import PathsState
from stree_core.ui.session import View, ready_view, selections, set_tuning

_HELP = {
    "depth": "The fewest accounts on a path.",
    "thickness": "The least weight of the values that all of a path's accounts share.",
}


def boundary_in_force(view: View, catalogue: PathCatalogue) -> Boundary:
    if view.cut.method.cuts_trees:
        return view.cut.boundary(catalogue.index)
    automatic = view.analysis.tree(catalogue.index).automatic
    chosen = selections(PathsState).boundaries.get(catalogue.feature.name, Boundary())
    return chosen.over(replace(automatic, depth=max(automatic.depth or 1, 2)))


def show_boundary(view: View, catalogue: PathCatalogue) -> None:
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
    labels = {amount(step): step for step in (*steps, now)}
    stops, key = dict(sorted(labels.items(), key=lambda stop: stop[1])), view.key(f"paths-{part}")
    st.session_state[key] = amount(now)
    st.select_slider(
        f"Least {part}",
        list(stops),
        key=key,
        help=_HELP[part],
        on_change=_on_slide,
        args=(key, stops, feature, part),
    )


def _on_slide(key: str, stops: Mapping[str, Any], feature: int, part: str) -> None:
    if (view := ready_view()) is None:
        return
    move = {part: stops[st.session_state[key]]}
    if view.cut.method.cuts_trees:
        set_tuning(view.cut.moved(feature, **move))
    else:
        name, chosen = view.cut.network.features[feature].name, selections(PathsState).boundaries
        chosen[name] = replace(chosen.get(name, Boundary()), **move)
