"""All features as one graph, with what chance alone would make of it."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from stree_core.engine.arrays import Codes, Floats, Longs, Mask, kernel
from stree_core.engine.graph import Graph, Lists


class Links(NamedTuple):
    """By chance, account a touches value v with probability 1 - exp(-degree[a, f] * reach[v])."""

    account_starts: Longs
    account_values: Codes
    value_starts: Longs
    value_accounts: Codes
    feature: Codes  # per value: its feature, f
    reach: Floats  # per value: its share of its feature's edges
    degree: Codes  # per account and feature
    n_values: Longs  # per feature
    restating: Mask  # per pair of features: whether one mostly follows from the other


class Groups(NamedTuple):
    """Each group's accounts and the values that it shares, both ascending."""

    accounts: Lists
    values: Lists

    def take(self, indices: Codes | Longs) -> "Groups":
        return Groups(self.accounts.take(indices), self.values.take(indices))


def link_features(graphs: Sequence[Graph], joint: Graph, restating: Mask) -> Links:
    n_values = np.array([graph.n_values for graph in graphs], np.int64)
    degree = np.empty((joint.n_accounts, len(graphs)), np.int32)
    for index, graph in enumerate(graphs):
        degree[:, index] = graph.values_of.sizes()
    return Links(
        *joint.values_of,
        *joint.accounts_of,
        feature=np.repeat(np.arange(len(graphs), dtype=np.int32), n_values),
        reach=np.concatenate([g.accounts_of.sizes() / max(g.n_edges, 1) for g in graphs]),
        degree=degree,
        n_values=n_values,
        restating=restating,
    )


@kernel
def values_of(links: Links, account: int) -> Codes:
    return links.account_values[links.account_starts[account] : links.account_starts[account + 1]]


@kernel
def accounts_of(links: Links, value: int) -> Codes:
    return links.value_accounts[links.value_starts[value] : links.value_starts[value + 1]]


@kernel
def crowd(links: Links, value: int) -> int:
    return int(links.value_starts[value + 1] - links.value_starts[value])


@kernel
def naming_cost(chosen: int, total: int) -> float:
    """ln of the number of ways to choose so many: what it takes to single them out."""
    return math.lgamma(total + 1) - math.lgamma(chosen + 1) - math.lgamma(total - chosen + 1)


@kernel
def count_once(worth: Floats, restating: Mask) -> Mask:
    """Which features count: the worthiest first, then each that restates none of those."""
    counted = np.zeros(len(worth), np.bool_)
    while True:
        best = -1
        for feature in range(len(worth)):
            if worth[feature] > (worth[best] if best >= 0 else 0.0) and not counted[feature]:
                free = True
                for other in range(len(worth)):
                    free &= not (counted[other] and restating[feature, other])
                if free:
                    best = feature
        if best < 0:
            return counted
        counted[best] = True
