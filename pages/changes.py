"""Changes: this dataset's rings against those of an earlier one in its series."""

import streamlit as st

from stree_core.ui.changes.comparison import choose_earlier, compare_with
from stree_core.ui.changes.listings import show_counts, show_listings
from stree_core.ui.session import current_view

with st.container():  # progress comes and goes in here, so that the rest keeps its place
    view = current_view()
earlier = choose_earlier(view)
with st.container():
    comparison = compare_with(view, earlier)

show_counts(comparison)
show_listings(view, comparison)
