"""What the boundary flags, what its last move gained and lost, and the way on to the rings."""

from collections import Counter
from functools import partial

import numpy as np
import pyarrow as pa
import streamlit as st

from stree_core.analysis.cut import Cut
from stree_core.analysis.ring_cut import STRENGTHS
from stree_core.analysis.tuning.moves import Move, Surplus, accounts_page, rings_page
from stree_core.analysis.wording import counted, percent
from stree_core.explain.cautions import chance_warning
from stree_core.tree.arrays import Codes
from stree_core.ui.navigation import go_to, go_to_ring
from stree_core.ui.session import View
from stree_core.ui.text import literal
from stree_core.ui.widgets.listings import OPEN_ACCOUNT
from stree_core.ui.widgets.tables import Action, in_brief, paged_table

_OPEN_RING: dict[str, Action] = {"Open": lambda row: go_to_ring(row["ring"])}
_COLUMNS = {name: st.column_config.NumberColumn(format="%.2f") for name in ("score", "thickness")}


def show_headline(view: View, move: Move | None) -> None:
    """The counts are those of the header: of the list, with every verdict taken into account."""
    review, everyone = view.review, view.analysis.n_accounts_judged
    flagged, rings = int(np.count_nonzero(review.to_act_on)), len(review.rings_to_act_on)
    with st.container(horizontal=True, vertical_alignment="center", gap="medium", key="headline"):
        share = f"{percent(flagged / everyone)} of {everyone:,}"
        _count("Flagged accounts", f"{flagged:,}", share)
        _count("Rings", f"{rings:,}", _strengths(view) if rings else "none to review")
        if move:
            _change("Gained by the last move", "+", move.gained)
            _change("Lost by the last move", "\N{MINUS SIGN}", move.lost)
        st.space("stretch")
        icon = ":material/arrow_forward:"
        if st.button(
            "Review the rings", type="primary", icon=icon, icon_position="right", disabled=not rings
        ):
            go_to("rings")
    notes = () if view.analysis.extract else view.analysis.notes  # the header has an extract's
    for note in filter(None, [chance_warning(view.cut), *notes]):
        st.caption(f":material/info: {literal(note)}")


def _count(label: str, value: str, detail: str) -> None:
    st.metric(label, value, detail, delta_color="off", delta_arrow="off", width="content")


def _change(label: str, sign: str, surplus: Surplus) -> None:
    accounts, rings = len(surplus.accounts), len(surplus.rings)
    _count(
        label,
        sign * bool(accounts) + counted(accounts, "account"),
        sign * bool(rings) + counted(rings, "ring"),
    )


def _strengths(view: View) -> str:
    cut = view.cut
    if not cut.method.judges_against_chance:
        return "subtrees that reach the boundary"
    counts = Counter(map(cut.strength, view.review.rings_to_act_on.tolist()))
    return ", ".join(f"{counts[name]:,} {name}" for name in STRENGTHS if counts[name])


def show_move(move: Move | None) -> None:
    """List the rings and the accounts that the last move gained and lost."""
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
    def rows(start: int, stop: int) -> pa.Table:
        table = accounts_page(cut, accounts, start, stop)
        reasons = pa.array(map(in_brief, table["reason"].to_pylist()), pa.string())
        return table.drop_columns("reason").append_column("reason", reasons)

    paged_table(len(accounts), rows, OPEN_ACCOUNT, key=f"tune-{key}", columns=_COLUMNS)


def _surplus(surplus: Surplus, side: str) -> None:
    cut, rings, accounts = surplus.cut, surplus.rings, surplus.accounts
    left, right = st.columns([2, 3], gap="medium")
    with left:
        st.markdown(f"**{side}: {counted(len(rings), 'ring')}**")
        if len(rings):
            rows, actions = partial(rings_page, cut, rings), _OPEN_RING if side == "Gained" else {}
            paged_table(len(rings), rows, actions, key=f"tune-{side}-rings", columns=_COLUMNS)
    with right:
        st.markdown(f"**{side}: {counted(len(accounts), 'account')}**")
        if len(accounts):
            list_accounts(cut, accounts, key=f"{side}-accounts")
