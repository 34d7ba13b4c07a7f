"""The S-tree (Ban and Duan, Algorithm 1), as flat arrays.

A run of nodes that hold the same baskets is stored once. Such a run ends at a leaf, branch or
narrow node, so the stored entries are exactly the paper's maximal-shared paths, and there are at
most two for each basket. Nothing recurses: one path can be millions of accounts deep.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from stree_core.compiled import kernel, prefetch
from stree_core.tree.arrays import AHEAD, Codes, Longs, Mask
from stree_core.tree.baskets import f_scores, rank_accounts
from stree_core.tree.graph import Csr, Graph

PATH_KINDS = ("leaf", "narrow", "branch")  # by number of children: none, one, more

# While the tree is built, what one step reads of a path or a basket lies in one row.
_PARENT, _DEPTH, _WIDTH, _MOVING, _TARGET = range(5)
_PATH, _NEXT = range(2)
_QUEUED = 2048  # baskets, beyond which no further account joins the queue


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
    baskets: Csr  # each value's accounts, in rank order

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
    """The paper's tree: a basket for each value, its accounts ordered by g.

    The cost is one sort of the accounts, and otherwise linear in the edges.

    Here accounts 0 and 1 have values 0 and 1, and account 2 has value 1. The two baskets share a
    path of two accounts, and one of them goes further:

    >>> from stree_core.tree.graph import build_graph
    >>> graph = build_graph(np.int32([0, 0, 1, 1, 2]), np.int32([0, 1, 0, 1, 1]), 3, 2)
    >>> tree = build_s_tree(graph, objects=False)
    >>> [(tree.accounts(path).tolist(), tree.values(path).tolist()) for path in (1, 2)]
    [([0, 1], [0, 1]), ([0, 1, 2], [1])]
    """
    f = f_scores(graph.accounts_of.sizes(), graph.n_edges, objects=objects)
    return build_tree(graph, f, rank_accounts(graph, f))


def build_tree(graph: Graph, f: Longs, order: Codes, *, shared_only: bool = False) -> Tree:
    """The trie of baskets with their accounts in `order`.

    Linear in the edges. Baskets are never compared or sorted: accounts are taken one at a time,
    and each moves all its baskets one step down. With `shared_only`, a basket ends where it parts
    from the last other one, which is much faster, and `order` may leave accounts out.
    """
    basket_starts = graph.accounts_of.starts
    paths = np.zeros((2 * graph.n_values + 1, 5), np.int32)
    places = np.zeros((graph.n_values, 2), np.int64)
    places[:, _NEXT] = basket_starts[:-1]
    members = np.zeros(graph.n_edges, np.int32)
    n_paths = _descend(graph.values_of, order, shared_only, paths, places, members)
    end = places[:, _PATH].astype(np.int32)
    del places
    parent, depth, width = (paths[:n_paths, column].copy() for column in (_PARENT, _DEPTH, _WIDTH))
    del paths
    if not shared_only:
        alone = np.flatnonzero((width[end] == 1) & (end > 0))
        depth[end[alone]] = graph.accounts_of.sizes()[alone]
    return Tree(*_in_preorder(parent, depth, width, end, f), Csr(basket_starts, members))


def _in_preorder(
    parent: Codes, depth: Codes, width: Codes, end: Codes, f: Longs
) -> tuple[Codes, Codes, Codes, Codes, Codes, Codes, Longs, Codes]:
    """The fields of `Tree`, from paths numbered in the order that they appeared."""
    ending = np.bincount(end, minlength=len(parent)).astype(np.int32)
    span, sus = _totals(parent, end, f)
    number, first, basket_order = _number(parent, span, width, ending, end)
    old = np.empty_like(number)
    old[number] = np.arange(len(number), dtype=np.int32)
    parent = number[parent[old]]
    return (
        parent,
        depth[old],
        span[old],
        first[old],
        width[old],
        ending[old],
        sus[old],
        basket_order,
    )


@kernel
def _descend(
    values_of: Csr, order: Codes, shared_only: bool, paths: Codes, places: Longs, members: Codes
) -> int:
    """Fills `paths`, each basket's place, and the sorted baskets. Returns the number of paths.

    The baskets of several accounts are first queued, so that it is known what memory to ask for.
    """
    starts, values = values_of
    alone = np.zeros(len(places), np.bool_)  # small enough to stay in the processor's cache
    queue, ends = np.zeros(_QUEUED + len(places), np.int32), np.zeros(_QUEUED + 1, np.int64)
    n_paths, step, last = 1, 0, len(order) - 1
    while step < len(order):
        first, queued = step, 0
        while step < min(len(order), first + _QUEUED) and queued < _QUEUED:
            prefetch(starts, order[min(step + 2 * AHEAD, last)])
            prefetch(values, starts[order[min(step + AHEAD, last)]])
            prefetch(values, starts[order[min(step + AHEAD, last)] + 1])
            for basket in values[starts[order[step]] : starts[order[step] + 1]]:
                queue[np.uint64(queued)] = basket
                queued += not (shared_only & alone[np.uint32(basket)])  # without a branch
            step += 1
            ends[step - first] = queued
        n_paths = _move_down(
            order[first:step],
            queue[:queued],
            ends,
            shared_only,
            alone,
            paths,
            n_paths,
            places,
            members,
        )
    paths[0, _WIDTH] = len(places)
    return n_paths


@kernel
def _move_down(
    accounts: Codes,
    queue: Codes,
    ends: Longs,
    shared_only: bool,
    alone: Mask,
    paths: Codes,
    n_paths: int,
    places: Longs,
    members: Codes,
) -> int:
    """Each account in turn moves its baskets in the queue a step down. Returns `n_paths` anew."""
    last = len(queue) - 1
    for index, account in enumerate(accounts):
        for entry in range(ends[index], ends[index + 1]):
            prefetch(places, 2 * queue[min(entry + 2 * AHEAD, last)])
            soon = queue[min(entry + AHEAD, last)]
            prefetch(members, places[soon, _NEXT])
            prefetch(paths, 5 * places[soon, _PATH] * (not alone[soon]))
            if not alone[queue[entry]]:
                paths[places[queue[entry], _PATH], _MOVING] += 1
        for basket in queue[ends[index] : ends[index + 1]]:
            if not alone[basket]:
                path = places[basket, _PATH]
                moving = paths[path, _MOVING]
                paths[path, _MOVING] = 0
                alone[basket] = moving == 1
                if moving == 1 and shared_only:
                    continue
                if moving and moving == paths[path, _WIDTH]:  # all move: the path grows longer
                    paths[path, _DEPTH] += 1
                    paths[path, _TARGET] = path
                elif moving:
                    paths[n_paths, _PARENT] = path
                    paths[n_paths, _DEPTH] = paths[path, _DEPTH] + 1
                    paths[n_paths, _WIDTH] = moving
                    paths[path, _TARGET] = n_paths
                    n_paths += 1
                places[basket, _PATH] = paths[path, _TARGET]
            elif shared_only:
                continue
            members[places[basket, _NEXT]] = account
            places[basket, _NEXT] += 1
    return n_paths


@kernel
def _totals(parent: Codes, end: Codes, f: Longs) -> tuple[Codes, Longs]:
    span, sus = np.ones(len(parent), np.int32), np.zeros(len(parent), np.int64)
    for basket in range(len(end)):
        sus[end[basket]] += f[basket]
    for path in range(len(parent) - 1, 0, -1):
        span[parent[path]] += span[path]
        sus[parent[path]] += sus[path]
    return span, sus


@kernel
def _number(
    parent: Codes, span: Codes, width: Codes, ending: Codes, end: Codes
) -> tuple[Codes, Codes, Codes]:
    """Each path's place in preorder, and an order of baskets with each path's side by side."""
    number, first = np.zeros(len(parent), np.int32), np.zeros(len(parent), np.int32)
    next_number, next_first = np.ones(len(parent), np.int32), ending.copy()
    for path in range(1, len(parent)):
        above = parent[path]
        number[path], first[path] = next_number[above], next_first[above]
        next_number[above] += span[path]
        next_first[above] += width[path]
        next_number[path] += number[path]
        next_first[path] += first[path]
    order, free = np.empty(len(end), np.int32), first.copy()
    for basket in range(len(end)):
        order[free[end[basket]]] = basket
        free[end[basket]] += 1
    return number, first, order
