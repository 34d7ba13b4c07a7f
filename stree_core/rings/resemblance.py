"""How alike the accounts on a value are: a ring's resemble each other, a public hub's do not.

An account is a vector of its values, rare ones weighing most. A crowd's likeness is the mean
cosine between two of its accounts. It comes from the sum of their unit vectors, so no pair is ever
formed.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from stree_core.compiled import kernel, prefetch
from stree_core.rings.links import Layer
from stree_core.threads import WORKERS, side_by_side
from stree_core.tree.arrays import AHEAD, Codes, Floats, Longs
from stree_core.tree.graph import Csr, Graph

SAMPLE = 32  # accounts read from each crowd
BUSIEST = 256  # an account with more values than this resembles nobody


class Resemblance(NamedTuple):
    """What the likeness of crowds says of a log's accounts and values."""

    kinship: Floats  # per account and feature: see `kinship`
    within: Floats  # per value: see `likeness_of_values`


def likeness_of_values(layers: Sequence[Layer], joint: Graph) -> tuple[Floats, Floats]:
    """Per value: its likeness over all features, and a counterparty's within its feature alone.

    Other features would dilute the likeness of accounts that deal with each other.
    """
    weights = [value_weights(layer.crowd(), layer.n_accounts) for layer in layers]
    overall = likeness(joint, np.concatenate([np.empty(0), *weights]))
    if len(layers) < 2:
        return overall, overall
    within = [
        likeness(layer.graph, each) if layer.kind == "counterparty" else np.zeros(len(each))
        for layer, each in zip(layers, weights, strict=True)
    ]
    return overall, np.concatenate(within)


def kinship(layers: Sequence[Layer], n_accounts: int, alike: Floats) -> Floats:
    """Per account and feature: the other accounts of its crowds, each weighed by that likeness.

    `alike` has each value's likeness, which is cubed so that faint crowds do not add up.
    """
    sums, first = np.empty((n_accounts, len(layers))), 0
    for index, layer in enumerate(layers):
        worth = (layer.crowd() - 1).clip(0) * alike[first : first + layer.graph.n_values] ** 3
        sums[:, index] = layer.graph.values_of.sums(worth)
        first += layer.graph.n_values
    return sums


def value_weights(crowd: Longs, n_accounts: int) -> Floats:
    """Per value: ln(1 + accounts / crowd)^2, which is a squared inverse document frequency."""
    return np.log1p(n_accounts / np.maximum(crowd, 1)) ** 2


def likeness(graph: Graph, weights: Floats | None = None) -> Floats:
    """Return the likeness of each value's crowd, from 0 to 1. A value of one account has 0.

    A value with c of the n accounts weighs ln(1 + n / c)^2, and `weights` has those numbers if the
    graph is only a part of the log. For k unit vectors with the sum s, the mean cosine of a pair is
    (|s|^2 - k) / (k (k - 1)). At most `SAMPLE` accounts of a crowd are read, so the cost is linear
    in the edges.

    Accounts 0 and 1 have only value 0. Accounts 2 and 3 share value 1, and each has a value to
    itself:

    >>> from stree_core.tree.graph import build_graph
    >>> graph = build_graph(np.int32([0, 1, 2, 3, 2, 3]), np.int32([0, 0, 1, 1, 2, 3]), 4, 4)
    >>> likeness(graph).round(2).tolist()
    [1.0, 0.18, 0.0, 0.0]
    """
    parts, alike = np.empty(graph.n_edges, np.float32), np.zeros(graph.n_values)
    if weights is None:
        weights = value_weights(graph.accounts_of.sizes(), graph.n_accounts)
    _unit_vectors(graph.values_of, weights, parts)
    bounds = np.linspace(0, graph.n_values, WORKERS + 1).astype(np.int64)

    def fill(share: int) -> None:
        first, last = bounds[share], bounds[share + 1]
        _likeness(graph.values_of, graph.accounts_of, parts, first, last, alike)

    side_by_side(fill, range(WORKERS))
    return alike


@kernel
def _unit_vectors(values_of: Csr, weights: Floats, parts: NDArray[np.float32]) -> None:
    starts, values = values_of
    for account in range(len(starts) - 1):
        square = 0.0
        for edge in range(starts[account], starts[account + 1]):
            prefetch(weights, values[min(edge + AHEAD, len(values) - 1)])
            square += weights[values[edge]] ** 2
        for edge in range(starts[account], starts[account + 1]):
            parts[edge] = weights[values[edge]] / np.sqrt(square)


@kernel
def _likeness(
    values_of: Csr,
    accounts_of: Csr,
    parts: NDArray[np.float32],
    first: int,
    last: int,
    alike: Floats,
) -> None:
    """Sums go in a hash table just large enough for the crowd, which stays in the cache."""
    starts, values = values_of
    crowd_starts, accounts = accounts_of
    keys = np.full(8 * SAMPLE * BUSIEST, -1, np.int32)
    sums = np.zeros(len(keys), np.float32)
    sample = np.zeros(SAMPLE, np.int32)
    for value in range(first, last):
        _fetch_sample(starts, values, parts, crowd_starts, accounts, min(value + 2, last - 1))
        size = crowd_starts[value + 1] - crowd_starts[value]
        if size < 2:
            continue
        sampled, n_edges = min(size, SAMPLE), 0
        for step in range(sampled):
            sample[step] = accounts[crowd_starts[value] + step * size // sampled]
            n_edges += min(starts[sample[step] + 1] - starts[sample[step]], BUSIEST)
        bits = 4
        while 1 << bits < 8 * n_edges:
            bits += 1
        products, mask = 0.0, np.uint32((1 << bits) - 1)
        for account in sample[:sampled]:
            if starts[account + 1] - starts[account] <= BUSIEST:
                for edge in range(np.uint64(starts[account]), np.uint64(starts[account + 1])):
                    other = values[edge]
                    slot = np.uint32(np.uint32(other * 0x9E3779B1) >> np.uint32(32 - bits))
                    while keys[slot] >= 0 and keys[slot] != other:
                        slot = np.uint32((slot + np.uint32(1)) & mask)
                    before = sums[slot] if keys[slot] == other else np.float32(0)
                    products += parts[edge] * before
                    keys[slot], sums[slot] = other, before + parts[edge]
        keys[: 1 << bits] = -1
        alike[value] = 2 * products / (sampled * (sampled - 1))


@kernel
def _fetch_sample(
    starts: Longs,
    values: Codes,
    parts: NDArray[np.float32],
    crowd_starts: Longs,
    accounts: Codes,
    value: int,
) -> None:
    """Prefetch the edges of the accounts that `_likeness` will sample from this value's crowd."""
    size = crowd_starts[value + 1] - crowd_starts[value]
    for step in range(min(size, SAMPLE) if size > 1 else 0):
        edge = crowd_starts[value] + step * size // min(size, SAMPLE)
        prefetch(starts, accounts[min(edge + 2 * AHEAD, len(accounts) - 1)])
        for later in range(0, 2 * AHEAD, AHEAD):
            prefetch(values, starts[accounts[edge]] + later)
            prefetch(parts, starts[accounts[edge]] + later)
