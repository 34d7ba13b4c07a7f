import io
import sys

import networkx as nx
import pytest

from stree_core.errors import InputError
from stree_core.explain.evidence import Group
from stree_core.explain.transfers import transfers_of
from stree_core.export.graphml import graphml, networkx_graph
from tests.analysis.grouping import signups
from tests.explain.payments import group_in, passed_along

ROUTE = ["007", "7", "c", "d"]


def test_transfers_are_directed_edges_between_one_node_for_each_party():
    rows = passed_along(ROUTE) + passed_along(ROUTE[:2])
    analysis, group = group_in(rows, ROUTE[:3], shared=ROUTE[1:3])
    written = nx.read_graphml(io.BytesIO(graphml(group, transfers_of(analysis, group))))
    for graph in (networkx_graph(analysis, group), written):
        names = dict(graph.nodes(data="label"))
        assert graph.is_directed() and sorted(names.values()) == ROUTE
        edges = [
            (names[a], names[b], e["amount"], e["time"][:19]) for a, b, e in graph.edges.data()
        ]
        assert sorted(edges) == sorted(rows)


def test_shared_values_give_an_undirected_graph_of_the_pairs_in_the_rows():
    analysis, rows = signups()
    cut = analysis.cut(analysis.settings.tuning)
    graph = networkx_graph(analysis, group := Group.of_ring(cut, cut.rings.ranked()[0]))
    features = [feature.name for feature in cut.network.features]
    pairs = {(row["account_id"], (name, row[name])) for row in rows for name in features}
    expected = {pair for pair in pairs if all(end in graph for end in pair)}
    assert not graph.is_directed() and len(graph) == len(group.accounts) + len(group.values)
    assert set(graph.edges) == expected != set()


def test_without_networkx_the_error_says_how_to_get_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "networkx", None)
    with pytest.raises(InputError, match="pip install networkx"):
        networkx_graph(*group_in(passed_along(ROUTE), ROUTE))
