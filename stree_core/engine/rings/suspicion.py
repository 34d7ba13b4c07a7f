"""What ranks the accounts that no ring flags."""

import numpy as np

from stree_core.engine.arrays import Floats, offsets
from stree_core.engine.rings.evidence.likeness import fit_to_group
from stree_core.engine.rings.groups import BOUNDARY, TIME, TRAITS, Candidates
from stree_core.engine.rings.null.background import SAMPLE
from stree_core.engine.rings.null.model import NullModel
from stree_core.engine.rings.rows import AGE, MISSING
from stree_core.engine.rings.weigh import Weighed

MOST_PROFILES = 3  # rings of look-alikes that every account is compared with


def suspicion(null: NullModel, alike: Floats, rings: Candidates, weighed: Weighed) -> Floats:
    """Per account and feature, and last for what rests on no feature. Three things add up:

    - the likeness of the crowds that it is in, cubed so that faint crowds do not add up;
    - its part in the time and trait evidence of its groups, even those that pass for households;
    - how well it fits the largest rings of look-alikes.

    Busy and long-lived accounts meet more by chance, so the first two count less for them.
    """
    links, (accounts, values) = null.links, rings.groups
    worth, starts = np.maximum(links.crowd - 1, 0) * alike**3, offsets(links.n_values)
    sums = np.zeros((links.n_accounts, len(null.features) + 1))
    for index, layer in enumerate(null.layers):
        sums[:, index] = layer.graph.values_of.sums(worth[starts[index] : starts[index + 1]])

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
    rows, busy = null.rows, null.links.values_of.sizes().clip(1)
    ages = rows.keys[: rows.n_records, AGE]
    lifetime = np.zeros(len(busy), np.int32)
    np.maximum.at(lifetime, rows.account[: rows.n_records], np.where(ages == MISSING, 0, ages))
    usual = np.sort(lifetime[:: max(len(busy) // SAMPLE, 1)])
    lasting = (len(usual) - np.searchsorted(usual, lifetime) + 1) / (len(usual) + 1)
    return np.asarray(busy / (np.median(busy) if len(busy) else 1) / lasting)
