import random
from collections import defaultdict
from itertools import accumulate

import numpy as np
import pytest

from stree_core.tree.baskets import UNIT, fixed_log
from stree_core.tree.forest import credit_subtrees, cut_tree, default_depth, default_thickness
from stree_core.tree.graph import build_graph
from stree_core.tree.stree import PATH_KINDS, build_s_tree, build_tree
from tests.tree import paper

both_modes = pytest.mark.parametrize("objects", [True, False])


def cases(objects):
    for seed in range(200):
        edges = paper.random_edges(seed)
        graph = paper.graph_of(edges)
        yield edges, graph, build_s_tree(graph, objects=objects), paper.s_tree(edges, objects)


def test_graph_holds_each_distinct_edge_once_in_order():
    for edges, graph, _, _ in cases(True):
        by_account = zip(graph.values_of.owners(), graph.values_of.items, strict=True)
        by_value = zip(graph.accounts_of.owners(), graph.accounts_of.items, strict=True)
        assert list(by_account) == sorted(set(edges))
        assert list(by_value) == sorted({(m, n) for n, m in edges})


def test_logarithms_that_are_equal_on_paper_tie_exactly():
    assert fixed_log(6) + fixed_log(10) == fixed_log(4) + fixed_log(15)


@both_modes
def test_paths_are_the_papers_maximal_shared_paths(objects):
    for _, _, tree, root in cases(objects):
        nodes = list(root.descendants())
        expected = {(*(c.sn for c in x.path[1:]), x.sn): x for x in nodes if x.kind()}
        assert tree.n_nodes == len(nodes)
        assert len(tree.parent) - 1 == len(expected)
        for path in range(1, len(tree.parent)):
            x = expected[tuple(tree.accounts(path))]
            assert set(tree.values(path)) == x.tn
            assert PATH_KINDS[tree.kinds()[path]] == x.kind()
            assert tree.sus[path] / UNIT == pytest.approx(x.sus, abs=1e-6)


@both_modes
def test_scores_equal_the_papers_at_the_default_and_other_boundaries(objects):
    rng = random.Random(0)
    for edges, graph, tree, root in cases(objects):
        assert default_depth(tree) == paper.default_depth(root, edges)
        chosen = [(rng.randint(1, 5), rng.uniform(0, 6)) for _ in range(3)]
        for depth, thickness in [(default_depth(tree), None), *chosen]:
            expected = paper.s_scores(root, depth, thickness)
            cut = cut_tree(tree, depth, thickness or default_thickness(tree), graph.n_accounts)
            assert cut.scores / UNIT == pytest.approx(
                [expected.get(n, 0) for n in range(graph.n_accounts)], abs=1e-6
            )


def test_credit_goes_to_the_subtree_that_gave_most():
    for edges, graph, tree, root in cases(False):
        cut = cut_tree(tree, 2, 0.5, graph.n_accounts)
        credit = credit_subtrees(tree, cut)
        by_values = {frozenset(x.tn): x for x in paper.suspicious_roots(root, 2, 0.5)}
        roots = [by_values[frozenset(tree.values(path))] for path in cut.roots]
        given, claimed = np.zeros((len(roots) + 1, graph.n_accounts)), set()
        for index, x in sorted(enumerate(roots), key=lambda pair: -pair[1].exp_sus):
            for node in {*x.path[1:], x, *x.descendants()} - claimed:
                given[index, node.sn] += node.sus
                claimed.add(node)
            inside = {(n, m) for n, m in edges if m in x.tn}
            assert credit.n_accounts[index] == len({n for n, _ in inside})
            assert credit.n_edges[index] == len(inside)
        assert given[credit.subtree, range(graph.n_accounts)] == pytest.approx(given.max(axis=0))
        assert credit.amount / UNIT == pytest.approx(given.max(axis=0))


def test_one_value_shared_by_a_million_accounts_is_one_path():
    n = 1_000_000
    graph = build_graph(np.arange(n, dtype=np.int32), np.zeros(n, np.int32), n, 1)
    tree = build_s_tree(graph, objects=False)
    cut = cut_tree(tree, default_depth(tree), default_thickness(tree), n)
    assert tree.depth.tolist() == [0, n]
    assert np.allclose(cut.scores / UNIT, np.log(n + 1))


@pytest.mark.parametrize("shared_only", [False, True])
def test_a_large_tree_holds_every_basket_on_the_path_of_its_prefix(shared_only):
    """Accounts are queued in batches. Here there are many, and one account overfills a batch."""
    rng, count = np.random.default_rng(0), 5000
    accounts = np.r_[rng.integers(count, size=9000) ** 2 // count, np.full(3000, 17)]
    values = np.r_[rng.integers(count, size=9000), np.arange(3000)]
    graph = build_graph(np.int32(accounts), np.int32(values), count, count)
    order = np.arange(count, dtype=np.int32)
    tree = build_tree(graph, np.ones(count, np.int64), order, shared_only=shared_only)
    holders = defaultdict(set)
    for value in range(count):
        for prefix in accumulate((account,) for account in graph.accounts_of.at(value)):
            holders[prefix].add(value)
    found = {}
    for path in range(1, len(tree.parent)):
        for depth in range(tree.depth[tree.parent[path]], tree.depth[path]):
            found[tuple(tree.accounts(path)[: depth + 1])] = set(tree.values(path))
    assert found == {prefix: held for prefix, held in holders.items() if len(held) > shared_only}
