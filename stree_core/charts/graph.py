"""A group as a pyvis network, and the script that draws it with no request to anywhere."""

from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from stree_core.charts.folding import Folded
from stree_core.charts.graph_layout import Places, lay_out
from stree_core.charts.graph_nodes import Node, describe_nodes, fold_for_graph
from stree_core.charts.palette import Palette
from stree_core.explain.neighbours import Surroundings

_SYMBOLS = ("diamond", "square", "triangle", "hexagon", "star", "triangleDown", "pentagon")


@dataclass(frozen=True, eq=False)
class Drawing:
    nodes: list[Node]  # a node's place here is its id in the browser
    content: dict[str, Any]  # for `drawGraph`


def draw_graph(view: Surroundings, palette: Palette) -> Drawing:
    folded = fold_for_graph(view)
    nodes = describe_nodes(view, folded)
    features = np.array([node.feature for node in nodes if node.feature is not None], np.int64)
    places = lay_out(folded.shares, features, np.array([node.outside for node in nodes]))
    network = _network(nodes, places, folded, palette)
    names = [feature.name for feature in view.group.network.features]
    content = {
        "nodes": network.nodes,
        "edges": network.edges,
        "legend": [
            {"name": names[index], **_look(index, palette)}
            for index in np.unique(features).tolist()
        ],
        "folding": folded.note("stack"),
        "partial": not folded.is_exact,
        "note": view.note,
        "account": palette.accent,
    }
    return Drawing(nodes, content)


def _network(nodes: list[Node], places: Places, folded: Folded, palette: Palette) -> Any:
    from pyvis.network import Network  # slow to import

    network = Network(directed=True)  # undirected, it searches all edges for each new one
    for index, node in enumerate(nodes):
        look = {} if node.feature is None else _look(node.feature, palette)
        place = {"column": int(places.column[index]), "row": float(places.row[index])}
        network.add_node(
            index, node.label, "custom", outside=node.outside, card=node.card, **place, **look
        )
    strengths = folded.strengths
    for accounts, values in np.argwhere(strengths).tolist():
        network.add_edge(
            accounts,
            len(folded.accounts) + values,
            arrows="",
            share=float(strengths[accounts, values]),
            links=int(folded.links[accounts, values]),
        )
    return network


def _look(feature: int, palette: Palette) -> dict[str, str]:
    return {"colour": palette.feature(feature), "symbol": _SYMBOLS[feature % len(_SYMBOLS)]}


@cache
def graph_script() -> str:
    """Defines `drawGraph(host, content, options)`, on the copy of vis-network in pyvis."""
    package = find_spec("pyvis")
    assert package and package.origin
    library = Path(package.origin).parent / "lib" / "vis-9.1.2" / "vis-network.min.js"
    source = library.read_text("utf-8").partition("//# sourceMappingURL")[0]
    wrapped = f"const vis = {{}};\n(function (exports, module) {{\n{source}\n}})(vis, {{}});"
    return "\n".join([wrapped, *map(asset, ("graph_shapes.js", "graph_card.js", "graph.js"))])


def asset(name: str) -> str:
    return (files("stree_core.charts") / "assets" / name).read_text("utf-8")
