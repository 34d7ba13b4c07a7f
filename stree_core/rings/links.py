"""All features as one graph, with what chance alone would make of it.

Chance keeps each account's and each value's number of edges on average, as in the random graphs of
Chung and Lu (2002). A group that was searched for pays its description length, which is the
logarithm of the number of groups that could have been picked (Rissanen, 1978).
"""

import math
from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

from stree_core.compiled import kernel
from stree_core.rings.counts import Counts, Totals
from stree_core.tree.arrays import Codes, Floats, Longs, Mask
from stree_core.tree.graph import Csr, Graph

# What one shared value can mean. An object alone is no evidence. Strangers are known to share
# addresses and counterparties, and may turn out to share any other resource.
Kind = Literal["object", "resource", "address", "counterparty"]


class Layer(NamedTuple):
    """One feature, as the method sees it.

    A *record* is one row of the log, with its time and traits (see `rows.Records`). A feature may
    be windowed, as "this product on this day" is. Each value's *occasion* is then its window.

    If there are `counts`, the graph holds only some of the feature's edges. The properties below
    are always those of the whole log.
    """

    graph: Graph
    kind: Kind
    record_value: Codes | None = None  # per record, or -1; needed if there are records
    further: tuple[Codes, Codes] | None = None  # (records, values) beyond each record's first
    value_account: Codes | None = None  # the account that each value is, or -1
    known_shared: Mask | None = None  # per value: whether it is shared by design
    occasion: Codes | None = None  # per value of a windowed feature: its stretch of time
    counts: Counts | None = None
    postal: bool = False  # whether its values are street addresses

    @property
    def n_accounts(self) -> int:
        return self.counts.totals.n_accounts if self.counts else self.graph.n_accounts

    @property
    def n_values(self) -> int:
        return self.counts.totals.n_values if self.counts else self.graph.n_values

    @property
    def n_edges(self) -> int:
        return self.counts.totals.n_edges if self.counts else self.graph.n_edges

    def crowd(self) -> Longs:
        """Per value of the graph: its number of accounts."""
        return self.counts.crowd if self.counts else self.graph.accounts_of.sizes()

    def degree(self) -> Codes | Longs:
        """Per account of the graph: its number of values."""
        return self.counts.degree if self.counts else self.graph.values_of.sizes()

    def totals(self) -> Totals:
        return self.counts.totals if self.counts else Totals.of(self.crowd(), self.degree())

    def traffic(self) -> Longs:
        """Per occasion of a windowed feature: its number of edges."""
        assert self.occasion is not None
        if self.counts and self.counts.traffic is not None:
            return self.counts.traffic
        return np.bincount(self.occasion, self.crowd()).astype(np.int64)

    @property
    def public(self) -> bool:
        return self.kind in ("address", "counterparty")

    @property
    def is_place(self) -> bool:
        """Whether honest people have its values for belonging somewhere, as to an employer."""
        return self.kind == "address" or self.known_shared is not None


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
    n_edges: Longs  # per feature
    n_holders: Longs  # per feature: the accounts that have a value of it
    public: Mask  # per feature
    dependent: Mask  # per pair of features: whether one mostly follows from the other


def link_layers(layers: Sequence[Layer], joint: Graph, dependent: Mask) -> Links:
    """Fit the chance of each edge. `joint` is the layers' graphs joined, and the cost is linear.

    Here value 0 has three of the four edges, and account 0 has two of them:

    >>> from stree_core.tree.graph import build_graph
    >>> graph = build_graph(np.int32([0, 0, 1, 2]), np.int32([0, 1, 0, 0]), 3, 2)
    >>> links = link_layers([Layer(graph, "object")], graph, np.zeros((1, 1), bool))
    >>> links.reach.tolist(), links.degree.tolist()
    ([0.75, 0.25], [[2], [1], [1]])
    """
    n_edges = np.array([layer.n_edges for layer in layers], np.int64)
    held = [layer.graph.n_values for layer in layers]
    feature = np.repeat(np.arange(len(layers), dtype=np.int32), held)
    crowd = np.concatenate([n_edges[:0], *(layer.crowd() for layer in layers)])
    degree = np.empty((joint.n_accounts, len(layers)), np.int32)
    n_holders = np.empty(len(layers), np.int64)
    for index, layer in enumerate(layers):
        degree[:, index] = of_accounts = layer.degree()
        n_holders[index] = (
            layer.counts.totals.n_holders if layer.counts else np.count_nonzero(of_accounts)
        )
    return Links(
        joint.values_of,
        joint.accounts_of,
        feature,
        crowd,
        reach=crowd / np.maximum(n_edges, 1)[feature],
        degree=degree,
        n_accounts=layers[0].n_accounts if layers else joint.n_accounts,
        n_values=np.array([layer.n_values for layer in layers], np.int64),
        n_edges=n_edges,
        n_holders=n_holders,
        public=np.array([layer.public for layer in layers], np.bool_),
        dependent=dependent,
    )


@kernel
def description_length(chosen: float, total: float) -> float:
    """ln of the number of ways to choose so many: what it takes to single them out."""
    return math.lgamma(total + 1) - math.lgamma(chosen + 1) - math.lgamma(total - chosen + 1)


@kernel
def count_once(worth: Floats, dependent: Mask, counted: Mask) -> None:
    """Mark the features that count: the worthiest first, then each independent of those."""
    counted[:] = False
    passed_over = np.zeros(len(worth), np.bool_)
    while True:
        best = -1
        for feature in range(len(worth)):
            is_free = not (counted[feature] or passed_over[feature])
            if is_free and worth[feature] > (worth[best] if best >= 0 else 0.0):
                best = feature
        if best < 0:
            return
        counted[best] = True
        for feature in range(len(worth)):
            passed_over[feature] |= dependent[feature, best]


def description_lengths(chosen: Longs | Floats, total: Longs | Floats | float) -> Floats:
    """`description_length` for arrays.

    >>> np.exp(description_lengths(np.array([0, 2]), 5)).round().tolist()
    [1.0, 10.0]
    """
    chosen, total = np.broadcast_arrays(chosen, total)
    lengths = np.empty(chosen.shape)
    _describe(chosen.astype(np.float64).ravel(), total.astype(np.float64).ravel(), lengths.ravel())
    return lengths


@kernel
def _describe(chosen: Floats, total: Floats, lengths: Floats) -> None:
    for index in range(len(lengths)):
        lengths[index] = description_length(chosen[index], total[index])
