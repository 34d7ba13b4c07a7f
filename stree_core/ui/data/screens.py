"""The Data page while a dataset is open."""

from functools import partial
from typing import Literal

import streamlit as st

from stree_core.casework import Dataset
from stree_core.errors import InputError
from stree_core.ingest.tables.structure import structure_of
from stree_core.ui.data.features import show_features
from stree_core.ui.data.findings import (
    show_columns,
    show_findings,
    show_first_rows,
    show_obstacle,
    show_summary,
    show_warnings,
)
from stree_core.ui.data.intake import Intake
from stree_core.ui.data.roles import show_question, show_roles
from stree_core.ui.data.setup import Setup, current_setup, guess_again
from stree_core.ui.data.source import (
    add_to_series,
    append_to,
    load_settings,
    show_source,
    show_tables,
)
from stree_core.ui.data.start import show_start
from stree_core.ui.feedback import show_problem
from stree_core.ui.server.analyses import Screening
from stree_core.ui.server.host import current_host
from stree_core.ui.text import literal, shortened
from stree_core.ui.widgets.open_tab import show_open_tab

_EXTRACT_ADVICE = (
    "Its rings were found in the whole log, so what they rest on is fixed. You can still choose "
    "the time, the amount and the label that are shown. For other features, run Spark again."
)


def show_setup(dataset: Dataset, intake: Intake) -> None:
    """The open dataset: its warnings, its roles, and the button that analyses it."""
    try:
        with st.container():
            bar = st.container(horizontal=True, vertical_alignment="center")
            setup = current_setup(dataset)
    except InputError as error:  # a damaged dataset must not bar the way to another
        show_problem(error)
        show_start(intake)
        return
    with bar:
        wants_analysis = _show_bar(setup, intake)
    warnings = st.container()
    if setup.is_extract:
        st.caption(_EXTRACT_ADVICE)
    status = st.container(horizontal=True, vertical_alignment="center", key="status")
    with st.container():  # always there, so that what follows keeps its place
        if _awaits_series(setup):
            _offer_series(setup)
        show_question(setup)
    show_roles(setup)
    _show_tabs(setup, intake)
    with status:  # last, because it may take a while and the controls work meanwhile
        screening = setup.screen()
        _show_status(setup, screening, wants_analysis)
    with warnings:
        show_warnings(setup, Screening() if isinstance(screening, InputError) else screening)


def _show_bar(setup: Setup, intake: Intake) -> bool:
    if setup.is_extract:
        st.header("A result from Spark", anchor=False)
    else:
        st.header("Check what each column is for", anchor=False)
        icon = ":material/restart_alt:"
        st.button("Guess again", type="tertiary", icon=icon, on_click=guess_again, args=[setup])
    if st.button("Load settings", type="tertiary", icon=":material/settings:"):
        load_settings(setup)
    is_upload = not (setup.is_extract or setup.dataset.rolling)
    if is_upload and st.button("Add to a series", type="tertiary", icon=":material/stacks:"):
        add_to_series(setup)
    st.button("Open another", icon=":material/folder_open:", on_click=intake.choose, args=[True])
    kind: Literal["primary", "secondary"] = "secondary" if _awaits_series(setup) else "primary"
    return st.button(_main_button(setup), type=kind, icon=":material/play_arrow:", width=170)


def _awaits_series(setup: Setup) -> bool:
    """Whether the dataset continues a series that gathers rows, and came after its last update."""
    siblings = current_host().workspace.datasets(setup.dataset.series)
    return any(other.rolling and other.when < setup.dataset.when for other in siblings)


def _offer_series(setup: Setup) -> None:
    name = literal(shortened(setup.dataset.series, 30))
    with st.container(border=True, horizontal=True, vertical_alignment="center"):
        advice = "Analyse judges this file alone."
        st.markdown(f"This file continues the series **{name}**. :gray[{advice}]", width="stretch")
        is_asked = st.button(f"Add to the series {name}", type="primary", icon=":material/stacks:")
    if is_asked:
        append_to(setup.dataset.series, setup)


def _main_button(setup: Setup) -> str:
    return "See the rings" if setup.is_extract else "Analyse"


def _show_status(setup: Setup, screening: Screening | InputError, wants_analysis: bool) -> None:
    if isinstance(screening, InputError):
        show_obstacle(setup, screening)
        return
    if wants_analysis:
        setup.analyse()
    show_summary(setup, screening)
    if previous := current_host().workspace.previous(setup.dataset.id):
        name = literal(shortened(previous.name))
        st.markdown(f":blue-badge[Continues {name}] :gray[See Source.]", width="content")
    if setup.has_changes():
        button = _main_button(setup)
        st.markdown(f":violet-badge[Your changes apply when you press {button}]", width="content")


def _show_tabs(setup: Setup, intake: Intake) -> None:
    tabs = {
        "Features": partial(show_features, setup),
        "Columns": partial(show_columns, setup),
        "Problems": partial(show_findings, setup),
        "Rows": partial(show_first_rows, setup),
        "Source": partial(show_source, setup, intake),
    }
    if (structure := structure_of(setup.table)).tables or structure.left_out:
        tabs["Tables"] = partial(show_tables, setup, intake)
    # A corrected key or header makes a new dataset of the same name, and its tab stays open.
    show_open_tab(tabs, key=f"data-tab-{setup.dataset.name}")
