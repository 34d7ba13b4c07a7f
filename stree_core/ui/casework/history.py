"""Every change, newest first, each with a way to take it back."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial

import pyarrow as pa
import streamlit as st

from stree_core.casework import Casework, Entry
from stree_core.casework.history import undone
from stree_core.ui.casework.rows import each_row, mentions, search_box, texts_of, two_lines
from stree_core.ui.downloads import download_table
from stree_core.ui.recording import keeping_failure, local_time, show_failure
from stree_core.ui.session import current_analyst, current_workspace
from stree_core.ui.text import literal, shortened

_KEY = "history"


def show_history(casework: Casework) -> None:
    if not (entries := casework.entries()):
        st.info("Nothing has been recorded yet. Verdicts, notes and ignored values appear here.")
        return
    gone, by_id = undone(entries), {entry.id: entry for entry in entries}
    files = {dataset.id: dataset.name for dataset in current_workspace().datasets()}
    with st.container(horizontal=True, vertical_alignment="center"):
        wanted = search_box("Ring, account, value, analyst or note", key="history-search")
        chosen = [e for e in reversed(entries) if mentions(_texts(e, by_id), wanted)]
        st.caption("Undoing a change adds a line. No line is ever removed.")
        table = partial(_table, chosen, gone)
        download_table("Export history", table, "history", icon=":material/download:")
    show_failure(_KEY)
    for entry in each_row(chosen, key=_KEY):
        what = literal(shortened(_described(entry, by_id), 160))
        file = files.get(entry.dataset, "a deleted dataset") if entry.dataset else ""
        details = f"Change {entry.id}", entry.who, local_time(entry.when), shortened(file)
        two_lines(
            f"~~{what}~~ :gray-badge[undone]" if entry.id in gone else what, *details, why=entry.why
        )
        if entry.id not in gone:
            label = "Redo" if _origin(entry, by_id)[1] else "Undo"
            st.button(label, key=f"undo-{entry.id}", on_click=_undo, args=(casework, entry.id))


def _origin(entry: Entry, by_id: Mapping[int, Entry]) -> tuple[Entry, bool]:
    """The change at the root of a chain of undos, and whether this entry takes it back."""
    takes_back = False
    while entry.kind == "undo":
        entry, takes_back = by_id[entry.content["entry"]], not takes_back
    return entry, takes_back


def _texts(entry: Entry, by_id: Mapping[int, Entry]) -> Iterator[str]:
    yield from texts_of(entry)
    if entry.kind == "undo":
        yield from texts_of(_origin(entry, by_id)[0])


def _described(entry: Entry, by_id: Mapping[int, Entry]) -> str:
    origin, takes_back = _origin(entry, by_id)
    if origin is entry:
        return entry.describe()
    return f"{'Undid' if takes_back else 'Redid'} change {origin.id}: {origin.describe()}"


def _table(entries: Sequence[Entry], gone: set[int]) -> pa.Table:
    return pa.table(
        {
            "change": [entry.id for entry in entries],
            "when": [f"{entry.when:%Y-%m-%dT%H:%M:%SZ}" for entry in entries],
            "who": [entry.who for entry in entries],
            "what": [entry.describe() for entry in entries],
            "why": [entry.why for entry in entries],
            "undone": [entry.id in gone for entry in entries],
        }
    )


def _undo(casework: Casework, entry_id: int) -> None:
    with keeping_failure(_KEY):
        casework.undo(entry_id, who=current_analyst())
