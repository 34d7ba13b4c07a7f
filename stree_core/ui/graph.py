"""The interactive graph of a ring, a path or a biclique."""

from dataclasses import dataclass, field
from functools import partial
from weakref import WeakKeyDictionary

import streamlit as st

from stree_core.analysis.network import Network
from stree_core.charts.graph import asset, draw_graph, graph_script
from stree_core.charts.graph_nodes import Node
from stree_core.explain.evidence import Group
from stree_core.explain.lookup import Subject
from stree_core.explain.neighbours import Surroundings
from stree_core.ui.accounts.state import go_to_subject
from stree_core.ui.charts import current_palette
from stree_core.ui.listings import ignore_now
from stree_core.ui.session import selections


@dataclass
class _Expanded:
    """The nodes whose neighbours were asked for. Codes mean something in one network only."""

    steps: WeakKeyDictionary[Network, dict[str, tuple[int, list[Node]]]] = field(
        default_factory=WeakKeyDictionary
    )

    def of(self, group: Group, key: str) -> list[Node]:
        """They last until another group is drawn under this key."""
        by_key = self.steps.setdefault(group.network, {})
        identity = hash((group.accounts.tobytes(), group.values.tobytes()))
        if key not in by_key or by_key[key][0] != identity:
            by_key[key] = identity, []
        return by_key[key][1]


def show_graph(group: Group, *, key: str) -> None:
    """Draw the group. A click on a node offers its neighbours, its page, and to ignore it."""
    steps, view = selections(_Expanded).of(group, key), Surroundings(group)
    for node in steps:
        view = (view.with_values_of if node.feature is None else view.with_accounts_of)(node.codes)
    drawing = draw_graph(view, current_palette())
    script = f"{graph_script()}\n{asset('graph_component.js')}"
    mount = st.components.v2.component("stree_graph", js=script, css=asset("graph.css"))
    mount(
        key=key, data=drawing.content, on_request_change=partial(_answer, drawing.nodes, steps, key)
    )


def _answer(nodes: list[Node], steps: list[Node], key: str) -> None:
    match st.session_state[key].get("request"):
        case {"action": "reset"}:
            steps.clear()
        case {"action": "neighbours", "node": int(node)} if 0 <= node < len(nodes):
            steps.append(nodes[node])
        case {"action": "open", "name": str(name), "feature": str(feature)}:
            go_to_subject(Subject("value", name, feature))
        case {"action": "open", "name": str(name)}:
            go_to_subject(Subject("account", name))
        case {"action": "ignore", "name": str(name), "feature": str(feature), "why": str(why)}:
            ignore_now(feature, name, why)
