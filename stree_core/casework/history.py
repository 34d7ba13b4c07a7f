"""Every decision, with who, when and why. Undoing one adds an entry and removes none."""

import json
import sqlite3
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any, Literal

from stree_core.analysis.wording import counted
from stree_core.casework.store import Store, now, storable, to_json
from stree_core.errors import InputError

Kind = Literal[
    "verdict", "note", "clear", "ignore", "unignore", "undo", "list bad", "unlist bad", "bad column"
]
RING_KINDS = ("verdict", "note", "clear")
KNOWN_BAD_KINDS = ("list bad", "unlist bad", "bad column")  # new in format 2 of the store
_RING_PARTS = {"ring", "summary", "column", "accounts", "values"}
_PARTS = {
    "verdict": _RING_PARTS | {"status"},
    "note": _RING_PARTS,
    "clear": _RING_PARTS | {"cleared"},
    "ignore": {"items"},
    "unignore": {"items"},
    "undo": {"entry"},
    "list bad": {"column", "accounts"},
    "unlist bad": {"column", "accounts"},
    "bad column": {"column", "marks"},
}
_VERBS = {
    "open": "Reopened",
    "in progress": "Started on",
    "confirmed": "Confirmed",
    "dismissed": "Dismissed",
}


@dataclass(frozen=True, eq=False)
class Entry:
    """One recorded change. What `content` holds depends on the kind.

    - verdict, note, clear: `ring` (its id then), `summary`, `column` (of the accounts; null for row
      numbers), and the `accounts` and `values` (by feature) that the analyst saw. A verdict adds
      `status`, and a clear adds `cleared`. A verdict on a lead adds `lead`, and its `ring` is the
      account.
    - list bad, unlist bad: `column` and `accounts`.
    - bad column: `column`, and `marks`, the column that marks known fraud or null.
    - ignore, unignore: `items`.
    - undo: `entry`, the id of the entry that it undoes, which may itself be an undo.

    Entries that were made together have the same `batch`.
    """

    id: int
    dataset: str | None  # where it was made; None if it holds for the whole workspace
    kind: Kind
    who: str
    when: datetime
    why: str
    content: Mapping[str, Any]

    def describe(self) -> str:
        content = self.content
        if self.kind == "undo":
            return f"Undid change {content['entry']}"
        if self.kind in ("ignore", "unignore"):
            verb = "Ignored" if self.kind == "ignore" else "Stopped ignoring"
            return f"{verb} {_named([item['value'] for item in content['items']], 'item')}"
        if self.kind in ("list bad", "unlist bad"):
            accounts = _named(content["accounts"], "account")
            if self.kind == "list bad":
                return f"Listed {accounts} as known bad"
            return f"Took {accounts} off the known-bad list"
        if self.kind == "bad column":
            column = f"the column {content['marks']}" if content["marks"] else "no column"
            return f"Chose {column} to mark known bad"
        if self.kind == "clear":
            return f"Cleared {_named(content['cleared'], 'account')} from {content['ring']}"
        if self.kind == "note":
            return f"Wrote a note on {content['ring']}"
        size = "a lead" if content.get("lead") else counted(len(content["accounts"]), "account")
        return f"{_VERBS[content['status']]} {content['ring']} ({size})"


class History:
    """The entries of a whole workspace. They never change, so each is parsed once."""

    def __init__(self, store: Store) -> None:
        self.store = store
        self._parsed: dict[tuple[int, str], Entry] = {}  # ids repeat after a restored backup

    def of_series(self, series: str | None, db: sqlite3.Connection | None = None) -> list[Entry]:
        """The series' entries and those of the whole workspace, oldest first."""
        if db is None:
            with self.store.reading() as opened:
                return self.of_series(series, opened)
        query = """SELECT id, at FROM history WHERE dataset IS NULL
            OR dataset IN (SELECT id FROM datasets WHERE series = ?) ORDER BY id"""
        keys = db.execute(query, [series]).fetchall()
        return [self._parsed.get(key) or self._read(db, key[0]) for key in keys]

    def add(
        self,
        db: sqlite3.Connection,
        dataset: str | None,
        kind: Kind,
        content: Mapping[str, Any],
        who: str,
        why: str,
    ) -> Entry:
        whole = "SELECT 1 FROM datasets WHERE id = ? AND details NOT NULL"
        if dataset and kind != "undo" and not db.execute(whole, [dataset]).fetchone():
            raise InputError("This dataset has been deleted, so that was not saved. Open another.")
        if kind in KNOWN_BAD_KINDS:
            self.store.upgrade(db)
        who, when, why = storable(who), now(), storable(why)
        row = [dataset, kind, who, when.isoformat(), why, to_json(content)]
        number = db.execute("INSERT INTO history VALUES (NULL, ?, ?, ?, ?, ?, ?)", row).lastrowid
        return Entry(number or 0, dataset, kind, who, when, why, content)

    def batch_mark(self, db: sqlite3.Connection, size: int) -> dict[str, int]:
        """What to add to the content of `size` entries that are about to be made together."""
        latest = db.execute("SELECT coalesce(max(id), 0) FROM history").fetchone()[0]
        return {"batch": latest + 1} if size > 1 else {}

    def forget(self) -> None:
        self._parsed = {}

    def _read(self, db: sqlite3.Connection, number: int) -> Entry:
        query = "SELECT dataset, kind, who, at, why, content FROM history WHERE id = ?"
        dataset, kind, who, at, why, content = db.execute(query, [number]).fetchone()
        with self.store.parsing():
            when = datetime.fromisoformat(at)
            entry = Entry(number, dataset, kind, who, when, why, json.loads(content))
            if not _PARTS[entry.kind].issubset(entry.content):
                raise KeyError(number)
        self._parsed[number, at] = entry
        return entry


def describe_together(entries: Sequence[Entry]) -> str:
    """Entries that were made in one step, in a few words."""
    first = entries[0]
    if len(entries) == 1 or first.kind != "verdict":
        return ". ".join(entry.describe() for entry in entries)
    verb = _VERBS[first.content["status"]]
    if first.content.get("lead"):
        return f"{verb} {counted(len(entries), 'lead')}"
    accounts = {account for entry in entries for account in entry.content["accounts"]}
    return f"{verb} {counted(len(entries), 'ring')} ({counted(len(accounts), 'account')})"


def undone(entries: Sequence[Entry]) -> set[int]:
    """The ids of the entries that no longer count."""
    ids: set[int] = set()
    for entry in reversed(entries):
        if entry.kind == "undo" and entry.id not in ids:
            ids.add(entry.content["entry"])
    return ids


def in_force(entries: Sequence[Entry], kinds: Iterable[str]) -> list[Entry]:
    gone, wanted = undone(entries), set(kinds)
    return [entry for entry in entries if entry.kind in wanted and entry.id not in gone]


def with_undos(entries: Sequence[Entry], ids: Iterable[int]) -> list[Entry]:
    """The entries that have these ids, with whatever undid or redid them."""
    wanted = set(ids)
    for entry in entries:
        if entry.kind == "undo" and entry.content["entry"] in wanted:
            wanted.add(entry.id)
    return [entry for entry in entries if entry.id in wanted]


def _named(names: Sequence[str], thing: str) -> str:
    return names[0] if len(names) == 1 else counted(len(names), thing)
