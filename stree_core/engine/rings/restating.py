"""Which features restate each other, as a subnet does an address, or a city a postcode."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from stree_core.compiled import kernel
from stree_core.engine.arrays import Codes, Longs, Mask
from stree_core.engine.graph import Csr, Graph, place_in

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

    def finer_than(self, feature: int, n_values: Longs, public: Mask, personal: bool) -> list[int]:
        """The features whose values lie inside this one's, as addresses do in a subnet."""
        follows = self.always if personal else self.always | self.often
        # An address never explains a device away: the device is the better evidence.
        outranks_addresses = personal and not public[feature]
        return [
            other
            for other in np.flatnonzero(follows[:, feature]).tolist()
            if (n_values[other], -other) > (n_values[feature], -feature)
            and not (public[other] and outranks_addresses)
        ]


class Edges(NamedTuple):
    """A feature's edges, numbered value by value. They need not be in memory."""

    n_edges: int
    n_values: int
    n_shared: int  # values with several accounts
    locate: Callable[[Longs], Longs]  # four rows: each edge's value, place in it, crowd, account

    @classmethod
    def of(cls, graph: Graph) -> "Edges":
        n_shared = int(np.count_nonzero(graph.accounts_of.sizes() > 1))
        return cls(graph.n_edges, graph.n_values, n_shared, partial(locate, graph.accounts_of))


class Pairs(NamedTuple):
    """Random pairs of accounts that share a value of one feature."""

    first: Codes
    second: Codes
    n_values: int  # that they share
    sharing: float  # the share of edges that are in such pairs
    few_values: bool  # so little is shared that it could all be one ring's


def find_restating(graphs: Sequence[Graph]) -> Restating:
    pairs = draw_pairs([Edges.of(graph) for graph in graphs]) if graphs[1:] else []
    return judge_pairs(pairs, graphs)


def draw_pairs(features: Sequence[Edges]) -> list[Pairs]:
    rng = np.random.default_rng(0)
    return [_sharing_pairs(edges, rng) for edges in features]


def judge_pairs(pairs: Sequence[Pairs], graphs: Sequence[Graph]) -> Restating:
    """The graphs need hold only the pairs' accounts."""
    always, often = np.zeros((2, len(graphs), len(graphs)), np.bool_)
    for j, (first, second, n_values, sharing, few_values) in enumerate(pairs):
        for k, other in enumerate(graphs):
            agreement = _agreement(*other.values_of, first, second)
            by_chance = _agreement(*other.values_of, first, np.roll(second, 1))
            excess = agreement - by_chance
            always[j, k] = j != k and agreement >= ALWAYS and n_values >= FEWEST_VALUES
            often[j, k] = (j != k and not few_values) and (
                excess * sharing >= WIDESPREAD or (excess >= OFTEN and n_values >= MANY_VALUES)
            )
    return Restating(always, often)


def locate(accounts_of: Csr, edges: Longs) -> Longs:
    starts, accounts = accounts_of
    values = np.searchsorted(starts, edges, side="right") - 1
    sizes = starts[values + 1] - starts[values]
    return np.stack([values, edges - starts[values], sizes, accounts[edges]])


def _sharing_pairs(feature: Edges, rng: np.random.Generator) -> Pairs:
    if feature.n_edges == 0:
        return Pairs(np.empty(0, np.int32), np.empty(0, np.int32), 0, 0.0, False)
    edges = rng.integers(feature.n_edges, size=8 * PAIRS)
    found = feature.locate(edges)
    shared = np.flatnonzero(found[2] > 1)[:PAIRS]
    values, places, sizes, first = found[:, shared]
    second = feature.locate(edges[shared] - places + (places + rng.integers(1, sizes)) % sizes)[3]
    return Pairs(
        first.astype(np.int32),
        second.astype(np.int32),
        len(np.unique(values)),
        float(np.mean(found[2] > 1)),
        feature.n_shared < min(FEWEST_VALUES, feature.n_values - feature.n_shared),
    )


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
