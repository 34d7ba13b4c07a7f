"""The ring that a path or a biclique lies in."""

import numpy as np

from stree_core.analysis.cut import Cut
from stree_core.explain.paths import Catalogue
from stree_core.tree.arrays import Longs, offsets
from stree_core.tree.graph import Csr

NO_RING = -1


def rings_holding(cut: Cut, catalogue: Catalogue, numbers: Longs) -> Longs:
    """For each group, the flagged ring that holds over half of its accounts, or `NO_RING`.

    Of several such rings, it is the one with most of the group's accounts, then the one with most
    of its values, and then the thickest.
    """
    groups = [catalogue.group(number) for number in numbers.tolist()]
    marked = np.zeros(cut.network.n_accounts, np.bool_)
    for group in groups:
        marked[group.accounts] = True
    rings, accounts = cut.memberships(marked)
    rings, accounts = rings[cut.rings.inside[rings]], accounts[cut.rings.inside[rings]]
    starts = offsets(np.bincount(accounts, minlength=len(marked)))
    rings_of = Csr(starts, rings[np.argsort(accounts, kind="stable")].astype(np.int32))
    values_of, found = cut.ring_values(), np.full(len(groups), NO_RING)
    for place, group in enumerate(groups):
        candidates, held = np.unique(rings_of.take(group.accounts).items, return_counts=True)
        if 2 * held.max(initial=0) > len(group.accounts):
            best = candidates[held == held.max()]
            values = values_of.take(best)
            owners = values.owners()[np.isin(values.items, group.values)]
            shared = np.bincount(owners, minlength=len(best))
            found[place] = best[np.lexsort((-cut.rings.thickness[best], -shared))[0]]
    return found


def leading_feature(cut: Cut, ring: int) -> int:
    """The feature with most of the ring's values, or the first if it has none."""
    return int(np.bincount(cut.network.feature_of(cut.values(ring)), minlength=1).argmax())
