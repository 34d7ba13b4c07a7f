"""Grow the seeds, most surprising first, skipping those that a block already covers."""

from itertools import groupby

import numpy as np

from stree_core.compiled import kernel
from stree_core.rings.groups import Groups
from stree_core.rings.links import Links
from stree_core.rings.propose.growth import (
    LOOSE,
    STRICT,
    TIGHT,
    Block,
    Scratch,
    grow,
    make_scratch,
)
from stree_core.rings.propose.seeds import Seeds, find_seeds
from stree_core.tree.arrays import Codes, Longs, Mask
from stree_core.tree.graph import Csr, at, common, place_in

WORK_PER_EDGE = 10  # edges that growing may visit, which keeps the whole linear
LEAST_WORK = 60_000_000
SURE = 100  # with less evidence than this, a seed is also grown loosely
PART_SHARE = 0.75  # of a block's values, the most that a part of it has
MOST_PARTS = 8


def find_blocks(links: Links, shared: Longs, work_limit: int | None = None) -> tuple[Groups, int]:
    """The blocks that stand, and how many seeds the work limit left untried.

    `shared` has the values to take seeds from. Growing stops once it has visited `work_limit`
    edges, which by default is linear in the size of the log. Several seeds can grow into the same
    block, and `merge` drops the repeats.

    Here accounts 0 to 7 have most of values 0 to 5, among random edges:

    >>> from stree_core.tree.graph import build_graph
    >>> from stree_core.rings.links import Layer
    >>> from stree_core.rings.null.model import fit_null
    >>> edges = np.random.default_rng(0).random((300, 300)) < 0.01
    >>> edges[:8, :6] = ~np.eye(8, 6, dtype=bool)
    >>> graph = build_graph(*np.int32(edges.nonzero()), 300, 300)
    >>> null = fit_null([Layer(graph, "object")], 300, None)
    >>> blocks, untried = find_blocks(null.links, null.seed_values())
    >>> blocks.accounts.at(0).tolist(), blocks.values.at(0).tolist(), untried
    ([0, 1, 2, 3, 4, 5, 6, 7], [0, 1, 2, 3, 4, 5], 0)
    """
    if links.values_of.sizes().max(initial=0) < 2:
        return Groups.joined([]), 0
    seeds = find_seeds(links, shared)
    limit = default_work_limit(links) if work_limit is None else work_limit
    blocks, _, untried = grow_seeds(links, seeds, make_scratch(links), limit)
    return blocks, untried


def default_work_limit(links: Links) -> int:
    """The edges that growing may visit in this log."""
    return LEAST_WORK + WORK_PER_EDGE * int(links.n_edges.sum())


def grow_seeds(
    links: Links, seeds: Seeds, scratch: Scratch, work_limit: int
) -> tuple[Groups, Longs, int]:
    """The blocks, the seed of each, and the seeds left untried. `scratch` notes what was read."""
    accounts, values, origins, untried = _grow_all(links, seeds, scratch, work_limit)
    return Groups(accounts, values), origins, untried


def uncovered(blocks: Groups, seeds: Seeds, origins: Longs, sides: tuple[int, int]) -> Longs:
    """Of blocks that were grown apart, those that would have been grown in one run, in its order.

    `seeds` are in order of surprise, and `origins` has each block's. `sides` has the numbers of
    accounts and of values.
    """
    account_taken, value_taken = (np.zeros(length, np.bool_) for length in sides)
    kept = []
    for seed, parts in groupby(np.argsort(origins, kind="stable").tolist(), origins.item):
        if not _is_covered(seeds, seed, account_taken, value_taken):
            for part in parts:
                kept.append(part)
                account_taken[blocks.accounts.at(part)] = value_taken[blocks.values.at(part)] = True
    return np.array(kept, np.int64)


@kernel
def _grow_all(
    links: Links, seeds: Seeds, scratch: Scratch, work_limit: int
) -> tuple[Csr, Csr, Longs, int]:
    accounts_found: list[Codes] = []
    values_found: list[Codes] = []
    origins: list[int] = []
    untried = 0
    account_taken = np.zeros(len(links.degree), np.bool_)
    value_taken = np.zeros(len(links.feature), np.bool_)
    for seed in range(len(seeds.surprise)):
        if _is_covered(seeds, seed, account_taken, value_taken):
            continue
        if scratch.work[0] > work_limit:
            untried = len(seeds.surprise) - seed
            break
        values, size, width = at(seeds.values, seed), seeds.n_accounts[seed], seeds.n_values[seed]
        block = grow(links, values, size, width, TIGHT, scratch)
        if block.evidence < SURE:
            loose = grow(links, values, size, width, LOOSE, scratch)
            block = loose if loose.evidence > block.evidence else block
        if block.evidence > 0:
            for part in _split(links, block, scratch):
                accounts_found.append(part.accounts)
                values_found.append(part.values)
                origins.append(seed)
                for account in part.accounts:
                    account_taken[account] = True
                for value in part.values:
                    value_taken[value] = True
    return _end_to_end(accounts_found), _end_to_end(values_found), np.array(origins), untried


@kernel
def _end_to_end(lists: list[Codes]) -> Csr:
    """`Csr.of` for kernels. Handing many small arrays to Python is slow."""
    starts = np.zeros(len(lists) + 1, np.int64)
    for index in range(len(lists)):
        starts[index + 1] = starts[index] + len(lists[index])
    items = np.empty(starts[-1], np.int32)
    for index in range(len(lists)):
        for place, item in enumerate(lists[index]):
            items[starts[index] + place] = item
    return Csr(starts, items)


@kernel
def _is_covered(seeds: Seeds, seed: int, account_taken: Mask, value_taken: Mask) -> bool:
    accounts, values = at(seeds.accounts, seed), at(seeds.values, seed)
    return _mostly(account_taken, accounts) and _mostly(value_taken, values)


@kernel
def _mostly(taken: Mask, codes: Codes) -> bool:
    count = 0
    for code in codes:
        count += taken[code]
    return 2 * count > len(codes)


@kernel
def _split(links: Links, block: Block, scratch: Scratch) -> list[Block]:
    """A seed where two blocks overlap grows into their union, so regrow from single members."""
    parts = [block][:0]  # empty, and of a type that numba knows
    widest, evidence, failures = PART_SHARE * len(block.values), 0.0, 0
    for account in block.accounts:
        of_account = common(at(links.values_of, account), block.values)
        placed = False
        for part in parts:
            placed |= place_in(part.accounts, account) >= 0
        if placed or not 2 <= len(of_account) <= widest:
            continue
        part = grow(links, of_account, len(block.accounts) // 2, len(of_account), STRICT, scratch)
        if part.evidence > 0 and len(part.values) <= widest and _is_new(part, parts):
            parts.append(part)
            evidence += part.evidence
        else:
            failures += 1
        if failures == 2 or len(parts) == MOST_PARTS:
            break
    return parts if evidence > block.evidence else [block]


@kernel
def _is_new(block: Block, others: list[Block]) -> bool:
    """Whether its evidence is its own, and would not be counted twice."""
    new = True
    for other in others:
        same_accounts = 2 * len(common(block.accounts, other.accounts)) > len(block.accounts)
        new &= not (
            same_accounts and 2 * len(common(block.values, other.values)) > len(block.values)
        )
    return new
