"""The fast parts of the ring method against their definitions."""

import itertools
import math

import numpy as np
import pytest
from stree_core.engine.rings.blocks import grow_blocks
from stree_core.engine.rings.likeness import likeness, value_weights
from stree_core.engine.rings.seeds import PLANTINGS, best_first, find_seeds

from stree_core.engine.graph import Csr, build_graph
from stree_core.engine.rings.find import find_rings
from stree_core.engine.rings.links import Groups, Layer, link_layers
from stree_core.engine.rings.weigh import weigh_groups
from stree_core.engine.tree import build_tree
from tests.engine import paper
from tests.engine.rings.scenes import Activity


def graphs(count=60):
    return (paper.graph_of(paper.random_edges(seed, most=20)) for seed in range(count))


def matrix_of(graph):
    matrix = np.zeros((graph.n_accounts, graph.n_values))
    matrix[graph.values_of.owners(), graph.values_of.items] = 1
    return matrix


def links_of(graph):
    return link_layers([Layer(graph, False)], graph, np.zeros((1, 1), bool))


def test_likeness_is_the_mean_cosine_over_pairs():
    for graph in graphs():
        weights = value_weights(graph.accounts_of.sizes(), graph.n_accounts)
        vectors = matrix_of(graph) * weights
        vectors /= np.maximum(np.linalg.norm(vectors, axis=1, keepdims=True), 1e-12)
        expected = [
            np.mean([vectors[a] @ vectors[b] for a, b in itertools.combinations(crowd, 2)] or [0])
            for crowd in map(graph.accounts_of.at, range(graph.n_values))
        ]
        assert likeness(graph, weights) == pytest.approx(expected, abs=1e-5)


def test_a_shared_only_tree_has_exactly_the_shared_paths():
    def shared_paths(tree):
        return {
            (tuple(tree.accounts(path)), frozenset(tree.values(path)), tree.sus[path])
            for path in np.flatnonzero(tree.width > 1)
            if path
        }

    for graph in graphs(200):
        order = np.random.default_rng(0).permutation(graph.n_accounts).astype(np.int32)
        f = np.arange(graph.n_values)
        whole, shared = (build_tree(graph, f, order, shared_only=only) for only in (False, True))
        assert shared_paths(shared) == shared_paths(whole)


def test_thickness_follows_its_definition():
    for graph in graphs():
        matrix = matrix_of(graph)
        values = np.flatnonzero(matrix.sum(axis=0))[:3].astype(np.int32)
        accounts = np.flatnonzero(matrix[:, values].sum(axis=1))[:5].astype(np.int32)
        block, degree = matrix[np.ix_(accounts, values)], matrix.sum(axis=1)[accounts]
        crowd = matrix.sum(axis=0)[values]
        surprise = (block * np.log1p(matrix.sum() / np.outer(degree, crowd))).sum(axis=1)
        focus, privacy = (
            block.sum() / np.minimum(degree, len(values)).sum(),
            block.sum() / crowd.sum(),
        )
        group = Groups(Csr.of([accounts]), Csr.of([values]))
        weighed = weigh_groups(links_of(graph), group, np.array([False]))
        expected = surprise.mean() * focus * privacy * math.sqrt(len(accounts))
        assert weighed.thickness[0, 0] == pytest.approx(expected)
        assert weighed.density[0] == pytest.approx(block.mean())
        assert weighed.hold == pytest.approx(surprise / surprise.mean())


@pytest.mark.parametrize("resource", [True, False])
def test_every_member_and_value_of_a_group_has_an_edge_in_it(resource):
    for graph in graphs(200):
        found = find_rings([Layer(graph, resource)])
        assert np.isfinite(found.weighed.thickness).all()
        for group in range(found.groups.accounts.length):
            accounts, values = (side.at(group) for side in found.groups)
            block = matrix_of(graph)[np.ix_(accounts, values)]
            assert len(accounts) > 1
            assert block.any(axis=1).all()
            assert block.any(axis=0).all()


def test_the_work_limit_reports_the_seeds_that_it_leaves():
    links = links_of(paper.graph_of(Activity().ring(20, 5).ring(20, 6).edges))
    seeds = best_first([find_seeds(links, planting) for planting in PLANTINGS])
    (all_blocks, none_left), (first_block, left) = (grow_blocks(links, seeds, w) for w in (None, 0))
    assert (all_blocks.accounts.length, none_left) == (2, 0)
    assert first_block.accounts.length == 1
    assert left > 0


def test_a_feature_with_no_edges_changes_nothing():
    graph = paper.graph_of(Activity().ring(20, 5).edges)
    nothing = np.empty(0, np.int32)
    empty = Layer(build_graph(nothing, nothing, graph.n_accounts, 0), True)
    assert find_rings([empty]).groups.accounts.length == 0
    with_empty, without = (
        find_rings([empty, Layer(graph, False)]),
        find_rings([Layer(graph, False)]),
    )
    assert with_empty.groups.accounts.items.tolist() == without.groups.accounts.items.tolist()
