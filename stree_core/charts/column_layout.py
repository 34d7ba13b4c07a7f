"""Where a graph's nodes go: accounts down the middle, and their values on either side.

Every node has a row of its own and its label points away from the lines, so labels cannot
overlap, nothing has to settle, and a group always looks the same.
"""

from typing import NamedTuple

import numpy as np

from stree_core.tree.arrays import Floats, Longs, Mask

_SWEEPS = 8
_WIDEST_STEP = 3.0  # rows between neighbours in a short column
_OUTSIDE_GAP = 1.6  # rows between the group and what was brought in


class Places(NamedTuple):
    """The column and the row of each node, with the accounts first."""

    column: Longs  # -1, 0 or 1
    row: Floats


def lay_out(lines: Floats, features: Longs, outside: Mask) -> Places:
    """Place accounts in the middle column, and their values to either side.

    `lines` weighs each fold of accounts against each fold of values, which have `features`.
    """
    n_accounts = len(lines)
    is_member, is_shared = ~outside[:n_accounts], ~outside[n_accounts:]
    account_rank, value_rank = _untangled(lines[is_member][:, is_shared])
    rank, column = np.zeros(len(outside)), np.zeros(len(outside), np.int64)
    rank[~outside] = np.r_[account_rank, value_rank]
    column[n_accounts:][is_shared] = _sides(value_rank, features[is_shared])
    added = np.flatnonzero(~is_shared) + n_accounts
    column[added] = np.where(np.arange(len(added)) % 2, -1, 1)
    row = _rows(column, rank, ~outside)
    if outside.any():
        row[outside] = (row.max() + _OUTSIDE_GAP + _rows(column, rank, outside))[outside]
    return Places(column, row)


def _untangled(lines: Floats) -> tuple[Floats, Floats]:
    """Few crossings: each side is sorted, in turn, by the mean place of its neighbours."""
    accounts = np.arange(len(lines), dtype=np.float64)
    for _ in range(_SWEEPS):
        values = _ranks(accounts @ lines, lines.sum(axis=0))
        accounts = _ranks(lines @ values, lines.sum(axis=1))
    return accounts, _ranks(accounts @ lines, lines.sum(axis=0))


def _ranks(totals: Floats, weights: Floats) -> Floats:
    means = (totals / np.maximum(weights, 1e-9)).round(6)
    return np.argsort(np.argsort(means, kind="stable")).astype(np.float64)


def _sides(rank: Floats, features: Longs) -> Longs:
    """The side, -1 or 1, on which each value stands.

    A feature keeps to one side, unless that makes one side much the longer.
    """
    sides, sizes, load = np.ones(len(rank), np.int64), np.bincount(features), {1: 0, -1: 0}
    for feature in np.argsort(-sizes, kind="stable"):
        side = min(load, key=load.__getitem__)
        sides[features == feature] = side
        load[side] += int(sizes[feature])
    if min(load.values()) == 0 or max(load.values()) > 18:
        return np.where(rank % 2, -1, 1)
    return sides


def _rows(column: Longs, rank: Floats, chosen: Mask) -> Floats:
    """The chosen nodes of each column in order, set evenly about the middle of the longest."""
    row, span = np.zeros(len(column)), np.bincount(column[chosen] + 1).max() - 1
    for side in (-1, 0, 1):
        nodes = np.flatnonzero(chosen & (column == side))
        step = min(span / max(len(nodes) - 1, 1), _WIDEST_STEP)
        offsets = (np.arange(len(nodes)) - (len(nodes) - 1) / 2) * step
        row[nodes[np.argsort(rank[nodes], kind="stable")]] = span / 2 + offsets
    return row
