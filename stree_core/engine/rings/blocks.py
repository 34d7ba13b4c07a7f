"""Grow a seed into a block: accounts that meet on several values far more often than by chance.

A block adds edges, at its density, on top of those that chance makes. Growing alternates between
the accounts and the values, keeping each one whose log-likelihood ratio pays for naming it. The
block stands if, at the fixed point, its whole ratio exceeds its whole naming cost.
"""

import math
from typing import NamedTuple

import numpy as np

from stree_core.engine.arrays import Codes, Floats, Longs, kernel
from stree_core.engine.graph import Lists
from stree_core.engine.rings.links import (
    Groups,
    Links,
    accounts_of,
    count_once,
    crowd,
    naming_cost,
    values_of,
)
from stree_core.engine.rings.seeds import Seeds

FIRST_DENSITY = 0.6
LEAST_DENSITY = 0.2
ROUNDS = 12
OUTSIZE = 64  # a value with this many times a block's accounts, and more, is not the block's
ACCOUNT_SHARE = 1 / 3  # of what a typical member touches, the least that a member may
VALUE_SHARE = 1 / 2  # likewise for a value; both keep overlapping blocks apart


class Scratch(NamedTuple):
    """Counters over all accounts or values, left at zero between uses."""

    hits: Codes
    gain: Floats
    seen: Codes
    work: Longs  # one number: the edges visited so far


def grow_blocks(links: Links, seeds: Seeds, work_limit: int) -> tuple[Groups, Floats, int]:
    """The blocks that stand, their evidence, and how many seeds the work limit left untried."""
    size = max(len(links.degree), len(links.feature)) + 1
    scratch = Scratch(
        np.zeros(size, np.int32), np.zeros(size), np.zeros(size, np.int32), np.zeros(1, np.int64)
    )
    accounts, values, evidence, untried = _grow_all(
        links, seeds.accounts, seeds.values, scratch, work_limit
    )
    return Groups(Lists.of(accounts), Lists.of(values)), np.array(evidence), untried


@kernel
def _grow_all(
    links: Links, seed_accounts: Lists, seed_values: Lists, scratch: Scratch, work_limit: int
) -> tuple[list[Codes], list[Codes], list[float], int]:
    found_accounts, found_values, found_evidence = [], [], []
    account_block = np.zeros(len(links.degree), np.int32)  # the first block that each is in
    value_block = np.zeros(len(links.feature), np.int32)
    n_seeds = len(seed_values.starts) - 1
    for seed in range(n_seeds):
        accounts = seed_accounts.items[seed_accounts.starts[seed] : seed_accounts.starts[seed + 1]]
        values = seed_values.items[seed_values.starts[seed] : seed_values.starts[seed + 1]]
        if _is_covered(account_block, accounts) and _is_covered(value_block, values):
            continue
        if scratch.work[0] > work_limit:
            return found_accounts, found_values, found_evidence, n_seeds - seed
        accounts, values, evidence = _grow(links, values, len(accounts), scratch)
        if evidence > 0:
            found_accounts.append(accounts)
            found_values.append(values)
            found_evidence.append(evidence)
            account_block[accounts] = 1
            value_block[values] = 1
    return found_accounts, found_values, found_evidence, 0


@kernel
def _is_covered(in_block: Codes, codes: Codes) -> bool:
    covered = 0
    for code in codes:
        covered += in_block[code]
    return 2 * covered > len(codes)


@kernel
def _grow(links: Links, seed: Codes, size: int, scratch: Scratch) -> tuple[Codes, Codes, float]:
    density = np.full(len(links.n_values), FIRST_DENSITY)
    values, last_size = np.sort(seed), 0
    for turn in range(ROUNDS):
        # The first turn is lenient: a seed is too small to pay its way.
        strictness = 0.5 if turn == 0 else 1.0
        accounts, gain = _choose_accounts(links, values, density, size, strictness, scratch)
        size = len(accounts)
        if size < 2:
            return accounts, values, 0.0
        if turn == ROUNDS - 1:
            break
        chosen = _choose_values(links, accounts, density, len(values), strictness, scratch)
        if len(chosen) < 2:
            return accounts, chosen, 0.0
        if turn > 1 and size == last_size and np.array_equal(chosen, values):
            break
        values, last_size = chosen, size
    cost = naming_cost(size, len(links.degree))
    per_feature = np.bincount(links.feature[values])
    for feature in range(len(per_feature)):
        cost += naming_cost(per_feature[feature], links.n_values[feature])
    return np.sort(accounts), values, gain - cost


@kernel
def _edge_gain(links: Links, account: int, value: int, density: Floats) -> float:
    """What an edge adds to the log-likelihood ratio, over its being absent."""
    rate = density[links.feature[value]]
    expected = links.degree[account, links.feature[value]] * links.reach[value]
    return math.log((1 + rate / math.expm1(min(expected, 30.0))) / (1 - rate))


@kernel
def _price(chosen: int, total: int) -> float:
    """The cost of naming one more."""
    return math.log(max((total - chosen) / (chosen + 1), 1.0))


@kernel
def _choose_accounts(
    links: Links, values: Codes, density: Floats, size: int, strictness: float, scratch: Scratch
) -> tuple[Codes, float]:
    hits, gain, seen, work = scratch
    n_seen, absent, typical = 0, 0.0, 0.0
    usable = [value for value in values if crowd(links, value) <= OUTSIZE * (size + 4)]
    for value in usable:
        absent += math.log(1 - density[links.feature[value]])
        typical += density[links.feature[value]]
        work[0] += crowd(links, value)
        for account in accounts_of(links, value):
            seen[n_seen] = account
            n_seen += hits[account] == 0
            hits[account] += 1
    fewest = max(2.0, ACCOUNT_SHARE * typical)
    for value in usable:
        for account in accounts_of(links, value):
            if hits[account] >= fewest:
                gain[account] += _edge_gain(links, account, value, density)

    price = strictness * _price(size, len(links.degree))
    n_kept, total = 0, 0.0
    for account in seen[:n_seen]:
        if hits[account] >= fewest and gain[account] + absent > price:
            total += gain[account] + absent
            seen[n_kept] = account
            n_kept += 1
        hits[account] = gain[account] = 0
    return seen[:n_kept].copy(), total


@kernel
def _choose_values(
    links: Links, accounts: Codes, density: Floats, width: int, strictness: float, scratch: Scratch
) -> Codes:
    """Also moves `density` to that of the chosen values."""
    hits, gain, seen, work = scratch
    size, n_seen = len(accounts), 0
    usable = [a for a in accounts if len(values_of(links, a)) <= OUTSIZE * (width + 16)]
    for account in usable:
        work[0] += len(values_of(links, account))
        for value in values_of(links, account):
            seen[n_seen] = value
            n_seen += hits[value] == 0
            hits[value] += 1
    fewest = np.maximum(2.0, VALUE_SHARE * strictness * size * density)
    for account in usable:
        for value in values_of(links, account):
            if hits[value] >= fewest[links.feature[value]]:
                gain[value] += _edge_gain(links, account, value, density)

    worth, edges, cells = np.zeros((3, len(density)))
    n_kept = 0
    for value in seen[:n_seen]:
        feature = links.feature[value]
        if hits[value] >= fewest[feature] and crowd(links, value) <= OUTSIZE * (size + 4):
            net = gain[value] + size * math.log(1 - density[feature])
            net -= strictness * _price(width, links.n_values[feature])
            if net > 0:
                worth[feature] += net
                edges[feature] += hits[value]
                cells[feature] += size
                seen[n_kept] = value
                n_kept += 1
        hits[value] = gain[value] = 0
    density[:] = np.maximum((edges + 4 * FIRST_DENSITY) / (cells + 4), LEAST_DENSITY)
    density[:] = np.minimum(density, 0.95)
    kept = seen[:n_kept]
    return np.sort(kept[count_once(worth, links.restating)[links.feature[kept]]])
