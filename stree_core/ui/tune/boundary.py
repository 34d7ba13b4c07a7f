"""The chart with the boundary on it, and every way of moving that boundary."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import streamlit as st

from stree_core.analysis.cut import Cut
from stree_core.analysis.settings import Boundary, Tuning
from stree_core.analysis.tuning.budget import BudgetFit, fit_budget
from stree_core.analysis.wording import counted, listed
from stree_core.charts.tuning import Scatter, boundary_chart, selected_boundary
from stree_core.tree.arrays import Mask
from stree_core.ui.session import View, ready_view, selections, set_tuning
from stree_core.ui.text import literal
from stree_core.ui.tune.memory import PerAnalysis, TuneMemory, remembered
from stree_core.ui.widgets.charts import current_palette, show_chart
from stree_core.ui.widgets.controls import kept, number_slider

_SCATTERS: PerAnalysis[Scatter] = PerAnalysis(8)
_MANY = 0.4  # of all accounts
_GESTURES = ("Click a dot", "Drag a box")
_HELP = {
    "depth": "The fewest accounts that count as a ring. Raise it to leave out small rings.",
    "thickness": "How much a group must have in common: the more values, timing and traits, and "
    "the more unusual they are, the thicker. Raise it to keep only the clearest rings.",
}


def show_boundary(view: View) -> None:
    """Show the chart, and beside it the sliders and the budget."""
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
    options = kept(view.key(f"tune-tree-of-{len(names)}"), names[0])
    return names.index(st.selectbox("Tree", names, help=explained, **options))


def _scatter(view: View, feature: int) -> Scatter:
    # Weights and verdicts change the rings' thicknesses, but not a tree's.
    key = feature if view.cut.method.cuts_trees else hash(view.cut.rings.thickness.tobytes())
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
    unless = ", unless a verdict says otherwise" * bool(view.verdicts.revision)
    caption = (
        f"Each dot is {method.candidate_meaning}{larger}. Those in the "
        f"shaded corner are flagged{method.flagged_with}{unless}."
    )
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        st.caption(caption, width="stretch")
        gesture = st.segmented_control(
            "How to move the corner on the chart",
            _GESTURES,
            required=True,
            label_visibility="collapsed",
            **kept("tune-gesture", _GESTURES[0]),
        )
    return bool(gesture == _GESTURES[1])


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
    def slide(number: float | None) -> None:
        if number is not None:
            _move(feature, **{part: number})
        elif latest := ready_view():
            set_tuning(latest.cut.released(feature, part))

    key = view.key(f"tune-{part}-{feature}")
    explained = f"{_HELP[part]} The automatic value for this log is {automatic}."
    number_slider(f"Least {part}", steps, now, slide, key=key, automatic=automatic, help=explained)


def _reset(view: View) -> None:
    automatic = replace(view.tuning, boundary=Boundary(), per_feature={})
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
    explained = (
        "Sets the lowest thickness whose list is no longer than this. Rings stay whole, and "
        "dismissed or cleared accounts do not count."
    )
    if view.cut.method.cuts_trees:
        explained += " It sets every tree's depth and thickness afresh."

    def lister(tuning: Tuning) -> tuple[Cut, Mask]:
        review = view.casework.review(view.analysis, view.analysis.cut(tuning))
        return review.cut, review.to_act_on

    with form.container(horizontal=True, vertical_alignment="bottom", gap="xsmall"):
        key, label = view.key("tune-budget"), "Accounts I can check"
        budget = st.number_input(label, 1, None, 200, 50, key=key, help=explained)
        if st.form_submit_button("Fit to budget"):
            with form.spinner("Finding the boundary"):
                fit = fit_budget(view.analysis, view.tuning, budget, lister)
            trials.budget = fit, _budget_outcome(view, fit, budget)
            set_tuning(fit.tuning)
            st.rerun()


def _budget_outcome(view: View, fit: BudgetFit, budget: int) -> str:
    flagged = f"{counted(fit.size, 'account')} flagged"
    said = f"{flagged}, within your budget of {budget:,}."
    if fit.size > budget:
        said = f"{flagged}, over your budget of {budget:,}: those are confirmed, or are leads."
    if fit.next_step:
        said += f" The next step down would add {fit.next_step:,}."
    else:
        said += " No lower thickness adds any at this depth."
    cut, features = view.analysis.cut(fit.tuning), enumerate(view.cut.network.features)
    depths = [
        f"{cut.boundary(index).depth:,} for {literal(feature.name)}"
        for index, feature in features
        if cut.boundary(index).depth != view.cut.boundary(index).depth
    ]
    return f"{said} The depth is now {listed(depths)}." if depths else said


def _advice(view: View) -> str:
    if budget := remembered(view).budget:
        fit, outcome = budget
        if fit.tuning == view.tuning and fit.size == view.review.to_act_on.sum():
            return outcome
    if view.cut.flagged.mean() > _MANY and not view.analysis.extract:
        return (
            "So many accounts are flagged that only their order says much. "
            "Raise the boundary, or fit it to a budget."
        )
    return (
        "Depth and thickness are the **boundary**; you can also set it on the chart. "
        "Raise it for fewer, clearer rings, or lower it to miss less."
    )
