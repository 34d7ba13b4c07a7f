"""Where to look for blocks: the S-trees' maximal-shared paths, most surprising first.

The paper allows any consistent order within baskets, and each order lines up different groups.
Busiest first, on either side, finds large ones. Rarest value first finds small ones, and sorts the
popular values of their camouflage to the end.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from stree_core.compiled import kernel
from stree_core.engine.arrays import Codes, Floats, Longs
from stree_core.engine.baskets import UNIT
from stree_core.engine.graph import Csr, Graph
from stree_core.engine.rings.links import Links
from stree_core.engine.tree import Tree, build_tree

JITTER = 0.4  # of ln(crowd), so that values of like size come in a different order in each tree
SEED_SIDE = 32  # a seed keeps at most this many of its accounts, and of its values
LEAST_SURPRISE = -12.0  # a seed need not pay its way: it is only a corner of its block


class Planting(NamedTuple):
    """One tree to take seeds from."""

    of_values: bool  # its paths run through values, and its baskets are accounts
    rarest_first: bool
    fewest: int  # what has fewer edges than this is left out of the baskets


PLANTINGS = (
    Planting(of_values=False, rarest_first=False, fewest=2),
    Planting(of_values=True, rarest_first=False, fewest=2),
    *(Planting(True, True, fewest) for fewest in (2, 3, 5, 8, 12, 20)),
)


class Seeds(NamedTuple):
    accounts: Csr
    values: Csr
    n_accounts: Longs  # before the limit on a seed's sides
    n_values: Longs
    surprise: Floats


class Side(NamedTuple):
    """The accounts or the values of a log."""

    rarity: Floats  # of each; an edge's surprise is its account's rarity plus its value's
    total: int


def find_seeds(links: Links, planting: Planting) -> Seeds:
    """Paths of at least 2 x 2 that chance would not often make."""
    graph, (along, across) = Graph(links.values_of, links.accounts_of), _sides(links)
    if planting.of_values:
        graph, along, across = graph.flipped(), across, along
    order = _order(graph.values_of.sizes(), planting)
    f = np.round(across.rarity * UNIT).astype(np.int64)
    seeds = surprising_paths(build_tree(graph, f, order, shared_only=True), along, across.total)
    if planting.of_values:
        return Seeds(seeds.values, seeds.accounts, seeds.n_values, seeds.n_accounts, seeds.surprise)
    return seeds


def best_first(found: Sequence[Seeds]) -> Seeds:
    accounts, values, *numbers = zip(*found, strict=True)
    n_accounts, n_values, surprise = map(np.concatenate, numbers)
    order = np.argsort(-surprise, kind="stable")
    sides = Csr.joined(accounts).take(order), Csr.joined(values).take(order)
    return Seeds(*sides, n_accounts[order], n_values[order], surprise[order])


def surprising_paths(tree: Tree, along: Side, n_baskets: int) -> Seeds:
    """Surprise is less the cost of naming the path. The tree's f must be its baskets' rarity."""
    starts, members = tree.account_starts(), tree.baskets.items
    rarity = _sum_along(tree.parent, tree.depth, starts, members, along.rarity)
    paths = np.flatnonzero((tree.depth > 1) & (tree.width > 1))
    depth, width = tree.depth[paths], tree.width[paths]
    cost = depth * np.log(along.total / depth) + width * np.log(n_baskets / width)
    surprise = rarity[paths] * width + tree.sus[paths] / UNIT * depth - cost
    worthy = surprise > LEAST_SURPRISE
    paths, depth, width = paths[worthy], depth[worthy], width[worthy]
    return Seeds(
        Csr.of_slices(members, starts[paths], np.minimum(depth, SEED_SIDE)),
        Csr.of_slices(tree.basket_order, tree.first[paths], np.minimum(width, SEED_SIDE)),
        depth.astype(np.int64),
        width.astype(np.int64),
        surprise[worthy],
    )


def _sides(links: Links) -> tuple[Side, Side]:
    busy = np.maximum(links.values_of.sizes(), 1)
    typical = links.degree.sum(axis=0) / np.maximum(np.count_nonzero(links.degree, axis=0), 1)
    by_chance = np.maximum(links.reach * typical[links.feature], 1e-12)
    return Side(-np.log(busy / busy.mean()), links.n_accounts), Side(
        -np.log(by_chance), len(links.feature)
    )


def _order(sizes: Longs, planting: Planting) -> Codes:
    codes = np.flatnonzero(sizes >= planting.fewest)
    keys = -sizes[codes]
    if planting.rarest_first:
        noise = np.random.default_rng(planting.fewest).standard_normal(len(codes))
        keys = ((np.log(sizes[codes]) + JITTER * noise) * 2**24).astype(np.int64)
    return np.sort(keys << 32 | codes).astype(np.int32)  # the cast leaves the codes


@kernel
def _sum_along(
    parent: Codes, depth: Codes, starts: Longs, members: Codes, rarity: Floats
) -> Floats:
    sums = np.zeros(len(parent))
    for path in range(1, len(parent)):
        sums[path] = sums[parent[path]]
        for member in members[starts[path] + depth[parent[path]] : starts[path] + depth[path]]:
            sums[path] += rarity[member]
    return sums
