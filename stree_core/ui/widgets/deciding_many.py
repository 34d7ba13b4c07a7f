"""One verdict on many rings or leads, with one Undo."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import pyarrow as pa
import streamlit as st

from stree_core.casework import Casework, Entry, SeenRing, Status
from stree_core.casework.overlap import codes_in
from stree_core.casework.seen_ring import decide_all
from stree_core.errors import InputError
from stree_core.ui.session import View, current_analyst, ready_view, selections
from stree_core.ui.widgets.recording import keeping_failure, recorded, show_failure, undo_button
from stree_core.ui.widgets.tables import show_table
from stree_core.ui.widgets.verdicts import (
    BUTTONS,
    clear_why,
    guard_against_repeats,
    typed_why,
    why_fields,
)

# Finds what the names stand for in the view of the click's time, leaving out what is gone.
Finder = Callable[[View, Sequence[str]], list[SeenRing]]
MOST_ROWS = 5000  # in a table to select from, and so in one verdict


def selectable_table(table: pa.Table, *, key: str, columns: dict[str, Any]) -> list[int]:
    """Show a table whose rows can be ticked, and return the places of those that are.

    The first column names the rows. When the names change, the selection starts afresh.
    """
    key = f"{key}-{hash(tuple(table.column(0).to_pylist()))}"
    event = show_table(table, key=key, columns=columns, rows_seen=15, on_select="rerun")
    return [row for row in event["selection"]["rows"] if row < table.num_rows]


@dataclass
class Asked:
    """The verdict on a whole list that waits for a second click."""

    basis: int = 0  # stands for the list and the history that it was asked of
    status: Status = "open"


def verdict_buttons(
    view: View, names: Sequence[str], what: str, find: Finder, *, key: str, ask_first: bool = False
) -> None:
    """A row that confirms or dismisses the named things. `what` ends the buttons' labels.

    A button's key changes with what it covers, so a click does what the label said or nothing.
    With `ask_first`, a verdict on more than one thing takes a second click.
    """
    guard_against_repeats()
    basis, asked = hash((what, *names, view.verdicts.revision)), selections(Asked)
    decide = partial(_decide, find, names, view.casework, view.verdicts.history, key)
    ask = partial(_ask, basis) if ask_first and len(names) > 1 else None
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall", key="many-bar"):
        for status in ("confirmed", "dismissed"):
            label, icon, _ = BUTTONS[status]
            st.button(
                f"{label} {what}" if names else label,
                icon=f":material/{icon}:",
                type="primary" if status == "confirmed" else "secondary",
                key=f"decide-{status}-{key}-{basis}",
                disabled=not names,
                on_click=ask or decide,
                args=[status],
            )
        why_fields(key, with_reason=find is not seen_leads)
        undo_button(view.casework, failure_key=key)
    if asked.basis != basis:
        asked.basis = 0
    else:
        verb = BUTTONS[asked.status][0]
        with st.container(horizontal=True, vertical_alignment="center", border=True):
            st.markdown(f"**{verb} {what}?** One Undo takes it back.", width="content")
            yes, button = f"Yes, {verb.lower()} {len(names):,}", f"sure-{asked.status}-{basis}"
            st.button(yes, type="primary", key=button, on_click=decide, args=[asked.status])
            st.button("Cancel", on_click=_ask, args=[0, "open"])
    show_failure(key)


def _ask(basis: int, status: Status) -> None:
    asked = selections(Asked)
    asked.basis, asked.status = basis, status


def _decide(
    find: Finder,
    names: Sequence[str],
    casework: Casework,
    history: tuple[Entry, ...],
    key: str,
    status: Status,
) -> None:
    """Record one verdict on all the named things.

    `casework` and `history` are as the analyst saw them, so that what came since is noticed.
    """
    with keeping_failure(key):
        seen = find(view, names) if (view := ready_view()) else []
        if len(seen) != len(names):
            raise InputError("The list has just changed, so nothing was saved. Look at it again.")
        seen = [replace(each, series=casework, history=history) for each in seen]
        recorded(*decide_all(seen, status, who=current_analyst(), **typed_why(key)))
        clear_why(key)


def seen_leads(view: View, names: Sequence[str]) -> list[SeenRing]:
    """The named accounts that the log has, each ready for a verdict by itself."""
    codes = codes_in(view.cut.network.accounts, pa.array(names))
    return view.review.seen_leads(codes[codes >= 0])
