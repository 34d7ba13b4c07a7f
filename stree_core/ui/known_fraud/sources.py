"""Where known fraud comes from: a list, a column of the log, and confirmed verdicts."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial

import pyarrow as pa
import streamlit as st

from stree_core.casework.known_bad_list import KnownBadList
from stree_core.explain.account_lists import AccountList, known_bad_statement, marking_columns
from stree_core.ui.session import (
    View,
    current_analyst,
    notify,
    until_erasure,
    view_at_click,
)
from stree_core.ui.text import literal
from stree_core.ui.widgets.account_input import account_fields, entered_readings
from stree_core.ui.widgets.controls import bound, kept
from stree_core.ui.widgets.recording import (
    keeping_failure,
    record,
    recorded,
    show_failure,
    undo_button,
)
from stree_core.ui.widgets.tables import show_table

_KEY = "known-bad"
_NO_COLUMN = ""
_MOST_SHOWN = 1000
_WHERE = re.compile(r"Took (.*?)(, in the rows .*|\.( .*)?)$")  # the gist of a reading's note


@dataclass
class _Entered:
    """What was pasted or dropped, while it waits for the analyst to check it."""

    readings: list[AccountList] = field(default_factory=list)
    count: int = 0  # of the lists entered, which keeps one's button from saving the next


def show_sources(view: View) -> None:
    """The form for a list, or what was understood of it; and the choice of a column."""
    listed, entered = view.casework.known_bad_list(view.settings), until_erasure(_Entered)
    st.markdown("#### Start from known fraud", anchors=False)
    if entered.readings:
        _show_understood(view, listed, entered)
    else:
        st.caption(
            "Give the accounts that you know are bad, and see who is linked to them. "
            "Confirmed accounts count too. The list is kept for later files of this series."
        )
        with st.form(_KEY, border=False):
            account_fields(_KEY)
            st.form_submit_button("Check the list", type="primary", on_click=_read)
        _choose_column(view, listed)
        undo_button(view.casework, failure_key=_KEY)
    show_failure(_KEY)


def _show_understood(view: View, listed: KnownBadList, entered: _Entered) -> None:
    key, place = f"{_KEY}-{entered.count}", 0
    if len(entered.readings) > 1:
        place = st.selectbox(
            "Where the accounts are",
            range(len(entered.readings)),
            format_func=lambda k: _WHERE.sub(r"\1", entered.readings[k].note),
            **kept(f"{key}-reading", 0),
        )
    found = entered.readings[place]
    later = " What it lacks is kept, in case a later file has it." * bool(found.missing)
    statement = known_bad_statement(view.cut.network, found) + later
    (st.warning if found.missing else st.info)(literal(statement))
    first = {"account": found.names[:_MOST_SHOWN], "in this log": found.codes[:_MOST_SHOWN] >= 0}
    show_table(pa.table(first), key=f"{key}-understood", rows_seen=6)
    if len(found.names) > _MOST_SHOWN:
        st.caption(f"The first {_MOST_SHOWN:,} are shown.")
    with st.container(horizontal=True, gap="xsmall"):
        label, names = f"Add {len(found.names):,} to known bad", found.names
        st.button(label, f"{key}-add-{place}", type="primary", on_click=_add, args=(listed, names))
        st.button("Cancel", on_click=entered.readings.clear)


def _choose_column(view: View, listed: KnownBadList) -> None:
    columns = [name for name in view.dataset.columns if name != view.settings.roles.account]
    chosen, likely = listed.current().column or _NO_COLUMN, marking_columns(columns)
    st.selectbox(
        "Or use a column of the log, such as chargebacks",
        dict.fromkeys([_NO_COLUMN, chosen, *likely, *columns]),
        format_func=lambda name: name or "No column",
        help="An account is known bad if one of its rows has a yes or a number above zero there, "
        "or any entry in a column that is mostly blank. The rest are not taken as honest.",
        **bound(view.key(f"{_KEY}-column"), chosen, partial(_use_column, listed)),
    )
    if chosen and not view.review.suspects.marked.any():
        st.caption(f"The column {literal(chosen)} marks no account in this dataset.")


def _read() -> None:
    with keeping_failure(_KEY):
        entered = until_erasure(_Entered)
        entered.readings = entered_readings(view_at_click(), _KEY)
        entered.count += 1


def _add(listed: KnownBadList, names: Sequence[str]) -> None:
    with keeping_failure(_KEY):
        if entries := listed.add(names, who=current_analyst()):
            recorded(*entries)
        else:
            notify("All of these were on the list already.")
        until_erasure(_Entered).readings.clear()


def _use_column(listed: KnownBadList, column: str) -> None:
    record(_KEY, partial(listed.use_column, column or None))
