"""A ring as an analyst saw it, and what they can record about it."""

import sqlite3
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from stree_core.analysis.cut import Cut
from stree_core.casework.account_verdicts import STATUSES, Status
from stree_core.casework.history import Entry, Kind, in_force
from stree_core.casework.overlap import follows_entry
from stree_core.errors import InputError
from stree_core.explain.evidence import Group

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
class SeenRing:
    """It holds text and no cut, so it stays true whatever is retuned before the click comes."""

    casework: "Casework"
    content: Mapping[str, Any]  # as in an `Entry`
    history: tuple[Entry, ...]  # what had been recorded by then

    @property
    def id(self) -> str:
        return str(self.content["ring"])

    def decide(self, status: Status, *, who: str, why: str = "") -> Entry:
        """Covers the members that were seen, except those cleared from the ring.

        Raises `VerdictConflict` if it has been decided otherwise since it was seen.
        """
        if status not in STATUSES:
            raise InputError(f"A ring is {', '.join(STATUSES)}; {status!r} is none of them.")
        return self._record("verdict", {"status": status}, who, why)

    def note(self, text: str, *, who: str) -> Entry:
        if not text.strip():
            raise InputError("The note is empty. Write something first.")
        return self._record("note", {}, who, text)

    def clear(self, accounts: Collection[str], *, who: str, why: str = "") -> Entry:
        """Take members out of the ring's verdict, now and later. Undo puts them back."""
        if not accounts or not set(accounts).issubset(self.content["accounts"]):
            raise InputError("Only members can be cleared from a ring. Choose at least one.")
        return self._record("clear", {"cleared": sorted(set(accounts))}, who, why)

    def _record(self, kind: Kind, more: Mapping[str, Any], who: str, why: str) -> Entry:
        dataset, history = self.casework.dataset, self.casework.history
        if dataset is None:
            raise InputError("This file is not in the workspace. Import it to record verdicts.")
        with history.store.writing() as db:
            if kind == "verdict":
                self._check_unopposed(db, more["status"])
            return history.add(db, dataset.id, kind, {**self.content, **more}, who, why.strip())

    def _check_unopposed(self, db: sqlite3.Connection, status: Status) -> None:
        known = {entry.id for entry in in_force(self.history, ["verdict"])}
        latest = in_force(self.casework.entries_about(self.content["column"], db), ["verdict"])
        unseen = (entry for entry in reversed(latest) if entry.id not in known)
        theirs = next((e for e in unseen if follows_entry(self.content, e.content)), None)
        if theirs and theirs.content["status"] not in (status, "open"):
            raise VerdictConflict(theirs)


def ring_content(cut: Cut, ring: int, account_column: str | None) -> dict[str, Any]:
    group = Group.of_ring(cut, ring)
    shared = zip(cut.network.features, cut.network.split_values(group.values), strict=True)
    return {
        "ring": cut.rings.id(ring),
        "summary": group.summary(),
        "column": account_column,
        "accounts": group.account_names(),
        "values": {f.name: f.values.take(own).to_pylist() for f, own in shared if len(own)},
    }
