"""The graph's kernels, against Python's lists and sets."""

import numpy as np
import pytest

from stree_core.tree.arrays import stable_order
from stree_core.tree.graph import (
    Csr,
    at,
    batches,
    build_graph,
    common,
    components,
    grouped_by,
    place_in,
    spanning_edges,
)
from tests.rings.logs import codes, csr, generators, listed, some_of


def random_pairs(rng, n_first, n_second, lowest=-1):
    count = rng.integers(60)
    return (codes(rng.integers(lowest, total, size=count)) for total in (n_first, n_second))


def test_a_graph_has_each_known_pair_once_and_in_order():
    for rng in generators(100):
        accounts, values = random_pairs(rng, 9, 7)
        graph, edges = build_graph(accounts, values, 9, 7), set(zip(accounts, values, strict=True))
        assert listed(graph.values_of) == [
            [value for value in range(7) if (account, value) in edges] for account in range(9)
        ]
        assert listed(graph.accounts_of) == [
            [account for account in range(9) if (account, value) in edges] for value in range(7)
        ]


def test_grouping_keeps_the_order_of_each_keys_items():
    for rng in generators(100):
        keys, items = random_pairs(rng, 6, 50)
        assert listed(grouped_by(keys, items, 6)) == [items[keys == k].tolist() for k in range(6)]


def test_lists_are_read_summed_and_transposed():
    for rng in generators(100):
        plain = [rng.integers(8, size=rng.integers(6)).tolist() for _ in range(rng.integers(7))]
        lists, weights = csr(plain), rng.integers(100, size=8)
        assert [at(lists, index).tolist() for index in range(len(plain))] == plain
        assert lists.sums(weights).tolist() == [weights[items].sum() for items in plain]
        assert listed(lists.transposed(8)) == [
            [index for index, items in enumerate(plain) for item in items if item == code]
            for code in range(8)
        ]


def test_ascending_lists_are_searched_and_intersected():
    for rng in generators(100):
        first, second = some_of(rng, 20), some_of(rng, 20)
        assert common(codes(first), codes(second)).tolist() == sorted(set(first) & set(second))
        for code in range(-1, 21):
            assert place_in(codes(first), code) == (first.index(code) if code in first else -1)


def test_union_find_agrees_with_relabelling_a_whole_component_at_each_edge():
    for rng in generators(100):
        first, second = random_pairs(rng, 40, 40, lowest=0)
        label, joins = np.arange(40), []
        for ends in zip(first, second, strict=True):
            low, high = sorted(label[list(ends)])
            joins.append(low != high)
            label[label == high] = low
        spanning = np.zeros(len(first), np.bool_)
        spanning_edges(codes(range(40)), first, second, spanning)
        assert spanning.tolist() == joins
        assert components(40, first, second).tolist() == label.tolist()


def test_slices_are_the_same_in_batches_of_any_size(monkeypatch):
    rng = np.random.default_rng(0)
    items = rng.integers(100, size=60, dtype=np.int32)
    starts, sizes = rng.integers(50, size=30), rng.integers(10, size=30)
    expected = [
        items[start : start + size].tolist() for start, size in zip(starts, sizes, strict=True)
    ]
    for batch in (1, 7, 1000):
        monkeypatch.setattr(batches, "__defaults__", (batch,))
        found = Csr.of_slices(items, starts, sizes)
        assert [found.at(index).tolist() for index in range(30)] == expected


@pytest.mark.parametrize("count", [0, 1, 2, 3000])
def test_stable_order_is_numpys(count):
    keys = np.random.default_rng(0).integers(-20, 20, size=count)
    for each in (keys, keys << 50, np.where(keys == 1, -0.0, keys / 7)):
        assert stable_order(each).tolist() == np.argsort(each, kind="stable").tolist()
