"""Accounts and rings that a move gained or lost, or that labels dispute."""

from functools import partial

import streamlit as st

from stree_core.analysis.cut import Cut
from stree_core.analysis.tuning.moves import Move, Surplus, accounts_page, rings_page
from stree_core.analysis.wording import counted
from stree_core.tree.arrays import Codes
from stree_core.ui.navigation import go_to_ring
from stree_core.ui.widgets.action_table import Action, action_table
from stree_core.ui.widgets.listings import OPEN_ACCOUNT

_OPEN_RING: dict[str, Action] = {"Open": lambda row: go_to_ring(row["ring"])}
_ACCOUNT_COLUMNS = {
    "account": st.column_config.TextColumn(width=150),
    "score": st.column_config.NumberColumn(format="%.2f", width=60),
    "reason": st.column_config.TextColumn(width=320),
}
_RING_COLUMNS = {"thickness": st.column_config.NumberColumn(format="%.2f")}


def show_move(move: Move | None) -> None:
    if move is None:
        st.caption("Move the boundary, and the rings and accounts that come and go appear here.")
        return
    sides = {"Gained": move.gained, "Lost": move.lost}
    changed = [name for name, side in sides.items() if len(side.rings) or len(side.accounts)]
    for side in changed:
        _surplus(sides[side], side)
    if not changed:
        st.caption("The last move left the same accounts flagged, in the same rings.")


def list_accounts(cut: Cut, accounts: Codes, *, key: str) -> None:
    rows = partial(accounts_page, cut, accounts)
    action_table(len(accounts), rows, OPEN_ACCOUNT, key=f"tune-{key}", columns=_ACCOUNT_COLUMNS)


def _surplus(surplus: Surplus, side: str) -> None:
    cut, rings, accounts = surplus.cut, surplus.rings, surplus.accounts
    left, right = st.columns([2, 3], gap="medium")
    with left:
        st.markdown(f"**{side}: {counted(len(rings), 'ring')}**")
        if len(rings):
            rows, actions = partial(rings_page, cut, rings), _OPEN_RING if side == "Gained" else {}
            action_table(len(rings), rows, actions, key=f"tune-{side}-rings", columns=_RING_COLUMNS)
    with right:
        st.markdown(f"**{side}: {counted(len(accounts), 'account')}**")
        if len(accounts):
            list_accounts(cut, accounts, key=f"{side}-accounts")
