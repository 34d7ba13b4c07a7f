"""Crowds on an address whose accounts are nearly all linked to someone in another way too.

A hub's customers are a cross-section, so they are in rings, or share a device, about as often as
anyone. The statistic is that of `evidence.likeness`, with the odds of the whole log times e.
"""

import math
from collections.abc import Sequence

import numpy as np

from stree_core.rings.evidence.likeness import coincidences
from stree_core.rings.groups import Candidates, Groups, collected, search_price
from stree_core.rings.null.layers import FittedLayer
from stree_core.rings.sharing import HOUSEHOLD
from stree_core.tree.arrays import Codes, Mask
from stree_core.tree.graph import components

NEARLY_ALL = 0.8  # of a crowd


def linked_crowds(
    addresses: Sequence[FittedLayer], in_ring: Mask, personal: Groups, price: float
) -> Candidates:
    """Propose the linked accounts of each large crowd on an address, if they are nearly all of it.

    `in_ring` marks the accounts of rings on other resources, and `personal` has the small crowds on
    those. Accounts that the small crowds connect count as one, since they may be a family. The cost
    is one union-find over the small crowds, and a sort of the large crowds' linked accounts.

    Ten accounts of 1,000 share an address, and nine of them are in rings on other resources:

    >>> from stree_core.tree.graph import build_graph
    >>> from stree_core.rings.links import Layer
    >>> from stree_core.rings.null.model import fit_null
    >>> accounts = np.arange(1000, dtype=np.int32)
    >>> graph = build_graph(accounts, (accounts - 9).clip(0), 1000, 991)
    >>> null = fit_null([Layer(graph, "address")], 1000, None)
    >>> found = linked_crowds(null.features, accounts < 9, Groups.joined([]), price=0.0)
    >>> found.groups.accounts.at(0).tolist()
    [0, 1, 2, 3, 4, 5, 6, 7, 8]
    """
    if not addresses:
        return Candidates.joined([])
    crowds, everyone = personal.accounts, np.arange(len(in_ring), dtype=np.int32)
    family = components(
        len(in_ring), crowds.items[crowds.starts[:-1]][crowds.owners()], crowds.items
    )
    sharing = in_ring.copy()
    sharing[crowds.items] = True
    return Candidates.joined(
        [
            _mostly_marked(fitted, marked, unit, price)
            for fitted in addresses
            for marked, unit in ((in_ring, everyone), (sharing, family))
        ]
    )


def _mostly_marked(fitted: FittedLayer, marked: Mask, unit: Codes, price: float) -> Candidates:
    """The marked accounts of crowds that are nearly all marked. Those of one `unit` count once."""
    values = np.flatnonzero(fitted.layer.crowd() > HOUSEHOLD)
    crowds, one_each = Groups.of_crowds(fitted.layer.graph, values, fitted.first_value)
    members = crowds.where(marked[crowds.items])
    others = crowds.sizes() - members.sizes()
    units = collected(members.owners(), unit[members.items], members.length).sizes()
    odds = math.e * (marked.sum() + 1) / (len(marked) - marked.sum() + 1)
    nats = coincidences(units + others, units, odds / (1 + odds))
    nats *= members.sizes() >= NEARLY_ALL * crowds.sizes()
    nats -= price + search_price(len(values))
    return Candidates.of(Groups(members, one_each), nats).above(0)
