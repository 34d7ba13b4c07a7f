"""When two sets of accounts are the same ring, and finding such pairs among many."""

from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from stree_core.analysis.cut import Cut
from stree_core.analysis.forest_cut import ForestCut
from stree_core.analysis.ring_cut import RingCut
from stree_core.engine.arrays import Codes, Longs, Mask, offsets
from stree_core.engine.graph import Lists


class Members(NamedTuple):
    """Pairs of a group and an account in it, each pair once."""

    group: Longs
    account: Longs

    def only(self, wanted: Mask) -> "Members":
        return Members(self.group[wanted], self.account[wanted])


class Overlaps(NamedTuple):
    """Each pair of groups with accounts in common, ascending."""

    left: Longs
    right: Longs
    shared: Longs
    # For each account that a pair has in common: the pair, and its places in the two `Members`.
    pair: Longs
    left_place: Longs
    right_place: Longs


def follows(shared: Any, size: Any, earlier_size: Any) -> Any:
    """Whether a ring substantially overlaps an earlier one. Takes numbers or arrays.

    Half of it was in the earlier ring; or it holds half of the earlier ring, and those accounts
    are a quarter of it. So a dismissed household does not dismiss the large ring that it joins.
    """
    grown = (2 * shared >= earlier_size) & (4 * shared >= size)
    return ((2 * shared >= size) | grown) & ((shared >= 2) | (shared == size))


def overlaps(left: Members, right: Members, n_accounts: int) -> Overlaps:
    order = np.argsort(right.account, kind="stable").astype(np.int32)
    places = Lists(offsets(np.bincount(right.account, minlength=n_accounts)), order)
    met = places.take(left.account)
    left_place, right_place = met.owners().astype(np.int64), met.items.astype(np.int64)
    keys = left.group[left_place] << 32 | right.group[right_place]
    keys, pair, shared = np.unique(keys, return_inverse=True, return_counts=True)
    return Overlaps(keys >> 32, keys & 0xFFFFFFFF, shared, pair, left_place, right_place)


def ring_members(cut: Cut, accounts: Mask) -> Members:
    """The rings that these accounts are in, inside the boundary or not."""
    if isinstance(cut, ForestCut):
        return _subtree_members(cut, np.flatnonzero(accounts))
    assert isinstance(cut, RingCut)
    starts, members = cut.model.found.groups.accounts
    places = np.flatnonzero(accounts[members])
    rings = np.searchsorted(starts, places, side="right") - 1
    return Members(rings, members[places].astype(np.int64))


def codes_in(known: pa.Array, texts: pa.Array) -> Codes:
    """The place of each text among the known ones, or -1. Neither may hold a text twice."""
    codes = np.full(len(texts), -1, np.int32)
    if len(texts):  # hashing `texts` is the quicker way round: they are usually far fewer
        found = pc.index_in(known, texts.cast(known.type)).fill_null(-1).to_numpy()
        codes[found[found >= 0]] = np.flatnonzero(found >= 0)
    return codes


def _subtree_members(cut: ForestCut, accounts: Longs) -> Members:
    keys, first_ring = [], 0
    for own, tree_cut in zip(cut.trees, cut.tree_cuts, strict=True):
        first, width = own.tree.first[tree_cut.roots], own.tree.width[tree_cut.roots]
        starts = offsets(width)
        places = np.repeat(first - starts[:-1], width) + np.arange(starts[-1])
        ring_of = np.full(own.feature.graph.n_values, -1, np.int64)
        ring_of[own.tree.basket_order[places]] = np.repeat(np.arange(len(width)), width)
        touched = own.feature.graph.values_of.take(accounts)
        rings = ring_of[touched.items]
        keys.append(((rings + first_ring) << 32 | accounts[touched.owners()])[rings >= 0])
        first_ring += len(width)
    pairs = np.sort(np.concatenate(keys))
    pairs = pairs[np.diff(pairs, prepend=-1) > 0]
    return Members(pairs >> 32, pairs & 0xFFFFFFFF)
