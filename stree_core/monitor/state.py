"""What a series remembers beside its rows, in tables of the workspace's store.

The tables are made when first written to. Their rows go when their dataset is deleted.
"""

import hashlib
import json
import secrets
import sqlite3
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np

from stree_core.analysis.settings import Settings
from stree_core.analysis.settings_file import settings_from_json
from stree_core.analysis.wording import MILLISECONDS
from stree_core.casework.store import Store, to_json
from stree_core.tree.arrays import Longs, Mask

DEFAULT_WINDOW = 90 * MILLISECONDS["day"]

_SCHEMA = (
    "CREATE TABLE monitor_state (dataset TEXT PRIMARY KEY, content TEXT NOT NULL)",
    # `shown` and `posted` say whether it has gone to the caller and to the webhook.
    """CREATE TABLE monitor_alerts (
        position INTEGER PRIMARY KEY AUTOINCREMENT,
        dataset TEXT NOT NULL,
        content TEXT NOT NULL,
        shown INTEGER NOT NULL,
        posted INTEGER NOT NULL
    )""",
    # `content` is Parquet. `source` says which rows and roles it was made from.
    """CREATE TABLE monitor_uses (
        dataset TEXT PRIMARY KEY, source TEXT NOT NULL, content BLOB NOT NULL
    )""",
    """CREATE TRIGGER monitor_forgets AFTER UPDATE OF details ON datasets WHEN new.details IS NULL
        BEGIN
            DELETE FROM monitor_state WHERE dataset = new.id;
            DELETE FROM monitor_alerts WHERE dataset = new.id;
            DELETE FROM monitor_uses WHERE dataset = new.id;
        END""",
)


@dataclass
class State:
    """What one update hands on to the next. Times and durations are in milliseconds.

    It is stored under the names of its fields, so they must not change.
    """

    settings_json: str | None = None  # without the ignore list; None before the first rows
    given: dict[str, Any] = field(default_factory=dict)  # the roles that are not to be guessed
    guessed_rows: int = 0  # the size of the window when the roles were last guessed
    window: int = DEFAULT_WINDOW
    retain: int | None = None  # None keeps every row
    webhook: str | None = None
    end: int | None = None  # the window's last moment
    ends: list[int] = field(default_factory=list)  # the same, after each update that moved it
    rows_seen: int = 0
    flagged: list[str] | None = None  # the cases whose ring the last update flagged
    time_reading: list[str | None] = field(default_factory=list)  # the time's columns and format
    date_order: str | None = None  # day-first or month-first, while that is only likely
    has_undated: bool = False
    queries: dict[str, list[Any]] = field(default_factory=dict)  # see `arrivals.Bookmark`
    salt: str = field(default_factory=lambda: secrets.token_hex(16))
    erased: dict[str, int] = field(default_factory=dict)  # an account's salted hash: until when

    @property
    def settings(self) -> Settings | None:
        return settings_from_json(self.settings_json) if self.settings_json else None

    @property
    def is_timed(self) -> bool:
        return len(self.time_reading) > 1

    def note_erased(self, account: str) -> None:
        """Remember to refuse the account's old rows, which an overlapping export would bring."""
        if self.end is not None:
            self.erased[self._hash(account)] = self.end if self.is_timed else 2**62

    def are_erased(self, accounts: Sequence[str | None], times: Longs) -> Mask:
        """Which of these rows are an erased account's, from before its erasure."""
        until = {name: self.erased.get(self._hash(name)) for name in set(accounts) if name}
        return times <= np.array([until.get(name or "") or -(2**62) for name in accounts], np.int64)

    def _hash(self, account: str) -> str:
        return hashlib.sha256(f"{self.salt}{account}".encode()).hexdigest()


def has_tables(db: sqlite3.Connection) -> bool:
    return bool(db.execute("SELECT 1 FROM sqlite_master WHERE name = 'monitor_state'").fetchone())


def make_tables(db: sqlite3.Connection) -> None:
    for statement in () if has_tables(db) else _SCHEMA:
        db.execute(statement)


def load_state(store: Store, db: sqlite3.Connection, dataset_id: str) -> State:
    """The state of a series' dataset. Any other dataset has the state of a new series."""
    query = "SELECT content FROM monitor_state WHERE dataset = ?"
    row = db.execute(query, [dataset_id]).fetchone() if has_tables(db) else None
    with store.parsing():
        return State(**json.loads(row[0])) if row else State()


def save_state(store: Store, db: sqlite3.Connection, dataset_id: str, state: State) -> None:
    store.upgrade(db)
    make_tables(db)
    db.execute("REPLACE INTO monitor_state VALUES (?, ?)", [dataset_id, to_json(asdict(state))])
