"""How often accounts that share a value of one feature also share one of another.

An address determines its subnet, which is a functional dependency, and two accounts that share both
have given one piece of evidence. Such pairs of features are found by comparing the accounts of one
crowd with accounts from different crowds.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from stree_core.compiled import kernel
from stree_core.engine.arrays import Codes, Floats, Longs, Mask
from stree_core.engine.graph import Graph, place_in
from stree_core.engine.rings.links import Layer
from stree_core.engine.rings.null.background import PAIRS, pairs_within

SURELY_HONEST = 3  # accounts on a value, up to which its crowd shows what households do
_ALWAYS = 0.9  # of a feature's crowds: from there it determines another, as an address a subnet
_PRIOR_CROWDS = 30  # that agree by chance only, so that a few rings do not make the rule
_WIDESPREAD = 0.15  # of all edges: so much agreement is the rule, on however few values
_MOST_VALUES_READ = 256


class Dependencies(NamedTuple):
    restating: Mask  # per pair of features: whether they count as one, as address and subnet do
    households: Floats  # at [f, g]: how often a household on f shares a value of g, or another of f
    source: Longs  # per feature: another of its kind that determines it, or -1
    pairs: tuple[Codes, Codes]  # of accounts from households, on any resource


def fit_dependencies(layers: Sequence[Layer], joint: Graph) -> Dependencies:
    """From a few thousand pairs of accounts a feature, so the cost is linear in the features.

    Here each address has two accounts, and each subnet has five addresses:

    >>> from stree_core.engine.graph import build_graph, join_graphs
    >>> accounts = np.arange(2000, dtype=np.int32)
    >>> graphs = [build_graph(accounts, accounts // size, 2000, 2000 // size) for size in (2, 10)]
    >>> found = fit_dependencies([Layer(graph, "address") for graph in graphs], join_graphs(graphs))
    >>> bool(found.restating[0, 1])
    True
    """
    rng, n_features = np.random.default_rng(0), len(layers)
    feature = np.repeat(np.arange(n_features, dtype=np.int32), [f.graph.n_values for f in layers])

    def sharing(one: Codes, other: Codes, source: int | None = None) -> Floats:
        counts = np.zeros((len(one), n_features), np.int32)
        _count_shared(*joint.values_of, feature, one, other, counts)
        return np.asarray((counts > (np.arange(n_features) == source)).sum(axis=0), np.float64)

    follows, households = np.zeros((n_features, n_features), np.bool_), np.ones((n_features,) * 2)
    determines, source = np.zeros_like(follows), np.full(n_features, -1)
    pairs = [(np.empty(0, np.int32), np.empty(0, np.int32))]
    for index, layer in enumerate(layers):
        crowds = layer.graph.accounts_of
        if layer.kind != "object":
            pairs.append(pairs_within(crowds, rng, SURELY_HONEST))
            households[index] = (sharing(*pairs[-1], index) + 0.5) / (len(pairs[-1][0]) + 1)
        if n_features > 1 and len(crowds.items):
            one, other = pairs_within(crowds, rng)
            excess = sharing(one, other) - sharing(one, rng.permutation(other))
            determines[index] = excess >= _ALWAYS * (len(one) + _PRIOR_CROWDS)
            one, other = _pairs_by_edge(layer.graph, rng)
            excess = sharing(one, other) - sharing(one, np.roll(other, 1))
            follows[index] = excess >= _WIDESPREAD * PAIRS * (1 + 1 / len(np.unique(one)))
    np.fill_diagonal(follows, False)
    # Features that follow from one address, as its city and its provider do, go together as well.
    from_address = follows[[layer.public for layer in layers]].astype(np.int64)
    restating = follows | follows.T | (from_address.T @ from_address > 0)
    for finer, coarser in np.argwhere(determines).tolist():
        is_free = source[finer] < 0 and source[coarser] < 0 and coarser not in source
        if is_free and finer != coarser and layers[finer].kind == layers[coarser].kind:
            source[coarser] = finer
    one, other = map(np.concatenate, zip(*pairs, strict=True))
    return Dependencies(restating, households, source, (one, other))


def _pairs_by_edge(graph: Graph, rng: np.random.Generator) -> tuple[Codes, Codes]:
    """For random edges to a shared value, the account and another on that value."""
    starts, accounts = graph.accounts_of
    edges = rng.integers(len(accounts), size=PAIRS)
    values = np.searchsorted(starts, edges, side="right") - 1
    first, sizes = starts[values], starts[values + 1] - starts[values]
    others = first + (edges - first + rng.integers(1, sizes.clip(2))) % sizes
    shared = (sizes > 1) | (np.arange(PAIRS) == 0)
    return accounts[edges[shared]], accounts[others[shared]]


@kernel
def _count_shared(
    starts: Longs, values: Codes, feature: Codes, one: Codes, other: Codes, counts: Codes
) -> None:
    for pair in range(len(one)):
        few = values[starts[one[pair]] : starts[one[pair] + 1]]
        many = values[starts[other[pair]] : starts[other[pair] + 1]]
        if len(few) > len(many):
            few, many = many, few
        for place in range(0, len(few), 1 + len(few) // _MOST_VALUES_READ):
            counts[pair, feature[few[place]]] += place_in(many, few[place]) >= 0
