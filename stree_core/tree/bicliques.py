"""Every maximal half-isolated biclique, in linear time (Ban and Duan, Algorithms 2-4).

The baskets that end on one path of the S-tree form a biclique whose values touch no other account.
The tree of the flipped graph gives those whose accounts touch no other value.

The merge departs from Algorithm 4, which as printed removes both copies of a fully isolated
biclique. A biclique from one tree can only lie inside one from the other tree that has the same
set on its path side, so one look-up settles it, and of two equal copies one is kept.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from stree_core.compiled import kernel
from stree_core.tree.arrays import Codes, Longs
from stree_core.tree.graph import Graph
from stree_core.tree.stree import Tree, build_s_tree

ISOLATED_SIDES = ("values", "accounts", "both")
_VALUES, _ACCOUNTS, _BOTH = range(3)


@dataclass(frozen=True, eq=False)
class Bicliques:
    """Arrays over the bicliques, those with the most edges first."""

    n_accounts: Codes
    n_values: Codes
    isolated: NDArray[np.int8]  # an index into `ISOLATED_SIDES`
    path: Longs
    value_tree: Tree
    account_tree: Tree

    def members(self, index: int) -> tuple[Codes, Codes]:
        """The accounts and the values of one biclique, each ascending."""
        flipped = self.isolated[index] == _ACCOUNTS
        tree, path = self.account_tree if flipped else self.value_tree, self.path[index]
        along, ending = np.sort(tree.accounts(path)), tree.values(path)[: tree.ending[path]]
        return (ending, along) if flipped else (along, ending)


def find_bicliques(graph: Graph) -> Bicliques:
    """List the bicliques of Definitions 4 and 5. Any order of accounts gives the same ones.

    Here accounts 0 and 1 have values 0 and 1 and nothing else, and account 2 has only value 1:

    >>> from stree_core.tree.graph import build_graph
    >>> graph = build_graph(np.int32([0, 0, 1, 1, 2]), np.int32([0, 1, 0, 1, 1]), 3, 2)
    >>> found = find_bicliques(graph)
    >>> [[side.tolist() for side in found.members(k)] for k in range(len(found.path))]
    [[[0, 1], [0, 1]], [[0, 1, 2], [1]]]
    """
    value_tree = build_s_tree(graph, objects=False)
    account_tree = build_s_tree(graph.flipped(), objects=False)
    value_paths, equal = _unabsorbed(value_tree, account_tree)
    account_paths, copies = _unabsorbed(account_tree, value_tree)
    account_paths = account_paths[~copies]

    n_accounts = np.r_[value_tree.depth[value_paths], account_tree.ending[account_paths]]
    n_values = np.r_[value_tree.ending[value_paths], account_tree.depth[account_paths]]
    isolated = np.r_[np.where(equal, _BOTH, _VALUES), np.full(len(account_paths), _ACCOUNTS)]
    order = np.lexsort((-n_accounts, -n_accounts.astype(np.int64) * n_values))
    return Bicliques(
        n_accounts[order],
        n_values[order],
        isolated[order].astype(np.int8),
        np.r_[value_paths, account_paths][order],
        value_tree,
        account_tree,
    )


def _unabsorbed(tree: Tree, other: Tree) -> tuple[Longs, NDArray[np.bool_]]:
    """Paths whose biclique lies inside no larger one of `other`, and which have a copy there."""
    end = np.empty(len(other.basket_order), np.int32)
    end[other.basket_order] = np.repeat(np.arange(len(other.ending)), other.ending)
    paths = np.flatnonzero(tree.ending[1:]) + 1
    twin = _common_end(tree.account_starts()[paths], tree.depth[paths], tree.baskets.items, end)
    kept = other.depth[twin] <= tree.ending[paths]
    return paths[kept], twin[kept] > 0


@kernel
def _common_end(starts: Longs, depths: Codes, members: Codes, end: Codes) -> Codes:
    """For each path, where all its members end in the other tree; the root if they differ."""
    common = np.zeros(len(starts), np.int32)
    for path in range(len(starts)):
        common[path] = end[members[starts[path]]]
        for member in members[starts[path] : starts[path] + depths[path]]:
            if end[member] != common[path]:
                common[path] = 0
                break
    return common
