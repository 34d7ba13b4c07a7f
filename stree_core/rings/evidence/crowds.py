"""Links through one value: how many honest crowds would be as large as this one.

Honest crowds are of two sorts. Small ones have the tail of `null.sizes`. Hubs, such as carriers
and offices, can be of any size, and whether a feature has them is learnt from its large crowds
that nothing corroborates.
"""

from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from stree_core.rings.evidence.likeness import (
    TRAIT_ALLOWANCE,
    member_fit,
    profile_groups,
    trait_evidence,
)
from stree_core.rings.groups import BOUNDARY, TIME, TRAITS, Candidates, Groups, collected
from stree_core.rings.null.layers import FittedLayer
from stree_core.rings.rows import Rows
from stree_core.rings.sharing import HOUSEHOLD
from stree_core.threads import side_by_side
from stree_core.tree.arrays import Floats, Longs, Mask, offsets
from stree_core.tree.graph import Csr, batches

HUB_ACCOUNTS = 350  # on crowds that prove to be cross-sections, to show that a feature has hubs
ADDRESS_CROWD = 60  # what each such crowd adds where strangers are known to share values
LARGE_RING = 150  # elsewhere a smaller crowd counts in proportion, since rings are of that size
COMPARABLE = 3  # and a larger one for no more than so many times the crowd that is judged
HUB_SHARE = 0.45  # of the other accounts: if so many are in large crowds, those are the norm
NICHE = 0.5  # nats a member for each ln of its size: a large crowd that is alike serves a niche
PLAIN_HUBS = 1.5  # a level of hubs at which size counts for little
WORTH_A_LOOK = -2.0  # nats, down to which a large crowd is kept as a group


class JudgedCrowds(NamedTuple):
    candidates: Candidates
    has_hubs: bool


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


def judge_crowds(
    fitted: FittedLayer, alike: Candidates, corroborated: Mask, price: float, least_level: float = 0
) -> JudgedCrowds:
    """Judge each shared value's crowd by its size, and by how alike its members are.

    The evidence from links is -ln(small + hubs) - `price`, where the two terms are the expected
    numbers of small groups and of hubs that are at least as large. The cost is linear in the edges.

    `alike` has the `alike_crowds` of this feature, and may have those of others. `corroborated`
    marks the accounts that other evidence already puts in a ring. `least_level` says that the
    feature has hubs, where that is known from another.

    Twelve accounts on one address are flagged, unless five addresses of 200 show that there are
    hubs:

    >>> from stree_core.tree.graph import build_graph
    >>> from stree_core.rings.links import Layer
    >>> from stree_core.rings.null.model import fit_null
    >>> def judge(sizes, n=3000):
    ...     address = np.arange(n, dtype=np.int32)
    ...     address[: sum(sizes)] = np.repeat(range(len(sizes)), sizes)
    ...     graph = build_graph(np.arange(n, dtype=np.int32), address, n, n)
    ...     null = fit_null([Layer(graph, "address")], n, None)
    ...     alike = alike_crowds(null.rows, null.features[0])
    ...     found, has_hubs = judge_crowds(null.features[0], alike, np.zeros(n, bool), 0.0)
    ...     return int(found.flag(n).sum()), has_hubs
    >>> judge([12]), judge([12, 200, 200, 200, 200, 200])
    ((12, False), (0, True))
    """
    layer, values = fitted.layer, fitted.shared
    value = alike.groups.values.items - fitted.first_value
    place = np.searchsorted(values, value)
    here = np.flatnonzero((value >= 0) & (np.append(values, -1)[place] == value))
    alike, place = alike.take(here), place[here]
    temporal, traits = np.zeros((2, len(values)))
    temporal[place], traits[place] = alike.nats[:, TIME], alike.nats[:, TRAITS]

    size = layer.crowd()[values]
    as_small = fitted.sizes.surprise(size)
    known = np.zeros(len(size), np.bool_)
    if layer.known_shared is not None:
        known = layer.known_shared[values]
    alone = size - layer.graph.accounts_of.sums(corroborated.astype(np.int64))[values]
    unexplained = alone / (1 + np.exp(np.minimum(temporal + traits - 2 * BOUNDARY, 50)))
    level = _hub_level(fitted, size, unexplained, as_small, known).clip(least_level)
    as_hub = np.where(known, 0, 1.5 * BOUNDARY / np.maximum(level, 0.1) ** 4)
    as_hub -= np.log(_as_large(size, unexplained / size))
    links = -np.logaddexp(-as_small, -as_hub) - price

    has_hubs = bool(len(level) and np.median(level) > 1)
    is_household = (size <= HOUSEHOLD) & (not has_hubs) & ~known
    kept = np.flatnonzero(is_household | (links + temporal + traits + price > WORTH_A_LOOK))

    # Only now are members listed: in a large log, the crowds that are not kept hold most edges.
    members, one_each = Groups.of_crowds(layer.graph, values[kept], fitted.first_value)
    by_traits = np.flatnonzero((alike.evidence > BOUNDARY) & (links[place] < BOUNDARY))
    if len(by_traits):  # such a crowd is a ring only as far as it is alike
        chosen = np.empty(len(values), np.int64)
        chosen[kept] = np.arange(len(kept))
        chosen[place[by_traits]] = len(kept) + by_traits
        members = Csr.joined([members, alike.groups.accounts]).take(chosen[kept])
    found = Candidates.of(Groups(members, one_each), links[kept], temporal[kept], traits[kept])
    return JudgedCrowds(found.take(np.flatnonzero(members.sizes() > 1)), has_hubs)


def _likeness(rows: Rows, fitted: FittedLayer, values: Longs) -> tuple[Floats, Floats]:
    """The evidence of each value's crowd from its temporal traits, and from the others."""
    crowds = fitted.visits.first.take(values)
    sizes = crowds.sizes()
    allowance = TRAIT_ALLOWANCE + NICHE * np.log(sizes / HOUSEHOLD).clip(0)
    profile = profile_groups(rows, fitted.background, crowds)
    telling = profile.with_common_cause(sizes, fitted.layer.is_place)
    return trait_evidence(rows, telling, sizes, allowance)


def _hub_level(
    fitted: FittedLayer, size: Longs, unexplained: Floats, as_small: Floats, known: Mask
) -> Floats:
    """Per crowd: how plainly the feature has hubs. At 1, size alone no longer makes a ring."""
    beyond_tail = np.clip(1 - np.exp(-as_small) / _as_large(size, np.ones(len(size))), 0, 1)
    strangers = unexplained * beyond_tail * (size > HOUSEHOLD)
    weight = np.minimum(size / LARGE_RING, 1) * fitted.background.can_corroborate
    if fitted.layer.public:
        weight = 1 + ADDRESS_CROWD / size * fitted.background.can_corroborate
        proven = (strangers * weight).sum() + strangers[known].sum() * HUB_ACCOUNTS / LARGE_RING
    else:  # one stock value says little of the crowds that are far smaller
        proven = _up_to(size, strangers * weight / size, COMPARABLE * size)
    present = fitted.totals.n_holders
    others = (strangers.sum() - strangers) / np.maximum(present - size, 1)
    majority = 2 * (size / max(present, 1)) ** 2
    return np.asarray(np.hypot(proven / HUB_ACCOUNTS, others / HUB_SHARE) + majority)


def _up_to(size: Longs, weight: Floats, limits: Longs) -> Floats:
    """For each limit: the sum over crowds of their weight times their size, cut at the limit."""
    at_least = np.cumsum(np.bincount(size, weight, minlength=1)[::-1])[::-1]
    return np.asarray(np.cumsum(at_least)[limits.clip(max=len(at_least) - 1)] - at_least[0])


def _as_large(size: Longs, weight: Floats) -> Floats:
    """Per crowd: one, plus the weight of the other crowds that are at least as large."""
    at_least = np.cumsum(np.bincount(size, weight)[::-1])[::-1]
    return np.asarray(np.maximum(at_least[size] - weight, 0) + 1)
