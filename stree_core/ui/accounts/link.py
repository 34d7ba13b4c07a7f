"""The shortest link between two accounts."""

import numpy as np
import streamlit as st

from stree_core.analysis.network import Network
from stree_core.analysis.wording import counted, listed
from stree_core.explain.account_lists import match_accounts
from stree_core.explain.leads import MOST_STEPS_BETWEEN, describe_steps
from stree_core.explain.links import Steps, why_no_link
from stree_core.ui.accounts.subject import account_badges
from stree_core.ui.page_state.accounts import open_account
from stree_core.ui.session import View
from stree_core.ui.text import literal
from stree_core.ui.widgets.controls import kept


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
