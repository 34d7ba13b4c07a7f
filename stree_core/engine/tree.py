"""The S-tree (Ban and Duan, Algorithm 1), as flat arrays.

A run of nodes that hold the same baskets is stored once. Such a run ends at a leaf, branch or
narrow node, so the stored entries are exactly the paper's maximal-shared paths, and there are at
most two for each basket. Nothing recurses: one path can be millions of accounts deep.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from stree_core.engine.arrays import Codes, Longs, kernel
from stree_core.engine.baskets import f_scores, rank_accounts
from stree_core.engine.graph import Graph, Lists

PATH_KINDS = ("leaf", "narrow", "branch")  # by number of children: none, one, more


@dataclass(frozen=True, eq=False)
class Tree:
    """Arrays over the maximal-shared paths in preorder. Entry 0 is the root, which is no path."""

    parent: Codes
    depth: Codes  # accounts from the root to the end of the path
    span: Codes  # path p and its descendants are p .. p + span[p] - 1
    first: Codes  # the paper's tn is basket_order[first : first + width]
    width: Codes
    ending: Codes  # how many of those baskets, at the front, end here
    sus: Longs  # fixed-point
    basket_order: Codes
    baskets: Lists  # each value's accounts, in rank order

    @property
    def n_nodes(self) -> int:
        """The paper's |T|: nodes of the uncompressed tree, without the root."""
        return int((self.depth - self.depth[self.parent]).sum(dtype=np.int64))

    def accounts(self, path: int) -> Codes:
        return self.baskets.at(self.basket_order[self.first[path]])[: self.depth[path]]

    def values(self, path: int) -> Codes:
        return self.basket_order[self.first[path] : self.first[path] + self.width[path]]

    def kinds(self) -> NDArray[np.int8]:
        """Each path's index in `PATH_KINDS`."""
        children = np.bincount(self.parent[1:], minlength=len(self.parent))
        return np.minimum(children, 2).astype(np.int8)

    def account_starts(self) -> Longs:
        """Where each path's accounts start in `baskets.items`."""
        starts = np.zeros(len(self.parent), np.int64)
        starts[1:] = self.baskets.starts[self.basket_order[self.first[1:]]]
        return starts


def build_s_tree(graph: Graph, *, objects: bool) -> Tree:
    """The paper's tree: a basket for each value, its accounts ordered by g."""
    f = f_scores(graph.accounts_of.sizes(), graph.n_edges, objects=objects)
    return build_tree(graph, f, rank_accounts(graph, f))


def build_tree(graph: Graph, f: Longs, order: Codes) -> Tree:
    """The trie of baskets with their accounts in `order`; accounts not in it are left out.

    Linear in the edges. Baskets are never compared or sorted: accounts are taken one at a time,
    and each moves all its baskets one step down.
    """
    basket_starts = graph.accounts_of.starts
    parent, depth, width, end, members = _descend(*graph.values_of, basket_starts, order)
    parent, depth, span, first, width, ending, sus, basket_order = _lay_out(
        parent, depth, width, end, f
    )
    baskets = Lists(basket_starts, members)
    return Tree(parent, depth, span, first, width, ending, sus, basket_order, baskets)


@kernel
def _descend(
    starts: Longs, values: Codes, basket_starts: Longs, order: Codes
) -> tuple[Codes, Codes, Codes, Codes, Codes]:
    """Paths in the order they appear, the path where each basket ends, and the sorted baskets."""
    n_baskets = len(basket_starts) - 1
    parent = np.zeros(2 * n_baskets + 1, np.int32)
    depth = np.zeros_like(parent)
    width = np.zeros_like(parent)
    moving = np.zeros_like(parent)  # the current account's baskets that stand at each path
    target = np.zeros_like(parent)
    position = np.zeros(n_baskets, np.int32)
    members = np.zeros(basket_starts[-1], np.int32)
    n_paths = 1
    for account in order:
        own = values[starts[account] : starts[account + 1]]
        for basket in own:
            moving[position[basket]] += 1
        for basket in own:
            path = position[basket]
            if moving[path]:
                if moving[path] == width[path]:  # all of them move: the path grows longer
                    depth[path] += 1
                    target[path] = path
                else:
                    parent[n_paths] = path
                    depth[n_paths] = depth[path] + 1
                    width[n_paths] = moving[path]
                    target[path] = n_paths
                    n_paths += 1
                moving[path] = 0
            position[basket] = target[path]
            members[basket_starts[basket] + depth[target[path]] - 1] = account
    width[0] = n_baskets
    return parent[:n_paths], depth[:n_paths], width[:n_paths], position, members


@kernel
def _lay_out(
    parent: Codes, depth: Codes, width: Codes, end: Codes, f: Longs
) -> tuple[Codes, Codes, Codes, Codes, Codes, Codes, Longs, Codes]:
    """Renumber paths in preorder, and order baskets so that each path's are side by side."""
    n_paths = len(parent)
    span = np.ones(n_paths, np.int32)
    ending = np.zeros(n_paths, np.int32)
    sus = np.zeros(n_paths, np.int64)
    for basket in range(len(end)):
        ending[end[basket]] += 1
        sus[end[basket]] += f[basket]
    for path in range(n_paths - 1, 0, -1):
        span[parent[path]] += span[path]
        sus[parent[path]] += sus[path]

    number = np.zeros(n_paths, np.int32)
    first = np.zeros(n_paths, np.int32)
    used_paths = np.ones(n_paths, np.int32)
    used_baskets = ending.copy()
    old = np.zeros(n_paths, np.int32)
    for path in range(1, n_paths):
        above = parent[path]
        number[path] = number[above] + used_paths[above]
        first[path] = first[above] + used_baskets[above]
        used_paths[above] += span[path]
        used_baskets[above] += width[path]
        old[number[path]] = path

    order = np.empty(len(end), np.int32)
    free = first.copy()
    for basket in range(len(end)):
        order[free[end[basket]]] = basket
        free[end[basket]] += 1
    parent = number[parent[old]]
    return parent, depth[old], span[old], first[old], width[old], ending[old], sus[old], order
