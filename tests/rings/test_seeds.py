"""The trees that blocks are seeded from."""

import math

import numpy as np
import pytest

from stree_core.rings.find import find_rings
from stree_core.rings.links import Layer
from stree_core.rings.null import layers
from stree_core.rings.null.model import fit_null
from stree_core.rings.propose.seeds import LEAST_SURPRISE, Side, surprising_paths
from stree_core.tree.baskets import UNIT
from stree_core.tree.graph import build_graph
from stree_core.tree.stree import build_tree
from tests.rings.logs import codes, generators, graph_from, pairs_of, random_matrix
from tests.tree import paper


def test_a_shared_only_tree_has_exactly_the_shared_paths():
    def shared_paths(tree):
        return {
            (tuple(tree.accounts(path)), frozenset(tree.values(path)), tree.sus[path])
            for path in np.flatnonzero(tree.width > 1)
            if path
        }

    for seed in range(200):
        graph = paper.graph_of(paper.random_edges(seed, most=20))
        order = np.random.default_rng(0).permutation(graph.n_accounts).astype(np.int32)
        f = np.arange(graph.n_values)
        whole, shared = (build_tree(graph, f, order, shared_only=only) for only in (False, True))
        assert shared_paths(shared) == shared_paths(whole)


def test_a_seeds_surprise_is_that_of_its_edges_less_its_description_length():
    n_seeds = 0
    for rng in generators(60):
        matrix = random_matrix(rng)
        along, across = (
            Side(codes(range(count)), np.ones(count), rng.random(count), 50)
            for count in matrix.shape
        )
        f = np.round(across.rarity * UNIT).astype(np.int64)
        tree = build_tree(graph_from(matrix), f, along.codes, shared_only=True)
        seeds = surprising_paths(tree, along, across)
        for (accounts, values), surprise in zip(pairs_of(seeds), seeds.surprise, strict=True):
            edges = sum(along.rarity[a] + across.rarity[v] for a in accounts for v in values)
            cost = sum(len(side) * math.log(50 / len(side)) for side in (accounts, values))
            assert matrix[np.ix_(accounts, values)].all()
            assert surprise == pytest.approx(edges - cost, abs=1e-3)
            assert surprise > LEAST_SURPRISE
            n_seeds += 1
    assert n_seeds > 30


def test_commonplace_households_are_no_seeds_and_hide_no_ring(monkeypatch):
    """Couples share three devices each, and accounts 0 to 11 also share four."""
    accounts = np.r_[np.arange(3000) // 3, np.arange(48) // 4]
    devices = np.r_[np.arange(3000) // 6 * 3 + np.arange(3000) % 3, 1500 + np.arange(48) % 4]
    log = [Layer(build_graph(codes(accounts), codes(devices), 1000, 1504), "resource")]

    def flagged():
        found = find_rings(log, 1000)
        rings = np.flatnonzero(found.weighed.thickness.sum(axis=1) > found.default_thickness)
        return found.groups.accounts.take(rings).items.tolist()

    assert len(fit_null(log, 1000, None).seed_values()) == 1504
    assert flagged() == list(range(12))
    monkeypatch.setattr(layers, "COMMONPLACE", 1000)
    assert fit_null(log, 1000, None).seed_values().tolist() == [1500, 1501, 1502, 1503]
    assert flagged() == list(range(12))
