"""Which features restate each other, as a subnet does an address, or a city a postcode."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from stree_core.compiled import kernel
from stree_core.engine.arrays import Codes, Longs, Mask
from stree_core.engine.graph import Graph, place_in

PAIRS = 2000  # pairs of accounts tried for each feature
ALWAYS = 0.97
FEWEST_VALUES = 10  # "always" needs this many shared values, or one ring would be the rule
OFTEN = 0.25  # more agreement than chance gives, on at least
MANY_VALUES = 30
WIDESPREAD = 0.15  # or, on however few values, for this share of all accounts


class Restating(NamedTuple):
    """At [j, k]: whether accounts that share a value of feature j also share one of feature k."""

    always: Mask
    often: Mask  # for so many accounts that it is how the log looks, not how a ring does

    def either_way(self, public: Mask) -> Mask:
        """Also features that follow from the same address, as its city and its provider do."""
        one_way = self.always | self.often
        from_address = one_way[public].astype(np.int64)
        return np.asarray(one_way | one_way.T | (from_address.T @ from_address > 0))


def find_restating(graphs: Sequence[Graph]) -> Restating:
    always, often = np.zeros((2, len(graphs), len(graphs)), np.bool_)
    if len(graphs) == 1:
        return Restating(always, often)
    rng = np.random.default_rng(0)
    for j, graph in enumerate(graphs):
        first, second, n_values, sharing = _sharing_pairs(graph, rng)
        for k, other in enumerate(graphs):
            agreement = _agreement(*other.values_of, first, second)
            by_chance = _agreement(*other.values_of, first, np.roll(second, 1))
            excess = agreement - by_chance
            always[j, k] = j != k and agreement >= ALWAYS and n_values >= FEWEST_VALUES
            often[j, k] = j != k and (
                excess * sharing >= WIDESPREAD or (excess >= OFTEN and n_values >= MANY_VALUES)
            )
    return Restating(always, often & ~_is_few_values(graphs)[:, None])


def _is_few_values(graphs: Sequence[Graph]) -> Mask:
    """Features in which so little is shared that it could all be one ring's."""
    shared = np.array([np.count_nonzero(graph.accounts_of.sizes() > 1) for graph in graphs])
    alone = np.array([graph.n_values for graph in graphs]) - shared
    return np.asarray((shared < FEWEST_VALUES) & (alone > shared))


def _sharing_pairs(graph: Graph, rng: np.random.Generator) -> tuple[Codes, Codes, int, float]:
    """Random pairs that share a value, on how many values, and the share of edges in such pairs."""
    starts, accounts = graph.accounts_of
    if graph.n_edges == 0:
        return accounts, accounts, 0, 0.0
    edges = rng.integers(graph.n_edges, size=8 * PAIRS)
    values = np.searchsorted(starts, edges, side="right") - 1
    sizes = starts[values + 1] - starts[values]
    shared = np.flatnonzero(sizes > 1)[:PAIRS]
    sharing = float(np.mean(sizes > 1))
    edges, values, sizes = edges[shared], values[shared], sizes[shared]
    partners = starts[values] + (edges - starts[values] + rng.integers(1, sizes)) % sizes
    return accounts[edges], accounts[partners], len(np.unique(values)), sharing


@kernel
def _agreement(starts: Longs, values: Codes, first: Codes, second: Codes) -> float:
    """The share of pairs with a value in common, among those in which both have one."""
    agreeing = tried = 0
    for pair in range(len(first)):
        few = values[starts[first[pair]] : starts[first[pair] + 1]]
        many = values[starts[second[pair]] : starts[second[pair] + 1]]
        if len(few) > len(many):
            few, many = many, few
        tried += len(few) > 0
        for value in few[:256]:
            if place_in(many, value) >= 0:
                agreeing += 1
                break
    return agreeing / max(tried, 1)
