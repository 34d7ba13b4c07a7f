"""A feature's maximal half-isolated bicliques."""

import streamlit as st

from stree_core.explain.paths import BicliqueCatalogue
from stree_core.ui.paths import browsing
from stree_core.ui.session import View

_SIDES = {
    "accounts": "they touch nothing else, though outsiders touch their values.",
    "values": "no outsider touches them, though their accounts touch other values.",
    "both": "the group has no link to the rest of the log.",
}
_COLUMNS = {
    "isolated": st.column_config.TextColumn("Isolated", width=80),
    "account_count": st.column_config.NumberColumn("Accounts", width=80),
    "value_count": st.column_config.NumberColumn("Values", width=64),
}
_EXPLAINED = (
    "These are all the *maximal half-isolated bicliques*: none lies inside a larger one. "
    "They are facts of the log, and depend on neither the method nor the boundary."
)


def show_bicliques(view: View) -> None:
    st.caption(
        "In a biclique every account touches every value. One side is isolated: it has no link "
        "to anything outside.",
        help=_EXPLAINED,
    )
    browsing.browse(
        view, browsing.Tab("biclique", BicliqueCatalogue, "Isolated side", _SIDES, _COLUMNS)
    )
