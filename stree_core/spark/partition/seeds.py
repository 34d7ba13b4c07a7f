"""Seeds from S-trees that are built a few subtrees to a task. A whole tree gives the same ones.

A basket's *head* is a hash of its first two items. A seed is a path of two items or more that two
baskets share, so all the baskets through it have one head, and meet in that head's task. In most
trees few heads repeat. So the heads travel first, and then only the baskets whose heads do.
"""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from stree_core.rings.null.layers import commonplace_crowd
from stree_core.rings.propose.seeds import PLANTINGS, Planting, Seeds, basket_order, find_seeds
from stree_core.spark.partition.subgraphs import Subgraph, split_by
from stree_core.spark.partition.summary import Summary
from stree_core.tree.arrays import Codes, Longs, Mask, hashed


class Baskets(NamedTuple):
    """One part's baskets, for all the `PLANTINGS`."""

    accounts: Subgraph  # some accounts, with all their edges
    values: Subgraph  # and some values with theirs
    heads: list[Longs]  # per planting and basket; -1 for a basket that can be in no seed

    @classmethod
    def of(cls, accounts: Subgraph, values: Subgraph, summary: Summary) -> "Baskets":
        accounts, values = (_without_commonplace(edges, summary) for edges in (accounts, values))
        heads = [
            _heads(accounts if planting.of_values else values, planting, seed)
            for seed, planting in enumerate(PLANTINGS)
        ]
        return cls(accounts, values, heads)

    def post_heads(self, n_tasks: int) -> Iterator[tuple[int, Longs]]:
        heads = np.concatenate(self.heads)
        return enumerate(map(heads.take, split_by(_tasks(heads, n_tasks), n_tasks)))

    def keeping(self, mail: dict[int, Mask]) -> "Baskets":
        """With only the heads that `repeated_heads` has marked."""
        heads = np.concatenate(self.heads)
        posted = np.concatenate(split_by(_tasks(heads, len(mail)), len(mail)))
        heads[posted[~np.concatenate([*mail.values()])]] = -1
        return self._replace(heads=_split_like(heads, self.heads))

    def sizes(self) -> list[int]:
        """Per planting: the edges of the baskets that are to be sent, at most."""
        sizes = self.values.crowd, self.accounts.values_of.sizes()
        pairs = zip(PLANTINGS, self.heads, strict=True)
        return [int(sizes[planting.of_values][heads >= 0].sum()) for planting, heads in pairs]

    def post(self, trees: Sequence[int], n_tasks: int) -> Iterator[tuple[int, list[Subgraph]]]:
        """For each task, its baskets of the plantings at these places."""

        def dealt(tree: int) -> list[Subgraph]:
            planting = PLANTINGS[tree]
            edges = self.accounts if planting.of_values else self.values
            basket, item, sizes, _ = _sides(edges, planting)
            task = _tasks(self.heads[tree], n_tasks).take(basket)
            task[(sizes < planting.fewest).take(item)] = -1
            return [share for _, share in edges.dealt(task, n_tasks)]

        return enumerate(map(list, zip(*map(dealt, trees), strict=True)))


def repeated_heads(mail: dict[int, Longs]) -> Iterator[tuple[int, Mask]]:
    """For each sender, which of its heads another basket has too."""
    heads = np.concatenate([*mail.values()])
    order = np.argsort(heads)
    is_tie, repeats = np.diff(heads[order]) == 0, np.zeros(len(heads), np.bool_)
    repeats[order[1:][is_tie]] = repeats[order[:-1][is_tie]] = True
    return zip(mail, _split_like(repeats, [*mail.values()]), strict=True)


def plant(
    mail: dict[int, list[Subgraph]], trees: Sequence[int], summary: Summary, dependent: Mask
) -> Seeds:
    """Build the trees of a task's baskets, and give their seeds in the whole log's codes."""
    seeds = []
    for tree, shares in zip(trees, zip(*mail.values(), strict=True), strict=True):
        edges = Subgraph.joined(shares)
        links, codes = summary.links(edges, dependent), (edges.accounts, edges.values)
        seeds.append(find_seeds(links, np.arange(len(edges.values)), [PLANTINGS[tree]], codes))
    return Seeds.joined(seeds)


def post_seeds(seeds: Seeds, n_tasks: int) -> Iterator[tuple[int, Seeds]]:
    """Send each seed to a task by its lowest value, so that those of one block tend to meet."""
    lowest = np.full(len(seeds.surprise), 2**31 - 1, np.int32)
    np.minimum.at(lowest, seeds.values.owners(), seeds.values.items)
    return enumerate(map(seeds.take, split_by(hashed(lowest) % n_tasks, n_tasks)))


def _without_commonplace(edges: Subgraph, summary: Summary) -> Subgraph:
    largest = np.array([commonplace_crowd(each.kind, each.totals) for each in summary.features])
    if not largest.any():
        return edges
    feature = np.searchsorted(summary.census.first_values, edges.values, side="right") - 1
    return edges.where((edges.crowd > largest[feature]).take(edges.values_of.items))


def _sides(edges: Subgraph, planting: Planting) -> tuple[Codes, Codes, Longs, Codes]:
    """Each edge's basket and item, and each item's number of edges and its code."""
    account, value = edges.values_of.owners(), edges.values_of.items
    if planting.of_values:
        return account, value, edges.crowd, edges.values
    return value, account, edges.degree.sum(axis=1), edges.accounts


def _heads(edges: Subgraph, planting: Planting, seed: int) -> Longs:
    basket, item, sizes, codes = _sides(edges, planting)
    n_baskets = len(edges.accounts if planting.of_values else edges.values)
    order = basket_order(sizes, codes, planting)
    turn = np.full(len(codes), len(order), np.int32)
    turn[order] = np.arange(len(order))
    turn, (first, second) = turn.take(item), np.full((2, n_baskets), len(order), np.int32)
    np.minimum.at(first, basket, turn)
    np.minimum.at(second, basket, np.where(turn > first.take(basket), turn, len(order)))
    items = np.append(codes[order], 0)
    heads = hashed(items[first], seed) ^ hashed(items[second], seed)
    return np.where(second < len(order), heads, -1)


def _tasks(heads: Longs, n_tasks: int) -> Codes:
    return np.where(heads < 0, -1, heads % n_tasks).astype(np.int32)


def _split_like(joined: NDArray[Any], pieces: Sequence[Longs]) -> list[NDArray[Any]]:
    return np.split(joined, np.cumsum([len(piece) for piece in pieces])[:-1])
