"""Chains: accounts connected through small crowds, as by a phone, then a card, then a device.

A household lies within its largest crowd, or nearly. A chain's evidence is how far it reaches
beyond that crowd, against how far this log's other components do.
"""

import math
from collections.abc import Sequence

import numpy as np

from stree_core.rings.groups import Candidates, Groups, collected
from stree_core.rings.null.layers import FittedLayer
from stree_core.rings.null.sizes import LEAST_RATIO
from stree_core.rings.sharing import HOUSEHOLD
from stree_core.tree.arrays import Longs
from stree_core.tree.graph import spanning_edges

LARGEST_LINK = 2 * HOUSEHOLD  # accounts on a value that is a link of a chain
PERCOLATING = 0.5  # a ratio of reaches from which chance itself makes long chains
GIANT = 0.05  # of all accounts, and at least 100: a component so large is chance's


def chain_links(features: Sequence[FittedLayer]) -> list[Groups]:
    """For each feature whose values are personal, its small crowds, each with its one value.

    A value is personal if it is mostly one account's. The rare values of a category are not.
    """
    found = []
    for fitted in features:
        layer, sizes = fitted.layer, fitted.layer.crowd()
        values = fitted.shared[sizes[fitted.shared] <= LARGEST_LINK]
        is_plain = layer.kind == "resource" and layer.occasion is None and not layer.is_place
        if is_plain and fitted.totals.by_crowd[1] >= sizes[values].sum():
            found.append(Groups.of_crowds(layer.graph, values, fitted.first_value))
    return found


def find_chains(links_by_feature: Sequence[Groups], n_accounts: int) -> Candidates:
    """Propose the connected components of the small crowds that reach beyond their largest crowd.

    Features join from the least shared up, unless they would let chance connect everyone.

    Each of `links_by_feature` has one feature's small crowds. A chain is a connected component,
    found by union-find in nearly linear time. Its *reach* is its number of accounts less that of
    its largest crowd, and each further account of reach adds the same evidence.

    Here phones join accounts 0 and 1, 2 and 3, and so on, and cards join 1 and 2, 3 and 4, and so
    on:

    >>> from stree_core.tree.graph import Csr
    >>> phones = Groups(Csr.of([[0, 1], [2, 3], [4, 5], [6, 7]]), Csr.of([[0], [1], [2], [3]]))
    >>> cards = Groups(Csr.of([[1, 2], [3, 4], [5, 6]]), Csr.of([[4], [5], [6]]))
    >>> found = find_chains([phones, cards], n_accounts=1000)
    >>> found.groups.accounts.items.tolist(), found.evidence.round().tolist()
    ([0, 1, 2, 3, 4, 5, 6, 7], [9.0])
    """
    crowds = sorted(links_by_feature, key=lambda links: len(links.accounts.items))
    root, largest = np.arange(n_accounts, dtype=np.int32), np.ones(n_accounts, np.int64)
    reach, joined = np.zeros(n_accounts, np.int64), []
    for small, shared in crowds:
        grown, widest, sizes = root.copy(), largest.copy(), small.sizes()
        heads = small.items[small.starts[:-1]]
        unused = np.zeros(len(small.items), np.bool_)
        spanning_edges(grown, np.repeat(heads, sizes), small.items, unused)
        np.maximum.at(widest, heads, sizes)
        sharing = np.flatnonzero(widest > 1)
        np.maximum.at(widest, grown[sharing], widest[sharing])
        further = np.maximum(np.bincount(grown, minlength=n_accounts) - widest, 0)
        if _ratio(further) < PERCOLATING and further.max(initial=0) < max(GIANT * n_accounts, 100):
            root, largest, reach = grown, widest, further
            joined.append((shared.items, heads))
    roots = np.flatnonzero(reach > 1)
    group = np.full(n_accounts, -1, np.int32)
    group[roots] = np.arange(len(roots))
    members = np.flatnonzero(group[root] >= 0)
    values, heads = (np.concatenate([roots[:0], *(pair[k] for pair in joined)]) for k in (0, 1))
    accounts = collected(group[root[members]], members, len(roots))
    groups = Groups(accounts, collected(group[root[heads]], values, len(roots)))
    # Chance components have a tail that flattens, the more so the nearer they are to percolating.
    ratio = _ratio(reach)
    step = -math.log(max(math.sqrt(ratio), ratio / PERCOLATING))
    links = (reach[roots] - 1) * step - math.log(np.count_nonzero(reach == 1) + 0.5)
    return Candidates.of(groups, links + math.log(1 - math.exp(-step)))


def _ratio(reach: Longs) -> float:
    """How many components reach one account further, for each that reaches one or two."""
    counts = np.bincount(reach[(reach > 0) & (reach < 4)], minlength=4)
    one, two, three = np.minimum.accumulate(counts[1:]).tolist()  # a rise is the rings' doing
    generous = two + three + math.sqrt(two + three)
    return max(float(generous / (one + two + 8)), LEAST_RATIO)
