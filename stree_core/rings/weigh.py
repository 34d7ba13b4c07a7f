"""A ring's thickness, shared out among its features, its kinds of evidence and its members."""

from typing import NamedTuple

import numpy as np

from stree_core.rings.groups import Candidates, Tally
from stree_core.rings.links import Links
from stree_core.tree.arrays import Floats, Mask
from stree_core.tree.graph import Csr

LEAST_HOLD = 0.1  # of a member that shares none of its ring's values


class Weighed(NamedTuple):
    """Each ring's thickness, split in two ways, and how firmly it holds each of its members."""

    thickness: Floats  # per group and feature, and last for what rests on no feature
    kinds: Floats  # per group and kind of evidence; a row adds up to the same as in `thickness`
    density: Floats  # per group: the share of its account-value pairs that are edges
    hold: Floats  # per entry of the groups' accounts: how firmly it belongs, from 0 to 1


def weigh_rings(links: Links, rings: Candidates, tally: Tally, thickness: Floats) -> Weighed:
    """Share out each ring's thickness among its features and its kinds of evidence.

    Features get credit by the surprise of the ring's edges to their values, as far as those values
    are the ring's alone. So time and traits count for the features that led to the ring, and
    switching a feature off takes its rings away.

    `thickness` has a number for each ring. The cost is linear in the rings' members and values.
    Here a ring with a thickness of 10 has three times as much evidence from links as from time:

    >>> from stree_core.tree.graph import build_graph
    >>> from stree_core.rings.groups import Groups, tally_edges
    >>> from stree_core.rings.links import Layer, link_layers
    >>> graph = build_graph(np.int32([0, 1, 2]), np.int32([0, 0, 0]), 3, 1)
    >>> links = link_layers([Layer(graph, "resource")], graph, np.zeros((1, 1), bool))
    >>> ring = Candidates.of(Groups.of_crowds(graph, np.array([0]), 0), links=6.0, time=2.0)
    >>> weighed = weigh_rings(links, ring, tally_edges(links, ring.groups), np.array([10.0]))
    >>> weighed.thickness.round(1).tolist(), weighed.kinds.tolist()
    ([[10.0, 0.0]], [[7.5, 2.5, 0.0]])
    """
    accounts, values = rings.groups
    shape = (accounts.length, len(links.n_values) + 1)
    cell = values.owners() * np.int64(shape[1]) + links.feature[values.items]
    worth = tally.value_surprise * tally.members / links.crowd[values.items]
    credit = np.bincount(cell, worth, shape[0] * shape[1]).reshape(shape).astype(np.float64)
    credit[~credit.any(axis=1), -1] = 1

    sizes = accounts.sizes()
    edges = np.bincount(accounts.owners(), tally.touched, len(sizes))
    return Weighed(
        credit * (thickness / credit.sum(axis=1))[:, None],
        rings.scaled_to(thickness).nats,
        edges / np.maximum(sizes * values.sizes(), 1),
        _hold(links, accounts, tally, credit[:, :-1] > 0),
    )


def _hold(links: Links, members: Csr, tally: Tally, uses_feature: Mask) -> Floats:
    """A member's surprise over a mean member's, times the root of its devotion: the share of its
    values, of the ring's features, that are the ring's. Busy accounts brush against everything."""
    ring, sizes = members.owners(), members.sizes()
    mean = (np.bincount(ring, tally.account_surprise, len(sizes)) / sizes)[ring]
    degree = np.zeros(len(ring))
    for feature, is_used in enumerate(uses_feature.T):
        degree += links.degree[members.items, feature] * is_used[ring]
    hold = np.minimum(tally.account_surprise / np.maximum(mean, 1e-300), 1)
    hold *= np.sqrt(tally.touched / degree.clip(1))
    return np.where(mean > 0, np.maximum(hold, LEAST_HOLD), 1.0)
