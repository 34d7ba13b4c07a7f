"""Which accounts must be judged together.

Accounts that share a value which is no hub are tied, and a connected component of ties is a
*cluster*. Components are grown from the strongest tie down, as in Kruskal's algorithm, and stop
growing at a fixed number of rows. So a small component stays whole, and a giant one, such as every
review log has, breaks at its weakest ties.

Listing every pair in a crowd would be quadratic. Each crowd therefore draws a few *heads* by a hash
that is the same in every crowd, as MinHash does, and ties its accounts to those. Accounts that
share many values meet the same head again and again, and their ties add up.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from stree_core.compiled import kernel
from stree_core.engine.arrays import Codes, Longs
from stree_core.engine.graph import Csr

HEADS = 3  # of each crowd
MOST_TIES = 4  # that an account keeps
_CLOSE_CROWD = 30  # accounts on a resource, up to which their ties are close
_UNITS = 16  # to a nat: whole numbers add up to the same in any order
_RESOURCE_WEIGHT = 2  # one shared resource can make a ring, and one shared object cannot


class HeadTies(NamedTuple):
    """Pairs of accounts, in the whole log's codes."""

    account: Codes
    head: Codes
    strength: Codes  # negative for a tie to a further head, which counts only if it repeats

    @classmethod
    def joined(cls, parts: Sequence["HeadTies"]) -> "HeadTies":
        nothing = cls(*np.empty((3, 0), np.int32))
        return cls(*map(np.concatenate, zip(nothing, *parts, strict=True)))

    def take(self, indices: Longs) -> "HeadTies":
        return HeadTies(self.account[indices], self.head[indices], self.strength[indices])


def ties_of(crowds: Csr, n_accounts: int, hub: int, *, objects: bool) -> HeadTies:
    """A tie for each account and head of each crowd that is smaller than a hub."""
    crowds = crowds.take(np.flatnonzero((crowds.sizes() > 1) & (crowds.sizes() < hub)))
    sizes, owner = crowds.sizes(), crowds.owners()
    by_hash = crowds.items[np.argsort(owner.astype(np.int64) << 32 | _hashed(crowds.items))]
    weight = _UNITS * (1 if objects else _RESOURCE_WEIGHT)
    strength = (weight * np.log(n_accounts / sizes) + 1).astype(np.int32)
    rank, parts = np.arange(len(owner)) - crowds.starts[owner], []
    for head in range(HEADS):
        entries = np.flatnonzero(rank > head)
        crowd, sign = owner[entries], -1 if head else 1
        parts.append(
            HeadTies(by_hash[entries], by_hash[crowds.starts[crowd] + head], sign * strength[crowd])
        )
    return HeadTies.joined(parts)


def strongest_ties(by_feature: Sequence[HeadTies]) -> HeadTies:
    """Each account's few strongest heads, from all its ties on each feature.

    Ties add up within a feature but not across features, since one often follows from another: an
    address and its subnet, both crowded, must not outweigh one device.
    """
    ties = HeadTies.joined([_added_up(ties) for ties in by_feature])
    ties = ties.take(np.lexsort((ties.head, -ties.strength, ties.account)))
    rank = np.arange(len(ties.account)) - np.searchsorted(ties.account, ties.account)
    return ties.take(np.flatnonzero(rank < MOST_TIES))


def _added_up(ties: HeadTies) -> HeadTies:
    """One tie for each account and head.

    A busy account meets heads by chance, so each of its ties loses the logarithm of their number.
    """
    pairs = ties.account.astype(np.int64) << 32 | ties.head
    order = np.argsort(pairs)
    pairs, strength = pairs[order], ties.strength[order]
    starts = np.flatnonzero(np.diff(pairs, prepend=-1))
    if not len(starts):
        return ties
    repeats = np.diff(starts, append=len(pairs))
    busy = np.unique(pairs >> 32, return_counts=True)[1]
    price = np.repeat((_UNITS * np.log(np.maximum(busy / HEADS, 1))).astype(np.int32), busy)
    total = np.add.reduceat(np.maximum(np.abs(strength) - price, 1), starts, dtype=np.int64)
    counts = (repeats > 1) | (strength[starts] > 0)
    pairs, total = pairs[starts[counts]], np.minimum(total[counts], 2**31 - 1)
    return HeadTies(*(column.astype(np.int32) for column in (pairs >> 32, pairs, total)))


def find_clusters(ties: HeadTies, rows: Longs, most_rows: int) -> Codes:
    """For each account, an account that stands for its cluster. `rows` has each account's number.

    >>> codes = lambda *items: np.array(items, np.int32)
    >>> chain = HeadTies(codes(1, 2, 3), codes(0, 1, 2), strength=codes(9, 1, 9))
    >>> [find_clusters(chain, np.ones(4, np.int64), most).tolist() for most in (4, 3)]
    [[0, 0, 0, 0], [0, 0, 2, 2]]
    """
    order = np.argsort(-ties.strength, kind="stable")
    root = np.arange(len(rows), dtype=np.int32)
    _unite(root, rows.copy(), ties.account[order], ties.head[order], most_rows)
    return root


def close_ties(ties: HeadTies, n_accounts: int) -> HeadTies:
    """Those at least as strong as a resource that only a few accounts share."""
    least = _UNITS * _RESOURCE_WEIGHT * np.log(max(n_accounts / _CLOSE_CROWD, 1))
    return ties.take(np.flatnonzero(ties.strength >= least))


def deal_clusters(cluster: Codes, rows: Longs, n_parts: int) -> Codes:
    """Each account's home part. Every part gets a like share of the clusters of each size."""
    load = np.bincount(cluster, rows, len(rows))
    roots = np.flatnonzero(cluster == np.arange(len(cluster)))
    turn = np.arange(len(roots)) % (2 * n_parts)
    part = np.zeros(len(rows), np.int32)
    in_order = roots[np.lexsort((_hashed(roots), -load[roots]))]
    part[in_order] = np.minimum(turn, 2 * n_parts - 1 - turn)  # there and back, to even the loads
    return part[cluster]


def _hashed(codes: Codes | Longs) -> Longs:
    """A shuffle of the 32-bit numbers, so that no two codes have the same hash."""
    mixed = codes.astype(np.uint32) * np.uint32(0x9E3779B1)
    return np.asarray((mixed ^ mixed >> np.uint32(15)) * np.uint32(0x85EBCA6B), np.int64)


@kernel
def _unite(root: Codes, rows: Longs, first: Codes, second: Codes, most_rows: int) -> None:
    for tie in range(len(first)):
        one, other = first[tie], second[tie]
        while root[one] != one:
            root[one] = root[root[one]]
            one = root[one]
        while root[other] != other:
            root[other] = root[root[other]]
            other = root[other]
        if one != other and rows[one] + rows[other] <= most_rows:
            root[max(one, other)] = min(one, other)
            rows[min(one, other)] += rows[max(one, other)]
    for account in range(len(root)):
        root[account] = root[root[account]]
