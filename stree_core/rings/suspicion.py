"""What ranks the accounts that no ring flags."""

import numpy as np

from stree_core.rings.evidence.likeness import fit_to_group
from stree_core.rings.groups import BOUNDARY, TIME, TRAITS, Candidates
from stree_core.rings.null.background import SAMPLE
from stree_core.rings.null.model import NullModel
from stree_core.rings.weigh import Weighed
from stree_core.tree.arrays import Floats

MOST_PROFILES = 3  # rings of look-alikes that every account is compared with


def suspicion(null: NullModel, kinship: Floats, rings: Candidates, weighed: Weighed) -> Floats:
    """Score every account for what it has short of a ring.

    The result is by account and feature, with a last column for what rests on no feature. Three
    things add up:

    - the likeness of the crowds that it is in, which is its `resemblance.kinship`;
    - its part in the time and trait evidence of its groups, even those that pass for households;
    - how well it fits the largest rings of look-alikes.

    Busy and long-lived accounts meet more by chance, so the first two count less for them.

    Here accounts 0 and 1 share all that they have, which is too little for a ring:

    >>> from stree_core.tree.graph import build_graph
    >>> from stree_core.rings.find import find_rings
    >>> from stree_core.rings.links import Layer
    >>> graph = build_graph(np.int32([0, 1, 2, 3]), np.int32([0, 0, 1, 2]), 4, 3)
    >>> find_rings([Layer(graph, "object")], 4).resemblance[:, 0].tolist()
    [1.0, 1.0, 0.0, 0.0]
    """
    accounts, values = rings.groups
    sums = np.column_stack([kinship, np.zeros(len(kinship))])
    sizes = accounts.sizes()
    each = (rings.nats[:, TIME] + rings.nats[:, TRAITS]).clip(0) / sizes
    counted = np.flatnonzero(each)
    credit = weighed.thickness[counted] * (each / weighed.thickness.sum(axis=1))[counted, None]
    members = accounts.take(counted)
    np.add.at(sums, members.items, credit[members.owners()])
    sums /= _exposure(null)[:, None]

    unlinked = np.flatnonzero((values.sizes() == 0) & (rings.evidence >= BOUNDARY))
    for ring in unlinked[np.argsort(-sizes[unlinked], kind="stable")[:MOST_PROFILES]]:
        fit = fit_to_group(null.rows, null.newcomers, null.rows.first[accounts.at(ring)])
        sums[:, -1] = np.maximum(sums[:, -1], fit[null.rows.first] / BOUNDARY)
    return sums


def _exposure(null: NullModel) -> Floats:
    """Per account: its values over a median account's, and over the share that last as long."""
    lifetime, busy = null.rows.lifetime, null.links.degree.sum(axis=1).clip(1)
    usual = np.sort(lifetime[:: max(len(busy) // SAMPLE, 1)])
    lasting = (len(usual) - np.searchsorted(usual, lifetime) + 1) / (len(usual) + 1)
    return np.asarray(busy / (np.median(busy) if len(busy) else 1) / lasting)
