"""The flagged accounts, and any account or value looked up."""

import streamlit as st

from stree_core.ui.accounts.listing import show_accounts
from stree_core.ui.accounts.state import selected_subject
from stree_core.ui.accounts.subject import show_subject
from stree_core.ui.session import current_view

view = current_view()
verdicts = view.casework.verdicts(view.cut, view.settings)
left, right = st.columns([1, 1.6], gap="medium")
with left.container(gap="xsmall"):
    show_accounts(view, verdicts)
with right.container(gap="xsmall"):
    show_subject(view, verdicts, selected_subject())
