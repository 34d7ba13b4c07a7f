"""Paths and bicliques: the exact structures behind each feature."""

from functools import partial

import streamlit as st

from stree_core.ui.page_state.paths import PathsState
from stree_core.ui.paths.tabs import show_bicliques, show_paths
from stree_core.ui.session import current_view, empty_state, selections
from stree_core.ui.widgets.open_tab import show_open_tab

with st.container():  # progress comes and goes in here, so that the rest keeps its place
    view = current_view()

if not view.analysis.network.features:
    empty_state("This log has no features", "Paths are made of values that accounts share.")

sections = {"Paths": partial(show_paths, view), "Bicliques": partial(show_bicliques, view)}
with st.container(key="paths-page"):
    show_open_tab(sections, key=f"paths-tab-{selections(PathsState).visits}")
