"""A group as plain nodes and edges, which NetworkX and GraphML both receive."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from stree_core.analysis.build import Analysis
from stree_core.errors import InputError
from stree_core.explain.evidence import Group
from stree_core.explain.transfers import Transfers, transfers_of

Attributes = dict[str, str | int | float | bool]
NodeKey = str | tuple[str, str]  # an account's name, or a value's feature and text


@dataclass(frozen=True, eq=False)
class GroupGraph:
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
