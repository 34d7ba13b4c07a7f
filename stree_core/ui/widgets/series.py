"""The series of a dataset: choosing it, renaming it, and updating it."""

from collections.abc import Sequence
from functools import partial

import streamlit as st

from stree_core.analysis.wording import counted
from stree_core.casework import Casework, Dataset
from stree_core.ingest.notes import is_warning
from stree_core.monitor import Choices, Series
from stree_core.ui.feedback import in_screen_words, showing_progress
from stree_core.ui.session import (
    View,
    current_analyst,
    current_workspace,
    notify,
    shared_analysis,
)
from stree_core.ui.state import open_dataset
from stree_core.ui.text import literal, shortened
from stree_core.ui.widgets.controls import pick
from stree_core.ui.widgets.recording import keeping_failure, show_failure

_KEY = "series"


def show_series(dataset: Dataset) -> None:
    """Which earlier datasets this one continues, why, and a way to say otherwise."""
    workspace = current_workspace()
    others = {other.series: None for other in workspace.datasets() if other.id != dataset.id}
    pick(
        "Continues the series",
        list(others),
        dataset.series if dataset.series in others else None,
        partial(workspace.set_series, dataset.id),
        key=f"series-{dataset.id}",
        none="None: it starts its own",
        help="Datasets in one series, such as each week's export, share verdicts and ignored "
        "accounts, and the Changes page compares them.",
        width=420,
    )
    st.caption(literal(dataset.relation))


def show_series_line(casework: Casework) -> None:
    if (dataset := casework.dataset) is None:
        return
    size = len(current_workspace().datasets(dataset.series))
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown(
            f"Series **{literal(shortened(dataset.series))}** :gray[· {counted(size, 'dataset')}]",
            help="A series is a run of files about the same accounts, such as each week's export. "
            "Verdicts follow their rings from one file of a series to the next.",
            width="content",
        )
        with st.popover("Change", type="tertiary"), st.container(width=420):
            show_series(dataset)
            _show_rename(dataset.series)
    show_failure(_KEY)


def _show_rename(series: str) -> None:
    key = f"series-name-{hash(series)}"
    with st.form(_KEY, border=False), st.container(horizontal=True, vertical_alignment="bottom"):
        st.text_input("Name of the series", series, key=key)
        st.form_submit_button("Rename", on_click=_rename, args=(series, key))


def _rename(series: str, key: str) -> None:
    with keeping_failure(_KEY):
        current_workspace().rename_series(series, st.session_state[key])


def series_of(view: View) -> Series:
    """The open dataset's series, which reads a log through the dashboard's shared analyses."""
    return Series(view.workspace, view.dataset.series, lambda *a: shared_analysis(*a).analysis)


def update_series(name: str, choices: Choices | None = None, saved: Sequence[Dataset] = ()) -> None:
    """Update a series with these choices and datasets, say what came of it, and open it."""
    series = Series(current_workspace(), name)
    with showing_progress(f"Updating the series {name}") as progress:
        done = series.update((), choices, saved, who=current_analyst(), progress=progress)
        warnings = filter(is_warning, (*done.notes, *series.post_alerts()))
    for note in (done.summary(), *warnings):
        notify(in_screen_words(note))
    if done.dataset:
        open_dataset(done.dataset.id)
