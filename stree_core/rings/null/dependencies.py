"""How often accounts that share a value of one feature also share one of another.

An address determines its subnet, which is a functional dependency, and two accounts that share both
have given one piece of evidence. Such pairs of features are found by comparing the accounts of one
crowd with accounts from different crowds.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from stree_core.compiled import kernel
from stree_core.rings.counts import LARGEST_COUNTED
from stree_core.rings.links import Layer
from stree_core.rings.null.background import PAIRS, pairs_within
from stree_core.tree.arrays import Codes, Floats, Longs, Mask
from stree_core.tree.graph import Graph, place_in

SURELY_HONEST = 3  # accounts on a value, up to which its crowd shows what households do
_ALWAYS = 0.9  # of a feature's crowds: from there it determines another, as an address a subnet
_PRIOR_CROWDS = 30  # that agree by chance only, so that a few rings do not make the rule
_WIDESPREAD = 0.15  # of all edges: so much agreement is the rule, on however few values
_MOST_VALUES_READ = 256
_MOST_COMPARED = 20 * PAIRS  # pairs times features, in one sample


class Dependencies(NamedTuple):
    """How a log's features follow from one another, and what its households share."""

    dependent: Mask  # per pair of features: whether they count as one, as address and subnet do
    households: Floats  # at [f, g]: how often a household on f shares a value of g, or another of f
    source: Longs  # per feature: another of its kind that determines it, or -1
    pairs: tuple[Codes, Codes]  # of accounts from households, on any resource

    def sources(self, layers: Sequence[Layer]) -> list[Layer | None]:
        return [layers[source] if source >= 0 else None for source in self.source]


class AccountPairs(NamedTuple):
    """Accounts that share a value of one feature. Each array has the shape (2, pairs)."""

    households: Codes  # one from each of some crowds that are surely honest
    by_crowd: Codes  # one from each of some crowds of any size
    strangers: Codes  # those, paired at random
    by_edge: Codes  # of `PAIRS` random edges, those to a shared value

    @classmethod
    def joined(cls, parts: Sequence["AccountPairs"]) -> "AccountPairs":
        return cls._make(np.concatenate(sample, axis=1) for sample in zip(*parts, strict=True))


def draw_pairs(layers: Sequence[Layer]) -> list[AccountPairs]:
    """Each feature's samples. A part of the log, with whole crowds, gives its share of them."""
    rng, drawn = np.random.default_rng(0), []
    for layer in layers:
        crowds = layer.graph.accounts_of
        households = by_crowd = strangers = by_edge = np.empty((2, 0), np.int32)
        if layer.kind != "object":
            step = crowd_step(layer, SURELY_HONEST)
            households = np.array(pairs_within(crowds, rng, SURELY_HONEST, step))
        if len(layers) > 1 and len(crowds.items):
            by_crowd = np.array(pairs_within(crowds, rng, step=crowd_step(layer)))
            strangers = np.array([by_crowd[0], rng.permutation(by_crowd[1])])
            count = round(PAIRS * len(crowds.items) / layer.n_edges)
            by_edge = np.array(_pairs_by_edge(layer.graph, rng, count))
        drawn.append(AccountPairs(households, by_crowd, strangers, by_edge))
    return drawn


def crowd_step(layer: Layer, most: int = LARGEST_COUNTED) -> int | None:
    """For `pairs_within` on a part of a log: the step that suits the whole log's crowds."""
    return layer.counts and max(int(layer.counts.totals.by_crowd[2 : most + 1].sum()) // PAIRS, 1)


def fit_dependencies(
    layers: Sequence[Layer], joint: Graph, drawn: Sequence[AccountPairs]
) -> Dependencies:
    """Find the features that follow from one another, and what households usually share.

    Only a few thousand pairs of accounts are compared for each feature, so the cost does not grow
    with the log. Each pair is compared on every feature, so with many features the samples are
    thinned, which keeps the cost linear in their number.

    `joint` is the layers' graphs joined, and needs only the accounts that were `drawn`.

    Here each address has two accounts, and each subnet has five addresses:

    >>> from stree_core.tree.graph import build_graph, join_graphs
    >>> accounts = np.arange(2000, dtype=np.int32)
    >>> graphs = [build_graph(accounts, accounts // size, 2000, 2000 // size) for size in (2, 10)]
    >>> layers = [Layer(graph, "address") for graph in graphs]
    >>> found = fit_dependencies(layers, join_graphs(graphs), draw_pairs(layers))
    >>> bool(found.dependent[0, 1])
    True
    """
    n_features = len(layers)
    feature = np.repeat(np.arange(n_features, dtype=np.int32), [f.graph.n_values for f in layers])

    def sharing(pairs: Codes, source: int | None = None) -> Floats:
        step = 1 + pairs.shape[1] * n_features // _MOST_COMPARED
        one, other = np.ascontiguousarray(pairs[:, ::step])
        counts = np.zeros((len(one), n_features), np.int32)
        _count_shared(*joint.values_of, feature, one, other, counts)
        shared = (counts > (np.arange(n_features) == source)).sum(axis=0)
        return np.asarray(shared * (pairs.shape[1] / max(len(one), 1)), np.float64)

    follows, households = np.zeros((n_features, n_features), np.bool_), np.ones((n_features,) * 2)
    determines, source = np.zeros_like(follows), np.full(n_features, -1)
    for index, (small, by_crowd, strangers, by_edge) in enumerate(drawn):
        if layers[index].kind != "object":
            households[index] = (sharing(small, index) + 0.5) / (small.shape[1] + 1)
        excess = sharing(by_crowd) - sharing(strangers)
        determines[index] = excess >= _ALWAYS * (by_crowd.shape[1] + _PRIOR_CROWDS)
        excess = sharing(by_edge) - sharing(np.array([by_edge[0], np.roll(by_edge[1], 1)]))
        follows[index] = excess >= _WIDESPREAD * PAIRS * (1 + 1 / max(len(set(by_edge[0])), 1))
    np.fill_diagonal(follows, False)
    # Features that follow from one address, as its city and its provider do, go together as well.
    from_address = follows[[layer.public for layer in layers]].astype(np.int64)
    dependent = follows | follows.T | (from_address.T @ from_address > 0)
    for finer, coarser in np.argwhere(determines).tolist():
        is_free = source[finer] < 0 and source[coarser] < 0 and coarser not in source
        if is_free and finer != coarser and layers[finer].kind == layers[coarser].kind:
            source[coarser] = finer
    one, other = np.hstack([np.empty((2, 0), np.int32), *(pairs.households for pairs in drawn)])
    return Dependencies(dependent, households, source, (one, other))


def _pairs_by_edge(graph: Graph, rng: np.random.Generator, count: int) -> tuple[Codes, Codes]:
    """For random edges to a shared value, the account and another on that value."""
    starts, accounts = graph.accounts_of
    edges = rng.integers(len(accounts), size=count)
    values = np.searchsorted(starts, edges, side="right") - 1
    first, sizes = starts[values], starts[values + 1] - starts[values]
    others = first + (edges - first + rng.integers(1, sizes.clip(2))) % sizes
    shared = sizes > 1
    return accounts[edges[shared]], accounts[others[shared]]


@kernel
def _count_shared(
    starts: Longs, values: Codes, feature: Codes, one: Codes, other: Codes, counts: Codes
) -> None:
    most = max(_MOST_VALUES_READ, 2 * counts.shape[1])  # so that no feature is always skipped
    for pair in range(len(one)):
        few = values[starts[one[pair]] : starts[one[pair] + 1]]
        many = values[starts[other[pair]] : starts[other[pair] + 1]]
        if len(few) > len(many):
            few, many = many, few
        for place in range(0, len(few), 1 + len(few) // most):
            counts[pair, feature[few[place]]] += place_in(many, few[place]) >= 0
