"""Copied baskets: accounts that have exactly the same values of a feature.

These are the paper's bicliques whose accounts touch nothing else. Hashing finds them all in one
pass, so none can fall to the work limit of `blocks`.
"""

import math

import numpy as np

from stree_core.rings.groups import Candidates, Groups
from stree_core.rings.links import Layer, description_lengths
from stree_core.tree.arrays import stable_order
from stree_core.tree.graph import Csr

FEWEST = 3  # accounts
TASTE = 1.5  # nats for each value after the first: things that go together are chosen together


def copied_baskets(layer: Layer, first_value: int) -> Candidates:
    """Propose each group of accounts that have exactly the same two or more values.

    A basket of w values is drawn by chance with probability w! times the product of their shares of
    the edges. The evidence is against so many of the accounts with w values drawing it.

    A basket's hash is the sum of a random number for each of its values, and the cost is one sort
    of the hashes. Here accounts 0 to 4 of 300 have the same three objects:

    >>> from stree_core.tree.graph import build_graph
    >>> baskets = np.random.default_rng(0).integers(200, size=(300, 3), dtype=np.int32)
    >>> baskets[:5] = [7, 8, 9]
    >>> graph = build_graph(np.arange(900, dtype=np.int32) // 3, baskets.ravel(), 300, 200)
    >>> found = copied_baskets(Layer(graph, "object"), first_value=0)
    >>> found.groups.accounts.items.tolist(), found.evidence.round().tolist()
    ([0, 1, 2, 3, 4], [11.0])
    """
    graph = layer.graph
    widths = graph.values_of.sizes()
    if widths.max(initial=0) < 2:
        return Candidates.joined([])
    keys = np.random.default_rng(0).integers(2**63, size=graph.n_values)
    accounts = np.flatnonzero(widths > 1)
    hashes = graph.values_of.sums(keys)[accounts]
    order = stable_order(hashes)
    starts = np.r_[0, np.flatnonzero(np.diff(hashes[order])) + 1, len(order)]
    copies = Csr(starts, accounts[order].astype(np.int32))
    copies = copies.take(np.flatnonzero(copies.sizes() >= FEWEST))
    baskets, size = graph.values_of.take(copies.items[copies.starts[:-1]]), copies.sizes()

    width = baskets.sizes()
    rarity = baskets.sums(np.log(layer.n_edges / layer.crowd().clip(1)))
    orders = np.array([math.lgamma(count + 1) for count in width.tolist()])
    surprise = rarity - orders - TASTE * (width - 1)
    links = (size - 1) * surprise - description_lengths(size, layer.totals().by_degree[width])
    values = Csr(baskets.starts, baskets.items + np.int32(first_value))
    # Many copies of a wide basket are worth listing, however popular its values are.
    listed = np.flatnonzero((links > 0) | ((width > FEWEST) & (size > 2 * FEWEST)))
    return Candidates.of(Groups(copies, values), np.maximum(links, 0)).take(listed)
