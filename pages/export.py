"""What leaves stree: the list of accounts, one ring, and the settings."""

import streamlit as st

from stree_core.ui.export.listing import show_list
from stree_core.ui.export.ring import show_ring_files, show_rings_table
from stree_core.ui.export.settings import show_settings
from stree_core.ui.session import current_view

view = current_view()
left, right = st.columns([2.3, 1], gap="medium")
with left.container(border=True, gap="xsmall"):
    choices = show_list(view)
with right.container(border=True, gap="xsmall"):
    show_rings_table(view)
with right.container(border=True, gap="xsmall"):
    show_ring_files(view)
with right.container(border=True, gap="xsmall"):
    show_settings(view, choices)
