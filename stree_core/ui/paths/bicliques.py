"""A feature's maximal half-isolated bicliques."""

import streamlit as st

from stree_core.analysis.wording import PlainName
from stree_core.explain.paths import BicliqueCatalogue
from stree_core.ui.paths import browsing
from stree_core.ui.paths.downloads import download_all
from stree_core.ui.paths.listing import show_table
from stree_core.ui.session import View

_SIDES = {
    "accounts": PlainName(
        "Accounts", "They touch nothing else, though outsiders touch their values."
    ),
    "values": PlainName(
        "Values", "No outsider touches them, though their accounts touch other values."
    ),
    "both": PlainName("Both", "The group has no link to the rest of the log."),
}
_COLUMNS = {
    "isolated": st.column_config.TextColumn("Cut off", width=78),
    "account_count": st.column_config.NumberColumn("Accounts", width=76),
    "value_count": st.column_config.NumberColumn("Values", width=60),
}
_EXPLAINED = (
    "These are all the *maximal half-isolated bicliques*: none lies inside a larger one. "
    "They are facts of the log, and depend on neither the method nor the boundary."
)


def show_bicliques(view: View) -> None:
    st.caption(
        "In a biclique every account touches every value. One side is cut off: it has no link "
        "to anything outside.",
        help=_EXPLAINED,
    )
    with st.container(horizontal=True, vertical_alignment="bottom"):
        catalogue = BicliqueCatalogue(view.analysis, browsing.choose_feature(view))
        wanted = browsing.ask_what_is_wanted(view, catalogue, "biclique", "Side cut off", _SIDES)
    if listing := browsing.find(view, catalogue, wanted, "biclique"):
        left, right = st.columns([3, 2], gap="medium")
        with left:
            with st.container(horizontal=True, vertical_alignment="center"):
                download_all(catalogue, listing.numbers, "biclique")
            show_table(listing, _SIDES, _COLUMNS, key="bicliques-table")
        with right:
            browsing.show_opened(listing, "biclique")
