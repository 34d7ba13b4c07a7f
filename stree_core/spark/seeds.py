"""The seeds of every tree, from subtrees built in tasks. The driver gets only the best."""

from copy import deepcopy
from dataclasses import replace
from functools import partial, reduce
from typing import NamedTuple

import numpy as np

from stree_core.engine.arrays import Codes, Floats, Longs, Mask
from stree_core.engine.baskets import UNIT
from stree_core.engine.graph import Csr
from stree_core.engine.rings.seeds import JITTER, PLANTINGS, Seeds, Side, surprising_paths
from stree_core.spark.baskets import Baskets, Trunk, deal, find_trunk
from stree_core.spark.distributed import Distributed, Limits, Ranged
from stree_core.spark.network import DistributedNetwork
from stree_core.spark.subgraphs import (
    Census,
    Subgraph,
    ValueShard,
    compacted,
    distinct,
    joined_fields,
    recoded,
)


class Best(NamedTuple):
    seeds: Seeds
    planting: Longs  # per seed
    dropped: int


def best_seeds(network: DistributedNetwork, limits: Limits) -> tuple[Seeds, int]:
    """Most surprising first, and how many more there were."""
    census, found = network.outline.census, []
    keyed = _with_value_keys(network).kept()
    for index, planting in enumerate(PLANTINGS):
        if planting.of_values:
            baskets = keyed.map(partial(_accounts_as_baskets, census, index))
        else:
            baskets = _values_as_baskets(network, planting.fewest)
        trunk = find_trunk(baskets, int(census.n_edges.sum()), limits.tree_edges)
        found.append(deal(baskets, trunk).map(partial(_seeds, census, index, trunk)))
    keep = partial(_best_of, limits.seeds)
    merged = reduce(lambda first, second: first.beside(second, keep), found)
    best = reduce(keep, merged.kept().computed().stream())
    keyed.release()
    return best.seeds, best.dropped


def take_seeds(seeds: Seeds, chosen: Longs) -> Seeds:
    return Seeds._make(own.take(chosen) for own in seeds)


def _account_rarity(census: Census, sizes: Longs) -> Floats:
    mean = (census.n_edges.sum() + census.n_idle) / census.n_accounts
    return np.asarray(-np.log(np.maximum(sizes, 1) / mean))


def _value_rarity(census: Census, values: Codes, crowd: Longs) -> Floats:
    return np.asarray(-np.log(crowd / census.present[census.feature_of(values)]))


def _baskets(
    codes: Codes, rarity: Floats, lists: Csr, kept: Mask, keys: Longs, item_rarity: Floats
) -> Baskets:
    """The last three are per item of the lists. A basket of one item makes no seed."""
    f, marks = np.round(rarity * UNIT).astype(np.int64), np.zeros(len(codes), np.uint64)
    baskets = Baskets.ordered(codes, f, marks, lists.where(kept), keys[kept], item_rarity[kept])
    return baskets.take(np.flatnonzero(baskets.lists.sizes() > 1))


def _values_as_baskets(network: DistributedNetwork, fewest: int) -> Distributed[Baskets]:
    census = network.outline.census

    def baskets(shard: ValueShard, degrees: list[Longs]) -> Baskets:
        lists = shard.accounts_of
        sizes = np.concatenate(degrees)[compacted(lists)[1].items]
        rarity = _value_rarity(census, shard.values, lists.sizes())
        return _baskets(
            shard.values, rarity, lists, sizes >= fewest, -sizes, _account_rarity(census, sizes)
        )

    degrees = network.accounts.ask(
        network.values.shards,
        lambda shard: distinct(shard.accounts_of.items),
        lambda piece, asked: piece.values_of.sizes()[asked],
    )
    return network.values.shards.beside(degrees, baskets)


def _accounts_as_baskets(census: Census, index: int, keyed: tuple[Subgraph, Longs]) -> Baskets:
    piece, keys = keyed
    items = piece.values_of.items
    return _baskets(
        piece.accounts,
        _account_rarity(census, piece.values_of.sizes()),
        recoded(piece.values_of, piece.values),
        piece.crowd[items] >= PLANTINGS[index].fewest,
        keys[index][items],
        _value_rarity(census, piece.values, piece.crowd)[items],
    )


def _with_value_keys(network: DistributedNetwork) -> Distributed[tuple[Subgraph, Longs]]:
    """Each shard of accounts, with what orders its values in each planting.

    A shard of values takes up each planting's random numbers where the shard before it stops.
    """
    counts = network.values.shards.map(
        lambda own: [np.count_nonzero(own.accounts_of.sizes() >= p.fewest) for p in PLANTINGS]
    )
    generators, at_shard = [np.random.default_rng(p.fewest) for p in PLANTINGS], []
    for own in counts.collect():
        at_shard.append(deepcopy(generators))
        for generator, count in zip(generators, own, strict=True):
            generator.standard_normal(count)

    def keys(task: int, shard: ValueShard) -> Longs:
        sizes = shard.accounts_of.sizes()
        rows = np.tile(-sizes, (len(PLANTINGS), 1))
        for row, planting, generator in zip(rows, PLANTINGS, deepcopy(at_shard[task]), strict=True):
            if planting.rarest_first:
                kept = sizes >= planting.fewest
                noise = generator.standard_normal(np.count_nonzero(kept))
                row[kept] = (np.log(sizes[kept]) + JITTER * noise) * 2**24
        return rows

    ranked = Ranged(network.values.shards.numbered(keys), network.values.starts)
    pieces = network.accounts.shards
    answers = ranked.ask(pieces, lambda piece: piece.values, lambda rows, asked: rows[:, asked])
    return pieces.beside(answers, lambda piece, own: (piece, np.hstack(own)))


def _seeds(census: Census, index: int, trunk: Trunk, baskets: Baskets) -> Best:
    """A path on the trunk is no seed: a task sees only some of its baskets."""
    totals = census.n_accounts, int(census.n_values.sum())
    along, across = totals[::-1] if PLANTINGS[index].of_values else totals
    tree, items, entry = baskets.tree(shared_only=True)
    if trunk.prefixes and len(baskets.codes):
        on_trunk = tree.depth <= trunk.follow(baskets.lists).length[tree.basket_order[tree.first]]
        tree = replace(tree, width=np.where(on_trunk, 0, tree.width))
    found = surprising_paths(tree, Side(baskets.rarity[entry], along), across)
    seeds = found._replace(
        accounts=recoded(found.accounts, items), values=recoded(found.values, baskets.codes)
    )
    if PLANTINGS[index].of_values:
        seeds = Seeds(
            seeds.values, seeds.accounts, seeds.n_values, seeds.n_accounts, seeds.surprise
        )
    return Best(seeds, np.full(len(seeds.surprise), index), 0)


def _best_of(most: int, first: Best, second: Best) -> Best:
    """Ties are settled by the seeds themselves, so it does not matter which task found which."""
    seeds, planting = (
        joined_fields([first.seeds, second.seeds]),
        np.r_[first.planting, second.planting],
    )
    heads = [own.items[own.starts[:-1]] for own in (seeds.values, seeds.accounts)]
    keys: list[np.ndarray] = [seeds.n_values, seeds.n_accounts, *heads, planting, -seeds.surprise]
    order = np.lexsort(keys)
    dropped = first.dropped + second.dropped + len(order[most:])
    return Best(take_seeds(seeds, order[:most]), planting[order[:most]], dropped)
