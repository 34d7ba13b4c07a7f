"""Clusters of transfers: accounts that deal with each other, or one funder, and little else.

Most counterparties have a cross-section of customers. A counterparty is *close* if its accounts
resemble each other far more than this log's do, and close ones that overlap make a cluster.
"""

import math

import numpy as np

from stree_core.engine.arrays import Floats, Longs
from stree_core.engine.graph import Graph, components
from stree_core.engine.rings.groups import Candidates, Groups, collected
from stree_core.engine.rings.null.background import PAIRS
from stree_core.engine.rings.null.layers import FittedLayer
from stree_core.engine.rings.resemblance import value_weights

LEAST_LIKENESS = 0.2  # a mean cosine
TIMES_USUAL = 1.5
LUCK = 2.0  # added to that for a pair, and less for more accounts, whose mean is steadier


def find_clusters(fitted: FittedLayer, likeness: Floats) -> Candidates:
    """An account's evidence is ln of its closest counterparty's likeness over the usual one."""
    graph = fitted.layer.graph
    values = np.flatnonzero(likeness > LEAST_LIKENESS)
    sizes = graph.accounts_of.sizes()[values]
    ratio = likeness[values] / _usual_likeness(graph, sizes)
    close = ratio > TIMES_USUAL + LUCK / (sizes - 1)
    values, nats = values[close], np.log(ratio[close])
    crowds = graph.accounts_of.take(values)
    heads = crowds.items[crowds.starts[:-1]]
    root = components(graph.n_accounts, heads[crowds.owners()], crowds.items)
    roots, group = np.unique(root[heads], return_inverse=True)
    accounts = collected(group[crowds.owners()], crowds.items, len(roots))
    best = np.zeros(graph.n_accounts)
    np.maximum.at(best, crowds.items, nats[crowds.owners()])
    groups = Groups(accounts, collected(group, fitted.first_value + values, len(roots)))
    return Candidates.of(groups, accounts.sums(best) - math.log(graph.n_accounts)).above(0)


def _usual_likeness(graph: Graph, sizes: Longs) -> Floats:
    """For crowds of these sizes: the likeness of strangers who share this one value."""
    crowd = graph.accounts_of.sizes()
    squares = value_weights(crowd, graph.n_accounts) ** 2
    edges = np.arange(0, graph.n_edges, max(graph.n_edges // PAIRS, 1))
    owners = np.searchsorted(graph.values_of.starts, edges, side="right") - 1
    elsewhere = graph.values_of.sums(squares)[owners] - squares[graph.values_of.items[edges]]
    distinct, which = np.unique(sizes, return_inverse=True)
    usual = np.zeros(len(distinct))
    for index, size in enumerate(distinct):
        square = value_weights(size, graph.n_accounts) ** 2
        usual[index] = np.sqrt(square / (square + elsewhere.clip(0))).mean() ** 2
    return np.asarray(usual[which])
