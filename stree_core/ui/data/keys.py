"""The tables of a joined log: each one's key and match rate, and the means to change the key."""

from collections.abc import Callable, Sequence
from functools import partial

import streamlit as st

from stree_core.analysis.wording import counted
from stree_core.ingest.tables.choices import LEAVE_OUT, TablesUnmatched
from stree_core.ingest.tables.join import percent
from stree_core.ingest.tables.structure import JoinedTable, Structure
from stree_core.ui.text import literal, shortened
from stree_core.ui.widgets.controls import bound

# Takes some tables' names, and their key: a column, LEAVE_OUT, or None to have it found.
KeySetter = Callable[[Sequence[str], str | None], None]

_CARD_WIDTH = 245
_LEAVE_OUT_WORDS = "(Leave this table out)"


def show_joined(structure: Structure, set_key: KeySetter | None) -> None:
    """Show the key on which each table was joined.

    Without `set_key` the files are no longer at hand, and the keys are only shown.
    """
    if structure.tables:
        st.markdown(
            f"The tables are joined on **{literal(structure.account or '')}**. Each row stays one "
            "row, and features may come from any table. An account matches if another table has it."
        )
    with st.container(horizontal=True, key="tables"):
        for table in structure.tables:
            with st.container(border=True, width=_CARD_WIDTH, gap="xsmall"):
                _show_table(table, set_key)
        for name in structure.left_out:
            with st.container(border=True, width=_CARD_WIDTH, gap="xsmall"):
                _show_left_out(name, set_key)
    st.caption(
        "A change reads the files again, as a new dataset."
        if set_key
        else "To change a key, open the files again, with Key set under Reading options."
    )


def show_unmatched(problem: TablesUnmatched, set_key: KeySetter) -> None:
    """Ask for the keys of tables that could not be joined."""
    st.warning(literal(problem.problem), icon=":material/link_off:")
    st.markdown("Choose the column that holds the account in each table, or leave the table out.")
    with st.container(horizontal=True, key="tables"):
        for table in sorted(problem.tables, key=lambda table: table.is_matched):
            with st.container(border=True, width=_CARD_WIDTH, gap="xsmall"):
                badge = "" if table.is_matched else ":orange-badge[No match]"
                st.markdown(f"{_title(table.name)} {badge}")
                _show_key(table.name, table.columns, table.key, set_key)
    names = [table.name for table in problem.tables if not table.is_matched]
    subject = shortened(names[0], 30) if len(names) == 1 else f"these {len(names)} tables"
    st.button(literal(f"Go on without {subject}"), on_click=set_key, args=[names, LEAVE_OUT])


def _show_table(table: JoinedTable, set_key: KeySetter | None) -> None:
    files = f" in {counted(len(table.files), 'file')}" if len(table.files) > 1 else ""
    st.markdown(f"{_title(table.name)} :gray[{counted(table.rows, 'row')}{files}]")
    _show_key(table.name, tuple(table.log_names), table.key, set_key)
    matched = f"**{percent(table.match_rate)}** of its accounts match"
    st.progress(table.match_rate, matched)
    if table.through:
        st.caption(literal(f"Through {table.through}."))


def _show_left_out(name: str, set_key: KeySetter | None) -> None:
    st.markdown(f"{_title(name)} :gray-badge[Left out]")
    if set_key:
        st.button("Read it after all", key=f"include-{name}", on_click=set_key, args=[[name], None])


def _show_key(
    table: str, columns: Sequence[str], key: str | None, set_key: KeySetter | None
) -> None:
    st.selectbox(
        literal(f"Key of {shortened(table, 24)}"),
        list(dict.fromkeys([*columns, LEAVE_OUT])),
        index=None,
        format_func=lambda column: column if column in columns else _LEAVE_OUT_WORDS,
        placeholder="Choose a column",
        disabled=set_key is None,
        **bound(f"key-{table}", key, partial(set_key, [table]) if set_key else lambda _: None),
    )


def _title(table: str) -> str:
    return f"**{literal(shortened(table, 24))}**"
