"""Seeds from S-trees that are built a few subtrees to a task. A whole tree gives the same ones."""

from collections.abc import Iterator

import numpy as np

from stree_core.rings.propose.seeds import Planting, Seeds, basket_order, find_seeds
from stree_core.spark.partition.subgraphs import Subgraph, split_by
from stree_core.spark.partition.summary import Summary
from stree_core.tree.arrays import Mask, hashed


def post_baskets(
    edges: Subgraph, planting: Planting, n_tasks: int
) -> Iterator[tuple[int, Subgraph]]:
    """A tree's baskets, each to the task of its first two items. `edges` holds whole baskets.

    A seed is a path of two items or more, so all the baskets through it meet in one task.
    """
    basket, item = edges.values_of.owners(), edges.values_of.items
    n_baskets, sizes, codes = len(edges.accounts), edges.crowd, edges.values
    if not planting.of_values:
        basket, item = item, basket
        n_baskets, sizes, codes = len(edges.values), edges.degree.sum(axis=1), edges.accounts
    order = basket_order(sizes, codes, planting)
    turn = np.full(len(codes), len(order), np.int32)
    turn[order] = np.arange(len(order))
    turn, (first, second) = turn[item], np.full((2, n_baskets), len(order), np.int32)
    np.minimum.at(first, basket, turn)
    np.minimum.at(second, basket, np.where(turn > first[basket], turn, len(order)))
    heads = hashed(np.append(codes[order], 0))
    task = np.where(second < len(order), (heads[first] ^ heads[second]) % n_tasks, -1)
    return edges.dealt(np.where(turn < len(order), task[basket], -1), n_tasks)


def plant(edges: Subgraph, planting: Planting, summary: Summary, dependent: Mask) -> Seeds:
    """Build one tree from a task's baskets, and give its seeds in the whole log's codes."""
    links, codes = summary.links(edges, dependent), (edges.accounts, edges.values)
    return find_seeds(links, np.arange(len(edges.values)), [planting], codes)


def post_seeds(seeds: Seeds, n_tasks: int) -> Iterator[tuple[int, Seeds]]:
    """Send each seed to a task by its lowest value, so that those of one block tend to meet."""
    lowest = np.full(len(seeds.surprise), 2**31 - 1, np.int32)
    np.minimum.at(lowest, seeds.values.owners(), seeds.values.items)
    return enumerate(map(seeds.take, split_by(hashed(lowest) % n_tasks, n_tasks)))
