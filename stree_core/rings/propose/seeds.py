"""Where to look for blocks: the S-trees' maximal-shared paths, most surprising first.

The paper allows any consistent order within baskets, and each order lines up different groups.
Busiest first, on either side, finds large ones. Rarest value first finds small ones, and sorts the
popular values of their camouflage to the end.
"""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from stree_core.compiled import kernel
from stree_core.rings.links import Links
from stree_core.rings.null.layers import COMMONPLACE
from stree_core.threads import side_by_side
from stree_core.tree.arrays import Codes, Floats, Longs, hashed
from stree_core.tree.baskets import UNIT
from stree_core.tree.graph import Csr, Graph
from stree_core.tree.stree import Tree, build_tree

JITTER = 0.4  # of ln(crowd), so that values of like size come in a different order in each tree
SEED_SIDE = 32  # a seed keeps at most this many of its accounts, and of its values
ONE_TREE_AT_A_TIME = 30_000_000  # edges, from which memory is dearer than time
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
    """Small bicliques to grow blocks from. Each field has an entry for each seed."""

    accounts: Csr
    values: Csr
    n_accounts: Longs  # before the limit on a seed's sides
    n_values: Longs
    surprise: Floats

    @classmethod
    def joined(cls, parts: Sequence["Seeds"]) -> "Seeds":
        """The seeds of all the parts, most surprising first."""
        accounts, values, *numbers = zip(*parts, strict=True)
        seeds = cls(Csr.joined(accounts), Csr.joined(values), *map(np.concatenate, numbers))
        return seeds.take(np.argsort(-seeds.surprise, kind="stable"))

    def take(self, indices: Codes | Longs) -> "Seeds":
        numbers = self.n_accounts[indices], self.n_values[indices], self.surprise[indices]
        return Seeds(self.accounts.take(indices), self.values.take(indices), *numbers)


class Side(NamedTuple):
    """The accounts or the values of a log that the trees are built on."""

    codes: Codes  # in the whole log
    edges: Codes  # of each, in the whole log
    rarity: Floats  # of each; an edge's surprise is its account's rarity plus its value's
    total: int


def find_seeds(
    links: Links,
    shared: Longs,
    plantings: Sequence[Planting] = PLANTINGS,
    codes: tuple[Codes, Codes] | None = None,
) -> Seeds:
    """Paths of at least 2 x 2, on the values `shared`, that chance would not often make.

    A path is a biclique: each of its accounts has each of its values. Its surprise is the sum over
    those edges of -ln of their expected number, less about its description length. The cost is one
    tree for each of the `plantings`, and several trees can give the same seed. If `links` holds a
    part of a log, `codes` has its accounts' and its values' in that log, and so do the seeds.

    >>> from stree_core.tree.graph import build_graph
    >>> from stree_core.rings.links import Layer, link_layers
    >>> edges = np.eye(500, dtype=bool)
    >>> edges[:6] = np.arange(500) < 4
    >>> graph = build_graph(*np.int32(edges.nonzero()), 500, 500)
    >>> links = link_layers([Layer(graph, "object")], graph, np.zeros((1, 1), bool))
    >>> seeds = find_seeds(links, shared=np.arange(4))
    >>> sorted(seeds.accounts.at(0).tolist()), sorted(seeds.values.at(0).tolist())
    ([0, 1, 2, 3, 4, 5], [0, 1, 2, 3])
    """
    graph, accounts, values = _core(links, shared)
    sides = _sides(links, accounts, values, codes)
    each = side_by_side if graph.n_edges < ONE_TREE_AT_A_TIME else map
    return Seeds.joined(list(each(partial(_plant, graph, sides), plantings)))


def _core(links: Links, shared: Longs) -> tuple[Graph, Codes, Codes]:
    """The shared values and the accounts with two of them, unless that copy saves too little."""
    n_accounts, n_edges = len(links.degree), len(links.values_of.items)
    drops_many = np.count_nonzero(links.crowd > 1) - len(shared) >= COMMONPLACE
    saves_time = drops_many and n_edges < ONE_TREE_AT_A_TIME
    if 2 * links.crowd[shared].sum() > n_edges and not saves_time:
        accounts, values = (np.arange(n, dtype=np.int32) for n in (n_accounts, len(links.crowd)))
        return Graph(links.values_of, links.accounts_of), accounts, values
    values_of = links.accounts_of.take(shared).transposed(n_accounts)
    accounts = np.flatnonzero(values_of.sizes() > 1).astype(np.int32)
    values_of = values_of.take(accounts)
    return Graph(values_of, values_of.transposed(len(shared))), accounts, shared.astype(np.int32)


def _plant(graph: Graph, sides: tuple[Side, Side], planting: Planting) -> Seeds:
    along, across = sides[::-1] if planting.of_values else sides
    f = np.round(across.rarity * UNIT).astype(np.int64)
    graph = graph.flipped() if planting.of_values else graph
    tree = build_tree(graph, f, basket_order(along.edges, along.codes, planting), shared_only=True)
    seeds = surprising_paths(tree, along, across)
    if planting.of_values:
        return Seeds(seeds.values, seeds.accounts, seeds.n_values, seeds.n_accounts, seeds.surprise)
    return seeds


def surprising_paths(tree: Tree, along: Side, across: Side) -> Seeds:
    """Surprise is less the path's description length. The tree's f must be its baskets' rarity."""
    starts, members = tree.account_starts(), tree.baskets.items
    rarity = _sum_along(tree.parent, tree.depth, starts, members, along.rarity)
    paths = np.flatnonzero((tree.depth > 1) & (tree.width > 1))
    depth, width = tree.depth[paths], tree.width[paths]
    cost = depth * np.log(along.total / depth) + width * np.log(across.total / width)
    surprise = rarity[paths] * width + tree.sus[paths] / UNIT * depth - cost
    worthy = surprise > LEAST_SURPRISE
    paths, depth, width = paths[worthy], depth[worthy], width[worthy]
    on_path = Csr.of_slices(members, starts[paths], np.minimum(depth, SEED_SIDE))
    baskets = Csr.of_slices(tree.basket_order, tree.first[paths], np.minimum(width, SEED_SIDE))
    return Seeds(
        Csr(on_path.starts, along.codes[on_path.items]),
        Csr(baskets.starts, across.codes[baskets.items]),
        depth.astype(np.int64),
        width.astype(np.int64),
        surprise[worthy],
    )


def _sides(
    links: Links, accounts: Codes, values: Codes, codes: tuple[Codes, Codes] | None
) -> tuple[Side, Side]:
    busy = links.degree.sum(axis=1, dtype=np.int32)[accounts].clip(1)
    mean = max(links.n_edges.sum() / max(links.n_accounts, 1), 1)
    typical = links.n_edges / links.n_holders.clip(1)
    by_chance = np.maximum(links.reach[values] * typical[links.feature[values]], 1e-12)
    crowd = links.crowd[values].astype(np.int32)
    if codes:
        accounts, values = codes[0][accounts], codes[1][values]
    return (
        Side(accounts, busy, -np.log(busy / mean), links.n_accounts),
        Side(values, crowd, -np.log(by_chance), int(links.n_values.sum())),
    )


def basket_order(edges: Codes | Longs, codes: Codes, planting: Planting) -> Codes:
    """The places of the items that the planting's baskets hold, in the order that they have there.

    An item's turn follows from its number of `edges` and its code, so every part of a log agrees.
    """
    places = np.flatnonzero(edges >= planting.fewest)
    keys = -edges[places].astype(np.int64)
    if planting.rarest_first:
        uniform = ((hashed(codes[places], planting.fewest) >> 11) + 0.5) / 2**52
        noise = np.log(uniform / (1 - uniform)) * np.sqrt(3) / np.pi  # logistic, of variance 1
        keys = ((np.log(edges[places]) + JITTER * noise) * 2**24).astype(np.int64)
    return np.sort(keys << 32 | places).astype(np.int32)  # the cast leaves the places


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
