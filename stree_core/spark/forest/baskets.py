"""Baskets to tasks, so that each task builds whole subtrees of an S-tree.

Baskets go by their first account. Where too many start alike, that node is on the *trunk*, and its
baskets go by the account after it. Only the trunk's nodes lie in more than one task.
"""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from stree_core.analysis.ids import Keys
from stree_core.spark.distributed import Distributed, by_task
from stree_core.spark.partition.subgraphs import compacted, entries_of, joined_fields
from stree_core.tree.arrays import Codes, Floats, Longs
from stree_core.tree.graph import Csr, Graph
from stree_core.tree.stree import Tree, build_tree

LONGEST_TRUNK = 16


class Baskets(NamedTuple):
    """Some values of one feature, each with the list of its accounts."""

    codes: Codes  # per basket: its value in the whole log
    f: Longs  # per basket: the paper's f-score
    hashes: Keys  # per basket: the hash of its text, from which rings get their ids
    lists: Csr  # in the order of the tree: by key, and then by code
    keys: Longs  # per item of the lists: minus its account's g-score

    @classmethod
    def ordered(cls, codes: Codes, f: Longs, hashes: Keys, lists: Csr, keys: Longs) -> "Baskets":
        """Baskets in the order of the tree, from lists that ascend by code."""
        order = np.lexsort((keys, lists.owners()))
        return cls(codes, f, hashes, Csr(lists.starts, lists.items[order]), keys[order])

    def take(self, indices: Longs) -> "Baskets":
        entries = entries_of(self.lists, indices)
        per_basket = self.codes[indices], self.f[indices], self.hashes[indices]
        return Baskets(*per_basket, self.lists.take(indices), self.keys[entries])

    def prefix(self, basket: int, length: int) -> "Baskets":
        whole = self.take(np.array([basket]))
        lists = Csr.of([whole.lists.items[:length]])
        return whole._replace(lists=lists, keys=whole.keys[:length])

    def tree(self) -> tuple[Tree, Codes, Longs]:
        """The S-tree of these baskets, and for each of its accounts its code and its key."""
        items, lists = compacted(self.lists)
        entry = np.zeros(len(items), np.int64)
        entry[lists.items] = np.arange(len(lists.items))
        holders = lists.transposed(len(items))
        order = np.argsort(self.keys[entry], kind="stable").astype(np.int32)
        graph = Graph(holders, holders.transposed(lists.length))
        return build_tree(graph, self.f, order), items, self.keys[entry]


class Descent(NamedTuple):
    """How far each basket follows the trunk. Nodes are known by a hash of their accounts."""

    length: Longs
    last: Keys  # its last node on the trunk, or 0
    branch: Keys  # the node after that; the same if the basket ends there


class Trunk(NamedTuple):
    """The nodes that have too many edges under them for one task."""

    nodes: Keys  # ascending
    prefixes: list[Baskets]  # one basket for each node, which ends at it

    def follow(self, lists: Csr) -> Descent:
        sizes, length = lists.sizes(), np.zeros(lists.length, np.int64)
        last, branch = np.zeros((2, lists.length), np.uint64)
        going = np.flatnonzero(sizes)
        while len(going):
            branch[going] = _step(last[going], lists.items[lists.starts[going] + length[going]])
            going = going[np.isin(branch[going], self.nodes)]
            last[going] = branch[going]
            length[going] += 1
            going = going[sizes[going] > length[going]]
        return Descent(length, last, branch)


NO_TRUNK = Trunk(np.empty(0, np.uint64), [])


def find_trunk(baskets: Distributed[Baskets], n_edges: int, limit: int) -> Trunk:
    """The nodes with more than `limit` edges under them, however the baskets are spread."""
    trunk = NO_TRUNK
    found: dict[int, Baskets] = {}
    for _ in range(LONGEST_TRUNK if n_edges > limit else 0):
        # A node over the limit has more than its share of that in at least one task.
        seen = baskets.map(partial(_candidates, trunk, limit, baskets.length)).collect()
        candidates = {node: prefix for of_task in seen for node, prefix in of_task.items()}
        if not candidates:
            break
        nodes = np.array(sorted(candidates), np.uint64)
        loads = sum(baskets.map(partial(_loads, trunk, limit, nodes)).collect(), np.zeros(1))
        if not (heavy := nodes[loads > limit].tolist()):
            break
        found |= {node: candidates[node] for node in heavy}
        trunk = Trunk(np.array(sorted(found), np.uint64), [found[node] for node in sorted(found)])
    return trunk


def deal(baskets: Distributed[Baskets], trunk: Trunk) -> Distributed[Baskets]:
    """Each task's baskets, in ascending order of code."""
    length = baskets.length

    def post(shard: Baskets) -> Iterator[tuple[int, Baskets]]:
        descent = trunk.follow(shard.lists)
        ends_on_trunk = descent.branch == descent.last
        tasks = np.where(ends_on_trunk, shard.codes.astype(np.uint64), descent.branch >> 8) % length
        return ((task, shard.take(indices)) for task, indices in by_task(tasks))

    return baskets.send(post, length).map(lambda mail: joined_fields([_NO_BASKETS, *mail.values()]))


def _step(node: Keys, items: Codes) -> Keys:
    mixed = (node + items.astype(np.uint64) + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
    mixed = (mixed ^ mixed >> np.uint64(31)) * np.uint64(0xBF58476D1CE4E5B9)
    return np.asarray(mixed ^ mixed >> np.uint64(29))


def _weights(descent: Descent, baskets: Baskets, limit: int) -> Longs:
    """Per basket: the edges that it counts for under its branch.

    Spreading does not help with a basket that ends at the branch, or with one or two giant ones.
    """
    sizes = baskets.lists.sizes()
    return np.asarray(np.minimum(sizes, limit // 2) * (sizes > descent.length + 1))


def _candidates(trunk: Trunk, limit: int, n_tasks: int, baskets: Baskets) -> dict[int, Baskets]:
    descent = trunk.follow(baskets.lists)
    nodes, first, node = np.unique(descent.branch, return_index=True, return_inverse=True)
    heavy = np.flatnonzero(np.bincount(node, _weights(descent, baskets, limit)) > limit / n_tasks)
    return {int(nodes[n]): baskets.prefix(first[n], descent.length[first[n]] + 1) for n in heavy}


def _loads(trunk: Trunk, limit: int, nodes: Keys, baskets: Baskets) -> Floats:
    descent = trunk.follow(baskets.lists)
    under = np.isin(descent.branch, nodes)
    node = np.searchsorted(nodes, descent.branch[under])
    return np.asarray(
        np.bincount(node, _weights(descent, baskets, limit)[under], len(nodes)), float
    )


_NO_BASKETS = Baskets(
    np.empty(0, np.int32),
    np.empty(0, np.int64),
    np.empty(0, np.uint64),
    Csr.of([]),
    np.empty(0, np.int64),
)
