"""Growing seeds in tasks, each of which holds the neighbourhood of one batch.

A batch starts with the accounts on its seeds' values. If growing reaches a value whose accounts
are not all there, the batch gets those too and is grown again, until nothing is missing.
"""

from functools import partial
from typing import Any, NamedTuple

import numpy as np

from stree_core.engine.arrays import Codes, Longs, Mask
from stree_core.engine.graph import Csr
from stree_core.engine.rings.blocks import allowed_work, grow_with
from stree_core.engine.rings.growth import OUTSIZE, TURNS, make_scratch
from stree_core.engine.rings.links import Groups
from stree_core.engine.rings.seeds import Seeds
from stree_core.spark.distributed import Distributed, Limits
from stree_core.spark.network import DistributedNetwork, crowds_in
from stree_core.spark.seeds import take_seeds
from stree_core.spark.subgraphs import NO_GROUPS, Census, Subgraph, distinct, places

WAVE = 16  # batches grown at once; later ones skip the seeds that their blocks cover
STRETCH = 3  # times its limit, to which a batch's neighbourhood may widen


class Batch(NamedTuple):
    seeds: Seeds
    values: Codes  # whose accounts the task is given
    n_edges: int  # of those values
    work_limit: int


class Grown(NamedTuple):
    blocks: Groups
    untried: int
    work: int
    missing: Codes  # values that were read without all their accounts
    missing_edges: int


class Blocks(NamedTuple):
    groups: Groups
    untried: int
    cramped: int  # batches that were grown in a neighbourhood cut short


def grow_blocks(
    network: DistributedNetwork, seeds: Seeds, restating: Mask, limits: Limits
) -> Blocks:
    census = network.outline.census
    left = allowed_work(int(census.n_edges.sum()))
    room = limits.batch_edges / max(census.edge_degree, 1)  # in edges of the values
    values = distinct(seeds.values.items)
    crowds = np.concatenate(network.values.gather(values, crowds_in))
    found, untried, cramped, width = [NO_GROUPS], 0, 0, 1
    while len(seeds.surprise) and left > 0:
        batches, seeds = _next_batches(seeds, values, crowds, room, width, left)
        grown = _grow_until_whole(network, batches, restating, STRETCH * room)
        left -= sum(own.work for own in grown)
        untried += sum(own.untried for own in grown)
        cramped += sum(len(own.missing) > 0 for own in grown)
        found += [own.blocks for own in grown]
        seeds, width = _uncovered(seeds, Groups.joined(found)), WAVE
    return Blocks(Groups.joined(found), untried + len(seeds.surprise), cramped)


def _next_batches(
    seeds: Seeds, values: Codes, crowds: Longs, room: float, most: int, work: int
) -> tuple[list[Batch], Seeds]:
    batches: list[Batch] = []
    while len(seeds.surprise) and len(batches) < most:
        owner, crowd = seeds.values.owners(), crowds[places(values, seeds.values.items)]
        read = np.flatnonzero(crowd <= OUTSIZE * (seeds.n_accounts[owner] + 4))
        new = read[np.unique(seeds.values.items[read], return_index=True)[1]]
        edges = np.cumsum(np.bincount(owner[new], crowd[new], len(seeds.surprise)))
        count = max(int(np.searchsorted(edges, room, side="right")), 1)
        wanted = seeds.values.items[new[owner[new] < count]]
        batches.append(Batch(take_seeds(seeds, np.arange(count)), wanted, int(edges[count - 1]), 0))
        seeds = take_seeds(seeds, np.arange(count, len(edges)))
    return [batch._replace(work_limit=work // len(batches)) for batch in batches], seeds


def _grow_until_whole(
    network: DistributedNetwork, batches: list[Batch], restating: Mask, room: float
) -> list[Grown]:
    grown: dict[int, Grown] = {}
    pending = dict(enumerate(batches))
    for _ in range(2 * TURNS):
        grown |= zip(pending, _grow(network, list(pending.values()), restating), strict=True)
        wider = {index: _widened(batch, grown[index]) for index, batch in pending.items()}
        pending = {i: b for i, b in wider.items() if pending[i].n_edges < b.n_edges <= room}
        if not pending:
            break
    return list(grown.values())


def _widened(batch: Batch, grown: Grown) -> Batch:
    values = np.union1d(batch.values, grown.missing)
    return batch._replace(values=values, n_edges=batch.n_edges + grown.missing_edges)


def _grow(network: DistributedNetwork, batches: list[Batch], restating: Mask) -> list[Grown]:
    spread = Distributed.of(network.accounts.shards.context, batches)
    crowds = network.values.ask(
        spread,
        lambda own: own.values,
        lambda shard, own: distinct(shard.accounts_of.take(own).items),
    )
    accounts = spread.beside(
        crowds, lambda batch, own: distinct(np.concatenate([batch.seeds.accounts.items, *own]))
    )
    pieces = network.around(accounts, lambda own: own)
    return spread.beside(pieces, partial(_grow_in, network.outline.census, restating)).collect()


def _grow_in(census: Census, restating: Mask, batch: Batch, piece: Subgraph) -> Grown:
    links = piece.links(census, restating)
    accounts, values = piece.local(Groups(batch.seeds.accounts, batch.seeds.values))
    seeds = batch.seeds._replace(accounts=accounts, values=values)
    scratch = make_scratch(links)
    blocks, untried = grow_with(links, seeds, scratch, batch.work_limit)
    missing = scratch.read[: len(piece.values)] & (links.accounts_of.sizes() < piece.crowd)
    work, edges = int(scratch.work[0]), int(piece.crowd[missing].sum())
    return Grown(piece.whole(blocks), untried, work, piece.values[missing], edges)


def _uncovered(seeds: Seeds, blocks: Groups) -> Seeds:
    def mostly(own: Csr, taken: Csr) -> Any:
        return 2 * own.where(np.isin(own.items, taken.items)).sizes() > own.sizes()

    covered = mostly(seeds.accounts, blocks.accounts) & mostly(seeds.values, blocks.values)
    return take_seeds(seeds, np.flatnonzero(~covered))
