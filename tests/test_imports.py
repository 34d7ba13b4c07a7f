"""`make lint` keeps the layers in order. This looks inside each layer too."""

import grimp
import networkx as nx


def test_no_modules_import_each_other_in_a_circle():
    graph = grimp.build_graph("stree_core", cache_dir=None)
    imports = {name: graph.find_modules_directly_imported_by(name) for name in graph.modules}
    assert "stree_core.api.ring" in imports["stree_core.api.result"]
    groups = nx.strongly_connected_components(nx.DiGraph(imports))
    assert [sorted(group) for group in groups if len(group) > 1] == []
