"""Near-duplicate groups, and parts of one operation, become one ring."""

import numpy as np

from stree_core.compiled import kernel
from stree_core.engine.arrays import Codes, Floats, Longs, Mask
from stree_core.engine.graph import Csr, at, build_graph, common
from stree_core.engine.rings.crowds import HOUSEHOLD
from stree_core.engine.rings.links import Groups, Links
from stree_core.engine.rings.weigh import weigh_groups

MOST_RINGS_TRIED = 16  # per account, so that one account in very many groups stays cheap


def merge_groups(links: Links, blocks: Groups, ties: Groups) -> tuple[Groups, Mask]:
    groups = Groups.joined([blocks, ties])
    tied = np.arange(groups.accounts.length) >= blocks.accounts.length
    thickness = weigh_groups(links, groups, ~tied).thickness.sum(axis=1)
    return merge_weighed(groups, tied, thickness, len(links.degree), len(links.feature))


def merge_weighed(
    groups: Groups, tied: Mask, thickness: Floats, n_accounts: int, n_values: int
) -> tuple[Groups, Mask]:
    """The rings, and which of them were picked: most of their accounts are in no tie.

    Thickest first, each group joins an earlier one that it repeats, or founds a ring. A tie brings
    its accounts and values along. A block brings nothing, being another reading of the same ring.
    """
    founder = _founders(groups, np.argsort(-thickness, kind="stable"), tied, n_accounts)
    founders, ring = np.unique(founder, return_inverse=True)
    adding = np.where(tied | (founder == np.arange(len(founder))), ring, -1).astype(np.int32)

    def united(lists: Csr, length: int) -> Csr:
        return build_graph(adding[lists.owners()], lists.items, len(founders), length).values_of

    rings = Groups(united(groups.accounts, n_accounts), united(groups.values, n_values))
    in_ties = np.bincount(ring[tied], groups.accounts.sizes()[tied], len(founders))
    return rings, 2 * in_ties <= rings.accounts.sizes()


@kernel
def _founders(groups: Groups, order: Longs, tied: Mask, n_accounts: int) -> Codes:
    starts, accounts = groups.accounts
    founder = np.zeros(len(order), np.int32)
    # Each account's rings so far, as a linked list over the entries of `accounts`.
    latest, earlier = np.full(n_accounts, -1, np.int64), np.full(len(accounts), -1, np.int64)
    ring_of_entry = np.zeros(len(accounts), np.int32)
    overlap, seen = np.zeros(len(order), np.int32), np.zeros(len(order) + 1, np.int32)
    for group in order:
        n_seen = 0
        for account in at(groups.accounts, group):
            entry, tried = latest[account], 0
            while entry >= 0 and tried < MOST_RINGS_TRIED:
                seen[n_seen] = ring_of_entry[entry]
                n_seen += overlap[ring_of_entry[entry]] == 0
                overlap[ring_of_entry[entry]] += 1
                entry, tried = earlier[entry], tried + 1
        founder[group], most = group, (starts[group + 1] - starts[group]) // 2
        for ring in seen[:n_seen]:
            if overlap[ring] > most and _repeats(groups, group, ring, overlap[ring], tied):
                founder[group], most = ring, overlap[ring]
            overlap[ring] = 0
        if founder[group] == group:
            for entry in range(starts[group], starts[group + 1]):
                ring_of_entry[entry], earlier[entry] = group, latest[accounts[entry]]
                latest[accounts[entry]] = entry
    return founder


@kernel
def _repeats(groups: Groups, group: int, ring: int, overlap: int, tied: Mask) -> bool:
    """For a group with most of its accounts, `overlap` of them, in the ring."""
    size = len(at(groups.accounts, group))
    if 2 * overlap >= len(at(groups.accounts, ring)):
        return True
    if tied[group] and tied[ring] and size > HOUSEHOLD:
        return True
    if 4 * overlap >= 3 * size and (tied[group] or tied[ring]):
        return True
    own = at(groups.values, group)
    return 2 * len(common(own, at(groups.values, ring))) >= len(own)
