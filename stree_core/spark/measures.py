"""What is known of each value before any group is: its likeness, and how its crowd stands out.

Each shard of values fetches the accounts that the kernels would sample, and no others.
"""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from stree_core.engine.arrays import Codes, Floats, Longs, Mask, offsets
from stree_core.engine.graph import Csr, Graph
from stree_core.engine.rings import leaning, likeness
from stree_core.engine.rings.crowds import Crowds, count_crowded, count_units, crowds_among
from stree_core.engine.rings.restating import Edges, Restating, draw_pairs, judge_pairs, locate
from stree_core.spark.distributed import Distributed, Ranged, shard_of
from stree_core.spark.network import DistributedNetwork
from stree_core.spark.subgraphs import Census, Subgraph, ValueShard, distinct, places, span_of

MOST_COUNTED = 1 << 16  # accounts of a crowd, from which its units are estimated


class MeasuringPlan(NamedTuple):
    """What to measure for one feature."""

    crowds: Crowds | None  # by size alone; None for objects
    finer: list[int]
    bars: Floats | None  # the likeness to beat; None where likeness says nothing


class Measured(NamedTuple):
    shard: ValueShard
    piece: Subgraph  # the sampled accounts, and all the shard's values
    likeness: Floats  # this and the rest are per value of the shard
    alike: Mask
    units: Longs


def find_restating(network: DistributedNetwork) -> Restating:
    census = network.outline.census
    if len(census.n_values) == 1:
        return Restating(*np.zeros((2, 1, 1), np.bool_))
    shards = network.values.shards
    starts = offsets(np.array(shards.map(lambda own: len(own.accounts_of.items)).collect()))
    by_edge, value_starts = Ranged(shards, starts), network.values.starts

    def located(first: int, edges: Longs) -> Longs:
        asked, place = np.unique(edges + first, return_inverse=True)
        found = np.hstack(by_edge.gather(asked, lambda own, part: locate(own.accounts_of, part)))
        found[0] += value_starts[shard_of(asked, starts)]
        return found[:, place]

    counts = zip(
        census.n_edges.tolist(), offsets(census.n_edges), network.outline.crowds, strict=False
    )
    pairs = draw_pairs(
        [
            Edges(n_edges, int(times.sum()), int(times[sizes > 1].sum()), partial(located, first))
            for n_edges, first, (sizes, times) in counts
        ]
    )
    accounts = distinct(np.concatenate([side for own in pairs for side in own[:2]]))
    pairs = [
        own._replace(first=places(accounts, own.first), second=places(accounts, own.second))
        for own in pairs
    ]

    def judge(piece: Subgraph) -> Restating:
        return judge_pairs(pairs, [piece.graph(census, index) for index in range(len(pairs))])

    asker = Distributed.of(shards.context, [accounts])
    return network.around(asker, lambda own: own).map(judge).collect()[0]


def plan_measures(network: DistributedNetwork, restating: Restating) -> list[MeasuringPlan]:
    outline, census, plans = network.outline, network.outline.census, []
    counts = np.array(network.accounts.shards.map(partial(_count, census)).collect())
    for index, (sizes, times) in enumerate(outline.crowds):
        if outline.features[index].mode == "object":
            plans.append(MeasuringPlan(None, [], None))
            continue
        crowded, edges = counts[:, index, :-1].sum(axis=0), counts[:, index, -1]
        crowds = crowds_among(sizes, crowded, public=census.public[index], times=times)
        finer = restating.finer_than(index, census.n_values, census.public, crowds.personal)
        several = census.n_edges[index] > census.present[index] and edges.any()
        bars = _bars(network, index, edges) if several and not crowds.categorical else None
        plans.append(MeasuringPlan(crowds, finer, bars))
    return plans


def measure(network: DistributedNetwork, plans: Sequence[MeasuringPlan]) -> Distributed[Measured]:
    census, shards = network.outline.census, network.values.shards

    def sampled(shard: ValueShard) -> Codes:
        limits = [
            [likeness.SAMPLE, leaning.SAMPLE * bool(plan.crowds), MOST_COUNTED * bool(plan.finer)]
            for plan in plans
        ]
        most = np.array(limits)[census.feature_of(shard.values)]
        return distinct(np.concatenate([sample(shard.accounts_of, own).items for own in most.T]))

    pieces = network.around(shards, sampled, likeness.BUSIEST + 1)
    return shards.beside(pieces, partial(_measure, census, plans)).kept()


def sample(lists: Csr, most: Longs | int) -> Csr:
    """The accounts that a kernel would read from each crowd; none of a crowd of one."""
    sizes = lists.sizes()
    taken = np.minimum(sizes, most) * (sizes > 1)
    starts, owner = offsets(taken), np.repeat(np.arange(len(sizes)), taken)
    steps = np.arange(starts[-1]) - starts[owner]
    return Csr(starts, lists.items[lists.starts[owner] + steps * sizes[owner] // taken[owner]])


def sample_in(piece: Subgraph, shard: ValueShard, most: Longs | int) -> Csr:
    """The same in the piece's terms, with empty lists for other shards' values."""
    own, sizes = sample(shard.accounts_of, most), np.zeros(len(piece.values), np.int64)
    sizes[places(piece.values, shard.values)] = own.sizes()
    return Csr(offsets(sizes), places(piece.accounts, own.items))


def _count(census: Census, piece: Subgraph) -> list[Longs]:
    """Per feature: what `count_crowded` gives, and then the edges that chance may draw."""
    counts = []
    for index in range(len(census.n_values)):
        graph = piece.graph(census, index)
        crowded = count_crowded(graph, piece.crowd[piece.span(census, index)])
        counts.append(np.r_[crowded, likeness.drawable_edges(graph.values_of).sum()])
    return counts


def _bars(network: DistributedNetwork, index: int, edges: Longs) -> Floats:
    census = network.outline.census

    def elsewhere(piece: Subgraph, own: Longs) -> Floats:
        lists, crowd = piece.graph(census, index).values_of, piece.crowd[piece.span(census, index)]
        weights = likeness.value_weights(crowd, census.n_accounts)
        return likeness.squares_elsewhere(lists, weights, own)

    asked, place = np.unique(likeness.draw_edges(edges.sum()), return_inverse=True)
    answers = Ranged(network.accounts.shards, offsets(edges)).gather(asked, elsewhere)
    return likeness.chance_bars(np.concatenate(answers)[place], census.n_accounts)


def _measure(
    census: Census, plans: Sequence[MeasuringPlan], shard: ValueShard, piece: Subgraph
) -> Measured:
    sizes = shard.accounts_of.sizes()
    piece = piece.including(shard.values, sizes)
    own, feature = places(piece.values, shard.values), census.feature_of(shard.values)
    weights = likeness.value_weights(piece.crowd, census.n_accounts)
    kind = census.feature_of(piece.values)[piece.values_of.items]

    def likeness_in(values_of: Csr, wanted: Mask) -> Floats:
        graph = Graph(values_of, sample_in(piece, shard, likeness.SAMPLE * wanted))
        return likeness.likeness(graph, weights)[own]

    overall = likeness_in(piece.values_of, np.ones(len(own), np.bool_))
    alike, units = np.zeros(len(own), np.bool_), sizes.copy()
    for index, plan in enumerate(plans):
        span, wanted = span_of(shard.values, census, index), feature == index
        if plan.bars is not None:
            within = (
                likeness_in(piece.values_of.where(kind == index), wanted) if plans[1:] else overall
            )
            alike[span] = likeness.beats_chance(sizes[span], within[span], plan.bars)
        for finer in plan.finer:
            crowds = sample_in(piece, shard, MOST_COUNTED * wanted)
            counted = count_units(crowds, piece.graph(census, finer))[own][span]
            counted = counted * sizes[span] // np.minimum(sizes[span], MOST_COUNTED)
            units[span] = np.clip(counted, 1, units[span])
    return Measured(shard, piece, overall, alike, units)
