"""A series' verdicts, laid over the rings of one cut."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from stree_core.analysis.cut import Cut
from stree_core.casework.account_verdicts import (
    NEW,
    OPEN,
    STATUSES,
    VERDICTS,
    Status,
    account_verdicts_of,
)
from stree_core.casework.history import Entry, with_undos
from stree_core.casework.matching import matching_of
from stree_core.casework.seen_ring import SeenRing, ring_content, values_by_feature
from stree_core.casework.series_history import SeriesHistory
from stree_core.errors import InputError
from stree_core.tree.arrays import Codes, Longs, Mask


@dataclass(frozen=True, eq=False)
class RingVerdict:
    status: Status
    decision: Entry | None  # the entry that gives the status
    history: tuple[Entry, ...]  # all that was said about it, undone or not, oldest first
    notes: tuple[Entry, ...]  # the entries in force that have a `why`
    members: Codes
    member_verdicts: NDArray[np.int8]  # places in VERDICTS

    def members_with(self, verdict: str) -> Codes:
        return self.members[np.flatnonzero(self.member_verdicts == _code(verdict))]

    @property
    def disputed(self) -> Codes:
        """The members that another verdict decides the opposite way."""
        opposite = {"confirmed": "dismissed", "dismissed": "confirmed"}.get(self.status)
        return self.members_with(opposite) if opposite else self.members[:0]


class Verdicts:
    """The status of each ring and account of a cut. Rings are given by their index in the cut.

    It is a snapshot: after recording something, ask the `Casework` for a new one.
    """

    def __init__(self, series: SeriesHistory, cut: Cut, account: str | None) -> None:
        self.cut, self._series, self._account = cut, series, account
        self.history = series.entries_about(account)
        self.account_verdicts = account_verdicts_of(self.history)
        self.matching = matching_of(cut, self.account_verdicts)
        self.status: NDArray[np.int8] = self.matching.status
        """Per ring, inside the boundary or not: its place in `STATUSES`."""
        self.new_members: Longs = self.matching.new_members
        """Per ring: how many members joined after its verdict, and are undecided."""
        self.revision = self.history[-1].id if self.history else 0
        """Grows with each change that bears on these verdicts."""

    def statuses(self, rings: Longs | Codes) -> pa.Array:
        return _named(self.status[rings])

    def rings_with(self, rings: Longs | Codes, statuses: Collection[str]) -> Mask:
        return np.isin(self.status[rings], [_code(status) for status in statuses])

    def counts(self) -> dict[Status, int]:
        """How many rings inside the boundary have each status."""
        counts = np.bincount(self.status[self.cut.rings.inside], minlength=len(STATUSES))
        return dict(zip(STATUSES, counts.tolist(), strict=True))

    def of_ring(self, ring: int) -> RingVerdict:
        entries, members = self.account_verdicts.entries, self.cut.members(ring)
        about, decision = self.matching.entries_of(ring).tolist(), self.matching.decision[ring]
        return RingVerdict(
            status=STATUSES[self.status[ring]],
            decision=entries[decision] if decision >= 0 else None,
            history=tuple(with_undos(self.history, [entries[index].id for index in about])),
            notes=tuple(
                entries[i] for i in about if self.account_verdicts.in_force[i] and entries[i].why
            ),
            members=members,
            member_verdicts=self.matching.verdicts(members, np.full(len(members), ring)),
        )

    def of_accounts(self, accounts: Codes, rings: Longs | None = None) -> NDArray[np.int8]:
        """Places in `VERDICTS`, for each account as a member of a ring: by default its best one."""
        return self.matching.verdicts(accounts, self._ring_of(accounts) if rings is None else rings)

    def accounts_with(self, accounts: Codes, verdicts: Collection[str]) -> Mask:
        return np.isin(self.of_accounts(accounts), [_code(verdict) for verdict in verdicts])

    def columns(self, accounts: Codes, rings: Longs | None = None) -> dict[str, pa.Array]:
        """What an export appends: verdict, verdict_by, verdict_at (UTC) and verdict_note."""
        verdicts = self.of_accounts(accounts, rings)
        undecided = (verdicts == OPEN) | (verdicts == NEW)
        deciding = pa.array(self.matching.deciding[accounts], mask=undecided)
        return self.entry_columns(verdicts, deciding)

    def entry_columns(
        self, verdicts: NDArray[np.integer], deciding: pa.Array
    ) -> dict[str, pa.Array]:
        """The four verdict columns, from places in `VERDICTS` and in the history's entries."""
        entries = self.account_verdicts.entries
        facts = {
            "verdict_by": [entry.who for entry in entries],
            "verdict_at": [f"{entry.when:%Y-%m-%dT%H:%M:%SZ}" for entry in entries],
            "verdict_note": [entry.why or None for entry in entries],
        }
        return {"verdict": _named(verdicts)} | {
            name: pa.array(texts, pa.large_string()).take(deciding) for name, texts in facts.items()
        }

    def seen(self, ring: int) -> SeenRing:
        """The ring as it is now, in the form in which a verdict is recorded on it."""
        return SeenRing(self._series, ring_content(self.cut, ring, self._account), self.history)

    def seen_alone(self, account: int, summary: str, values: Codes) -> SeenRing:
        """A lead, which is decided as a ring of one account that bears the account's name."""
        network = self.cut.network
        name = network.accounts[account].as_py()
        content: dict[str, Any] = {"ring": name, "summary": summary, "column": self._account}
        content |= {"accounts": [name], "values": values_by_feature(network, values), "lead": True}
        return SeenRing(self._series, content, self.history)

    def decide(self, ring: int, status: Status, *, who: str, why: str = "") -> Entry:
        return self.seen(ring).decide(status, who=who, why=why)

    def note(self, ring: int, text: str, *, who: str) -> Entry:
        return self.seen(ring).note(text, who=who)

    def clear(self, ring: int, accounts: Codes, *, who: str, why: str = "") -> Entry:
        names = self.cut.network.accounts.take(accounts).to_pylist()
        return self.seen(ring).clear(names, who=who, why=why)

    def _ring_of(self, accounts: Codes) -> Longs:
        return np.where(self.cut.flagged[accounts], self.cut.best_ring[accounts], -1).astype(int)


def _code(verdict: str) -> int:
    if verdict not in VERDICTS:
        raise InputError(f"There is no verdict {verdict!r}. Use one of: {', '.join(VERDICTS)}.")
    return VERDICTS.index(verdict)


def _named(codes: NDArray[np.integer]) -> pa.Array:
    return pa.array(VERDICTS, pa.large_string()).take(codes)
