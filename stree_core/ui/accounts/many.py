"""Looking up many accounts at once."""

from functools import partial

import numpy as np
import pyarrow as pa
import streamlit as st

from stree_core.analysis.wording import counted
from stree_core.errors import InputError
from stree_core.explain.account_lists import match_accounts
from stree_core.export.account_list import looked_up_table
from stree_core.ui.page_state.accounts import AccountsPage, open_account
from stree_core.ui.problems import show_problem
from stree_core.ui.session import View, until_erasure
from stree_core.ui.text import literal
from stree_core.ui.widgets.account_input import account_fields, entered_accounts
from stree_core.ui.widgets.action_table import Action, action_table
from stree_core.ui.widgets.downloads import table_downloads

_KEY = "many-accounts"
_SHOWN = ("account", "score", "flagged", "ring", "verdict", "known_bad", "reason")


def show_many(view: View) -> None:
    page = until_erasure(AccountsPage)
    left, right = st.columns([1, 2.4], gap="medium")
    with left, st.form(_KEY):
        account_fields(_KEY)
        if st.form_submit_button("Look them up", type="primary"):
            try:
                found = entered_accounts(view, _KEY)
                page.many, page.many_note = found.names, found.note
            except InputError as error:
                show_problem(error)
    with right.container(gap="xsmall"):
        if page.many:
            _show_results(view, page)
        else:
            st.info("See which of a list of accounts are flagged, in which ring, and why.")


def _show_results(view: View, page: AccountsPage) -> None:
    review, accounts = view.review, view.cut.network.accounts
    found = match_accounts(accounts, page.many)._replace(note=page.many_note)
    contents = review.contents(found.codes[found.codes >= 0])
    summary = f" Those in the log are {contents.in_words()}." * bool(np.any(found.codes >= 0))
    st.markdown(literal(found.statement() + summary))

    def rows(start: int, stop: int) -> pa.Table:
        table = looked_up_table(review, match_accounts(accounts, found.names[start:stop]))
        return table.select([name for name in _SHOWN if name in table.column_names])

    actions: dict[str, Action] = {"Open": lambda row: open_account(row["account"])}
    columns = {"score": st.column_config.NumberColumn(format="%.2f"), "known_bad": "known bad"}
    action_table(
        len(found.names),
        rows,
        actions,
        key=f"{_KEY}-{hash(page.many)}",
        columns=columns,
        is_wide=True,
    )
    st.caption(f"Download all {counted(len(found.names), 'row')}, in the order given, with details")
    with st.container(width=330):
        table = partial(looked_up_table, review, found, details=True)
        table_downloads(table, [view.dataset.name, "looked up"], key=_KEY)
