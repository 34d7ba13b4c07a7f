"""Single values: each crowd on a resource that is too large for a household, or too alike.

Nothing here asks whether a large crowd is a carrier, an office or a farm. The measures do that.
"""

from functools import partial
from itertools import pairwise

import numpy as np

from stree_core.rings.evidence.likeness import (
    TRAIT_ALLOWANCE,
    member_fit,
    profile_groups,
    trait_evidence,
)
from stree_core.rings.groups import BOUNDARY, LINKS, Candidates, Groups, collected
from stree_core.rings.null.layers import FittedLayer
from stree_core.rings.rows import Rows
from stree_core.rings.sharing import CATEGORY, HOUSEHOLD
from stree_core.threads import side_by_side
from stree_core.tree.arrays import Floats, Longs, offsets
from stree_core.tree.graph import Csr, batches

NICHE = 0.5  # nats a member for each ln of its size: a large crowd that is alike serves a niche
ORDINARY = -2.0  # nats, below which a crowd beyond a household is not proposed
# The members of one feature's large crowds that are measured: at least so many, or this share of
# its edges. Where more are in large crowds, those are the norm.
LEAST_BUDGET, BUDGET_SHARE = 100_000, 0.05


def alike_crowds(rows: Rows, fitted: FittedLayer) -> Candidates:
    """The crowds that are more alike than strangers, each with that evidence and its one value.

    Where it passes the boundary, a crowd has only the members that fit its profile. The cost is
    that of sorting the members' keys.
    """
    sizes = fitted.layer.crowd()
    tested = fitted.shared[sizes[fitted.shared] > 2]
    in_batches = (tested[first:last] for first, last in pairwise(batches(offsets(sizes[tested]))))
    return Candidates.joined(side_by_side(partial(_alike_among, rows, fitted), in_batches))


def _alike_among(rows: Rows, fitted: FittedLayer, values: Longs) -> Candidates:
    temporal, traits = _likeness(rows, fitted, values)
    alike = np.flatnonzero(temporal + traits)
    values, temporal, traits = values[alike], temporal[alike], traits[alike]
    visits = fitted.visits.first.take(values)
    profile = profile_groups(rows, fitted.background, visits)
    fits = member_fit(rows, fitted.background, visits, profile) >= 0
    visits = visits.where(fits | (temporal + traits <= BOUNDARY)[visits.owners()])
    members = collected(visits.owners(), rows.account[visits.items], len(values))
    groups = Groups(members, Csr.of_each(fitted.first_value + values))
    return Candidates.of(groups, time=temporal, traits=traits)


def _likeness(rows: Rows, fitted: FittedLayer, values: Longs) -> tuple[Floats, Floats]:
    """The evidence of each value's crowd from its temporal traits, and from the others."""
    crowds = fitted.visits.first.take(values)
    sizes = crowds.sizes()
    allowance = TRAIT_ALLOWANCE + NICHE * np.log(sizes / HOUSEHOLD).clip(0)
    profile = profile_groups(rows, fitted.background, crowds)
    left = profile.with_common_cause(sizes, fitted.layer.is_place)
    return trait_evidence(rows, left, sizes, allowance)


def find_crowds(fitted: FittedLayer, alike: Candidates, price: float) -> Candidates:
    """Propose the crowds of one feature, and the parts of them that are alike.

    A crowd's evidence from links is -ln of how many households and chance collisions would be as
    large, less `price`. On a value that is shared by design, every other crowd counts as such.
    `alike` has the `alike_crowds` of this feature, and may have those of others.

    Twelve of 500 accounts on one device are far beyond chance:

    >>> from stree_core.tree.graph import build_graph
    >>> from stree_core.rings.links import Layer
    >>> from stree_core.rings.null.model import fit_null
    >>> accounts = np.arange(500, dtype=np.int32)
    >>> devices = build_graph(accounts, (accounts - 11).clip(0), 500, 489)
    >>> (fitted,) = fit_null([Layer(devices, "resource")], 500, None).features
    >>> find_crowds(fitted, Candidates.joined([]), price=0.0).evidence.round().tolist()
    [36.0]
    """
    layer, values = fitted.layer, fitted.shared
    value = alike.groups.values.items - fitted.first_value
    place = np.searchsorted(values, value)
    here = np.flatnonzero((value >= 0) & (np.append(values, -1)[place] == value))
    alike, place, size = alike.take(here), place[here], layer.crowd()[values]

    nats = np.zeros((len(values), alike.nats.shape[1]))
    nats[place] = alike.nats
    likeness, links = nats.sum(axis=1), fitted.sizes.surprise(size)
    as_large = len(size) - np.searchsorted(np.sort(size), size)
    if layer.kind != "counterparty":  # where nearly everyone is in a large crowd, size is ordinary
        ordinary = np.interp(fitted.totals.crowded_share, (CATEGORY - 0.1, CATEGORY + 0.1), (0, 1))
        links -= ordinary * (links + np.log(as_large)).clip(0)
    known = np.zeros(len(size), np.bool_)
    if layer.known_shared is not None:
        known = layer.known_shared[values]
        links = np.where(known, np.minimum(links, -np.log(as_large)), links)
    nats[:, LINKS] = links - price

    large = np.flatnonzero((size > HOUSEHOLD) & (links + likeness > ORDINARY))
    large = large[np.lexsort((-size[large], -likeness[large] / size[large]))]
    budget = max(LEAST_BUDGET, BUDGET_SHARE * layer.n_edges)
    large = large[size[large] <= budget]
    large = large[np.cumsum(size[large]) <= budget]
    is_kept = (size <= HOUSEHOLD) & ~known & (~fitted.is_commonplace() | (likeness > 0))
    is_kept[large] = True
    kept = np.flatnonzero(is_kept)
    whole = Candidates(Groups.of_crowds(layer.graph, values[kept], fitted.first_value), nats[kept])
    n_alike = alike.groups.accounts.sizes()
    parts = np.flatnonzero((n_alike > 1) & (n_alike < size[place]))
    return Candidates.joined([whole, alike.take(parts)])
