"""Changes: a series' alerts, or the rings against an earlier dataset's; and the block list."""

from functools import partial

import streamlit as st

from stree_core.ui.changes.alerts import show_alerts, show_series_facts
from stree_core.ui.changes.blocklist import BLOCK_LIST, show_blocklist
from stree_core.ui.changes.comparison import (
    choose_earlier,
    compare_with,
    show_alone,
    show_counts,
    show_listings,
)
from stree_core.ui.session import current_view
from stree_core.ui.widgets.open_tab import show_open_tab

with st.container():  # progress comes and goes in here, so that the rest keeps its place
    view = current_view()

blocklist = {BLOCK_LIST: partial(show_blocklist, view)}
if view.dataset.rolling:
    show_series_facts(view)
    show_open_tab({"Alerts": partial(show_alerts, view)} | blocklist, key="series-tab")
elif view.settings.roles.account and (earlier := choose_earlier(view)):
    with st.container():
        comparison = compare_with(view, earlier)
    show_counts(comparison)
    show_listings(view, comparison)
else:
    show_open_tab({"Rings": partial(show_alone, view)} | blocklist, key="alone-tab")
