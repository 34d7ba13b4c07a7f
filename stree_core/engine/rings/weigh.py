"""How much a group shares: its thickness, and each feature's and each member's part in it."""

import math
from typing import NamedTuple

import numpy as np

from stree_core.engine.arrays import Codes, Floats, Mask, kernel
from stree_core.engine.graph import Lists
from stree_core.engine.rings.links import Groups, Links, count_once, crowd, naming_cost, values_of

LEAST_LEFT = (
    0.02  # of a picked group's surprise, so that groups at the edge of chance keep an order
)


class Weighed(NamedTuple):
    thickness: Floats  # per group and feature
    density: Floats  # per group: the share of its account-value pairs that are edges
    hold: Floats  # per entry of the groups' accounts: its weight over a mean member's


def weigh_groups(links: Links, groups: Groups, picked: Mask) -> Weighed:
    """Thickness is surprise x focus x privacy x the square root of the number of accounts.

    Surprise: how unlikely a member's edges are by chance, in nats. A `picked` group's accounts
    were chosen to fit, so the cost of naming one is taken off; a crowd needs no choosing.
    Focus: how many of the group's values a member touches, of those it could have touched.
    Privacy: the share of the values' edges that stay inside the group.
    """
    return Weighed(*_weigh(links, groups.accounts, groups.values, picked))


@kernel
def _weigh(
    links: Links, members: Lists, shared: Lists, picked: Mask
) -> tuple[Floats, Floats, Floats]:
    n_groups, n_features = len(members.starts) - 1, len(links.n_values)
    thickness, density = np.zeros((n_groups, n_features)), np.zeros(n_groups)
    hold = np.zeros(len(members.items))
    group_of = np.full(len(links.feature), -1, np.int32)
    surprise, edges, reachable, width, total = np.zeros((5, n_features))
    for group in range(n_groups):
        first, last = members.starts[group], members.starts[group + 1]
        own, size = shared.items[shared.starts[group] : shared.starts[group + 1]], last - first
        surprise[:] = edges[:] = reachable[:] = width[:] = total[:] = 0
        for value in own:
            group_of[value] = group
            width[links.feature[value]] += 1
            total[links.feature[value]] += crowd(links, value)
        for entry in range(first, last):
            account = members.items[entry]
            for value in _touched(links, account, own, group_of, group):
                feature = links.feature[value]
                nats = math.log1p(1 / (links.degree[account, feature] * links.reach[value]))
                surprise[feature] += nats
                edges[feature] += 1
                hold[entry] += nats
            for feature in range(n_features):
                reachable[feature] += min(links.degree[account, feature], width[feature])
        hold[first:last] *= size / surprise.sum()
        density[group] = edges.sum() / (size * len(own))

        weight = surprise * edges / np.maximum(total, 1) * edges / np.maximum(reachable, 1)
        counted = count_once(weight, links.restating)
        # Features that restate each other count once, and split the credit.
        scale = (weight * counted).sum() / weight.sum() / math.sqrt(size)
        if picked[group]:
            cost = _cost_of_picking(links, size, width * counted, edges * counted)
            scale *= max(1 - cost / (surprise * counted).sum(), LEAST_LEFT)
        thickness[group] = weight * scale
    return thickness, density, hold


@kernel
def _cost_of_picking(links: Links, size: int, width: Floats, edges: Floats) -> float:
    """Naming the accounts, the values, and which of their pairs are edges."""
    cost = naming_cost(size, len(links.degree))
    for feature in range(len(width)):
        cost += naming_cost(int(width[feature]), links.n_values[feature])
        cost += naming_cost(int(edges[feature]), int(width[feature]) * size)
    return cost


@kernel
def _touched(links: Links, account: int, own: Codes, group_of: Codes, group: int) -> Codes:
    """The group's values that the account touches, found from whichever list is shorter."""
    theirs = values_of(links, account)
    if len(theirs) < 16 * len(own):
        return theirs[group_of[theirs] == group]
    return own[theirs[np.minimum(np.searchsorted(theirs, own), len(theirs) - 1)] == own]
