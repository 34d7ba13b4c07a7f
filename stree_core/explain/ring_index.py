"""Questions asked of all a cut's rings at once, whichever the method."""

import numpy as np
import pyarrow as pa

from stree_core.analysis.cut import Cut
from stree_core.analysis.forest_cut import ForestCut
from stree_core.analysis.ring_cut import RingCut
from stree_core.engine.arrays import Codes, Longs
from stree_core.engine.graph import Csr
from stree_core.explain.neighbours import accounts_touching


def count_accounts(cut: Cut, accounts: Codes) -> Longs:
    """Per ring: how many of these distinct accounts it holds."""
    if isinstance(cut, RingCut):
        return _count(cut.model.found.groups.accounts, accounts, cut.network.n_accounts)
    values, ring_of = ring_values(cut), np.full(_n_values(cut), -1, np.int64)
    ring_of[values.items] = values.owners()  # selected subtrees hold no value in common
    counts = np.zeros(values.length, np.int64)
    for feature in cut.network.features:
        touched = feature.graph.values_of.take(accounts)
        rings = ring_of[touched.items + feature.first_value]
        pairs = np.unique((rings << 32 | touched.owners())[rings >= 0])
        counts += np.bincount(pairs >> 32, minlength=values.length)
    return counts


def count_values(cut: Cut, values: Codes) -> Longs:
    """Per ring: how many of these distinct values it shares."""
    return _count(ring_values(cut), values, _n_values(cut))


def members_of(cut: Cut, rings: Longs) -> Codes:
    """The accounts in any of these rings, ascending."""
    held = np.zeros(cut.network.n_accounts, np.bool_)
    if isinstance(cut, RingCut):
        held[cut.model.found.groups.accounts.take(rings).items] = True
    else:
        held[accounts_touching(cut.network, ring_values(cut).take(rings).items)] = True
    return np.flatnonzero(held).astype(np.int32)


def ring_values(cut: Cut) -> Csr:
    """Each ring's values, numbered across features."""
    if isinstance(cut, RingCut):
        return cut.model.found.groups.values
    assert isinstance(cut, ForestCut)
    parts = []
    for own, selected in zip(cut.trees, cut.tree_cuts, strict=True):
        first, width = own.tree.first[selected.roots], own.tree.width[selected.roots]
        starts, values = Csr.of_slices(own.tree.basket_order, first, width)
        parts.append(Csr(starts, values + own.feature.first_value))
    return Csr.joined(parts)


def overlapping(cut: Cut, ring: int) -> tuple[Longs, Longs, Longs]:
    """The other rings with an account or a value in common with it, and how many of each.

    Those inside the boundary come first, then those with more accounts in common.
    """
    accounts, values = count_accounts(cut, cut.members(ring)), count_values(cut, cut.values(ring))
    others = np.setdiff1d(np.flatnonzero(accounts + values), [ring])
    others = others[np.lexsort((-values[others], -accounts[others], ~cut.rings.inside[others]))]
    return others, accounts[others], values[others]


def rings_table(cut: Cut, rings: Longs) -> pa.Table:
    table = cut.rings
    columns = pa.table(
        {
            "ring": table.ids(rings),
            "strength": pa.array([cut.strength(ring) for ring in rings.tolist()], pa.string()),
            "accounts": table.depth[rings],
            "values": table.n_values[rings],
            "thickness": table.thickness[rings].round(2),
            "flagged": table.inside[rings],
        }
    )
    return columns if isinstance(cut, RingCut) else columns.drop_columns("strength")


def _count(lists: Csr, codes: Codes, size: int) -> Longs:
    marked = np.zeros(size, np.int64)
    marked[codes] = 1
    return lists.sums(marked)


def _n_values(cut: Cut) -> int:
    return sum(len(feature.values) for feature in cut.network.features)
