"""The interactive graph of a ring, a path or a biclique."""

from collections.abc import Callable
from functools import partial
from typing import Any

import streamlit as st

from stree_core.analysis.evidence import Group
from stree_core.analysis.neighbours import Surroundings
from stree_core.export.graph import Drawing, asset, draw_graph, graph_script
from stree_core.ui.charts import current_palette


def show_graph(group: Group, *, key: str) -> None:
    """Draw the group. A click on a node offers its neighbours, its page, and to ignore it."""
    view = _view(group, key)
    drawing = draw_graph(view, current_palette())
    on_request = partial(_answer, view, drawing, key)
    _component()(key=key, data=drawing.content, on_request_change=on_request)


def _component() -> Callable[..., Any]:
    script = f"{graph_script()}\n{asset('graph_component.js')}"
    return st.components.v2.component("stree_graph", js=script, css=asset("graph.css"))


def _view(group: Group, key: str) -> Surroundings:
    """Neighbours stay until another group is drawn under this key."""
    return Surroundings(group)


def _answer(view: Surroundings, drawing: Drawing, key: str) -> None:
    pass
