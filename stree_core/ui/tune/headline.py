"""The counts at the top of the Tune page, and the way on to the rings."""

import numpy as np
import streamlit as st

from stree_core.analysis.cut import Cut
from stree_core.analysis.tuning.moves import Move, Surplus, count_rings
from stree_core.analysis.wording import counted
from stree_core.explain.cautions import chance_statement
from stree_core.ui.navigation import go_to
from stree_core.ui.session import View
from stree_core.ui.text import literal


def show_headline(view: View, move: Move | None) -> None:
    cut, everyone = view.cut, view.analysis.n_accounts_judged
    flagged, rings = int(np.count_nonzero(cut.flagged)), count_rings(cut)
    with st.container(horizontal=True, vertical_alignment="center", gap="large", key="headline"):
        share = f"{percent(flagged / everyone)} of {everyone:,}"
        _count("Flagged accounts", f"{flagged:,}", share)
        _count("Rings", f"{rings:,}", _strengths(cut) if rings else "none inside the boundary")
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
    for note in filter(None, [chance_statement(cut), *notes]):
        st.caption(f":material/info: {literal(note)}")


def percent(share: float) -> str:
    """The share as a percentage, which is never 0% for some, or 100% for nearly all."""
    if 0 < share < 0.001:
        return "under 0.1%"
    return "over 99.9%" if 0.999 < share < 1 else f"{share:.1%}".replace(".0%", "%")


def _count(label: str, value: str, detail: str) -> None:
    st.metric(label, value, detail, delta_color="off", delta_arrow="off", width="content")


def _change(label: str, sign: str, surplus: Surplus) -> None:
    accounts, rings = len(surplus.accounts), len(surplus.rings)
    _count(
        label,
        sign * bool(accounts) + counted(accounts, "account"),
        sign * bool(rings) + counted(rings, "ring"),
    )


def _strengths(cut: Cut) -> str:
    if (counts := cut.strength_counts()) is None:
        return "subtrees that reach the boundary"
    return ", ".join(f"{n:,} {name}" for name, n in counts.items() if n)
