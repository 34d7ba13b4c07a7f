"""Candidates that repeat each other, or are parts of one operation, become one ring.

Each way of searching proposes its own groups, so one operation is often found several times. The
groups are taken in turn, and each either joins a ring that holds most of its accounts or founds a
new one, as in leader clustering. The cost is that of sorting the groups' members.
"""

import numpy as np

from stree_core.compiled import kernel
from stree_core.rings.groups import BOUNDARY, LINKS, Candidates, Groups, collected
from stree_core.rings.sharing import HUB
from stree_core.tree.arrays import Codes, Floats, Longs, Mask
from stree_core.tree.graph import Csr, components, place_in

MOST_RINGS_TRIED = 16  # per account, so that one account in very many groups stays cheap
PLAUSIBLE = 0.85  # of the automatic thickness: a part of a ring may fall this short of it


def merge_candidates(
    found: Candidates, n_blocks: int, ratio: Floats, n_accounts: int
) -> Candidates:
    """Unite the candidates that overlap into rings.

    The first `n_blocks` of them are blocks. `ratio` is each one's thickness over the automatic one.
    Blocks that overlap are rival readings of the same edges, so only the best of them stands. The
    other candidates add to each other.

    A group joins a larger one that holds most of its accounts. If it passes the boundary by itself
    it brings the rest of them along. Each account keeps its best evidence of each kind, so nothing
    counts twice, and the kinds add up.

    The result has a group for each ring. Here a crowd of six accounts has 12 nats from links, and
    four of them came in a burst that is worth 8. They become one ring, and a third group stays
    apart.

    >>> def group(accounts, value, **nats):
    ...     return Candidates.of(Groups(Csr.of([accounts]), Csr.of([[value]])), **nats)
    >>> crowd, burst = group(range(6), 0, links=12), group(range(4), 0, time=8)
    >>> found = Candidates.joined([crowd, burst, group([7, 8, 9], 1, links=5)])
    >>> rings = merge_candidates(found, 0, np.array([1.7, 1.4, 1.1]), n_accounts=10)
    >>> rings.groups.accounts.sizes().tolist(), rings.nats.round().tolist()
    ([6, 3], [[12.0, 8.0, 0.0], [5.0, 0.0, 0.0]])
    """
    blocks, nobody = found.take(np.arange(n_blocks)), np.zeros(n_blocks, np.bool_)
    order = np.lexsort((-blocks.evidence, ratio[:n_blocks] < PLAUSIBLE))
    standing = np.unique(_found(blocks.groups, order, nobody, n_accounts, ~nobody))
    kept = np.r_[standing, n_blocks : len(ratio)]
    found, ratio, is_block = found.take(kept), ratio[kept], kept < n_blocks

    sizes = found.groups.accounts.sizes()
    # A doubtful hub must not swallow the likely rings inside it.
    strong = (found.evidence >= BOUNDARY) & (ratio >= np.where(sizes < HUB, PLAUSIBLE, 1))
    order = np.lexsort((-found.evidence, -sizes, ~strong))
    founder = _found(found.groups, order, strong & ~is_block, n_accounts, strong)
    founders = np.flatnonzero((founder == np.arange(len(founder))) & strong & ~is_block)
    leader = np.arange(len(founder), dtype=np.int32)
    leader[founders] = founders[_interlocked(found.groups.accounts.take(founders), n_accounts)]
    return _united(found, leader[founder], strong | (founder == np.arange(len(founder))))


def _interlocked(groups: Csr, n_accounts: int) -> Codes:
    """Per group: the first of the groups that it interlocks with, directly or through others.

    Two groups interlock if they have an account in common, and each has most of its accounts in
    other groups too.
    """
    owner, memberships = groups.owners(), np.bincount(groups.items, minlength=n_accounts)
    shared = np.bincount(owner, memberships[groups.items] > 1, groups.length)
    entries = (2 * shared > groups.sizes())[owner]
    accounts = (groups.length + groups.items[entries]).astype(np.int32)
    return components(groups.length + n_accounts, owner[entries], accounts)[: groups.length]


def _united(found: Candidates, founder: Codes, brings: Mask) -> Candidates:
    """One ring for each founder. Only the groups marked in `brings` add their accounts to it.

    A group's evidence is shared equally among its accounts, and each keeps its best of each kind.
    """
    founders, ring = np.unique(founder, return_inverse=True)
    accounts, values = found.groups
    owner = accounts.owners()
    members = collected(np.where(brings, ring, -1)[owner], accounts.items, len(founders))
    shared = collected(ring[values.owners()], values.items, len(founders))

    entries = members.owners().astype(np.int64) << 32 | members.items
    wanted = ring[owner] << 32 | accounts.items
    place = np.searchsorted(entries, wanted).clip(max=len(entries) - 1)
    inside = entries[place] == wanted
    each = found.nats / accounts.sizes()[:, None]
    nats = np.empty((len(founders), each.shape[1]))
    for kind in range(each.shape[1]):
        best = np.full(len(entries), -np.inf)
        counts = inside & (brings[owner] | (kind != LINKS))
        np.maximum.at(best, place[counts], each[owner[counts], kind])
        nats[:, kind] = np.bincount(members.owners(), best, len(founders))
    return Candidates(Groups(members, shared), nats)


def _found(groups: Groups, order: Longs, absorbs: Mask, n_accounts: int, strong: Mask) -> Codes:
    """Per group: the group that founded its ring. In `order`, each joins a ring or founds one."""
    entries, length = len(groups.accounts.items), len(order)
    founder, overlap, seen = np.zeros((3, length + 1), np.int32)
    latest, earlier = np.full(n_accounts, -1, np.int64), np.full(entries, -1, np.int64)
    ring_of_entry = np.zeros(entries, np.int32)
    _founders(
        *groups.accounts,
        *groups.values,
        order,
        absorbs,
        strong,
        latest,
        earlier,
        ring_of_entry,
        overlap,
        seen,
        founder,
    )
    return founder[:length]


@kernel
def _founders(
    starts: Longs,
    accounts: Codes,
    value_starts: Longs,
    values: Codes,
    order: Longs,
    absorbs: Mask,
    strong: Mask,
    latest: Longs,
    earlier: Longs,
    ring_of_entry: Codes,
    overlap: Codes,
    seen: Codes,
    founder: Codes,
) -> None:
    """Leader clustering: in `order`, each group joins an earlier founder or becomes one.

    A group can join a founder that holds over half of its accounts, and of several it takes the one
    that holds most. It must also be a *part* or a *repeat*. It is a part of a `strong` founder if
    it is weak itself, if either of them `absorbs`, or if half of its values are the founder's. It
    is a repeat if it has half of the founder's accounts, unless only the founder is weak.

    The result goes in `founder`. `latest`, `earlier` and `ring_of_entry` keep a linked list of the
    founders that each account is in, and `overlap` and `seen` are counters.
    """
    for group in order:
        n_seen, size = 0, starts[group + 1] - starts[group]
        for account in accounts[starts[group] : starts[group + 1]]:
            entry, tried = latest[account], 0
            while entry >= 0 and tried < MOST_RINGS_TRIED:
                seen[n_seen] = ring_of_entry[entry]
                n_seen += overlap[ring_of_entry[entry]] == 0
                overlap[ring_of_entry[entry]] += 1
                entry, tried = earlier[entry], tried + 1
        founder[group], most = group, size // 2
        shared = values[value_starts[group] : value_starts[group + 1]]
        for ring in seen[:n_seen]:
            if overlap[ring] > most:
                same_values = 0
                for value in shared:
                    of_ring = values[value_starts[ring] : value_starts[ring + 1]]
                    same_values += place_in(of_ring, value) >= 0
                repeats = 2 * overlap[ring] >= starts[ring + 1] - starts[ring]
                is_part = absorbs[ring] or absorbs[group] or not strong[group]
                is_part |= 2 * same_values >= len(shared) > 0
                if (strong[ring] and is_part) or (repeats and strong[ring] >= strong[group]):
                    founder[group], most = ring, overlap[ring]
            overlap[ring] = 0
        if founder[group] == group:
            for entry in range(starts[group], starts[group + 1]):
                ring_of_entry[entry], earlier[entry] = group, latest[accounts[entry]]
                latest[accounts[entry]] = entry
