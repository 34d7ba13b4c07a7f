"""The casework that bears on one log: its series' verdicts, ignore list and last settings."""

import sqlite3
from collections.abc import Sequence
from dataclasses import dataclass, replace

from stree_core.analysis.cut import Cut
from stree_core.analysis.settings import Settings
from stree_core.analysis.settings_file import settings_from_json
from stree_core.casework.datasets import Dataset
from stree_core.casework.history import RING_KINDS, Entry, History, undone, with_undos
from stree_core.casework.ignore_list import IgnoreList
from stree_core.casework.verdicts import Verdicts
from stree_core.errors import InputError
from stree_core.features import Ignored, columns_in_use
from stree_core.ingest.names import fold


@dataclass(frozen=True, eq=False)
class Casework:
    """Cheap to make. It reads the store on every call, so it sees what others have done."""

    history: History
    series: str | None  # None for a file that is related to nothing in the workspace
    dataset: Dataset | None  # None for a file that was never imported: verdicts are read-only
    columns: tuple[str, ...]
    relation: str  # how the series was decided, as a sentence for the analyst

    @property
    def ignore_list(self) -> IgnoreList:
        return IgnoreList(self.history, self.series, self.dataset.id if self.dataset else None)

    def with_ignored(self, settings: Settings) -> Settings:
        """The settings, with the workspace's ignore list added to their own."""
        own, listed = settings.ignored, self.ignore_list.ignored()
        both = Ignored(
            own.values | listed.values, own.accounts | listed.accounts, own.ranges | listed.ranges
        )
        return replace(settings, ignored=both)

    def last_settings(self, analyst: str | None = None) -> Settings | None:
        """The last ones that fit the columns, with nothing ignored (see `with_ignored`).

        Those of this dataset come before the series' others, and the analyst's before others'.
        """
        query = """SELECT settings FROM places JOIN datasets ON id = dataset
            WHERE series = ? AND settings NOT NULL
            ORDER BY id IS ? DESC, analyst IS ? DESC, places.position DESC"""
        with self.history.store.reading() as db:
            own = self.dataset.id if self.dataset else None
            stored = db.execute(query, [self.series, own, analyst]).fetchall()
        with self.history.store.parsing():
            candidates = (settings_from_json(text) for (text,) in stored)
            found = next((each for each in candidates if _fits(each, self.columns)), None)
        return replace(found, reading=self.dataset.reading) if found and self.dataset else found

    def verdicts(self, cut: Cut, settings: Settings) -> Verdicts:
        """`settings` are those that the cut was made with."""
        return Verdicts(self, cut, settings.roles.account)

    def entries(self) -> list[Entry]:
        """The whole history, oldest first."""
        return self.history.of_series(self.series)

    def undone(self) -> set[int]:
        """The ids of the entries that no longer count."""
        return undone(self.entries())

    def entries_about(
        self, account: str | None, db: sqlite3.Connection | None = None
    ) -> tuple[Entry, ...]:
        """The history of rings whose accounts are of the same sort as those in this column."""
        entries = self.history.of_series(self.series, db)
        on_rings = [entry for entry in entries if entry.kind in RING_KINDS]
        places = {(entry.dataset, entry.content["column"]) for entry in on_rings}
        alike = {place for place in places if self._same_sort(*place, account)}
        ids = [entry.id for entry in on_rings if (entry.dataset, entry.content["column"]) in alike]
        return tuple(with_undos(entries, ids))

    def undo(self, entry_id: int, *, who: str, why: str = "") -> Entry:
        """Undoing an undo brings the change back."""
        with self.history.store.writing() as db:
            entries = self.history.of_series(self.series, db)
            entry = next((entry for entry in entries if entry.id == entry_id), None)
            if entry is None:
                raise InputError(f"Change {entry_id} is not in the history of this series.")
            if entry_id in undone(entries):
                raise InputError(f"Change {entry_id} has been undone already.")
            return self.history.add(db, entry.dataset, "undo", {"entry": entry_id}, who, why)

    def _same_sort(self, dataset: str | None, column: str | None, account: str | None) -> bool:
        """Row 7 is another thing in each file, and seller 7 is not buyer 7."""
        if column is None or account is None:
            return column == account and self.dataset is not None and dataset == self.dataset.id
        renamed = fold(column) not in map(fold, self.columns)
        return fold(column) == fold(account) or renamed


def _fits(settings: Settings, columns: Sequence[str]) -> bool:
    try:
        columns_in_use(settings.roles, columns)
    except InputError:
        return False
    return True
