"""The part of a workspace's history that bears on one log."""

import sqlite3
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from stree_core.casework.datasets import Dataset
from stree_core.casework.history import RING_KINDS, Entry, History, undone, with_undos
from stree_core.errors import InputError
from stree_core.ingest.names import fold


@dataclass(frozen=True, eq=False)
class SeriesHistory:
    """One series' entries. Each call reads the store, and so sees what others have done."""

    history: History
    series: str | None  # None for a file that is related to nothing in the workspace
    dataset: Dataset | None  # None for a file that was never imported: nothing can be recorded
    columns: tuple[str, ...]

    @property
    def writable_dataset(self) -> str:
        """The id under which to record something."""
        if self.dataset is None:
            raise InputError("This file is not in the workspace. Import it to record anything.")
        return self.dataset.id

    def entries(self) -> list[Entry]:
        """The whole history, oldest first."""
        return self.history.of_series(self.series)

    def undone(self) -> set[int]:
        """The ids of the entries that no longer count."""
        return undone(self.entries())

    def entries_about(
        self,
        account_column: str | None,
        db: sqlite3.Connection | None = None,
        kinds: Collection[str] = RING_KINDS,
    ) -> tuple[Entry, ...]:
        """The entries of these kinds whose accounts are of the same sort as this column's."""
        entries = self.history.of_series(self.series, db)
        wanted = [entry for entry in entries if entry.kind in kinds]
        places = {(entry.dataset, entry.content["column"]) for entry in wanted}
        alike = {place for place in places if self._same_sort(*place, account_column)}
        ids = [entry.id for entry in wanted if (entry.dataset, entry.content["column"]) in alike]
        return tuple(with_undos(entries, ids))

    def undo(self, entry_id: int, *, who: str, why: str = "") -> Entry:
        """Take one change back. Undoing an undo brings the change back."""
        undos = self.undo_all([entry_id], who=who, why=why)
        if not undos:
            raise InputError(f"Change {entry_id} has been undone already.")
        return undos[0]

    def undo_all(self, entry_ids: Sequence[int], *, who: str, why: str = "") -> list[Entry]:
        """Take several changes back in one transaction, passing over those undone already."""
        with self.history.store.writing() as db:
            entries = self.history.of_series(self.series, db)
            by_id, gone = {entry.id: entry for entry in entries}, undone(entries)
            if unknown := [number for number in entry_ids if number not in by_id]:
                raise InputError(f"Change {unknown[0]} is not in the history of this series.")
            wanted = [by_id[number] for number in entry_ids if number not in gone]
            batch = self.history.batch_mark(db, len(wanted))
            return [
                self.history.add(db, entry.dataset, "undo", {"entry": entry.id, **batch}, who, why)
                for entry in wanted
            ]

    def _same_sort(self, dataset: str | None, column: str | None, account: str | None) -> bool:
        """Whether an entry's accounts are of the sort in the column `account`.

        Row 7 is another thing in each file, and seller 7 is not buyer 7.
        """
        if column is None or account is None:
            return column == account and self.dataset is not None and dataset == self.dataset.id
        renamed = fold(column) not in map(fold, self.columns)
        return fold(column) == fold(account) or renamed
