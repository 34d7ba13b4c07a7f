"""Where to look for blocks: the S-trees' maximal-shared paths, most surprising first."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from stree_core.engine.arrays import Codes, Floats, Longs, kernel, offsets
from stree_core.engine.baskets import UNIT
from stree_core.engine.graph import Graph, Lists
from stree_core.engine.rings.links import Links
from stree_core.engine.tree import Tree, build_tree

RAREST_FIRST = (2, 3, 5, 8, 12, 20)  # a tree for each: values with fewer accounts are left out
JITTER = 0.4
SEED_SIDE = 32  # a seed keeps at most this many accounts and values
MARGIN = -12.0


class Seeds(NamedTuple):
    accounts: Lists
    values: Lists
    surprise: Floats


def find_seeds(graph: Graph, links: Links) -> Seeds:
    """Paths of at least 2 x 2 that chance would not often make."""
    busy = np.maximum(graph.values_of.sizes(), 1)
    typical = links.degree.sum(axis=0) / np.maximum(np.count_nonzero(links.degree, axis=0), 1)
    account_rarity = -np.log(busy / busy.mean())
    value_rarity = -np.log(np.maximum(links.reach * typical[links.feature], 1e-12))
    found = []
    for flipped, order in _orders(graph):
        rarities = (value_rarity, account_rarity) if flipped else (account_rarity, value_rarity)
        f = np.round(rarities[1] * UNIT).astype(np.int64)
        tree = build_tree(graph.flipped() if flipped else graph, f, order)
        along, across, surprise = _surprising_paths(tree, rarities[0])
        found.append(Seeds(across, along, surprise) if flipped else Seeds(along, across, surprise))
    surprise = np.concatenate([seeds.surprise for seeds in found])
    best_first = np.argsort(-surprise, kind="stable")
    return Seeds(
        Lists.joined([seeds.accounts for seeds in found]).take(best_first),
        Lists.joined([seeds.values for seeds in found]).take(best_first),
        surprise[best_first],
    )


def _orders(graph: Graph) -> Iterator[tuple[bool, Codes]]:
    """The paper allows any consistent order, and each one lines up different groups."""
    busy, crowds = graph.values_of.sizes(), graph.accounts_of.sizes()
    yield False, _ordered(-busy, busy > 1)
    yield True, _ordered(-crowds, crowds > 1)
    rng = np.random.default_rng(0)
    for fewest in RAREST_FIRST:
        jittered = crowds * np.exp(JITTER * rng.standard_normal(len(crowds)))
        yield True, _ordered(jittered, crowds >= fewest)


def _ordered(keys: Longs | Floats, included: np.ndarray) -> Codes:
    codes = np.flatnonzero(included).astype(np.int32)
    return codes[np.argsort(keys[codes], kind="stable")]


def _surprising_paths(tree: Tree, rarity: Floats) -> tuple[Lists, Lists, Floats]:
    """The two sides of each path worth growing, and its surprise less the cost of naming it."""
    starts = tree.account_starts()
    along = _sum_along(tree.parent, tree.depth, tree.width, starts, tree.baskets.items, rarity)
    paths = np.flatnonzero((tree.depth > 1) & (tree.width > 1))
    depth, width = tree.depth[paths], tree.width[paths]
    cost = depth * np.log(len(rarity) / depth) + width * np.log(len(tree.basket_order) / width)
    surprise = along[paths] * width + tree.sus[paths] / UNIT * depth - cost
    paths = paths[surprise > MARGIN]
    return (
        _heads(tree.baskets.items, starts[paths], tree.depth[paths]),
        _heads(tree.basket_order, tree.first[paths], tree.width[paths]),
        surprise[surprise > MARGIN],
    )


def _heads(items: Codes, starts: Longs | Codes, sizes: Codes) -> Lists:
    sizes = np.minimum(sizes, SEED_SIDE)
    ends = offsets(sizes)
    return Lists(ends, items[np.repeat(starts - ends[:-1], sizes) + np.arange(ends[-1])])


@kernel
def _sum_along(
    parent: Codes, depth: Codes, width: Codes, starts: Longs, members: Codes, weights: Floats
) -> Floats:
    sums = np.zeros(len(parent))
    for path in range(1, len(parent)):
        if width[path] > 1:
            sums[path] = sums[parent[path]]
            for member in members[starts[path] + depth[parent[path]] : starts[path] + depth[path]]:
                sums[path] += weights[member]
    return sums
