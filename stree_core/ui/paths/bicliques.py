"""A feature's maximal half-isolated bicliques."""

import streamlit as st

from stree_core.analysis.paths import BicliqueCatalogue
from stree_core.ui.paths import browsing
from stree_core.ui.paths.downloads import download_all
from stree_core.ui.session import View

_SIDES = browsing.Kinds(
    "Isolated side",
    {
        "accounts": "they touch nothing else, though outsiders touch their values.",
        "values": "no outsider touches them, though their accounts touch other values.",
        "both": "the group has no link to the rest of the log.",
    },
)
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
    with st.container(horizontal=True, vertical_alignment="bottom"):
        catalogue = BicliqueCatalogue(view.analysis, browsing.choose_feature(view))
        wanted = browsing.ask_what_is_wanted(view, "bicliques", _SIDES, catalogue)
    with st.container(), st.spinner("Finding the bicliques"):
        numbers = catalogue.matching(wanted)
    if not len(numbers):
        st.info("No biclique matches. Lower the least sizes, or try another feature.")
        return
    opened = browsing.opened_in(view, "bicliques", catalogue, wanted, numbers)
    listing, graph = st.columns(2, gap="medium")
    with listing:
        download_all(catalogue, numbers, "biclique")
        browsing.show_table(catalogue, numbers, opened, _COLUMNS, key="bicliques-table")
    with graph:
        browsing.show_opened(catalogue, opened, thing="biclique")
