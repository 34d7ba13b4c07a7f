"""A series' verdicts, laid over the rings of one cut."""

import sqlite3
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from stree_core.analysis.cut import Cut
from stree_core.analysis.evidence import Group
from stree_core.casework.history import Entry, Kind, in_force, with_undos
from stree_core.casework.matching import Matching
from stree_core.casework.overlap import follows_entry
from stree_core.casework.standing import (
    CLEARED,
    CONFIRMED,
    DISMISSED,
    NEW,
    OPEN,
    STATUSES,
    VERDICTS,
    Status,
    standing_of,
)
from stree_core.engine.arrays import Codes, Longs, Mask
from stree_core.errors import InputError
from stree_core.features import NONE

if TYPE_CHECKING:
    from stree_core.casework.series import Casework


class VerdictConflict(InputError):
    """Someone decided otherwise after the analyst last looked. Nothing was saved."""

    def __init__(self, theirs: Entry) -> None:
        self.theirs = theirs
        note = f' Their note: "{theirs.why}"' if theirs.why else ""
        super().__init__(
            f"{theirs.who} marked this ring {theirs.content['status']} while you were looking at "
            f"it, so your verdict was not saved.{note}"
        )


@dataclass(frozen=True, eq=False)
class RingVerdict:
    status: Status
    decision: Entry | None  # the entry that gives the status
    history: tuple[Entry, ...]  # all that was said about it, undone or not, oldest first
    notes: tuple[Entry, ...]  # the entries in force that have a `why`
    members: Codes
    member_verdicts: NDArray[np.int8]  # places in VERDICTS

    def members_with(self, verdict: str) -> Codes:
        return self.members[self.member_verdicts == _code(verdict)]

    @property
    def disputed(self) -> Codes:
        """The members that another verdict decides the opposite way."""
        opposite = {"confirmed": "dismissed", "dismissed": "confirmed"}.get(self.status)
        return self.members_with(opposite) if opposite else self.members[:0]


class Verdicts:
    """A snapshot: after a write, ask the `Casework` for a new one. Rings are the cut's indices."""

    def __init__(self, casework: "Casework", cut: Cut, account: str | None) -> None:
        self.cut, self._casework, self._account = cut, casework, account
        self._history = casework.entries_about(account)
        self.standing = standing_of(self._history)
        self.matching = Matching(cut, self.standing)
        self.status: NDArray[np.int8] = self.matching.status
        """Per ring, inside the boundary or not: its place in `STATUSES`."""
        self.new_members: Longs = self.matching.new_members
        """Per ring: how many members joined after its verdict, and are undecided."""
        self.revision = self._history[-1].id if self._history else 0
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
        entries, members = self.standing.entries, self.cut.members(ring)
        about, lead = self.matching.entries_of(ring).tolist(), self.matching.lead[ring]
        return RingVerdict(
            status=STATUSES[self.status[ring]],
            decision=entries[lead] if lead >= 0 else None,
            history=tuple(with_undos(self._history, [entries[index].id for index in about])),
            notes=tuple(entries[i] for i in about if self.standing.in_force[i] and entries[i].why),
            members=members,
            member_verdicts=self.matching.verdicts(members, np.full(len(members), ring)),
        )

    def of_accounts(self, accounts: Codes) -> NDArray[np.int8]:
        """Places in `VERDICTS`. A flagged account is judged within the ring that exports name."""
        return self.matching.verdicts(accounts, self._ring_of(accounts))

    def accounts_with(self, accounts: Codes, verdicts: Collection[str]) -> Mask:
        return np.isin(self.of_accounts(accounts), [_code(verdict) for verdict in verdicts])

    def columns(self, accounts: Codes) -> dict[str, pa.Array]:
        """What an export appends: verdict, verdict_by, verdict_at (UTC) and verdict_note."""
        verdicts, entries = self.of_accounts(accounts), self.standing.entries
        undecided = (verdicts == OPEN) | (verdicts == NEW)
        deciding = pa.array(self.matching.deciding[accounts], mask=undecided)
        facts = {
            "verdict_by": [entry.who for entry in entries],
            "verdict_at": [f"{entry.when:%Y-%m-%dT%H:%M:%SZ}" for entry in entries],
            "verdict_note": [entry.why or None for entry in entries],
        }
        return {"verdict": _named(verdicts)} | {
            name: pa.array(texts, pa.large_string()).take(deciding) for name, texts in facts.items()
        }

    def labels(self) -> NDArray[np.int8]:
        """Per account, like `CodedLog.labels`: 1 confirmed, 0 dismissed or cleared, else NONE.

        They do not depend on the boundary, so tuning cannot move its own target.
        """
        labels = np.full(len(VERDICTS), NONE, np.int8)
        labels[CONFIRMED], labels[[DISMISSED, CLEARED]] = 1, 0
        return labels[self.matching.own_verdict]

    def decide(self, ring: int, status: Status, *, who: str, why: str = "") -> Entry:
        """Covers the ring's present members, except those cleared from it.

        Raises `VerdictConflict` if it was decided otherwise since this snapshot was taken.
        """
        if status not in STATUSES:
            raise InputError(f"A ring is {', '.join(STATUSES)}; {status!r} is none of them.")
        return self._record(ring, "verdict", {"status": status}, who, why)

    def note(self, ring: int, text: str, *, who: str) -> Entry:
        if not text.strip():
            raise InputError("The note is empty. Write something first.")
        return self._record(ring, "note", {}, who, text)

    def clear(self, ring: int, accounts: Codes, *, who: str, why: str = "") -> Entry:
        """Take members out of the ring's verdict, now and later. Undo puts them back."""
        if not len(accounts) or not np.isin(accounts, self.cut.members(ring)).all():
            raise InputError("Only members can be cleared from a ring. Choose at least one.")
        names = self.cut.network.accounts.take(np.unique(accounts)).to_pylist()
        return self._record(ring, "clear", {"cleared": names}, who, why)

    def _ring_of(self, accounts: Codes) -> Longs:
        return np.where(self.cut.flagged[accounts], self.cut.best_ring[accounts], -1).astype(int)

    def _record(self, ring: int, kind: Kind, more: Mapping[str, Any], who: str, why: str) -> Entry:
        if self._casework.dataset is None:
            raise InputError("This file is not in the workspace. Import it to record verdicts.")
        content, history = {**self._as_seen(ring), **more}, self._casework.history
        with history.store.writing() as db:
            if kind == "verdict":
                self._check_unopposed(db, content)
            return history.add(db, self._casework.dataset.id, kind, content, who, why.strip())

    def _as_seen(self, ring: int) -> dict[str, Any]:
        group = Group.of_ring(self.cut, ring)
        shared = zip(group.network.features, group.network.split_values(group.values), strict=True)
        return {
            "ring": self.cut.rings.id(ring),
            "summary": group.summary(),
            "column": self._account,
            "accounts": group.account_names(),
            "values": {f.name: f.values.take(own).to_pylist() for f, own in shared if len(own)},
        }

    def _check_unopposed(self, db: sqlite3.Connection, mine: Mapping[str, Any]) -> None:
        known = _verdicts_in_force(self._history)
        latest = _verdicts_in_force(self._casework.entries_about(self._account, db))
        unseen = (latest[number] for number in sorted(latest.keys() - known.keys(), reverse=True))
        theirs = next((entry for entry in unseen if follows_entry(mine, entry.content)), None)
        if theirs and theirs.content["status"] not in (mine["status"], "open"):
            raise VerdictConflict(theirs)


def _verdicts_in_force(history: Sequence[Entry]) -> dict[int, Entry]:
    return {entry.id: entry for entry in in_force(history, ["verdict"])}


def _code(verdict: str) -> int:
    if verdict not in VERDICTS:
        raise InputError(f"There is no verdict {verdict!r}. Use one of: {', '.join(VERDICTS)}.")
    return VERDICTS.index(verdict)


def _named(codes: NDArray[np.int8]) -> pa.Array:
    return pa.array(VERDICTS, pa.large_string()).take(codes)
