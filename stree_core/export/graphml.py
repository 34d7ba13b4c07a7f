"""A group as a graph for other tools: GraphML for Gephi, and NetworkX."""

import json
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any
from xml.sax.saxutils import escape

import numpy as np

from stree_core.analysis.build import Analysis
from stree_core.errors import InputError
from stree_core.explain.evidence import Group
from stree_core.explain.transfers import Transfers, transfers_of

Attributes = dict[str, str | int | float | bool]
NodeKey = str | tuple[str, str]  # an account's name, or a value's feature and text

_FORBIDDEN = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_NODE_TYPES = {
    "label": "string",
    "kind": "string",
    "feature": "string",
    "members": "int",
    "outsiders": "int",
    "exact_label": "string",
}
_TRANSFER_TYPES = {
    "direction_known": "boolean",
    "time": "string",
    "amount": "double",
    "currency": "string",
}


@dataclass(frozen=True, eq=False)
class GroupGraph:
    """Nodes and edges with their attributes, in no library's form."""

    nodes: dict[NodeKey, Attributes]
    edges: list[tuple[NodeKey, NodeKey, Attributes]]
    is_directed: bool


def group_graph(group: Group, transfers: Transfers | None = None) -> GroupGraph:
    """A node for each member and shared value, and an edge where a member touches a value.

    Given the group's transfers, the graph is directed. Each party to them is then one node, and
    each transfer is an edge from its sender to its receiver.
    """
    accounts = group.account_names()
    nodes: dict[NodeKey, Attributes] = {
        name: {"label": name, "kind": "account"} for name in accounts
    }
    parties = group.network.features[transfers.feature].name if transfers else None
    values = []
    for row in group.values_table().to_pylist():
        values.append(key := (row["feature"], row.pop("value")))
        if row["feature"] != parties:
            nodes[key] = {"label": key[1], "kind": "value", **row}
    touches = zip(*(ends.tolist() for ends in group.edges), strict=True)
    edges: list[tuple[NodeKey, NodeKey, Attributes]] = [
        (accounts[account], values[value], {})
        for account, value in touches
        if values[value] in nodes
    ]
    if transfers:
        for name in transfers.parties.names[transfers.parties.n_members :]:
            nodes[name] = {"label": name, "kind": "outsider"}
        edges += _transfer_edges(transfers)
    return GroupGraph(nodes, edges, is_directed=bool(transfers))


def networkx_graph(analysis: Analysis, group: Group) -> Any:
    """The group as a `networkx.Graph`, or as a `networkx.MultiDiGraph` if it has transfers.

    An account's node is its name, and a value's node is the pair of its feature and its text.
    """
    try:
        import networkx  # type: ignore[import-untyped]
    except ImportError:
        raise InputError("NetworkX is not installed. Run: pip install networkx") from None
    plain = group_graph(group, transfers_of(analysis, group))
    graph = networkx.MultiDiGraph() if plain.is_directed else networkx.Graph()
    graph.add_nodes_from(plain.nodes.items())
    graph.add_edges_from(plain.edges)
    return graph


def _transfer_edges(transfers: Transfers) -> list[tuple[NodeKey, NodeKey, Attributes]]:
    """An edge for each transfer. Times are ISO 8601 text, which every graph format can hold."""
    names, edges = transfers.parties.names, list[tuple[NodeKey, NodeKey, Attributes]]()
    for place in range(len(transfers)):
        facts: Attributes = {"direction_known": bool(transfers.is_directed[place])}
        if not np.isnat(transfers.time[place]):
            facts["time"] = str(np.datetime_as_string(transfers.time[place], "ms", "UTC"))
        if not np.isnan(transfers.amount[place]):
            facts["amount"] = float(transfers.amount[place])
        if transfers.currency[place]:
            facts["currency"] = transfers.currency[place]
        edges.append((names[transfers.sender[place]], names[transfers.receiver[place]], facts))
    return edges


def graphml(group: Group, transfers: Transfers | None = None) -> bytes:
    """The nodes and edges of `group_graph`, with each identifier as the text attribute `label`.

    XML cannot hold control characters. A label spells them as `\\u0001`, and its node then also
    has `exact_label`, the identifier as a JSON string.
    """
    return "\n".join(_lines(group_graph(group, transfers))).encode()


def _lines(graph: GroupGraph) -> Iterator[str]:
    yield '<?xml version="1.0" encoding="UTF-8"?>'
    yield '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">'
    for part, types in (
        ("node", _NODE_TYPES),
        ("edge", _TRANSFER_TYPES if graph.is_directed else {}),
    ):
        for name, kind in types.items():
            yield f'<key id="{name}" for="{part}" attr.name="{name}" attr.type="{kind}"/>'
    yield f'<graph edgedefault="{"directed" if graph.is_directed else "undirected"}">'
    ids, counts = {}, Counter[str]()
    for key, attributes in graph.nodes.items():
        letter = str(attributes["kind"])[0]
        ids[key] = f"{letter}{counts[letter]}"
        counts[letter] += 1
        if _FORBIDDEN.search(label := str(attributes["label"])):
            attributes = attributes | {"exact_label": json.dumps(label)}
        yield f'<node id="{ids[key]}">{_data(attributes)}</node>'
    for source, target, attributes in graph.edges:
        yield f'<edge source="{ids[source]}" target="{ids[target]}">{_data(attributes)}</edge>'
    yield "</graph>\n</graphml>\n"


def _data(attributes: Attributes) -> str:
    return "".join(
        f'<data key="{key}">{_text(cell) if isinstance(cell, str) else json.dumps(cell)}</data>'
        for key, cell in attributes.items()
    )


def _text(text: str) -> str:
    spelled = _FORBIDDEN.sub(lambda found: f"\\u{ord(found[0]):04x}", text)
    return escape(spelled, {"\r": "&#13;"})  # a parser would turn a bare one into a line feed
