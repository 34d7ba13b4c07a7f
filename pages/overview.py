"""The whole investigation on one screen: what was found, the strongest rings, and the review."""

import streamlit as st

from stree_core.casework.overview import overview_of
from stree_core.ui.overview import sections
from stree_core.ui.session import current_view

with st.container():  # progress comes and goes in here, so that the rest keeps its place
    view = current_view()
overview = overview_of(view.review)

sections.show_figures(overview)
left, right = st.columns([1.7, 1], gap="medium")
with left.container(gap="xsmall"):
    sections.show_top_rings(overview)
with right.container(gap="xsmall"):
    sections.show_review(overview, view.dataset.name)
    sections.show_activity(overview)
    sections.show_analysed(overview)
