"""The interactive graph of a ring, a path or a biclique."""

from dataclasses import dataclass, field
from functools import partial
from typing import Any
from weakref import WeakKeyDictionary

import streamlit as st

from stree_core.analysis.build import Analysis
from stree_core.analysis.network import Network
from stree_core.casework import IgnoreList
from stree_core.charts.graph import as_content, asset, graph_script, pictures_of
from stree_core.charts.picture import MOST_NEIGHBOURS, Node, Picture, Surroundings, against_ring
from stree_core.charts.time_picture import time_picture
from stree_core.explain.evidence import Group
from stree_core.explain.lookup import Subject
from stree_core.tree.arrays import Codes
from stree_core.ui.page_state.accounts import go_to_subject
from stree_core.ui.session import current_casework, selections
from stree_core.ui.widgets.charts import current_palette
from stree_core.ui.widgets.ignoring import ignore_now

_PARTNERS_NOTE = (
    f"Brought in that account's other partners, if it has any: at most {MOST_NEIGHBOURS}, "
    "the least busy first."
)


@dataclass
class _Expansion:
    """The nodes of one group whose neighbours the analyst has asked for."""

    identity: int
    sharers: list[Node] = field(default_factory=list)
    payers: list[int] = field(default_factory=list)  # account codes
    note: str = ""  # of the last step, if that was among transfers


@dataclass
class _Expansions:
    """Codes mean something in one network only, so expansions are kept by network."""

    by_network: WeakKeyDictionary[Network, dict[str, _Expansion]] = field(
        default_factory=WeakKeyDictionary
    )

    def of(self, group: Group, key: str) -> _Expansion:
        """An expansion lasts until another group is drawn under the same key."""
        by_key = self.by_network.setdefault(group.network, {})
        identity = hash((group.accounts.tobytes(), group.values.tobytes()))
        if key not in by_key or by_key[key].identity != identity:
            by_key[key] = _Expansion(identity)
        return by_key[key]


def show_graph(analysis: Analysis, group: Group, *, key: str, members: Codes | None = None) -> None:
    """Draw any group. A click on a node offers its neighbours, its page, and to ignore it.

    For a group that is no ring, `members` are those of the ring that it lies in, if any.
    """
    expansion, view = selections(_Expansions).of(group, key), Surroundings(group)
    for node in expansion.sharers:
        view = (view.with_values_of if node.feature is None else view.with_accounts_of)(node.codes)
    pictures = pictures_of(analysis, view, expansion.payers)
    if members is not None:
        pictures = [against_ring(picture, members) for picture in pictures]
    content = as_content(pictures, group.network, current_palette())
    content["group"] = str(expansion.identity)
    content["note"] = expansion.note or view.note
    _mount(content, pictures, expansion, key)


def show_lanes(analysis: Analysis, group: Group, *, key: str) -> None:
    """Draw a lane of time for each of the group's accounts."""
    pictures = [time_picture(analysis.coded, group)]
    _mount(as_content(pictures, group.network, current_palette()), pictures, _Expansion(0), key)


def _mount(
    content: dict[str, Any], pictures: list[Picture], expansion: _Expansion, key: str
) -> None:
    script = f"{graph_script()}\n{asset('graph_component.js')}"
    mount = st.components.v2.component("stree_graph", js=script, css=asset("graph.css"))
    answer = partial(_answer, pictures, expansion, current_casework().ignore_list, key)
    mount(key=key, data=content, on_request_change=answer)


def _answer(pictures: list[Picture], expansion: _Expansion, listed: IgnoreList, key: str) -> None:
    match st.session_state[key].get("request"):
        case {"action": "reset"}:
            expansion.sharers, expansion.payers, expansion.note = [], [], ""
        case {"action": "neighbours", "picture": int(picture), "node": int(node)}:
            if 0 <= picture < len(pictures) and 0 <= node < len(pictures[picture].nodes):
                _expand(expansion, pictures[picture], pictures[picture].nodes[node])
        case {"action": "open", "name": str(name), "feature": str(feature)}:
            go_to_subject(Subject("value", name, feature))
        case {"action": "open", "name": str(name)}:
            go_to_subject(Subject("account", name))
        case {"action": "ignore", "name": str(name), "feature": str(feature), "why": str(why)}:
            ignore_now(listed, feature, name, why)


def _expand(expansion: _Expansion, picture: Picture, node: Node) -> None:
    if picture.shows_transfers:
        expansion.payers += node.codes.tolist()
    else:
        expansion.sharers.append(node)
    expansion.note = _PARTNERS_NOTE if picture.shows_transfers else ""
