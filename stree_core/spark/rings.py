"""The ring method over partitions, step for step as `engine.rings.find` has it."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from stree_core.analysis.build import work_limit_notes
from stree_core.analysis.cut import Cut
from stree_core.analysis.ids import Keys
from stree_core.analysis.ring_cut import RingCut, RingModel, ring_table
from stree_core.analysis.settings import Boundary, Tuning
from stree_core.engine.arrays import Codes, Floats, Longs, Mask, offsets
from stree_core.engine.graph import Csr
from stree_core.engine.rings.crowds import household_size
from stree_core.engine.rings.find import (
    FoundRings,
    default_depth,
    default_thickness,
    resemblance_worth,
)
from stree_core.engine.rings.links import Groups
from stree_core.engine.rings.merge import merge_weighed
from stree_core.engine.rings.weigh import Weighed, weigh_groups
from stree_core.progress import Progress
from stree_core.spark.blocks import grow_blocks
from stree_core.spark.distributed import Distributed, Limits, Ranged, by_task, shard_of
from stree_core.spark.measures import Measured, find_restating, measure, plan_measures
from stree_core.spark.network import DistributedNetwork, crowds_in
from stree_core.spark.outcome import Outcome
from stree_core.spark.seeds import best_seeds
from stree_core.spark.subgraphs import (
    NO_GROUPS,
    Subgraph,
    compacted,
    distinct,
    entries_of,
    joined_fields,
    places_if_any,
    recoded,
)
from stree_core.spark.ties import Ties, find_ties

_CRAMPED = (
    "Some leads reach more accounts than one task may hold, and were followed only part of the "
    "way, so the largest rings may lack members. A shorter period lets them finish."
)


class Rings(NamedTuple):
    """Weighed groups, in the whole log's codes."""

    accounts: Csr
    values: Csr
    hold: Floats  # per item of `accounts`
    thickness: Floats
    density: Floats
    keys: Keys
    depth: Longs

    def take(self, rings: Longs) -> "Rings":
        accounts, values = self.accounts.take(rings), self.values.take(rings)
        hold = self.hold[entries_of(self.accounts, rings)]
        return Rings(accounts, values, hold, *self.numbers(rings))

    def numbers(self, rings: Codes | Longs) -> tuple[Floats, Floats, Keys, Longs]:
        return self.thickness[rings], self.density[rings], self.keys[rings], self.depth[rings]

    def model(self, automatic: Boundary, resemblance: Floats) -> RingModel:
        groups = Groups(self.accounts, self.values)
        weighed = Weighed(self.thickness, self.density, self.hold)
        defaults = automatic.depth or 1, automatic.thickness or 0.0
        return RingModel(
            FoundRings(groups, weighed, resemblance, *defaults, 0), self.keys, self.depth
        )


@dataclass(frozen=True, eq=False)
class SpreadRings:
    rings: Distributed[Rings]
    resemblance: Ranged[Floats]
    automatic: Boundary


def run_rings(
    network: DistributedNetwork, tuning: Tuning, limits: Limits, progress: Progress
) -> Outcome:
    outline, census = network.outline, network.outline.census
    progress("Looking for accounts that share many values")
    restating = find_restating(network)
    either_way = restating.either_way(census.public)
    seeds, dropped = best_seeds(network, limits)
    blocks = grow_blocks(network, seeds, either_way, limits)

    progress("Looking for accounts that resemble each other")
    plans = plan_measures(network, restating)
    measured = measure(network, plans)
    ties = find_ties(network, measured, plans, restating).kept()
    pairs = zip(outline.crowds, plans, strict=True)
    households = [household_size(*sizes) for sizes, plan in pairs if plan.crowds]
    automatic = Boundary(default_depth(households), default_thickness(census.n_accounts))

    progress("Ranking the rings")
    rings = _merged(network, blocks.groups, ties, either_way).kept()
    found = SpreadRings(rings, _resemblance(network, measured), automatic)
    weights = np.array([tuning.weight(feature.name) for feature in outline.features])
    boundary = tuning.boundary.over(automatic)
    inside = rings.map(
        lambda own: ring_table(own.model(automatic, np.empty(0)), boundary, weights).inside.sum()
    )
    notes = work_limit_notes(blocks.untried + dropped) + (_CRAMPED,) * bool(blocks.cramped)
    boundaries = [boundary] * len(weights)
    return Outcome(
        _cuts(network, found, tuning), boundaries, int(sum(inside.collect())), notes, found
    )


def _merged(
    network: DistributedNetwork, blocks: Groups, ties: Distributed[Ties], restating: Mask
) -> Distributed[Rings]:
    """The order of merging matters, so one task sees the members of all groups."""
    length, thickness = network.accounts.shards.length, np.empty(0)
    if blocks.accounts.length:
        shares = dict(_shares(blocks, np.ones(blocks.accounts.length, np.bool_), length))
        weighed = _weighed(network, Distributed.of(ties.context, list(shares.values())), restating)
        thickness = np.concatenate(weighed.map(lambda own: own.thickness.sum(axis=1)).collect())

    def merge(mail: dict[int, Ties]) -> Iterator[tuple[int, tuple[Groups, Mask]]]:
        parts, lowest, thick = zip(*mail.values(), strict=True)
        order = np.argsort(np.concatenate(lowest))
        groups = Groups.joined([blocks, Groups.joined(parts).take(order)])
        (accounts, members), (values, shared) = map(compacted, groups)
        rings, picked = merge_weighed(
            Groups(members, shared),
            np.arange(members.length) >= len(thickness),
            np.r_[thickness, np.concatenate(thick)[order]],
            len(accounts),
            len(values),
        )
        whole = Groups(recoded(rings.accounts, accounts), recoded(rings.values, values))
        return _shares(whole, picked, length)

    mail = ties.send(lambda own: [(0, own)], 1).send(merge, length)
    return _weighed(network, mail.map(lambda own: own[0]), restating)


def _shares(groups: Groups, picked: Mask, length: int) -> Iterator[tuple[int, tuple[Groups, Mask]]]:
    """Runs of groups with about as many accounts each."""
    starts = groups.accounts.starts
    bounds = np.searchsorted(starts, starts[-1] * np.arange(length + 1) // length)
    for task, (low, high) in enumerate(pairwise(bounds)):
        yield task, (groups.take(np.arange(low, high)), picked[low:high])


def _weighed(
    network: DistributedNetwork, shares: Distributed[tuple[Groups, Mask]], restating: Mask
) -> Distributed[Rings]:
    census = network.outline.census

    def weigh(share: tuple[Groups, Mask], fetched: tuple[Subgraph, list[Longs]]) -> Rings:
        groups, picked = share
        piece = fetched[0].including(distinct(groups.values.items), np.concatenate(fetched[1]))
        local = piece.local(groups)
        own = weigh_groups(piece.links(census, restating), local, picked)
        keys, depth = local.accounts.sums(piece.keys), groups.accounts.sizes()
        return Rings(*groups, own.hold, own.thickness, own.density, keys, depth)

    pieces = network.around(shares, lambda own: distinct(own[0].accounts.items))
    crowds = network.values.ask(shares, lambda own: distinct(own[0].values.items), crowds_in)
    return shares.beside(pieces.beside(crowds, lambda *both: both), weigh)


def _resemblance(network: DistributedNetwork, measured: Distributed[Measured]) -> Ranged[Floats]:
    census, pieces = network.outline.census, network.accounts.shards

    def summed(piece: Subgraph, answers: list[Floats]) -> Floats:
        worth, features = np.concatenate(answers), range(len(census.n_values))
        return np.column_stack(
            [piece.graph(census, k).values_of.sums(worth[piece.span(census, k)]) for k in features]
        )

    worth = measured.map(lambda own: resemblance_worth(own.shard.accounts_of.sizes(), own.likeness))
    answers = Ranged(worth, network.values.starts).ask(pieces, lambda own: own.values, np.take)
    return Ranged(pieces.beside(answers, summed), network.accounts.starts)


def _cuts(network: DistributedNetwork, found: SpreadRings, tuning: Tuning) -> Distributed[Cut]:
    """Each shard of accounts gets its own members of every ring, and is cut in the ordinary way."""
    outline, starts, automatic = network.outline, network.accounts.starts, found.automatic

    def post(rings: Rings) -> Iterator[tuple[int, Rings]]:
        owner, members = rings.accounts.owners(), rings.accounts.items
        for task, entries in by_task(shard_of(members, starts)):
            own, sizes = np.unique(owner[entries], return_counts=True)
            accounts = Csr(offsets(sizes), members[entries] - int(starts[task]))
            rest = rings.numbers(own)
            yield task, Rings(accounts, rings.values.take(own), rings.hold[entries], *rest)

    def cut(shard: tuple[Subgraph, pa.Array], own: tuple[dict[int, Rings], Floats]) -> Cut:
        (piece, names), (mail, resemblance) = shard, own
        rings = joined_fields([nothing, *mail.values()])
        values = Csr(rings.values.starts, places_if_any(piece.values, rings.values.items))
        rings = rings._replace(values=values.where(values.items >= 0))
        return RingCut(outline.network(piece, names), rings.model(automatic, resemblance), tuning)

    numbers = np.empty(0), np.empty((0, len(outline.features))), np.empty(0)
    nothing = Rings(*NO_GROUPS, *numbers, np.empty(0, np.uint64), np.empty(0, np.int64))
    shards = network.accounts.shards.beside(network.account_names.texts.shards, lambda *both: both)
    mail = found.rings.send(post, shards.length).beside(
        found.resemblance.shards, lambda *both: both
    )
    return shards.beside(mail, cut)
