"""How alike the accounts on a value are: a ring's resemble each other, a public hub's do not.

An account is a vector of its values, rare ones weighing most. A crowd's likeness is the mean
cosine between two of its accounts. It comes from the length of their summed unit vectors, so no
pair is ever formed.
"""

import numpy as np

from stree_core.engine.arrays import Codes, Floats, Longs, Mask, kernel
from stree_core.engine.graph import Graph, build_graph

SAMPLE = 32  # accounts read from each crowd
BUSIEST = 256  # an account with more values than this resembles nobody
LEAST_LIKENESS = 0.2
CHANCE_QUANTILE = 0.99
SIZE_CLASSES = (2, 3, 4, 6, 10, 20)


def value_weights(graph: Graph) -> Floats:
    return np.log1p(graph.n_accounts / np.maximum(graph.accounts_of.sizes(), 1)) ** 2


def vector_lengths(graph: Graph, weights: Floats) -> Floats:
    starts, values = graph.values_of
    return _lengths(starts, values, weights)


def likeness(graph: Graph) -> Floats:
    """Per value; 0 for a value that one account has to itself."""
    weights = value_weights(graph)
    return _likeness(*graph.values_of, *graph.accounts_of, weights, vector_lengths(graph, weights))


def alike_beyond_chance(graph: Graph, alike: Floats) -> Mask:
    """The values whose crowd is more alike than nearly all of its size in a shuffled copy."""
    accounts = np.random.default_rng(0).permutation(graph.accounts_of.items)
    shuffled = build_graph(accounts, graph.accounts_of.owners(), graph.n_accounts, graph.n_values)
    by_chance = likeness(shuffled)
    classes = np.digitize(shuffled.accounts_of.sizes(), SIZE_CLASSES)
    bar = np.full(len(SIZE_CLASSES) + 1, 1.0)
    for size_class in range(1, len(bar)):
        peers = by_chance[classes == size_class]
        enough = len(peers) >= 1 / (1 - CHANCE_QUANTILE)
        highest = np.quantile(peers, CHANCE_QUANTILE) if enough else peers.max(initial=0)
        bar[size_class] = highest if enough else max(highest, bar[size_class - 1] * 0.8)
    bar = np.maximum(bar + 1e-9, LEAST_LIKENESS)
    return np.asarray(alike > bar[np.digitize(graph.accounts_of.sizes(), SIZE_CLASSES)])


@kernel
def _lengths(starts: Longs, values: Codes, weights: Floats) -> Floats:
    squares = np.zeros(len(starts) - 1)
    for account in range(len(squares)):
        for value in values[starts[account] : starts[account + 1]]:
            squares[account] += weights[value] ** 2
    return np.sqrt(squares)


@kernel
def _likeness(
    starts: Longs,
    values: Codes,
    crowd_starts: Longs,
    accounts: Codes,
    weights: Floats,
    lengths: Floats,
) -> Floats:
    alike = np.zeros(len(weights))
    summed = np.zeros(len(weights))
    seen = np.empty(SAMPLE * BUSIEST, np.int32)
    for value in range(len(weights)):
        size = crowd_starts[value + 1] - crowd_starts[value]
        if size < 2:
            continue
        sampled, n_seen, products = min(size, SAMPLE), 0, 0.0
        for step in range(sampled):
            account = accounts[crowd_starts[value] + step * size // sampled]
            if starts[account + 1] - starts[account] > BUSIEST:
                continue
            for other in values[starts[account] : starts[account + 1]]:
                part = weights[other] / lengths[account]
                products += part * summed[other]
                summed[other] += part
                seen[n_seen] = other
                n_seen += 1
        for other in seen[:n_seen]:
            summed[other] = 0
        alike[value] = 2 * products / (sampled * (sampled - 1))
    return alike
