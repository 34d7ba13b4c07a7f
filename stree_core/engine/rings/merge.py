"""Near-duplicate groups, and parts of one operation, become one ring."""

import numpy as np

from stree_core.engine.arrays import Codes, Longs, Mask, kernel
from stree_core.engine.graph import Lists, build_graph
from stree_core.engine.rings.links import Groups

MOST_RINGS_TRIED = 16  # per account, so that one account in very many groups stays cheap


def merge_groups(
    groups: Groups, order: Longs, adds_accounts: Mask, n_accounts: int, n_values: int
) -> tuple[Groups, Codes]:
    """Take groups in `order`; each joins an earlier one that it repeats, or founds a ring.

    A group repeats a ring if most of its accounts are in it, and either they are most of the
    ring's too, or most of its values are the ring's. Also returns each group's ring.
    """
    founder = _founders(groups.accounts, groups.values, order, adds_accounts, n_accounts, n_values)
    founders, ring = np.unique(founder, return_inverse=True)
    ring = ring.astype(np.int32)
    adding = np.where(adds_accounts | (founder == np.arange(len(founder))), ring, -1)

    def united(lists: Lists, length: int) -> Lists:
        return build_graph(adding[lists.owners()], lists.items, len(founders), length).values_of

    return Groups(united(groups.accounts, n_accounts), united(groups.values, n_values)), ring


@kernel
def _founders(
    accounts: Lists, values: Lists, order: Longs, tied: Mask, n_accounts: int, n_values: int
) -> Codes:
    founder = np.arange(len(order), dtype=np.int32)
    # Each account's rings so far, as a linked list over the entries of `accounts`.
    latest, earlier = np.full(n_accounts, -1, np.int64), np.full(len(accounts.items), -1, np.int64)
    ring_of_entry = np.zeros(len(accounts.items), np.int32)
    overlap, seen = np.zeros(len(order), np.int32), np.zeros(len(order) + 1, np.int32)
    for group in order:
        first, last = accounts.starts[group], accounts.starts[group + 1]
        own = values.items[values.starts[group] : values.starts[group + 1]]
        n_seen = 0
        for account in accounts.items[first:last]:
            entry, tried = latest[account], 0
            while entry >= 0 and tried < MOST_RINGS_TRIED:
                seen[n_seen] = ring_of_entry[entry]
                n_seen += overlap[ring_of_entry[entry]] == 0
                overlap[ring_of_entry[entry]] += 1
                entry, tried = earlier[entry], tried + 1
        most = (last - first) // 2
        for ring in seen[:n_seen]:
            if overlap[ring] > most:
                size = accounts.starts[ring + 1] - accounts.starts[ring]
                theirs = values.items[values.starts[ring] : values.starts[ring + 1]]
                inside = 4 * overlap[ring] >= 3 * (last - first) and (tied[group] or tied[ring])
                if 2 * overlap[ring] >= size or inside or 2 * _n_common(own, theirs) >= len(own):
                    founder[group], most = ring, overlap[ring]
            overlap[ring] = 0
        if founder[group] == group:
            for entry in range(first, last):
                ring_of_entry[entry], earlier[entry] = group, latest[accounts.items[entry]]
                latest[accounts.items[entry]] = entry
    return founder


@kernel
def _n_common(codes: Codes, ascending: Codes) -> int:
    common = 0
    for code in codes:
        place = np.searchsorted(ascending, code)
        common += place < len(ascending) and ascending[place] == code
    return common
