"""All features as one graph, with what chance alone would make of it."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from stree_core.compiled import kernel
from stree_core.engine.arrays import Codes, Floats, Longs, Mask
from stree_core.engine.graph import Csr, Graph


class Layer(NamedTuple):
    """One feature, as the method sees it."""

    graph: Graph
    resource: bool  # sharing a single value can be evidence
    public: bool = False  # hubs are expected, as among addresses and counterparties
    value_account: Codes | None = None  # the account that each value is, or -1


class Links(NamedTuple):
    """By chance, account a touches value v with probability 1 - exp(-degree[a, f] * reach[v]).

    Kernels take every count from the fields below the two lists, never from the lists, so those
    may hold just a part of a larger log.
    """

    values_of: Csr
    accounts_of: Csr
    feature: Codes  # per value: its feature, f
    crowd: Longs  # per value: its number of accounts
    reach: Floats  # per value: its share of its feature's edges
    degree: Codes  # per account and feature
    n_accounts: int
    n_values: Longs  # per feature
    public: Mask  # per feature
    restating: Mask  # per pair of features: whether one mostly follows from the other


class Groups(NamedTuple):
    """Each group's accounts and the values that it shares, both ascending."""

    accounts: Csr
    values: Csr

    @classmethod
    def joined(cls, parts: Sequence["Groups"]) -> "Groups":
        return cls(*(Csr.joined(side) for side in zip(*parts, strict=True)))

    def take(self, indices: Codes | Longs) -> "Groups":
        return Groups(self.accounts.take(indices), self.values.take(indices))


def link_layers(layers: Sequence[Layer], joint: Graph, restating: Mask) -> Links:
    n_values = np.array([layer.graph.n_values for layer in layers], np.int64)
    n_edges = np.array([layer.graph.n_edges for layer in layers], np.int64)
    feature = np.repeat(np.arange(len(layers), dtype=np.int32), n_values)
    crowd = joint.accounts_of.sizes()
    degree = np.empty((joint.n_accounts, len(layers)), np.int32)
    for index, layer in enumerate(layers):
        degree[:, index] = layer.graph.values_of.sizes()
    return Links(
        joint.values_of,
        joint.accounts_of,
        feature,
        crowd,
        reach=crowd / np.maximum(n_edges, 1)[feature],
        degree=degree,
        n_accounts=joint.n_accounts,
        n_values=n_values,
        public=np.array([layer.public for layer in layers]),
        restating=restating,
    )


@kernel
def description_length(chosen: float, total: float) -> float:
    """ln of the number of ways to choose so many: what it takes to single them out."""
    return math.lgamma(total + 1) - math.lgamma(chosen + 1) - math.lgamma(total - chosen + 1)


@kernel
def count_once(worth: Floats, restating: Mask, counted: Mask) -> None:
    """Mark the features that count: the worthiest first, then each that restates none of those."""
    counted[:] = False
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
            return
        counted[best] = True
