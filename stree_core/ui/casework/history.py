"""Every change, newest first, each with a way to take it back."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from itertools import groupby

import pyarrow as pa
import streamlit as st

from stree_core.casework import Casework, Entry
from stree_core.casework.history import describe_together, undone
from stree_core.ui.casework.rows import each_row, mentions, search_box, texts_of, two_lines
from stree_core.ui.session import current_analyst, current_workspace
from stree_core.ui.text import literal, shortened
from stree_core.ui.widgets.downloads import download_table
from stree_core.ui.widgets.recording import keeping_failure, local_time, show_failure
from stree_core.ui.widgets.verdicts import guard_against_repeats

_KEY = "history"


def show_history(casework: Casework) -> None:
    if not (entries := casework.entries()):
        st.info("Nothing has been recorded yet. Verdicts, notes and ignored values appear here.")
        return
    gone, by_id = undone(entries), {entry.id: entry for entry in entries}
    files = {dataset.id: dataset.name for dataset in current_workspace().datasets()}
    with st.container(horizontal=True, vertical_alignment="center"):
        wanted = search_box("Ring, account, value, analyst or note", key="history-search")
        steps = [s for s in _steps(entries) if any(mentions(_texts(e, by_id), wanted) for e in s)]
        st.caption("Undoing a change adds a line. No line is ever removed.")
        table = partial(_table, [entry for step in steps for entry in reversed(step)], gone)
        download_table("Export history", table, "history", icon=":material/download:")
    show_failure(_KEY)
    guard_against_repeats()
    for step in each_row(steps, key=_KEY):
        entry, live = step[0], [each.id for each in step if each.id not in gone]
        what = literal(shortened(_described(step, by_id), 300))
        file = files.get(entry.dataset, "a deleted dataset") if entry.dataset else ""
        details = _numbers(step).capitalize(), entry.who, local_time(entry.when), shortened(file)
        partly = f" :gray-badge[{len(step) - len(live):,} undone]" * (len(live) < len(step))
        heading = what + partly if live else f"~~{what}~~ :gray-badge[undone]"
        two_lines(heading, *details, why=entry.why)
        if live and entry.kind not in ("track", "erase"):
            label = "Redo" if _origin(entry, by_id)[1] else "Undo"
            st.button(label, key=f"undo-{entry.id}", on_click=_undo, args=(casework, live))


def _steps(entries: Sequence[Entry]) -> list[list[Entry]]:
    """The entries that were made together, with the newest step first."""
    batches = groupby(entries, lambda entry: entry.content.get("batch", -entry.id))
    return [list(step) for _, step in batches][::-1]


def _numbers(step: Sequence[Entry]) -> str:
    return f"change {step[0].id}" if len(step) == 1 else f"changes {step[0].id} to {step[-1].id}"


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


def _described(step: Sequence[Entry], by_id: Mapping[int, Entry]) -> str:
    if step[0].kind != "undo":
        return describe_together(step)
    origins = [_origin(entry, by_id)[0] for entry in step]
    verb = "Undid" if _origin(step[0], by_id)[1] else "Redid"
    return f"{verb} {_numbers(origins)}: {describe_together(origins)}"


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


def _undo(casework: Casework, entry_ids: Sequence[int]) -> None:
    with keeping_failure(_KEY):
        casework.undo(*entry_ids, who=current_analyst())
