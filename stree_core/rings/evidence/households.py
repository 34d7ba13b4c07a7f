"""The honest reading of a small group: a household, which shares things and is alike.

Chance is the wrong null model for a family that signs up from one sofa on one evening. So a group
on resources is also judged against this log's households, and has the lesser of the two evidences.
Against households, it scores for its size, for sharing what they seldom share, and for being closer
in time and traits than they are. As it outgrows a household, its full evidence returns.
"""

import numpy as np

from stree_core.rings.groups import Candidates, tally_edges
from stree_core.rings.null.background import Background, shares_between
from stree_core.rings.null.model import NullModel
from stree_core.rings.null.sizes import LEAST_RATIO
from stree_core.rings.rows import TIME, Rows
from stree_core.rings.sharing import HOUSEHOLD
from stree_core.tree.arrays import Codes, Floats
from stree_core.tree.graph import Csr

_MEMBERS_COMPARED = 8


def beyond_households(null: NullModel, rings: Candidates) -> Floats:
    """Each ring's evidence, once a household has been allowed for.

    The result has a number of nats for each ring, and is never above the ring's evidence. Only a
    few members of each ring are compared, so the cost is linear in the rings' members and values.

    Four accounts on one device lose a claimed 20 nats in a log where households of four are common:

    >>> from stree_core.tree.graph import build_graph
    >>> from stree_core.rings.groups import Groups
    >>> from stree_core.rings.links import Layer
    >>> from stree_core.rings.null.model import fit_null
    >>> sizes = np.repeat([4, 3, 2, 1], [10, 20, 40, 860])
    >>> devices = np.arange(len(sizes), dtype=np.int32).repeat(sizes)
    >>> graph = build_graph(np.arange(1040, dtype=np.int32), devices, 1040, len(sizes))
    >>> null = fit_null([Layer(graph, "resource")], 1040, None)
    >>> ring = Candidates.of(Groups.of_crowds(graph, np.array([0]), 0), links=20.0)
    >>> beyond_households(null, ring).round().tolist()
    [-3.0]
    """
    links, layers, dependencies = null.links, null.features, null.dependencies
    evidence, sizes = rings.evidence, rings.groups.accounts.sizes()
    judged = np.flatnonzero(evidence > 0)
    groups = rings.groups.take(judged)
    tally, cells = (
        tally_edges(links, groups),
        (groups.values.owners(), links.feature[groups.values.items]),
    )
    largest = np.zeros((len(judged), len(layers)), np.int64)
    held = np.zeros(largest.shape)
    np.maximum.at(largest, cells, tally.members)
    np.add.at(held, cells, (tally.members - 1).clip(0))
    size = sizes[judged]
    held /= (size - 1).clip(1)[:, None]

    by_anchor, by_size = np.full(len(size), -np.inf), np.full(len(size), np.inf)
    for anchor, fitted in enumerate(layers):
        on = np.flatnonzero(largest[:, anchor] > 1)
        if fitted.layer.kind != "object":
            further = np.maximum(held[on] - (np.arange(len(layers)) == anchor), 0)
            rarity = -np.log(dependencies.households[anchor])
            sharing = (np.minimum(further, np.log2(1 + further)) * rarity).sum(axis=1)
            unusual = fitted.sizes.surprise(largest[on, anchor]) + _as_one_test(sharing)
            by_anchor[on] = np.maximum(by_anchor[on], unusual)
            outgrown = (size[on] - HOUSEHOLD).clip(0) * -np.log(LEAST_RATIO)
            as_large = fitted.sizes.surprise(size[on].clip(max=HOUSEHOLD)) + outgrown
            by_size[on] = np.minimum(by_size[on], as_large)
    as_household = np.maximum(by_anchor, by_size)
    as_household += _closeness(null.rows, null.newcomers, groups.accounts, dependencies.pairs)
    as_household += evidence[judged] * (np.maximum(size - HOUSEHOLD, 0) / size) ** 2
    evidence[judged] = np.minimum(evidence[judged], as_household)
    return evidence


def _closeness(
    rows: Rows, background: Background, groups: Csr, households: tuple[Codes, Codes]
) -> Floats:
    """Per group: -ln of the share of households that are as close in time and in traits."""

    def nearness(one: Codes, other: Codes) -> Floats:
        nats = -np.log(shares_between(rows, background, rows.first[one], rows.first[other]))
        nats *= background.weights
        return np.array([nats[:, TIME], nats[:, TIME + 1 :].sum(axis=1)])

    members = groups.thinned(_MEMBERS_COMPARED)
    following = np.arange(1, len(members.items) + 1)
    following[members.starts[1:] - 1] = members.starts[:-1]
    pairs, total = nearness(members.items, members.items[following]), np.zeros(groups.length)
    for usual, found in zip(np.sort(nearness(*households)), pairs, strict=True):
        mean = np.bincount(members.owners(), found, groups.length) / members.sizes()
        as_close = len(usual) - np.searchsorted(usual, mean - 1e-9)
        total -= np.log((as_close + 1) / (len(usual) + 1))
    return _as_one_test(total)


def _as_one_test(nats: Floats) -> Floats:
    """Fisher's correction for adding the surprises of two tests."""
    return np.asarray(nats - np.log1p(nats))
