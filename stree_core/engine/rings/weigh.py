"""How much a group shares: its thickness, and each feature's and each member's part in it."""

import math
from typing import NamedTuple

import numpy as np

from stree_core.compiled import kernel
from stree_core.engine.arrays import Codes, Floats, Mask
from stree_core.engine.graph import at, common
from stree_core.engine.rings.links import Groups, Links, count_once, description_length

LEAST_LEFT = 0.02  # of a picked group's surprise, so that those at the edge of chance keep an order
_SURPRISE, _EDGES, _WITHIN_REACH, _WIDTH, _ALL_EDGES = range(5)  # sums kept for each feature


class Weighed(NamedTuple):
    thickness: Floats  # per group and feature
    density: Floats  # per group: the share of its account-value pairs that are edges
    hold: Floats  # per entry of the groups' accounts: its surprise over a mean member's


def weigh_groups(links: Links, groups: Groups, picked: Mask) -> Weighed:
    """Thickness is surprise x focus x privacy x the square root of the number of accounts.

    Surprise: how unlikely a member's edges are by chance, in nats. A `picked` group's accounts
    were chosen to fit, so the cost of describing it is taken off; a crowd needs no choosing.
    Focus: how many of the group's values a member touches, of those that it had edges enough for.
    Where hubs are expected, it is of all that the member does, since hubs are used in passing.
    Privacy: the share of the values' edges that stay inside the group.
    """
    weighed = Weighed(
        np.zeros((groups.accounts.length, len(links.n_values))),
        np.zeros(groups.accounts.length),
        np.zeros(len(groups.accounts.items)),
    )
    _weigh(links, groups, picked, weighed)
    return weighed


@kernel
def _weigh(links: Links, groups: Groups, picked: Mask, weighed: Weighed) -> None:
    n_features = len(links.n_values)
    sums, counted = np.zeros((n_features, 5)), np.zeros(n_features, np.bool_)
    for group in range(len(picked)):
        members, shared = at(groups.accounts, group), at(groups.values, group)
        hold = weighed.hold[groups.accounts.starts[group] : groups.accounts.starts[group + 1]]
        weighed.density[group] = _add_up(links, members, shared, sums, hold)
        weight = weighed.thickness[group]
        for feature in range(n_features):
            privacy = sums[feature, _EDGES] / max(sums[feature, _ALL_EDGES], 1)
            focus = sums[feature, _EDGES] / max(sums[feature, _WITHIN_REACH], 1)
            weight[feature] = sums[feature, _SURPRISE] * privacy * focus
        count_once(weight, links.restating, counted)
        once = total = 0.0
        for feature in range(n_features):
            once += weight[feature] * counted[feature]
            total += weight[feature]
        left = _left_after_picking(links, len(members), sums, counted) if picked[group] else 1.0
        for feature in range(n_features):  # features that restate each other split the credit
            weight[feature] *= left * once / total / math.sqrt(len(members))


@kernel
def _add_up(links: Links, members: Codes, shared: Codes, sums: Floats, hold: Floats) -> float:
    """Fills `sums` and `hold`, and returns the density."""
    sums[:] = 0
    for value in shared:
        sums[links.feature[value], _WIDTH] += 1
        sums[links.feature[value], _ALL_EDGES] += links.crowd[value]
    surprise, edges = 0.0, 0
    for member, account in enumerate(members):
        for value in common(at(links.values_of, account), shared):
            feature = links.feature[value]
            nats = math.log1p(1 / (links.degree[account, feature] * links.reach[value]))
            sums[feature, _SURPRISE] += nats
            sums[feature, _EDGES] += 1
            hold[member] += nats
            edges += 1
        surprise += hold[member]
        for feature in range(len(sums)):
            most = math.inf if links.public[feature] else sums[feature, _WIDTH]
            sums[feature, _WITHIN_REACH] += min(links.degree[account, feature], most)
    for member in range(len(members)):
        hold[member] *= len(members) / surprise
    return edges / (len(members) * len(shared))


@kernel
def _left_after_picking(links: Links, size: int, sums: Floats, counted: Mask) -> float:
    """The share of the surprise that is left after naming the accounts, values and edges."""
    surprise, cost = 0.0, description_length(float(size), float(links.n_accounts))
    for feature in range(len(sums)):
        if counted[feature]:
            surprise += sums[feature, _SURPRISE]
            cost += description_length(sums[feature, _WIDTH], float(links.n_values[feature]))
            cost += description_length(sums[feature, _EDGES], sums[feature, _WIDTH] * size)
    return max(1 - cost / surprise, LEAST_LEFT)
