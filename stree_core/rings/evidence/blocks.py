"""Links through several values: how much more a block shares than a taste would explain.

A member's *surprise* is how unlikely its edges to the block are, less what it takes to describe
them. Honest communities have surprise too, and four things tell a ring from them:

- Focus: of the block's values that a member had edges enough for, the share that it touches. Where
  strangers share values, it is the share of all that the member does.
- Privacy: the share of the values' edges that stay inside the block.
- Fringe: an account is in a ring or out of it, but shares a taste by degrees. So outsiders who hold
  half as much as a member count against the block.
- Contrast: a ring stands out from the others. If a block's members and fringe also make most of
  the feature's other edges, they are the population, and its values are what everyone has.
"""

from collections.abc import Sequence

import numpy as np

from stree_core.compiled import kernel
from stree_core.rings.groups import BOUNDARY, Groups, tally_edges
from stree_core.rings.links import Layer, Links, description_lengths
from stree_core.rings.thickness import automatic_thickness
from stree_core.tree.arrays import Codes, Floats, Longs

LEAST_LEFT = 0.02  # of a block's surprise, so that those at the edge of chance keep an order
CAMOUFLAGED = 0.35  # of a member's edges: the least that a ring keeps for itself, unless hijacked
FRINGE_WEIGHT = 4.0
POPULATION = (0.4, 0.6)  # the share of a feature's other edges, over which contrast fades


def block_evidence(links: Links, layers: Sequence[Layer], blocks: Groups, fringe: Longs) -> Floats:
    """Return the evidence in nats, with the shape (blocks, features). `fringe` is `count_fringe`'s.

    For a block of k accounts, let m be a mean member's surprise, times focus, privacy and
    contrast, and reduced for the fringe and for what the members do elsewhere. The evidence is
    `BOUNDARY` * k * (m / t)^2, where t is the automatic thickness. The cost follows the edges of
    the blocks' accounts and values.

    Ten of 500 accounts have the same five objects. The block is worth less if ten outsiders have
    three of them:

    >>> from stree_core.tree.graph import Csr, build_graph
    >>> from stree_core.rings.links import link_layers
    >>> edges = np.eye(500, dtype=bool)
    >>> edges[:10] = np.arange(500) < 5
    >>> block = Groups(Csr.of([range(10)]), Csr.of([range(5)]))
    >>> def evidence():
    ...     graph = build_graph(*np.int32(edges.nonzero()), 500, 500)
    ...     layers = [Layer(graph, "object")]
    ...     links = link_layers(layers, graph, np.zeros((1, 1), bool))
    ...     return round(block_evidence(links, layers, block, count_fringe(links, block)).item(), 1)
    >>> evidence()
    22.1
    >>> edges[10:20, :3] = True
    >>> evidence()
    0.2
    """
    tally, sizes = tally_edges(links, blocks), blocks.accounts.sizes()
    values, shape = blocks.values.items, (len(sizes), len(layers))
    cell = blocks.values.owners() * np.int64(shape[1]) + links.feature[values]

    def summed(per_value: Floats | Longs | None) -> Floats:
        return np.bincount(cell, per_value, shape[0] * shape[1]).reshape(shape).astype(np.float64)

    width, edges = summed(None), summed(tally.members)
    surprise = summed(tally.value_surprise * _first_of_occasion(links, layers, blocks))
    activity, within_reach, owner = np.zeros(shape), np.zeros(shape), blocks.accounts.owners()
    for feature, layer in enumerate(layers):
        most = np.inf if layer.public else width[owner, feature]
        degree = links.degree[blocks.accounts.items, feature]
        activity[:, feature] = np.bincount(owner, degree, len(sizes))
        within_reach[:, feature] = np.bincount(owner, np.minimum(degree, most), len(sizes))
    on_values = summed(links.crowd[values])
    focus, privacy = edges / within_reach.clip(1), edges / on_values.clip(1)
    elsewhere = (activity - edges) * (1 + fringe / sizes)[:, None]  # the fringe taken to be as busy
    contrast = np.interp(elsewhere / (links.n_edges - on_values).clip(1), POPULATION, (1, 0))
    cost = description_lengths(width, links.n_values)
    cost += description_lengths(edges, width * sizes[:, None])
    cost_of_block = cost.sum(axis=1) + description_lengths(sizes, links.n_accounts)
    left = np.maximum(1 - cost_of_block / surprise.sum(axis=1), LEAST_LEFT)
    parts = surprise * focus * privacy * contrast * (left / sizes)[:, None]
    devotion = np.minimum(edges.sum(axis=1) / activity.sum(axis=1) / CAMOUFLAGED, 1)
    parts *= (devotion / (1 + FRINGE_WEIGHT * fringe / sizes))[:, None]
    scale = BOUNDARY / automatic_thickness(links.n_accounts) ** 2
    return np.asarray(parts * (parts.sum(axis=1) * sizes * scale)[:, None])


def _first_of_occasion(links: Links, layers: Sequence[Layer], blocks: Groups) -> Floats:
    """Per entry of the values: the share of its surprise that counts.

    Who does much in one sitting meets everyone else who is active then. So after a block's first
    value in a window of time, each further one is weighed among that window's values alone.
    """
    counted, first = np.ones(len(blocks.values.items)), 0
    for feature, layer in enumerate(layers):
        entries = np.flatnonzero(links.feature[blocks.values.items] == feature)
        if layer.occasion is not None and len(entries):
            values = blocks.values.items[entries]
            occasion = layer.occasion[values - first]
            traffic = layer.traffic()[occasion]
            sitting = blocks.values.owners()[entries].astype(np.int64) << 32 | occasion
            _, which, together = np.unique(sitting, return_inverse=True, return_counts=True)
            busy = (
                np.add.reduceat(
                    links.degree[blocks.accounts.items, feature], blocks.accounts.starts[:-1]
                )
                / blocks.accounts.sizes()
            )
            degree = busy[sitting >> 32]
            within = np.log1p(traffic / (degree * links.crowd[values]))
            overall = np.log1p(1 / (degree * links.reach[values]))
            counted[entries] = (1 + (together[which] - 1) * within / overall) / together[which]
        first += layer.graph.n_values
    return counted


def count_fringe(links: Links, blocks: Groups) -> Longs:
    """Per block: the outsiders with two or more of its values, and half as many as a member."""
    sizes = blocks.accounts.sizes()
    edges = np.bincount(blocks.accounts.owners(), tally_edges(links, blocks).touched, len(sizes))
    held = edges / sizes.clip(1)
    counts, hits = np.zeros(len(held), np.int64), np.zeros(len(links.degree), np.int32)
    least = np.maximum(np.ceil(held / 2), 2).astype(np.int32)
    _count_fringe(*blocks.accounts, *blocks.values, *links.accounts_of, least, hits, counts)
    return counts


@kernel
def _count_fringe(
    member_starts: Longs,
    members: Codes,
    shared_starts: Longs,
    shared: Codes,
    starts: Longs,
    accounts: Codes,
    least: Codes,
    hits: Codes,
    counts: Longs,
) -> None:
    for block in range(len(least)):
        for account in members[member_starts[block] : member_starts[block + 1]]:
            hits[account] = least[block]
        for value in shared[shared_starts[block] : shared_starts[block + 1]]:
            for account in accounts[starts[value] : starts[value + 1]]:
                hits[account] += 1
                counts[block] += hits[account] == least[block]
        for value in shared[shared_starts[block] : shared_starts[block + 1]]:
            for account in accounts[starts[value] : starts[value + 1]]:
                hits[account] = 0
