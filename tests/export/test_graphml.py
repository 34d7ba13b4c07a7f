import io
import json

import networkx as nx

from stree_core.export.graphml import graphml
from tests.analysis.grouping import group_of


def read(rows, columns=("user", "device")):
    return nx.read_graphml(io.BytesIO(graphml(group_of(rows, columns))))


def test_another_reader_gets_the_same_text_and_edges():
    accounts = ["007", "7", '<a href="x">&amp;]]>', "two\r\nlines", "=1+1", "名前😀"]
    rows = [(account, value) for account in accounts for value in ("7", "a'b")][1:]
    graph = read(rows, ("user", "<i>device"))
    label = nx.get_node_attributes(graph, "label")
    assert {(label[a], label[b]) for a, b in graph.edges} == set(rows)
    assert graph.nodes["v0"] == {
        **{"label": "7", "kind": "value", "feature": "<i>device"},
        **{"members": 5, "outsiders": 0},
    }


def test_characters_that_xml_forbids_are_spelled_and_recoverable():
    node = read([("a\x01b\uffff", "x")]).nodes["a0"]
    assert node["label"] == r"a\u0001b\uffff"
    assert json.loads(node["exact_label"]) == "a\x01b\uffff"
