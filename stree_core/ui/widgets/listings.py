"""Tables of values, rings and raw rows, which several pages show."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import pyarrow as pa
import streamlit as st

from stree_core.casework import Verdicts
from stree_core.explain.activity import take_rows
from stree_core.explain.evidence import AS_WRITTEN
from stree_core.explain.lookup import Subject
from stree_core.explain.money import MoneyTotals, money_of
from stree_core.explain.ring_index import rings_listing
from stree_core.export.accounts import shown_columns
from stree_core.tree.arrays import Codes, Longs
from stree_core.ui.navigation import go_to_account, go_to_ring
from stree_core.ui.page_state.accounts import go_to_subject
from stree_core.ui.session import View, current_casework
from stree_core.ui.text import literal
from stree_core.ui.widgets.ignoring import ignore_now
from stree_core.ui.widgets.tables import Action, paged_table, slices

OPEN_ACCOUNT: Mapping[str, Action] = {"Open": lambda row: go_to_account(row["account"])}
_MOST_COPIED = 5000  # accounts; a longer list is better downloaded


def with_details(view: View, table: pa.Table, accounts: Codes, before: str = "") -> pa.Table:
    """The table of these distinct accounts, with their money and the log's columns that are shown.

    The new columns go ahead of the column `before`, or else at the end.
    """
    money = money_of(view.analysis)
    columns = money_column(view, money.by_account(accounts)) if money else {}
    taken = [*table.column_names, *columns, *OPEN_ACCOUNT]
    columns |= shown_columns(view.analysis, accounts, taken)
    first = table.column_names.index(before) if before else table.num_columns
    for place, (name, column) in enumerate(columns.items(), first):
        table = table.add_column(place, name, column)
    return table


def money_column(view: View, totals: MoneyTotals) -> dict[str, pa.Array]:
    """Numbers in a log with one currency, so that they sort, and words in a log with several."""
    money = money_of(view.analysis)
    if money is None or len(money.currencies) != 1:
        return {"money": pa.array(totals.texts(), pa.string())}
    (currency,) = money.currencies
    return {f"money ({currency})" if currency else "money": pa.array(totals.in_currency(currency))}


def copy_button(label: str, names: Sequence[str]) -> None:
    """Opens the names in full, one a line, with a button that copies them."""
    with st.popover(label, icon=":material/content_copy:"), st.container(width=460):
        if len(names) > _MOST_COPIED:
            st.caption(f"The first {_MOST_COPIED:,} of {len(names):,}. A download has them all.")
        text, height = "\n".join(names[:_MOST_COPIED]), 260 if len(names) > 10 else None
        st.code(text, language=None, wrap_lines=True, height=height or "content")


def show_values(table: pa.Table, advice: str, *, key: str, columns: Mapping[str, Any]) -> None:
    """Show a table of values, each of which can be opened or ignored.

    `table` has `feature` and `value` among its columns.
    """
    why, ignore = f"{key}-why", partial(ignore_now, current_casework().ignore_list)
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        st.caption(advice)
        placeholder = "Reason to ignore (optional)"
        st.text_input(
            placeholder, placeholder=placeholder, label_visibility="collapsed", key=why, width=210
        )
    actions: dict[str, Action] = {
        "Look up": lambda row: go_to_subject(Subject("value", row["value"], row["feature"])),
        "Ignore": lambda row: ignore(row["feature"], row["value"], st.session_state[why]),
    }
    # A value may be as long as a hash, and must not push the counts out of sight.
    table = table.select(sorted(table.column_names, key=lambda name: name in ("value", AS_WRITTEN)))
    paged_table(table.num_rows, slices(table), actions, key=key, columns=columns, is_wide=True)


def show_rings(
    verdicts: Verdicts, rings: Longs, *, key: str, more: Mapping[str, Longs] | None = None
) -> None:
    """Show a table of rings. `more` are further columns, with an entry for each ring."""

    def rows(start: int, stop: int) -> pa.Table:
        page = rings[start:stop]
        table = rings_listing(verdicts.cut, page).append_column("verdict", verdicts.statuses(page))
        for place, (name, column) in enumerate((more or {}).items(), 1):
            table = table.add_column(place, name, pa.array(column[start:stop]))
        return table

    flagged = st.column_config.CheckboxColumn(help="Whether it is inside the boundary.")
    actions: dict[str, Action] = {"Open": lambda row: go_to_ring(row["ring"])}
    paged_table(len(rings), rows, actions, key=key, columns={"flagged": flagged})


def show_raw_rows(view: View, rows: Longs, *, key: str) -> None:
    if not len(rows):
        st.caption("There are no rows.")
        return
    table = view.analysis.log.table
    paged_table(len(rows), lambda start, stop: take_rows(table, rows[start:stop]), key=key)


@st.dialog("The ring as it was", width="large")
def show_ring_record(content: Mapping[str, Any]) -> None:
    """Show a ring as it was recorded, from the `content` of an `Entry` about it."""
    frozen = content.get("frozen", {})
    story = frozen.get("story") or content["summary"]
    st.markdown(f"**{literal(content['ring'])}** &nbsp;{literal(story)}")
    if frozen:
        judged = (
            f"Thickness {frozen['thickness']:,.1f}, as judged"
            if "thickness" in frozen
            else "Judged"
        )
        with st.expander(f"{judged} by stree {literal(frozen['version'])}: measures and settings"):
            st.json({part: frozen[part] for part in ("measures", "settings")})
    values = [
        {"feature": feature, "shared value": value}
        for feature, texts in content["values"].items()
        for value in texts
    ]
    tables = pa.table({"account": content["accounts"]}), pa.Table.from_pylist(values)
    for place, column, table in zip("ab", st.columns([2, 3]), tables, strict=True):
        with column:
            key = f"record-{place}-{content['ring']}"
            paged_table(table.num_rows, slices(table), key=key)
