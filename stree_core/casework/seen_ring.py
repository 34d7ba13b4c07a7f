"""A ring as an analyst saw it, and what they can record about it."""

import sqlite3
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from stree_core.analysis.cut import Cut
from stree_core.analysis.network import Network
from stree_core.casework.account_verdicts import STATUSES, Status
from stree_core.casework.history import Entry, Kind, in_force
from stree_core.casework.overlap import follows_entry
from stree_core.casework.series_history import SeriesHistory
from stree_core.errors import InputError
from stree_core.explain.evidence import Group
from stree_core.tree.arrays import Codes


class VerdictConflict(InputError):
    """Someone decided otherwise after the analyst last looked. Nothing was saved."""

    def __init__(self, theirs: Entry, among_several: bool = False) -> None:
        self.theirs = theirs
        note = f' Their note: "{theirs.why}"' if theirs.why else ""
        status = theirs.content["status"]
        problem = f"this ring {status} while you were looking at it, so your verdict was not saved"
        if among_several:
            problem = f"{theirs.content['ring']} {status} just now, so none of these was saved"
        super().__init__(f"{theirs.who} marked {problem}.{note}")


@dataclass(frozen=True, eq=False)
class SeenRing:
    """A ring's accounts and values as text, which stay true whatever is retuned before a click.

    A lead is recorded as a ring of one account.
    """

    series: SeriesHistory
    content: Mapping[str, Any]  # as in an `Entry`
    history: tuple[Entry, ...]  # what had been recorded by then

    @property
    def id(self) -> str:
        return str(self.content["ring"])

    def decide(self, status: Status, *, who: str, why: str = "") -> Entry:
        """Give a verdict on the members that were seen, except those cleared from the ring."""
        return decide_all([self], status, who=who, why=why)[0]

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
        dataset, history = self.series.writable_dataset, self.series.history
        content = {**self.content, **more}
        with history.store.writing() as db:
            repeated = _repeated(_unseen(self, db, kind), content, who) if kind == "clear" else None
            return repeated or history.add(db, dataset, kind, content, who, why.strip())


def decide_all(
    rings: Sequence[SeenRing], status: Status, *, who: str, why: str = ""
) -> list[Entry]:
    """Give one verdict on rings that were seen together: on all of them, or on none.

    Giving it again from the same sight, as a double click does, returns the same entries and adds
    none. Raises `VerdictConflict` if a ring has been decided otherwise since it was seen.
    """
    if status not in STATUSES:
        raise InputError(f"A ring is {', '.join(STATUSES)}; {status!r} is none of them.")
    if not rings:
        return []
    dataset, history = rings[0].series.writable_dataset, rings[0].series.history
    with history.store.writing() as db:
        unseen, batch = _unseen(rings[0], db, "verdict"), history.batch_mark(db, len(rings))
        entries = []
        for ring in rings:
            theirs = next((e for e in unseen if follows_entry(ring.content, e.content)), None)
            if theirs and theirs.content["status"] not in (status, "open"):
                raise VerdictConflict(theirs, among_several=len(rings) > 1)
            content = {**ring.content, "status": status}
            entries.append(
                _repeated([theirs] if theirs else [], content, who)
                or history.add(db, dataset, "verdict", content | batch, who, why.strip())
            )
        return entries


def _unseen(ring: SeenRing, db: sqlite3.Connection, kind: Kind) -> list[Entry]:
    """The entries of this kind that have come into force since the ring was seen, newest first."""
    known = {entry.id for entry in in_force(ring.history, [kind])}
    latest = in_force(ring.series.entries_about(ring.content["column"], db), [kind])
    return [entry for entry in reversed(latest) if entry.id not in known]


def _repeated(entries: Sequence[Entry], content: Mapping[str, Any], who: str) -> Entry | None:
    """The entry in which this analyst has just recorded the very same thing."""
    for entry in entries:
        if entry.who == who and all(entry.content.get(key) == content[key] for key in content):
            return entry
    return None


def ring_content(cut: Cut, ring: int, account_column: str | None) -> dict[str, Any]:
    group = Group.of_ring(cut, ring)
    return {
        "ring": cut.rings.id(ring),
        "summary": group.summary(),
        "column": account_column,
        "accounts": group.account_names(),
        "values": values_by_feature(cut.network, group.values),
    }


def values_by_feature(network: Network, values: Codes) -> dict[str, list[str]]:
    pairs = zip(network.features, network.split_values(values), strict=True)
    return {f.name: f.values.take(codes).to_pylist() for f, codes in pairs if len(codes)}
