"""Which rows go to which parts."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from stree_core.analysis.partition.clusters import (
    HeadTies,
    close_ties,
    deal_clusters,
    find_clusters,
)
from stree_core.engine.arrays import Codes, Longs, offsets
from stree_core.engine.graph import Csr
from stree_core.features import NONE, CodedLog

HOME_SHARE = 0.5  # of a part's limit; the rest is left for its halo
CIRCLE = 100  # accounts, at most, that a guest brings along
CLUSTERS_PER_PART = 8  # at least, so that a part is a sample of the log and not one corner of it


def count_parts(n_cells: int, part_cells: int) -> int:
    """
    >>> [count_parts(n_cells, 100) for n_cells in (100, 101, 1000)]
    [1, 3, 20]
    """
    return 1 if n_cells <= part_cells else int(-(-n_cells // (part_cells * HOME_SHARE)))


def hub_size(n_accounts: int, n_parts: int) -> int:
    """The number of accounts from which a crowd is too large to be kept in one cluster."""
    return max(n_accounts // (n_parts * CLUSTERS_PER_PART), 3)


def parties(chunk: CodedLog) -> tuple[Longs, Codes]:
    """Rows and their accounts: each row's sender, and then its receivers that are accounts."""
    senders = np.flatnonzero(chunk.row_account != NONE)
    rows, accounts = [senders], [chunk.row_account[senders]]
    for feature in chunk.features:
        if feature.both_ways:
            cells = np.flatnonzero(feature.cell_value != NONE)
            rows.append(feature.per_cell(np.arange(len(chunk.row_account)))[cells])
            accounts.append(feature.cell_value[cells])
    return np.concatenate(rows), np.concatenate(accounts)


@dataclass(frozen=True, eq=False)
class Placement:
    """Accounts are in the whole log's codes."""

    n_parts: int
    home: Codes  # per account: its part
    circle: Codes  # per account: one that stands for all those that are closely tied to it
    busy: Codes  # ascending: the accounts with more rows than a cluster may have
    halos: Longs = field(default_factory=lambda: np.empty(0, np.int64))  # account << 32 | part

    @classmethod
    def of(cls, ties: HeadTies, rows: Longs, n_parts: int) -> "Placement":
        """Up to `n_parts` parts. `rows` has each account's number, as sender or as receiver."""
        most = max(int(rows.sum()) // (n_parts * CLUSTERS_PER_PART), 1)
        home = deal_clusters(find_clusters(ties, rows, most), rows, n_parts)
        # A part with only busy accounts might get no rows, so it joins the next.
        filled = np.flatnonzero(np.bincount(home[rows <= most]))
        home = np.searchsorted(filled[:-1], home).astype(np.int32)
        circle = find_clusters(close_ties(ties, len(rows)), np.ones_like(rows), CIRCLE)
        return cls(max(len(filled), 1), home, circle, np.flatnonzero(rows > most).astype(np.int32))

    def with_halos(self, wanted: Sequence[Codes], rows: Longs) -> "Placement":
        """Each part gets the accounts that it wants, from the first on, while their rows fit.

        A guest brings its circle. Scraps of other parts' rings would pass for small honest groups,
        and change what the part takes to be usual.
        """
        sizes = np.bincount(self.circle, minlength=len(rows))
        circles = Csr(offsets(sizes), np.argsort(self.circle, kind="stable").astype(np.int32))
        spare, halos = rows.sum() / self.n_parts * (1 / HOME_SHARE - 1), []
        for part, accounts in enumerate(wanted):
            invited = self.circle[accounts]
            guests = circles.take(invited[np.sort(np.unique(invited, return_index=True)[1])]).items
            guests = guests[(self.home[guests] != part) & ~np.isin(guests, self.busy)]
            halos.append(guests[np.cumsum(rows[guests]) <= spare].astype(np.int64) << 32 | part)
        return replace(self, halos=np.sort(np.concatenate(halos)))

    def route(self, chunk: CodedLog, codes: Codes) -> Iterator[tuple[int, Longs, Codes]]:
        """For each part, its ascending rows of the chunk, and the accounts that those name.

        A transfer goes wherever either side is. The exception is a busy account, such as an
        exchange, which would draw everyone to its home: each part sees its own accounts' share.
        """
        rows, local = parties(chunk)
        accounts = codes[local]
        draws, drawn = ~np.isin(accounts, self.busy), np.zeros(len(chunk.row_account), np.bool_)
        drawn[rows[draws]] = True
        draws |= ~drawn[rows] & (local == chunk.row_account[rows])
        first, last = (np.searchsorted(self.halos, np.int64(k) + codes << 32) for k in (0, 1))
        halos_of = Csr.of_slices(self.halos.astype(np.int32), first, last - first)
        away, drawn_rows = halos_of.take(local[draws]), rows[draws]
        parts = np.r_[self.home[accounts[draws]], away.items].astype(np.int64)
        pairs = np.sort(parts << 32 | np.r_[drawn_rows, drawn_rows[away.owners()]])
        pairs = pairs[np.diff(pairs, prepend=-1) != 0]
        bounds = np.searchsorted(pairs, np.arange(1, self.n_parts) << 32)
        for part, chosen in enumerate(np.split(pairs & 0xFFFFFFFF, bounds)):
            named = np.zeros(len(codes), np.bool_)
            named[local[np.isin(rows, chosen)]] = True
            yield part, chosen, codes[named]
