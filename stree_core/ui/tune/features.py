"""Which features carry the evidence, with a switch and a weight for each."""

from dataclasses import replace

import streamlit as st

from stree_core.analysis.settings import Settings, Tuning
from stree_core.analysis.tuning.moves import feature_shares
from stree_core.charts.tuning import amount
from stree_core.features import Feature
from stree_core.ui.session import View, ready_view, selections, set_settings, set_tuning
from stree_core.ui.text import literal
from stree_core.ui.tune.boundary import follow
from stree_core.ui.tune.headline import percent
from stree_core.ui.tune.memory import TuneMemory

_WEIGHTS = (0, 0.1, 0.25, 0.5, 0.75, 1, 1.5, 2, 3, 5, 10)
_COLUMNS = (3, 4, 4)


def show_features(view: View) -> None:
    used = view.settings.roles.features
    shares = dict(zip(used, feature_shares(view.cut).tolist(), strict=True))
    if not (features := _with_those_off(used)):
        st.caption("No column links accounts, so the rings rest on time and traits alone.")
        return
    _heading(view)
    for feature in features:
        switch, share, weight = st.columns(_COLUMNS, gap="large", vertical_alignment="center")
        with switch:
            _switch(view, feature)
        if feature not in shares:
            share.caption("Switched off: it links nobody.")
            continue
        share.progress(min(shares[feature], 1.0), percent(shares[feature]))
        with weight:
            _weight(view, feature.name)
    if view.analysis.extract:
        st.caption("This is an extract. To leave a feature out, give it a weight of 0.")
    if any(weight != 1 for weight in view.tuning.weights.values()):
        even, icon = replace(view.tuning, weights={}), ":material/restart_alt:"
        st.button("Reset the weights", icon=icon, on_click=set_tuning, args=(even,))


def _heading(view: View) -> None:
    headings = {
        "Feature": "Switching a feature off analyses the log again without it. On a later visit, "
        "add it back on the Data page.",
        "Share of the evidence": "Its part of the scores of all flagged accounts.",
        "Weight": view.cut.method.weight_effect,
    }
    for column, title in zip(st.columns(_COLUMNS, gap="large"), headings, strict=True):
        column.caption(title, help=headings[title])


def _with_those_off(used: tuple[Feature, ...]) -> list[Feature]:
    """The features in use and those that were, each in the place that it had."""
    memory, by_name = selections(TuneMemory), {feature.name: feature for feature in used}
    known = {feature.name: feature for feature in memory.features} | by_name
    memory.features = list(known.values())
    return memory.features


def _switch(view: View, feature: Feature) -> None:
    used, key = view.settings.roles.features, view.key(f"tune-use-{feature.name}")
    follow(key, feature in used)
    wanted = set(used) ^ {feature}
    st.toggle(
        literal(feature.name),
        key=key,
        disabled=bool(view.analysis.extract) or not (wanted or _needs_no_feature(view)),
        on_change=_use,
        args=(view.settings, wanted),
    )


def _needs_no_feature(view: View) -> bool:
    coded = view.analysis.coded
    return view.settings.roles.timed and coded.row_time is not None and bool(coded.traits)


def _use(settings: Settings, wanted: set[Feature]) -> None:
    features = tuple(feature for feature in selections(TuneMemory).features if feature in wanted)
    names, tuning = {feature.name for feature in features}, settings.tuning
    kept = Tuning(
        tuning.boundary,
        {name: weight for name, weight in tuning.weights.items() if name in names},
        {name: boundary for name, boundary in tuning.per_feature.items() if name in names},
    )
    set_settings(replace(settings, roles=replace(settings.roles, features=features), tuning=kept))


def _weight(view: View, name: str) -> None:
    key, now = view.key(f"tune-weight-{name}"), view.tuning.weight(name)
    follow(key, now)
    st.select_slider(
        f"Weight of {literal(name)}",
        sorted({amount(weight): float(weight) for weight in (*_WEIGHTS, now)}.values()),
        format_func=amount,
        key=key,
        label_visibility="collapsed",
        on_change=_reweigh,
        args=(key, name),
    )


def _reweigh(key: str, name: str) -> None:
    if view := ready_view():
        weights = {**view.tuning.weights, name: float(st.session_state[key])}
        set_tuning(replace(view.tuning, weights={n: w for n, w in weights.items() if w != 1}))
