"""The queue of rings, and beside it the selected one."""

import streamlit as st

from stree_core.ui.rings.queue import show_queue
from stree_core.ui.rings.ring import show_ring
from stree_core.ui.session import current_view

view = current_view()
verdicts = view.casework.verdicts(view.cut, view.settings)
left, right = st.columns([1, 2.75], gap="medium")
with left.container(gap="xsmall"):
    queue, notice = show_queue(view, verdicts)
with right.container(gap="xsmall"):
    show_ring(view, verdicts, queue, notice)
