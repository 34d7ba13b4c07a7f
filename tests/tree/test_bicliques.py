from stree_core.tree.bicliques import ISOLATED_SIDES, find_bicliques
from tests.tree import paper


def listed(edges):
    found = find_bicliques(paper.graph_of(edges))
    for index, side in enumerate(found.isolated):
        accounts, values = found.members(index)
        assert (len(accounts), len(values)) == (found.n_accounts[index], found.n_values[index])
        yield (frozenset(accounts), frozenset(values)), ISOLATED_SIDES[side]


def test_bicliques_equal_brute_force():
    for seed in range(500):
        edges = paper.random_edges(seed, most=6)
        found = list(listed(edges))
        assert len(found) == len(dict(found))
        assert dict(found) == paper.mhi_bicliques(edges)


def test_a_fully_isolated_biclique_survives_the_merge_once():
    edges = [(account, value) for account in range(3) for value in range(2)]
    assert list(listed(edges)) == [(({0, 1, 2}, {0, 1}), "both")]
