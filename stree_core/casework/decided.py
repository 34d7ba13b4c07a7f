"""The rings that have a verdict, whether or not today's boundary flags them."""

from typing import NamedTuple

import numpy as np
import pyarrow as pa

from stree_core.casework.account_verdicts import CONFIRMED, DISMISSED, IN_PROGRESS, OPEN
from stree_core.casework.history import Entry
from stree_core.casework.verdicts import Verdicts
from stree_core.tree.arrays import Longs


class DecidedRing(NamedTuple):
    decision: Entry
    ring: int | None  # the ring of the cut that is most like it
    inside: bool  # whether the boundary flags that ring
    present: int  # how many of its accounts the log has
    new_members: int


def decided_rings(verdicts: Verdicts) -> list[DecidedRing]:
    """The verdicts that still decide an account or a ring, newest first."""
    account_verdicts, inside = verdicts.account_verdicts, verdicts.cut.rings.inside
    live = np.zeros(len(account_verdicts.entries) + 1, np.bool_)  # -1 lands on the spare place
    live[account_verdicts.deciding] = live[verdicts.matching.decision] = True
    chosen = np.flatnonzero(
        live[:-1] & np.isin(account_verdicts.said, [IN_PROGRESS, CONFIRMED, DISMISSED])
    )
    seen = account_verdicts.members(verdicts.cut.network)
    present = np.bincount(seen.group[seen.item >= 0], minlength=len(account_verdicts.entries))
    return [
        DecidedRing(
            account_verdicts.entries[index],
            ring if ring >= 0 else None,
            ring >= 0 and bool(inside[ring]),
            int(present[index]),
            int(verdicts.new_members[ring]) if ring >= 0 else 0,
        )
        for index, ring in zip(chosen.tolist(), rings_today(verdicts)[chosen].tolist(), strict=True)
    ][::-1]


def decided_accounts(verdicts: Verdicts) -> pa.Table:
    """Every account that has a verdict in the series, whether or not this log has it."""
    account_verdicts = verdicts.account_verdicts
    accounts = np.flatnonzero(account_verdicts.verdicts() != OPEN)
    deciding = pa.array(account_verdicts.deciding[accounts])
    rings = pa.array(
        [entry.content["ring"] for entry in account_verdicts.entries], pa.large_string()
    )
    columns = {
        "account": account_verdicts.names.take(accounts),
        "ring": rings.take(deciding),
        **verdicts.entry_columns(account_verdicts.verdicts()[accounts], deciding),
        "in_this_log": account_verdicts.codes(verdicts.cut.network)[accounts] >= 0,
    }
    return pa.table(columns).sort_by("account")


def rings_today(verdicts: Verdicts) -> Longs:
    """Per entry of the history: the ring that is most like it, or -1."""
    matching, rings, sizes = verdicts.matching, verdicts.cut.rings, verdicts.account_verdicts.sizes
    together = rings.depth[matching.rings] + sizes[matching.entries] - matching.shared
    order = np.lexsort((-matching.shared / together, ~rings.inside[matching.rings]))
    entries, first = np.unique(matching.entries[order], return_index=True)
    best = np.full(len(sizes), -1, np.int64)
    best[entries] = matching.rings[order[first]]
    return best


def ring_decided_as(verdicts: Verdicts, ring_id: str) -> int | None:
    """Today's ring for the id that the history recorded, since an id changes with the members."""
    entries = zip(verdicts.account_verdicts.entries, rings_today(verdicts).tolist(), strict=True)
    rings = [ring for entry, ring in entries if entry.content["ring"] == ring_id and ring >= 0]
    return rings[-1] if rings else None
