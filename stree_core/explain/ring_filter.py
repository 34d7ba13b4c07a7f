"""Filtering a cut's rings down to those that an analyst wants to see."""

from dataclasses import dataclass

import numpy as np

from stree_core.analysis.cut import Cut
from stree_core.analysis.network import Network, find_code
from stree_core.explain.lookup import contains, value_code
from stree_core.explain.ring_index import count_accounts, count_values
from stree_core.tree.arrays import Codes, Longs, Mask


@dataclass(frozen=True)
class RingFilter:
    """Conditions that a ring must all meet. What is left empty excludes nothing."""

    search: str = ""  # a ring id, an account or a value, or part of one
    strengths: tuple[str, ...] = ()  # the forest has none, and disregards them
    features: tuple[str, ...] = ()  # it shares a value of one of these
    least_accounts: int | None = None
    most_accounts: int | None = None

    def keeps(self, cut: Cut, rings: Longs) -> Mask:
        depth = cut.rings.depth
        kept = (depth >= (self.least_accounts or 0)) & (depth <= (self.most_accounts or np.inf))
        if self.strengths:
            distinct = np.unique(rings)
            wanted = [cut.strength(ring) in ("", *self.strengths) for ring in distinct.tolist()]
            kept[distinct] &= np.array(wanted, np.bool_)
        if self.features:
            kept &= count_values(cut, _values_of(cut.network, self.features)) > 0
        if self.search.strip():
            kept &= _found(cut, self.search.strip())
        return np.asarray(kept[rings])


def _values_of(network: Network, features: tuple[str, ...]) -> Codes:
    wanted = [feature.name in features for feature in network.features]
    sizes = [len(feature.values) for feature in network.features]
    return np.flatnonzero(np.repeat(wanted, sizes)).astype(np.int32)


def _found(cut: Cut, text: str) -> Mask:
    """The rings that the text finds. If `7` is an account or a value, it does not find `17`."""
    network = cut.network
    accounts = _codes([find_code(network.accounts, text)])
    values = _codes([value_code(network, feature.name, text) for feature in network.features])
    found = np.zeros(len(cut.rings.depth), np.bool_)
    if not len(accounts) + len(values):
        found = contains(cut.rings.ids(np.arange(len(found))), text)
        accounts = np.flatnonzero(contains(network.accounts, text)).astype(np.int32)
        matching = np.concatenate(
            [found[:0], *(contains(f.values, text) for f in network.features)]
        )
        values = np.flatnonzero(matching).astype(np.int32)
    return np.asarray(found | (count_accounts(cut, accounts) + count_values(cut, values) > 0))


def _codes(found: list[int | None]) -> Codes:
    return np.array([code for code in found if code is not None], np.int32)
