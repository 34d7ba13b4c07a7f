"""What a series' history comes to for each account, whatever today's rings are."""

from collections.abc import Sequence
from functools import lru_cache
from itertools import chain
from typing import Literal
from weakref import WeakKeyDictionary

import numpy as np
import pyarrow as pa

from stree_core.analysis.network import FeatureGraph, Network
from stree_core.casework.history import RING_KINDS, Entry, undone
from stree_core.casework.overlap import Members, codes_in, follows_entry
from stree_core.tree.arrays import Codes, Longs, offsets
from stree_core.tree.graph import Csr

Status = Literal["open", "in progress", "confirmed", "dismissed"]
STATUSES: tuple[Status, ...] = ("open", "in progress", "confirmed", "dismissed")
VERDICTS = (*STATUSES, "cleared", "new")
"""An account's verdict. `new` is undecided: it joined its ring after the ring's verdict."""
OPEN, IN_PROGRESS, CONFIRMED, DISMISSED, CLEARED, NEW = range(6)
NO_VERDICT = -1

# A verdict on another ring takes an account over only from one that is no graver.
_GRAVITY = np.array([0, 2, 3, 1, 2])


class AccountVerdicts:
    """A history replayed into the one entry that decides each account.

    Entries are numbered by their place in `entries`, and accounts by theirs in `names`.
    """

    def __init__(self, history: Sequence[Entry]) -> None:
        gone = undone(history)
        self.entries = [entry for entry in history if entry.kind in RING_KINDS]
        self.in_force = np.array([entry.id not in gone for entry in self.entries], np.bool_)
        self.said = np.array([_said(entry) for entry in self.entries], np.int8)
        self.names, self.seen = _coded([entry.content["accounts"] for entry in self.entries])
        self.sizes = self.seen.sizes()
        # For each item of `seen`: whether its entry says anything of that account.
        self.covers = np.repeat(self.in_force & (self.said != NO_VERDICT), self.sizes)
        self.deciding = np.full(len(self.names), -1, np.int64)  # per account: the entry, or -1
        for index in np.flatnonzero(self.in_force & (self.said != NO_VERDICT)).tolist():
            self._apply(index)
        self._codes: WeakKeyDictionary[Network, Codes] = WeakKeyDictionary()
        self._values: WeakKeyDictionary[Network, Members] = WeakKeyDictionary()

    def verdicts(self) -> Longs:
        """The verdict on each account of `names`, as a place in `VERDICTS`."""
        return np.asarray(np.r_[self.said, OPEN][self.deciding], np.int64)

    def codes(self, network: Network) -> Codes:
        """Each account's code in the network, or -1."""
        if network not in self._codes:
            self._codes[network] = codes_in(network.accounts, self.names)
        return self._codes[network]

    def members(self, network: Network) -> Members:
        """`seen` in the network's codes, with -1 for an account that is not there."""
        accounts = self.codes(network)[self.seen.items]
        return Members(self.seen.owners().astype(np.int64), accounts.astype(np.int64))

    def values(self, network: Network) -> Members:
        """Each entry's values that the network has, numbered across its features."""
        if network not in self._values:
            parts = [self._feature_values(feature) for feature in network.features]
            none = Members(np.empty(0, np.int64), np.empty(0, np.int64))
            self._values[network] = Members(*map(np.concatenate, zip(none, *parts, strict=True)))
        return self._values[network]

    def _feature_values(self, feature: FeatureGraph) -> Members:
        lists = [entry.content["values"].get(feature.name, ()) for entry in self.entries]
        texts, held = _coded(lists)
        codes = codes_in(feature.values, texts)[held.items].astype(np.int64)
        return Members(held.owners().astype(np.int64), codes + feature.first_value).only(codes >= 0)

    def _apply(self, index: int) -> None:
        accounts, said = self.seen.at(index), self.said[index]
        if said == CLEARED:
            content = self.entries[index].content
            cleared = set(content["cleared"])
            chosen = np.array([name in cleared for name in content["accounts"]], np.bool_)
            self.covers[self.seen.starts[index] : self.seen.starts[index + 1]] = chosen
            self.deciding[accounts[chosen]] = index
            return
        before = self.deciding[accounts]
        for earlier in set(before.tolist()):
            if earlier < 0 or self._replaces(index, earlier):
                self.deciding[accounts[before == earlier]] = index

    def _replaces(self, index: int, earlier: int) -> bool:
        if self.entries[index].content.get("lead"):  # it was said of this very account
            return True
        if follows_entry(self.entries[index].content, self.entries[earlier].content):
            return bool(self.said[earlier] != CLEARED)
        return bool(_GRAVITY[self.said[index]] >= _GRAVITY[self.said[earlier]])


@lru_cache(maxsize=8)
def account_verdicts_of(history: tuple[Entry, ...]) -> AccountVerdicts:
    """The replayed history, which every page and analyst shares until the history grows."""
    return AccountVerdicts(history)


def _coded(lists: Sequence[Sequence[str]]) -> tuple[pa.Array, Csr]:
    """The distinct texts, and the lists as places among them."""
    coded = pa.array(list(chain.from_iterable(lists)), pa.large_string()).dictionary_encode()
    sizes = np.array([len(texts) for texts in lists], np.int64)
    return coded.dictionary, Csr(offsets(sizes), coded.indices.to_numpy())


def _said(entry: Entry) -> int:
    if entry.kind == "verdict":
        return VERDICTS.index(entry.content["status"])
    return CLEARED if entry.kind == "clear" else NO_VERDICT
