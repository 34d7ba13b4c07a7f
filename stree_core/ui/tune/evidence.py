"""The parts that links, time and traits play, with switches for the time and for each trait."""

from dataclasses import replace

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from stree_core.analysis.settings import Settings
from stree_core.analysis.wording import counted
from stree_core.features import Roles
from stree_core.guessing import traits_in_force
from stree_core.ui.session import View, selections, set_settings
from stree_core.ui.text import literal
from stree_core.ui.tune.boundary import follow
from stree_core.ui.tune.headline import percent
from stree_core.ui.tune.memory import PerAnalysis, TuneMemory

_GUESSED: PerAnalysis[tuple[str, ...]] = PerAnalysis(1)
_COLUMNS = (3, 3, 5)
_HEADINGS = {
    "Kind of evidence": "Switching the time or a trait analyses the log again.",
    "Share of the evidence": "Its part of the scores of all flagged accounts.",
    "Columns": "The Data page can make any other column the time, or a trait.",
}
_TIME = "Accounts that were made together, or that act in step."
_TRAITS = "Columns that link nobody, but in which the members of a ring are alike."


def show_evidence(view: View) -> None:
    shares = view.cut.evidence_shares()
    for column, title in zip(st.columns(_COLUMNS, gap="large"), _HEADINGS, strict=True):
        column.caption(title, help=_HEADINGS[title])
    for kind, show in {"links": _links, "time": _time, "traits": _traits}.items():
        name, share, columns = st.columns(_COLUMNS, gap="large", vertical_alignment="center")
        share.progress(min(shares[kind], 1.0), percent(shares[kind]))
        show(view, name, columns)
    if view.analysis.extract:
        st.caption("This is an extract. To change its evidence, analyse the whole log again.")
    elif not view.settings.roles.features:
        st.caption("With no feature, rings are found by the time and at least one trait.")


def _links(view: View, name: DeltaGenerator, columns: DeltaGenerator) -> None:
    name.markdown(":small[:material/link: What they share]")
    features = len(view.settings.roles.features)
    columns.caption(
        f"{counted(features, 'feature')}, which the Features tab weighs and switches."
        if features
        else "No column links accounts."
    )


def _time(view: View, name: DeltaGenerator, columns: DeltaGenerator) -> None:
    roles, key = view.settings.roles, view.key("tune-timed")
    follow(key, roles.timed and roles.time is not None)
    name.toggle(
        "Timing",
        key=key,
        help=_TIME,
        disabled=roles.time is None or not roles.features or bool(view.analysis.extract),
        on_change=_set_roles,
        args=(view.settings, replace(roles, timed=not roles.timed)),
    )
    columns.caption(literal(roles.time) if roles.time else "This log has no time column.")


def _traits(view: View, name: DeltaGenerator, columns: DeltaGenerator) -> None:
    roles, memory, guessed = view.settings.roles, selections(TuneMemory), _guessed(view)
    used = guessed if roles.traits is None else roles.traits
    memory.traits |= {*guessed, *used}
    offered = [
        column
        for column in view.analysis.log.table.column_names
        if column in memory.traits and column != roles.label
    ]
    key, is_fixed = view.key("tune-traits"), bool(view.analysis.extract)
    follow(f"{key}-any", bool(used))
    name.toggle(
        "Traits",
        key=f"{key}-any",
        help=_TRAITS,
        disabled=not offered or not roles.features or is_fixed,
        on_change=_use_traits,
        args=(view.settings, () if used else tuple(offered), guessed),
    )
    if not offered:
        columns.caption("No column of this log looks like a trait.")
        return
    follow(key, [column for column in offered if column in used])
    columns.pills(
        "Traits in use",
        offered,
        selection_mode="multi",
        format_func=literal,
        key=key,
        label_visibility="collapsed",
        disabled=is_fixed,
        on_change=_on_pills,
        args=(view.settings, key, offered, guessed),
    )


def _guessed(view: View) -> tuple[str, ...]:
    table, roles = view.analysis.log.table, replace(view.settings.roles, traits=None)
    return _GUESSED.get(view.analysis, None, lambda _: traits_in_force(table, roles))


def _on_pills(settings: Settings, key: str, offered: list[str], guessed: tuple[str, ...]) -> None:
    wanted = tuple(column for column in offered if column in st.session_state[key])
    if wanted or settings.roles.features:
        _use_traits(settings, wanted, guessed)


def _use_traits(settings: Settings, wanted: tuple[str, ...], guessed: tuple[str, ...]) -> None:
    _set_roles(settings, replace(settings.roles, traits=None if wanted == guessed else wanted))


def _set_roles(settings: Settings, roles: Roles) -> None:
    set_settings(replace(settings, roles=roles))
