"""Tune: see what is flagged, move the boundary, and check the settings."""

from functools import partial

import streamlit as st

from stree_core.ui.session import current_view
from stree_core.ui.tune.boundary import show_boundary
from stree_core.ui.tune.evidence import show_evidence, show_features
from stree_core.ui.tune.labels import show_labels
from stree_core.ui.tune.memory import last_move
from stree_core.ui.tune.outcome import show_headline, show_move
from stree_core.ui.tune.trials import show_chance, show_stress_test
from stree_core.ui.widgets.open_tab import show_open_tab

top = st.container(gap=None)
with top.container():  # progress comes and goes in here, so that the rest keeps its place
    view = current_view()
move = last_move(view)

with top:
    show_headline(view, move)
show_boundary(view)

sections = {
    "Gained and lost": partial(show_move, move),
    "Features": partial(show_features, view),
    "Time and traits": partial(show_evidence, view),
    "Labels": partial(show_labels, view),
    "Stress test": partial(show_stress_test, view),
    "Chance": partial(show_chance, view),
}
if not view.cut.method.weighs_time_and_traits:
    del sections["Time and traits"]
if view.analysis.extract:  # a copy of it would lack the honest accounts to judge against
    del sections["Stress test"], sections["Chance"]
show_open_tab(sections, key="tune-tab")
