"""What is counted between groups and their values, against dense matrices."""

import itertools
import math

import numpy as np
import pytest

from stree_core.rings.evidence.blocks import count_fringe
from stree_core.rings.groups import Groups, tally_edges
from stree_core.rings.links import Layer, count_once, description_length, description_lengths
from stree_core.rings.null.dependencies import _count_shared, draw_pairs, fit_dependencies
from stree_core.tree.graph import build_graph, join_graphs
from tests.rings.logs import Log, codes, csr, generators, log_choose, pairs_of


def test_a_description_length_is_the_logarithm_of_a_binomial_coefficient():
    pairs = [(chosen, total) for total in (0, 1, 7, 300) for chosen in range(total + 1)]
    expected = pytest.approx([log_choose(*pair) for pair in pairs], abs=1e-9)
    assert [description_length(float(chosen), float(total)) for chosen, total in pairs] == expected
    assert description_lengths(*np.array(pairs).T) == expected


def test_dependent_features_count_once():
    for rng in generators(200):
        worth, dependent = rng.integers(-1, 5, size=6).astype(float), rng.random((6, 6)) < 0.2
        dependent |= dependent.T
        expected = []
        for feature in sorted(range(6), key=lambda feature: -worth[feature]):
            if worth[feature] > 0 and not dependent[feature, expected].any():
                expected.append(feature)
        counted = rng.random(6) < 0.5
        count_once(worth, dependent, counted)
        assert np.flatnonzero(counted).tolist() == sorted(expected)


def test_a_tally_sums_the_rows_and_columns_of_each_groups_edges():
    for rng in generators(60):
        log = Log.random(rng)
        groups, surprise = log.random_groups(rng), np.zeros(log.matrix.shape)
        for edge in zip(*np.nonzero(log.matrix), strict=True):
            surprise[edge] = math.log(1 + 1 / log.expected(*edge))
        cells = [np.ix_(accounts, values) for accounts, values in pairs_of(groups)]
        tally = tally_edges(log.links, groups)
        for found, matrix, axis in [
            (tally.members, log.matrix, 0),
            (tally.value_surprise, surprise, 0),
            (tally.touched, log.matrix, 1),
            (tally.account_surprise, surprise, 1),
        ]:
            assert found == pytest.approx(np.concatenate([matrix[c].sum(axis) for c in cells]))


def test_the_fringe_is_the_outsiders_with_half_as_many_values_as_a_member():
    for rng in generators(100):
        log = Log.random(rng)
        # Every member of a block has one of its values.
        blocks = [
            ([account for account in accounts if log.values_of(account) & set(values)], values)
            for accounts, values in pairs_of(log.random_groups(rng))
        ]
        held = [
            np.mean([len(log.values_of(account) & set(values)) for account in accounts] or [0])
            for accounts, values in blocks
        ]
        expected = [
            sum(
                len(log.values_of(outsider) & set(values)) >= max(typical / 2, 2)
                for outsider in set(range(log.n_accounts)) - set(accounts)
            )
            for (accounts, values), typical in zip(blocks, held, strict=True)
        ]
        groups = Groups(*map(csr, zip(*blocks, strict=True)))
        assert count_fringe(log.links, groups).tolist() == expected


def test_pairs_of_accounts_count_the_values_that_they_share_by_feature():
    for rng in generators(30):
        log = Log.random(rng)
        pairs = list(itertools.permutations(range(min(log.n_accounts, 8)), 2))
        one, other = map(codes, zip(*pairs, strict=True))
        counts = np.zeros((len(pairs), len(log.matrices)), np.int32)
        _count_shared(*log.links.values_of, log.links.feature, one, other, counts)
        assert counts.tolist() == [
            [(matrix[first] & matrix[second]).sum() for matrix in log.matrices]
            for first, second in pairs
        ]


def test_a_dependency_is_found_however_the_values_are_numbered():
    accounts = codes(range(2000))
    subnets = build_graph(accounts, accounts // 10, 2000, 200)
    for names in (codes(np.random.default_rng(0).permutation(1000)), codes(range(1000))):
        graphs = [build_graph(accounts, names[accounts // 2], 2000, 1000), subnets]
        layers = [Layer(graph, "address") for graph in graphs]
        found = fit_dependencies(layers, join_graphs(graphs), draw_pairs(layers))
        assert found.source.tolist() == [-1, 0]


def test_dependencies_are_found_among_hundreds_of_features():
    rng, accounts = np.random.default_rng(0), codes(range(2000))
    sorts = [codes(rng.permutation(2000) // 2) for _ in range(3)]
    graphs = [build_graph(accounts, sorts[feature % 3], 2000, 1000) for feature in range(300)]
    layers = [Layer(graph, "resource") for graph in graphs]
    found = fit_dependencies(layers, join_graphs(graphs), draw_pairs(layers))
    sort = np.arange(300) % 3
    assert np.array_equal(found.dependent | np.eye(300, dtype=bool), sort[:, None] == sort)
