"""Cutting an S-tree at a boundary, and the scores that follow (Ban and Duan, sections IV-B, V)."""

import math
from dataclasses import dataclass

import numpy as np

from stree_core.compiled import kernel
from stree_core.engine.arrays import Codes, Longs, Mask
from stree_core.engine.baskets import UNIT
from stree_core.engine.tree import Tree


@dataclass(frozen=True, eq=False)
class TreeCut:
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
    return mean_depth(len(tree.baskets.items), tree.n_nodes, _count_baskets(tree))


def default_thickness(tree: Tree) -> float:
    nodes = (tree.depth - tree.depth[tree.parent]).astype(np.int64)
    whole, fraction = np.divmod(tree.sus, UNIT)  # apart, so that neither sum overflows
    return mean_thickness(int(whole @ nodes) * UNIT + int(fraction @ nodes), tree.n_nodes)


def tree_weight(tree: Tree) -> float:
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

    >>> from stree_core.engine.graph import build_graph
    >>> from stree_core.engine.tree import build_s_tree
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
    """A node above the boundary can lead to several subtrees; it counts for the thickest."""
    thickest_first = np.argsort(-tree.sus[cut.roots], kind="stable")
    return Credit(
        *_credit(
            cut.roots,
            thickest_first,
            tree.parent,
            tree.depth,
            tree.span,
            tree.width,
            tree.sus,
            tree.account_starts(),
            tree.baskets.items,
            np.empty((len(cut.scores), 4), np.int64),
        )
    )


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
    for path in paths:
        for account in members[starts[path] + depth[parent[path]] : starts[path] + depth[path]]:
            scores[account] += sus[path]
    return scores


@kernel
def _credit(
    roots: Codes,
    order: Longs,
    parent: Codes,
    depth: Codes,
    span: Codes,
    width: Codes,
    sus: Longs,
    starts: Longs,
    members: Codes,
    tally: Longs,
) -> tuple[Codes, Longs, Codes, Longs, Codes]:
    # Side by side, so that an account costs one trip to memory.
    tally[:, :2], tally[:, 2:] = -1, 0
    best, current, best_amount, amount = tally[:, 0], tally[:, 1], tally[:, 2], tally[:, 3]
    sizes = np.zeros(len(roots), np.int32)
    edges = np.zeros(len(roots), np.int64)
    claim = np.full(len(parent), -1, np.int32)
    for subtree in order:
        root = roots[subtree]
        sizes[subtree] = depth[parent[root]]
        edges[subtree] = np.int64(depth[parent[root]]) * width[root]
        path = root + span[root] - 1
        while path and claim[path] < 0:  # back through the subtree, then up its ancestors
            claim[path] = subtree
            inside = path >= root
            for account in members[starts[path] + depth[parent[path]] : starts[path] + depth[path]]:
                if current[account] != subtree:
                    current[account] = subtree
                    amount[account] = 0
                    sizes[subtree] += inside
                edges[subtree] += inside * width[path]
                amount[account] += sus[path]
                if amount[account] > best_amount[account]:
                    best[account] = subtree
                    best_amount[account] = amount[account]
            path = path - 1 if path > root else parent[path]
    return best.astype(np.int32), best_amount.copy(), sizes, edges, claim
