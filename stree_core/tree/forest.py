"""Cutting an S-tree at a boundary, and the scores that follow (Ban and Duan, sections IV-B, V)."""

import math
from dataclasses import dataclass

import numpy as np

from stree_core.compiled import kernel, prefetch
from stree_core.tree.arrays import AHEAD, Codes, Longs, Mask, stable_order
from stree_core.tree.baskets import UNIT
from stree_core.tree.stree import Tree

# What is known of an account while credit is given lies in one row, and costs one trip to memory.
_BEST, _CURRENT, _BEST_AMOUNT, _AMOUNT = range(4)


@dataclass(frozen=True, eq=False)
class TreeCut:
    """What a boundary selects in one S-tree, and the scores that this gives its accounts."""

    selected: Mask  # per path: whether its nodes are in the paper's X_sus
    roots: Codes  # the paths that hold a thick enough node at the boundary's depth
    scores: Longs  # per account: its s-score, fixed-point


@dataclass(frozen=True, eq=False)
class Credit:
    """Which selected subtree gave each account most of its s-score."""

    subtree: Codes  # per account: an index into `roots`, or -1
    amount: Longs  # per account: what that subtree gave, fixed-point
    n_accounts: Codes  # per subtree: the accounts on and under its path
    n_edges: Longs  # per subtree: the edges of its baskets
    claim: Codes  # per path: the subtree that it counts for, or -1


def default_depth(tree: Tree) -> int:
    """The paper's depth, (E - T) / B, for E edges, T nodes and B baskets that are not empty."""
    return mean_depth(len(tree.baskets.items), tree.n_nodes, _count_baskets(tree))


def default_thickness(tree: Tree) -> float:
    """The paper's thickness: the sum of every node's sus, divided by the number of nodes."""
    nodes = (tree.depth - tree.depth[tree.parent]).astype(np.int64)
    whole, fraction = np.divmod(tree.sus, UNIT)  # apart, so that neither sum overflows
    return mean_thickness(int(whole @ nodes) * UNIT + int(fraction @ nodes), tree.n_nodes)


def tree_weight(tree: Tree) -> float:
    """The paper's weight of a tree: ln B, for its B baskets that are not empty."""
    return feature_weight(_count_baskets(tree))


def mean_depth(n_edges: int, n_nodes: int, n_baskets: int) -> int:
    """The mean length of a shared prefix, (E - T) / B, rounded up and at least 1."""
    return max(1, -(-(n_edges - n_nodes) // max(n_baskets, 1)))


def mean_thickness(total_sus: int, n_nodes: int) -> float:
    """The mean sus of a node, rounded up to fixed point, which selects the same nodes."""
    return -(-total_sus // max(n_nodes, 1)) / UNIT


def feature_weight(n_baskets: int) -> float:
    """A tree's weight in the forest: ln of its feature's number of values."""
    return math.log(max(n_baskets, 1))


def _count_baskets(tree: Tree) -> int:
    return len(tree.basket_order) - int(tree.ending[0])


def cut_tree(tree: Tree, depth: int, thickness: float, n_accounts: int) -> TreeCut:
    """Algorithm 5 and equation 5, in one pass over the paths and one over the selected nodes.

    A node at `depth` is selected if its sus is at least `thickness`, and so are the nodes above and
    below it. An account's s-score is the sum of the sus of its selected nodes. Here accounts 0 and
    1 share two values, and account 2 has one to itself:

    >>> from stree_core.tree.graph import build_graph
    >>> from stree_core.tree.stree import build_s_tree
    >>> graph = build_graph(np.int32([0, 0, 1, 1, 2]), np.int32([0, 1, 0, 1, 2]), 3, 3)
    >>> cut = cut_tree(build_s_tree(graph, objects=False), depth=2, thickness=1.0, n_accounts=3)
    >>> (cut.scores / UNIT).round(2).tolist()
    [2.2, 2.2, 0.0]
    """
    crosses = (tree.depth[tree.parent] < depth) & (tree.depth >= depth)
    roots = np.flatnonzero(crosses & (tree.sus >= thickness * UNIT)).astype(np.int32)
    selected = _select(tree.parent, tree.span, roots)
    scores = _s_scores(
        np.flatnonzero(selected),
        tree.parent,
        tree.depth,
        tree.sus,
        tree.account_starts(),
        tree.baskets.items,
        n_accounts,
    )
    return TreeCut(selected, roots, scores)


def credit_subtrees(tree: Tree, cut: TreeCut) -> Credit:
    """A node above the boundary can lead to several subtrees; it counts for the thickest.

    The cost is one sort of the subtrees and one pass over the selected nodes.
    """
    thickest_first = stable_order(-tree.sus[cut.roots])
    claim, paths = _claim_paths(cut.roots, thickest_first, tree.parent, tree.span)
    subtrees, above = claim[paths], tree.depth[tree.parent[paths]]
    accounts_above = tree.depth[tree.parent[cut.roots]]
    lengths = tree.depth[paths] - above
    inside = paths >= cut.roots[subtrees]
    n_edges = accounts_above.astype(np.int64) * tree.width[cut.roots]
    np.add.at(n_edges, subtrees, lengths.astype(np.int64) * tree.width[paths] * inside)
    tally = np.zeros((len(cut.scores), 4), np.int64)
    tally[:, [_BEST, _CURRENT]] = -1
    starts = tree.account_starts()[paths] + above
    n_accounts = accounts_above.copy()
    _credit(
        tree.baskets.items, starts, lengths, subtrees, tree.sus[paths], inside, tally, n_accounts
    )
    best, amount = tally[:, _BEST].astype(np.int32), tally[:, _BEST_AMOUNT].copy()
    return Credit(best, amount, n_accounts, n_edges, claim)


@kernel
def _select(parent: Codes, span: Codes, roots: Codes) -> Mask:
    selected = np.zeros(len(parent), np.bool_)
    for root in roots:
        selected[root : root + span[root]] = True
        above = parent[root]
        while above and not selected[above]:
            selected[above] = True
            above = parent[above]
    return selected


@kernel
def _s_scores(
    paths: Longs,
    parent: Codes,
    depth: Codes,
    sus: Longs,
    starts: Longs,
    members: Codes,
    n_accounts: int,
) -> Longs:
    scores = np.zeros(n_accounts, np.int64)
    for index, path in enumerate(paths):
        soon = paths[min(index + AHEAD, len(paths) - 1)]
        prefetch(members, starts[soon] + depth[parent[soon]])
        for account in members[starts[path] + depth[parent[path]] : starts[path] + depth[path]]:
            scores[account] += sus[path]
    return scores


@kernel
def _claim_paths(roots: Codes, order: Longs, parent: Codes, span: Codes) -> tuple[Codes, Codes]:
    """The subtree that each path counts for, and the paths in the order that they were claimed."""
    claim = np.full(len(parent), -1, np.int32)
    claimed, count = np.empty(len(parent), np.int32), 0
    for subtree in order:
        root = roots[subtree]
        path = root + span[root] - 1
        while path and claim[path] < 0:  # back through the subtree, then up its ancestors
            claim[path], claimed[count] = subtree, path
            count += 1
            path = path - 1 if path > root else parent[path]
    return claim, claimed[:count]


@kernel
def _credit(
    members: Codes,
    starts: Longs,
    lengths: Codes,
    subtrees: Codes,
    sus: Longs,
    inside: Mask,
    tally: Longs,
    n_accounts: Codes,
) -> None:
    """Give each path's sus to its accounts. A subtree's paths come one after another."""
    last = len(starts) - 1
    for path, subtree in enumerate(subtrees):
        prefetch(members, starts[min(path + AHEAD, last)])
        soon = min(path + AHEAD // 4, last)
        for account in members[starts[soon] : starts[soon] + min(lengths[soon], AHEAD)]:
            prefetch(tally, 4 * np.int64(account))
        end = starts[path] + lengths[path]
        for edge in range(starts[path], end):
            prefetch(tally, 4 * np.int64(members[min(edge + AHEAD, end - 1)]))
            account = members[edge]
            is_new = tally[account, _CURRENT] != subtree
            amount = sus[path] + (0 if is_new else tally[account, _AMOUNT])
            tally[account, _CURRENT], tally[account, _AMOUNT] = subtree, amount
            n_accounts[subtree] += is_new & inside[path]
            if amount > tally[account, _BEST_AMOUNT]:
                tally[account, _BEST], tally[account, _BEST_AMOUNT] = subtree, amount
