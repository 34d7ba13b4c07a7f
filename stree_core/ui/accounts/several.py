"""Look-ups of several accounts: a pasted list, and the shortest link between two."""

from functools import partial

import numpy as np
import pyarrow as pa
import streamlit as st

from stree_core.analysis.network import Network
from stree_core.analysis.wording import counted, listed
from stree_core.errors import InputError
from stree_core.explain.account_lists import match_accounts
from stree_core.explain.leads import MOST_STEPS_BETWEEN, describe_steps
from stree_core.explain.links import Steps, why_no_link
from stree_core.export.account_list import looked_up_table
from stree_core.ui.accounts.subject import account_badges
from stree_core.ui.feedback import show_problem
from stree_core.ui.page_state.accounts import AccountsPage, open_account
from stree_core.ui.session import View, until_erasure
from stree_core.ui.text import literal
from stree_core.ui.widgets.account_input import account_fields, entered_readings
from stree_core.ui.widgets.controls import kept
from stree_core.ui.widgets.downloads import table_downloads
from stree_core.ui.widgets.tables import Action, paged_table

_KEY = "many-accounts"
_SHOWN = ("account", "score", "flagged", "ring", "verdict", "known_bad", "reason")


def show_many(view: View) -> None:
    page = until_erasure(AccountsPage)
    left, right = st.columns([1, 2.4], gap="medium")
    with left, st.form(_KEY):
        account_fields(_KEY)
        if st.form_submit_button("Look them up", type="primary"):
            try:
                found = entered_readings(view, _KEY)[0]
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
    paged_table(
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


def show_link(view: View) -> None:
    network = view.cut.network
    with st.container(width=860, gap="xsmall", key="link"):
        with st.container(horizontal=True):
            names = [
                st.text_input(label, **kept(view.key(f"link-{label}"), ""))
                for label in ("From account", "To account")
            ]
        if not all(name.strip() for name in names):
            st.info("Give two accounts, to see the fewest steps that join them, and through what.")
            return
        ends = match_accounts(network.accounts, names)
        if ends.missing:
            st.warning(f"This dataset has no account “{literal(ends.missing[0])}”.")
        elif len(ends.names) == 1:
            st.info("That is the same account twice.")
        else:
            _show_between(view, *ends.codes.tolist())


def _show_between(view: View, start: int, goal: int) -> None:
    network, cut = view.cut.network, view.cut
    route, rings = view.review.shortest_link(start, goal), cut.rings_of(start)
    both = cut.rings.ids(rings[cut.rings.inside[rings] & np.isin(rings, cut.rings_of(goal))])
    if len(both):
        st.markdown(f"**Both are members of {listed(both.to_pylist())}.**")
    if len(route.target):
        st.markdown(f"**Linked in {counted(len(route.target), 'step')}**, through no hub.")
        _show_route(view, network, start, route)
        return
    lead = "No other link" if len(both) else "**No link**"
    st.markdown(f"{lead} within {MOST_STEPS_BETWEEN} steps.")
    for sentence in why_no_link(network, start, goal):
        st.caption(literal(sentence))


def _show_route(view: View, network: Network, start: int, route: Steps) -> None:
    _show_stop(view, start)
    for through, account in zip(describe_steps(network, route), route.target.tolist(), strict=True):
        st.markdown(f"&emsp;:material/arrow_downward: through {literal(through)}")
        _show_stop(view, account)


def _show_stop(view: View, account: int) -> None:
    name = view.cut.network.accounts[account].as_py()
    with st.container(border=True, horizontal=True, vertical_alignment="center", wrap=False):
        st.markdown(f"**{literal(name)}** &nbsp;{account_badges(view, account)}", width="stretch")
        st.button("Open", key=f"link-open-{account}", on_click=open_account, args=[name])
