"""Grow a seed into a block: accounts that meet on several values far more often than by chance.

A block adds edges, at its density, on top of those that chance makes. Growing alternates between
the accounts and the values, keeping each one whose log-likelihood ratio pays for describing it.
The block stands if, at the fixed point, its whole ratio exceeds its description length.

Let p be an edge's probability by chance, and d the block's density in that feature. In a block the
edge is absent with probability (1 - p)(1 - d). So an absent edge adds ln(1 - d) to the ratio, and a
present one adds ln(1 + d (1 - p) / p). The description length is that of the accounts and of each
feature's values. A turn reads the edges of the block's accounts and values, and there are at most
`TURNS` turns.
"""

import math
from typing import NamedTuple

import numpy as np

from stree_core.compiled import kernel
from stree_core.rings.links import Links, count_once, description_length
from stree_core.tree.arrays import Codes, Floats, Longs, Mask
from stree_core.tree.graph import at, common

LEAST_DENSITY, MOST_DENSITY = 0.15, 0.95
EARLY_DENSITY = 0.8  # at most: the first accounts were chosen for touching the seed
TURNS = 12
OUTSIZE = 64  # a value with this many times a block's accounts is not the block's, and the reverse
ACCOUNT_SHARE = 1 / 3  # of what a typical member touches, the least that a member may
VALUE_SHARE = 1 / 2  # the same limit for a value; both keep overlapping blocks apart


class Manner(NamedTuple):
    """How to take the first turn, when a seed is still too small to pay its way."""

    density: float
    fewest: float  # seed values that an account must touch
    account_price: float  # the share of the description length that is charged
    value_price: float


TIGHT = Manner(density=0.6, fewest=2.0, account_price=0.5, value_price=0.5)
LOOSE = Manner(density=0.2, fewest=1.0, account_price=0.0, value_price=0.5)
STRICT = Manner(density=0.8, fewest=2.0, account_price=1.0, value_price=1.0)


class Block(NamedTuple):
    """What a seed has grown into. Both sides ascend if it stands."""

    accounts: Codes
    values: Codes
    evidence: float  # its log-likelihood ratio less its description length; it stands if positive


class Scratch(NamedTuple):
    """Counters over all accounts or values, left at zero between uses."""

    hits: Codes
    gain: Floats
    seen: Codes
    work: Longs  # one number: the edges visited so far
    read_values: Mask  # whether each value's accounts have been asked for
    read_accounts: Mask  # whether each account's values have


def make_scratch(links: Links) -> Scratch:
    """Allocate the counters once for many calls of `grow`, so that a call costs only its edges."""
    size = max(len(links.degree), len(links.feature)) + 1
    hits, seen = np.zeros((2, size), np.int32)
    read = np.zeros(len(links.feature), np.bool_), np.zeros(len(links.degree), np.bool_)
    return Scratch(hits, np.zeros(size), seen, np.zeros(1, np.int64), *read)


@kernel
def grow(
    links: Links, seed: Codes, size: int, width: int, manner: Manner, scratch: Scratch
) -> Block:
    """Grow the values `seed` into a block, which stands if its evidence is positive.

    `size` and `width` are first guesses at the block's numbers of accounts and of values.

    Here two values grow into the block of accounts 0 to 5 and values 0 to 3:

    >>> from stree_core.tree.graph import build_graph
    >>> from stree_core.rings.links import Layer, link_layers
    >>> edges = np.eye(500, dtype=bool)
    >>> edges[:6] = np.arange(500) < 4
    >>> graph = build_graph(*np.int32(edges.nonzero()), 500, 500)
    >>> links = link_layers([Layer(graph, "object")], graph, np.zeros((1, 1), bool))
    >>> block = grow(links, np.int32([0, 1]), 6, 2, TIGHT, make_scratch(links))
    >>> block.accounts.tolist(), block.values.tolist(), round(block.evidence)
    ([0, 1, 2, 3, 4, 5], [0, 1, 2, 3], 17)
    """
    density = np.full(len(links.n_values), manner.density)
    values = seed
    for turn in range(TURNS):
        now = manner if turn == 0 else Manner(manner.density, 2.0, 1.0, 1.0)
        accounts, gain = _choose_accounts(links, values, density, size, now, scratch)
        if len(accounts) < 2:
            return Block(accounts, values, 0.0)
        if turn == TURNS - 1:
            break
        chosen = _choose_values(links, accounts, density, width, now, scratch)
        if len(chosen) < 2:
            return Block(accounts, chosen, 0.0)
        for feature in range(len(density)):
            density[feature] = min(density[feature], EARLY_DENSITY if turn < 2 else MOST_DENSITY)
        settled = len(accounts) == size and len(common(chosen, values)) == width == len(chosen)
        if turn > 1 and settled:
            break
        values, size, width = chosen, len(accounts), len(chosen)
    accounts.sort()
    return Block(accounts, values, gain - _length_of_block(links, len(accounts), values))


@kernel
def _length_of_block(links: Links, size: int, values: Codes) -> float:
    width = np.zeros(len(links.n_values))
    for value in values:
        width[links.feature[value]] += 1
    cost = description_length(float(size), float(links.n_accounts))
    for feature in range(len(width)):
        cost += description_length(width[feature], float(links.n_values[feature]))
    return cost


@kernel
def _edge_gain(expected: float, density: float) -> float:
    """What an edge adds to the log-likelihood ratio, over its being absent."""
    return math.log((1 + density / math.expm1(min(expected, 30.0))) / (1 - density))


@kernel
def _price(chosen: int, total: int) -> float:
    """What one more adds to the description length."""
    return math.log(max((total - chosen) / (chosen + 1), 1.0))


@kernel
def _choose_accounts(
    links: Links, values: Codes, density: Floats, size: int, manner: Manner, scratch: Scratch
) -> tuple[Codes, float]:
    """The accounts whose edges to `values` pay for describing them, and their total ratio."""
    hits, gain, seen, work, read, _ = scratch
    largest = OUTSIZE * (size + 4)
    n_seen, absent, typical = 0, 0.0, 0.0
    for value in values:
        if links.crowd[value] <= largest:
            absent += math.log(1 - density[links.feature[value]])
            typical += density[links.feature[value]]
            work[0] += links.crowd[value]
            read[value] = True
            for account in at(links.accounts_of, value):
                seen[n_seen] = account
                n_seen += hits[account] == 0
                hits[account] += 1
    fewest = max(manner.fewest, ACCOUNT_SHARE * typical)
    for value in values:
        if links.crowd[value] <= largest:
            feature = links.feature[value]
            for account in at(links.accounts_of, value):
                if hits[account] >= fewest:
                    expected = links.degree[account, feature] * links.reach[value]
                    gain[account] += _edge_gain(expected, density[feature])

    price = manner.account_price * _price(size, links.n_accounts)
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
    links: Links, accounts: Codes, density: Floats, width: int, manner: Manner, scratch: Scratch
) -> Codes:
    """The values whose edges to `accounts` pay for describing them. Moves `density` to theirs."""
    hits, gain, seen, _, _, _ = scratch
    size, n_features = len(accounts), len(density)
    n_seen, mean_degree = _tally_values(links, accounts, density, width, manner, scratch)
    worth, edges, cells = np.zeros(n_features), np.zeros(n_features), np.zeros(n_features)
    n_kept = 0
    for value in seen[:n_seen]:
        feature = links.feature[value]
        if gain[value] and links.crowd[value] <= OUTSIZE * (size + 4):
            net = gain[value] + size * math.log(1 - density[feature])
            net -= manner.value_price * _price(width, links.n_values[feature])
            if net > 0:
                by_chance = -size * math.expm1(-mean_degree[feature] * links.reach[value])
                worth[feature] += net
                edges[feature] += hits[value] - by_chance
                cells[feature] += size - by_chance
                seen[n_kept] = value
                n_kept += 1
        hits[value] = gain[value] = 0
    for feature in range(n_features):  # the first guess weighs as much as four cells
        estimate = (edges[feature] + 4 * manner.density) / (cells[feature] + 4)
        density[feature] = max(estimate, LEAST_DENSITY)

    counted = np.zeros(n_features, np.bool_)
    count_once(worth, links.dependent, counted)
    n_counted = 0
    for value in seen[:n_kept]:
        seen[n_counted] = value
        n_counted += counted[links.feature[value]]
    chosen = seen[:n_counted].copy()
    chosen.sort()
    return chosen


@kernel
def _tally_values(
    links: Links, accounts: Codes, density: Floats, width: int, manner: Manner, scratch: Scratch
) -> tuple[int, Floats]:
    """Count the accounts on each value, and give a gain to the values that have enough."""
    hits, gain, seen, work, _, read = scratch
    busiest, n_seen, mean_degree = OUTSIZE * (width + 16), 0, np.zeros(len(density))
    for account in accounts:
        for feature in range(len(density)):
            mean_degree[feature] += links.degree[account, feature] / len(accounts)
        of_account = at(links.values_of, account)
        if len(of_account) <= busiest:
            work[0] += len(of_account)
            read[account] = True
            for value in of_account:
                seen[n_seen] = value
                n_seen += hits[value] == 0
                hits[value] += 1
    share = VALUE_SHARE * manner.value_price * len(accounts)
    for account in accounts:
        of_account = at(links.values_of, account)
        if len(of_account) <= busiest:
            for value in of_account:
                if hits[value] > 1 and hits[value] >= share * density[links.feature[value]]:
                    expected = links.degree[account, links.feature[value]] * links.reach[value]
                    gain[value] += _edge_gain(expected, density[links.feature[value]])
    return n_seen, mean_degree
