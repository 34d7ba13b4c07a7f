"""Which entries of the history are about which of today's rings.

The work grows with the accounts that were decided, not with the number of rings.
"""

from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from stree_core.analysis.cut import Cut
from stree_core.casework.account_verdicts import (
    CLEARED,
    CONFIRMED,
    NEW,
    NO_VERDICT,
    OPEN,
    AccountVerdicts,
)
from stree_core.casework.overlap import (
    Overlaps,
    among,
    count_values,
    follows,
    mask_of,
    overlaps,
    ring_members,
    ring_values,
)
from stree_core.tree.arrays import Codes, Longs, Mask


class Matching:
    """The pairs of a ring and an entry that it follows, and the status that each ring gets.

    Rings and accounts are numbered as in the cut, and entries as in the `AccountVerdicts`.
    """

    def __init__(self, cut: Cut, account_verdicts: AccountVerdicts) -> None:
        n_accounts, depth = cut.network.n_accounts, cut.rings.depth
        codes = account_verdicts.codes(cut.network)
        self.deciding = np.full(n_accounts, -1, np.int32)  # per account: the entry, or -1
        self.deciding[codes[codes >= 0]] = account_verdicts.deciding[codes >= 0]
        self.account_verdict = np.r_[account_verdicts.said, OPEN].astype(np.int8)[self.deciding]

        seen = account_verdicts.members(cut.network)
        covers, seen = account_verdicts.covers[seen.item >= 0], seen.only(seen.item >= 0)
        members = ring_members(cut, mask_of(seen.item, n_accounts))
        met = overlaps(members, seen)
        evidence = _share_a_value(cut, account_verdicts, met)
        same = follows(met.shared, depth[met.left], account_verdicts.sizes[met.right], evidence)
        self.rings, self.entries, self.shared = met.left[same], met.right[same], met.shared[same]

        # Per ring: the entry that gives its status, or -1.
        self.decision = self._decisions(depth, account_verdicts)
        self.status = np.r_[account_verdicts.said, OPEN].astype(np.int8)[self.decision]

        covered = self.account_verdict[members.item] == CONFIRMED  # that holds in any ring
        covered[met.left_place[same[met.pair] & covers[met.right_place]]] = True
        self._covered = np.sort((members.group << 32 | members.item)[covered])
        n_covered = np.bincount(members.group[covered], minlength=len(depth))
        self.new_members: Longs = np.where(self.status == OPEN, 0, depth - n_covered)

    def entries_of(self, ring: int) -> Longs:
        return np.asarray(self.entries[self.rings == ring])

    def verdicts(self, accounts: Codes, rings: Longs) -> NDArray[np.int8]:
        """Each account's verdict as a member of its ring. A ring of -1 means by itself."""
        undecided = np.where(np.r_[self.status, OPEN][rings] == OPEN, OPEN, NEW)
        holds = (rings < 0) | among(rings.astype(np.int64) << 32 | accounts, self._covered)
        return np.where(holds, self.account_verdict[accounts], undecided).astype(np.int8)

    def _decisions(self, depth: Longs, account_verdicts: AccountVerdicts) -> Longs:
        """Per ring: the latest verdict on much the same accounts, or else the latest it follows."""
        said, count = account_verdicts.said[self.entries], len(account_verdicts.entries)
        gives_status = (
            account_verdicts.in_force[self.entries] & (said != NO_VERDICT) & (said != CLEARED)
        )
        alike = 2 * self.shared > np.maximum(
            depth[self.rings], account_verdicts.sizes[self.entries]
        )
        best = np.full(len(depth), -1, np.int64)
        np.maximum.at(best, self.rings[gives_status], (self.entries + count * alike)[gives_status])
        return np.where(best >= count, best - count, best)


_matchings: WeakKeyDictionary[AccountVerdicts, WeakKeyDictionary[Cut, Matching]]
_matchings = WeakKeyDictionary()


def matching_of(cut: Cut, account_verdicts: AccountVerdicts) -> Matching:
    """The cached matching of this cut with these verdicts, which every page asks for."""
    by_cut = _matchings.setdefault(account_verdicts, WeakKeyDictionary())
    if cut not in by_cut:
        by_cut[cut] = Matching(cut, account_verdicts)
    return by_cut[cut]


def _share_a_value(cut: Cut, account_verdicts: AccountVerdicts, pairs: Overlaps) -> Mask:
    """For each pair of a ring and an entry, whether they have a shared value in common."""
    seen = account_verdicts.values(cut.network)
    met = overlaps(ring_values(cut, mask_of(seen.item, count_values(cut.network))), seen)
    return among(pairs.left << 32 | pairs.right, met.left << 32 | met.right)
