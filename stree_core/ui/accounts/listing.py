"""The look-up box, and the list of accounts with its filters."""

from functools import partial

import pyarrow as pa
import streamlit as st

from stree_core.analysis.wording import counted
from stree_core.casework import VERDICTS, Verdicts
from stree_core.engine.arrays import Codes
from stree_core.explain.lookup import Subject, search
from stree_core.export.accounts import accounts_export
from stree_core.ui.accounts.state import (
    AccountFilter,
    AccountsPage,
    select_subject,
    selected_subject,
)
from stree_core.ui.downloads import table_downloads
from stree_core.ui.navigation import select_account
from stree_core.ui.rings.filters import FilterWidgets, download_menu
from stree_core.ui.session import View, selections
from stree_core.ui.tables import page_start
from stree_core.ui.text import literal, shortened

_PAGE_SIZE = 50
_MOST_MATCHES = 12


def show_accounts(view: View, verdicts: Verdicts) -> None:
    """The list, or in its place the matches of a look-up that leaves a choice."""
    page, widgets = selections(AccountsPage), FilterWidgets(view, "accounts")
    with st.container(horizontal=True, wrap=False, gap="xsmall"):
        text = widgets.search("Look up", "Look up any account or value")
        with widgets.popover():
            page.filter = _read_filter(widgets)
        accounts = page.filter.shown(verdicts)
        with download_menu("Download the list", key="list-downloads"):
            st.caption(f"The {counted(len(accounts), 'account')} in the list")
            table = partial(accounts_export, view.cut, accounts, verdicts)
            table_downloads(table, [view.dataset.name, "accounts"], key="list")
    if text != page.looked_up:
        page.looked_up = text
        page.matches = search(view.analysis, text, _MOST_MATCHES + 1) if text else []
        if page.matches:
            select_subject(page.matches[0])
    if text and len(page.matches) != 1:
        _show_matches(page.matches, text)
    else:
        _show_list(view, verdicts, accounts, widgets)


def accounts_page(verdicts: Verdicts, accounts: Codes) -> pa.Table:
    table = verdicts.cut.accounts_table(accounts)
    return table.add_column(3, "verdict", pa.array(VERDICTS).take(verdicts.of_accounts(accounts)))


def _read_filter(widgets: FilterWidgets) -> AccountFilter:
    everyone = st.toggle("Include accounts that are not flagged", **widgets.kept("everyone", False))
    verdicts = st.pills("Verdict", VERDICTS, selection_mode="multi", **widgets.kept("verdicts", []))
    left, right = st.columns(2)
    name = left.text_input("Account contains", **widgets.kept("name", ""))
    score = right.number_input("Score, at least", 0.0, value=None, **widgets.kept("score", None))
    st.caption("Of the ring that flags it:")
    return AccountFilter(everyone, (name or "").strip(), score, tuple(verdicts), widgets.rings())


def _show_matches(matches: list[Subject], text: str) -> None:
    if not matches:
        wanted = literal(shortened(text))
        st.info(f"No account or value contains “{wanted}”, and no cell of the log equals it.")
        return
    more = len(matches) > _MOST_MATCHES
    found = f"The first {_MOST_MATCHES} matches" if more else counted(len(matches), "match")
    st.caption(f"{found}. Empty the box to see the list again.")
    with st.container(key="queue", gap="xxsmall"):
        for place, match in enumerate(matches[:_MOST_MATCHES]):
            kind = literal(match.source or "account")
            st.button(
                f"{literal(shortened(match.text))} :gray[:small[{kind}]]",
                key=f"match-{place}",
                type="primary" if match == selected_subject() else "secondary",
                width="stretch",
                on_click=select_subject,
                args=[match],
            )


def _show_list(view: View, verdicts: Verdicts, accounts: Codes, widgets: FilterWidgets) -> None:
    kept = selections(AccountsPage).filter
    size = counted(len(accounts), "account" if kept.everyone else "flagged account")
    advice = ", best first. Click one to open it." if len(accounts) else ""
    widgets.status(
        size + advice,
        kept != AccountFilter(),
    )
    if not len(accounts):
        return
    if selected_subject() is None:
        select_account(view.cut.network.accounts[int(accounts[0])].as_py())
    body, key = st.container(), view.key(f"accounts-{hash(kept)}")
    start = page_start(len(accounts), _PAGE_SIZE, key=key)
    table = accounts_page(verdicts, accounts[start : start + _PAGE_SIZE])
    names, key = table["account"].to_pylist(), f"{key}-{start}"
    body.dataframe(
        table if kept.everyone else table.drop_columns("flagged"),
        key=key,
        on_select=lambda: _open_clicked(key, names),
        selection_mode="single-cell",
        column_config={"score": st.column_config.NumberColumn(format="%.2f")},
        hide_index=True,
        placeholder="",
        row_height=30,
        height=min(len(names) * 30 + 37, 487),
    )


def _open_clicked(key: str, names: list[str]) -> None:
    for row, _ in st.session_state[key]["selection"]["cells"]:
        select_account(names[row])
