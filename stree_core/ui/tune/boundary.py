"""The chart with the boundary on it, and every way of moving that boundary."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import streamlit as st

from stree_core.analysis.settings import Boundary, Tuning
from stree_core.analysis.thresholds import Thresholds
from stree_core.analysis.tuning.budget import within_budget
from stree_core.analysis.wording import counted
from stree_core.charts.tuning import Scatter, amount, boundary_chart, selected_boundary
from stree_core.ui.session import View, ready_view, selections, set_tuning
from stree_core.ui.tune.memory import PerAnalysis, TuneMemory, remembered
from stree_core.ui.widgets.charts import current_palette, show_chart

_SCATTERS: PerAnalysis[Scatter] = PerAnalysis(8)
_AUTOMATIC = "(automatic)"
_MANY = 0.4  # of all accounts
_GESTURES = ("Click a dot", "Drag a box")
_HELP = {
    "depth": "The fewest accounts that count as a ring. Raise it to leave out small rings.",
    "thickness": "How much a group must have in common: the more values, timing and traits, and "
    "the more unusual they are, the thicker. Raise it to keep only the clearest rings.",
}


def show_boundary(view: View) -> None:
    chart, controls = st.columns([7, 3], gap="medium")
    with controls.container(border=True, gap="xsmall", height="stretch"):
        feature = _choose_tree(view)
        scatter, automatic = _scatter(view, feature), view.cut.automatic_boundary(feature)
        depth, thickness = automatic.depth or 1, automatic.thickness or 0.0
        now = view.cut.boundary(feature)
        _slider(view, feature, "depth", scatter.depth_steps(), now.depth or 1, depth)
        steps = scatter.thickness_steps()
        _slider(view, feature, "thickness", steps, now.thickness or 0.0, thickness)
        with st.container(horizontal=True, horizontal_alignment="distribute"):
            _reset(view)
            _exact(view, feature, automatic)
        _budget(view)
        st.caption(_advice(view))
    with chart:
        _chart(view, feature, scatter, automatic)


def _choose_tree(view: View) -> int:
    names = [feature.name for feature in view.analysis.network.features]
    if not view.cut.method.cuts_trees or len(names) == 1:
        return 0
    explained = "The forest has a tree for each feature, and each tree has its own boundary."
    key = view.key("tune-tree")
    return names.index(
        st.selectbox("Tree", names, key=key, help=explained, persist_state="session")
    )


def _scatter(view: View, feature: int) -> Scatter:
    key = feature if view.cut.method.cuts_trees else tuple(sorted(view.tuning.weights.items()))
    return _SCATTERS.get(view.analysis, key, lambda _: Scatter.of(view.cut, feature))


def _chart(view: View, feature: int, scatter: Scatter, automatic: Boundary) -> None:
    boundary, thing = view.cut.boundary(feature), view.cut.method.candidate
    marks = scatter.marks(boundary)
    if not len(marks.count):
        st.info(
            "No accounts share anything beyond chance, so no boundary would flag them. "
            "Check the weights under Features, or try other columns on the Data page."
        )
        return
    place, boxes = st.container(), _ask_for_gesture(view, several=marks.count.max() > 1)
    # A new key clears the box that the analyst drew.
    key = f"tune-chart-{selections(TuneMemory).selections_made}-{boxes}"
    with place:
        show_chart(
            boundary_chart(marks, boundary, automatic, thing, current_palette(), boxes=boxes),
            key=key,
            height=330,
            on_select=lambda: _on_selection(key, feature),
            selection_mode="box" if boxes else "points",
            alt=f"{thing.capitalize()}s by depth and thickness, with the boundary",
        )


def _ask_for_gesture(view: View, *, several: bool) -> bool:
    """Whether to select by box. Streamlit's charts take clicks or boxes, never both at once."""
    method, larger = view.cut.method, ", and a larger dot is several" if several else ""
    caption = (
        f"Each dot is {method.candidate_meaning}{larger}. Those in the "
        f"shaded corner are flagged{method.flagged_with}."
    )
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        st.caption(caption, width="stretch")
        gesture = st.segmented_control(
            "How to move the corner on the chart",
            _GESTURES,
            default=_GESTURES[0],
            required=True,
            key="tune-gesture",
            label_visibility="collapsed",
            persist_state="session",
        )
    return gesture == _GESTURES[1]


def _on_selection(key: str, feature: int) -> None:
    selections(TuneMemory).selections_made += 1
    if boundary := selected_boundary(st.session_state[key]["selection"]):
        _move(feature, depth=boundary.depth, thickness=boundary.thickness)


def _move(feature: int, **parts: Any) -> None:
    if view := ready_view():
        set_tuning(view.cut.moved(feature, **parts))


def _slider(
    view: View, feature: int, part: str, steps: Sequence[float], now: float, automatic: float
) -> None:
    """Show the slider for the depth or the thickness.

    Its stops rise in even ratios, and include the value in force and the automatic one.
    """
    labels = {amount(step): step for step in (*steps, now) if step != automatic}
    labels[f"{amount(automatic)} {_AUTOMATIC}"] = automatic
    stops = dict(sorted(labels.items(), key=lambda stop: stop[1]))
    key = view.key(f"tune-{part}")
    follow(key, next(label for label, value in stops.items() if value == now))
    st.select_slider(
        f"Least {part}",
        list(stops),
        key=key,
        help=f"{_HELP[part]} The automatic value for this log is {automatic}.",
        on_change=_on_slide,
        args=(key, stops, feature, part),
    )


def follow(key: str, value: object) -> None:
    """Make a widget show a value that something else has set."""
    if st.session_state.get(key) != value:
        st.session_state[key] = value


def _on_slide(key: str, stops: Mapping[str, float], feature: int, part: str) -> None:
    if not (label := st.session_state[key]).endswith(_AUTOMATIC):
        _move(feature, **{part: stops[label]})
    elif view := ready_view():
        set_tuning(view.cut.released(feature, part))


def _reset(view: View) -> None:
    automatic = Tuning(weights=view.tuning.weights)
    st.button(
        "Reset to automatic",
        type="tertiary",
        icon=":material/restart_alt:",
        disabled=view.tuning == automatic,
        on_click=set_tuning,
        args=(automatic,),
    )


def _exact(view: View, feature: int, automatic: Boundary) -> None:
    now = view.cut.boundary(feature)
    with st.popover("Type values", type="tertiary"), st.form("tune-exact", border=False):
        depth = st.number_input("Depth", 1, 2**31 - 1, now.depth)
        thickness = st.number_input("Thickness", 0.0, None, float(now.thickness or 0), 1.0, "%g")
        st.caption(f"Automatic: depth {automatic.depth:,}, thickness {automatic.thickness}")
        if st.form_submit_button("Set the boundary"):
            set_tuning(view.cut.moved(feature, depth=depth, thickness=thickness))
            st.rerun()


def _budget(view: View) -> None:
    trials, form = remembered(view), st.form("tune-budget", border=False)
    with form.container(horizontal=True, vertical_alignment="bottom", gap="xsmall"):
        explained = "Sets the lowest thickness that flags no more than this. Rings stay whole."
        key, label = view.key("tune-budget"), "Accounts I can check"
        budget = st.number_input(label, 1, None, 200, 50, key=key, help=explained)
        if st.form_submit_button("Fit to budget"):
            with form.spinner("Finding the boundary"):
                tuning = within_budget(view.analysis, view.tuning, budget)
                trials.budget = tuning, _budget_outcome(view, tuning, budget)
            set_tuning(tuning)
            st.rerun()


def _advice(view: View) -> str:
    if (budget := remembered(view).budget) and budget[0] == view.tuning:
        return budget[1]
    if view.cut.flagged.mean() > _MANY and not view.analysis.extract:
        return (
            "So many accounts are flagged that only their order says much. "
            "Raise the boundary, or fit it to a budget."
        )
    return (
        "Depth and thickness are the **boundary**; you can also set it on the chart. "
        "Raise it for fewer, clearer rings, or lower it to miss less."
    )


def _budget_outcome(view: View, tuning: Tuning, budget: int) -> str:
    cut = view.analysis.cut(tuning)
    flagged, waiting = int(cut.flagged.sum()), Thresholds.of(cut).levels[~cut.flagged]
    outcome = f"{counted(flagged, 'account')} flagged, within your budget of {budget:,}."
    if not waiting.any():
        return f"{outcome} No lower thickness adds any at this depth."
    more = int(np.count_nonzero(waiting == waiting.max()))
    return f"{outcome} The next step down would add {more:,}."
