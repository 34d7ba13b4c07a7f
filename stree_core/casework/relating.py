"""Which series a log belongs to."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import cached_property
from typing import NamedTuple

import pyarrow as pa

from stree_core.analysis.wording import listed
from stree_core.casework.datasets import Dataset, DatasetFiles
from stree_core.casework.faults import WorkspaceError
from stree_core.casework.recurrence import Recurrence, find_recurrence
from stree_core.errors import InputError
from stree_core.features import Roles, source_columns
from stree_core.guessing import guess_roles
from stree_core.ingest.names import fold

CHOSEN = "Its series was chosen by hand."
_DATASETS_TRIED = 3  # the newest of each series


class Relation(NamedTuple):
    series: str | None
    reason: str


class Newcomer:
    """A log that is looking for its series. Its rows are read only if they are needed."""

    def __init__(
        self, columns: Sequence[str], checksums: Mapping[str, str], read: Callable[[], pa.Table]
    ) -> None:
        self._columns = {fold(name): name for name in columns}
        self._checksums, self._read = checksums, read

    def relate(
        self, datasets: Sequence[Dataset], roles: Mapping[str, Roles], files: DatasetFiles
    ) -> Relation:
        """Find the series that the log continues, if it continues any.

        `datasets` come newest first, and `roles` are the last that each series used.
        """
        for dataset in datasets:
            if dataset.holds(self._checksums):
                return Relation(dataset.series, f"It is the same file as {dataset.name}.")
        found: dict[str, str] = {}
        for series in dict.fromkeys(dataset.series for dataset in datasets):
            for dataset in [d for d in datasets if d.series == series][:_DATASETS_TRIED]:
                if recurrence := self._recurrence(dataset, roles.get(series), files):
                    found[series] = _evidence(recurrence, dataset)
                    break
        return _one_or_none(found) if found else Relation(None, self._why_alone(datasets))

    def _why_alone(self, datasets: Sequence[Dataset]) -> str:
        for dataset in datasets:
            if set(map(fold, dataset.columns)) == self._columns.keys():
                return (
                    f"It has the columns of the series {dataset.series!r}, but nothing shows that "
                    "the accounts are the same ones, so it shares no verdicts unless you join them."
                )
        return "Nothing shows that its accounts are those of an earlier dataset."

    @cached_property
    def _table(self) -> pa.Table:
        return self._read()

    @cached_property
    def _guessed(self) -> Roles:
        with suppress(InputError):
            return guess_roles(self._table, ..., (), ..., ...).roles
        return Roles(None, ())

    def _recurrence(
        self, dataset: Dataset, roles: Roles | None, files: DatasetFiles
    ) -> Recurrence | None:
        theirs = {fold(name): name for name in dataset.columns}
        common = theirs.keys() & self._columns.keys()
        if len(common) < 2:
            return None
        keys = _compared(roles, dataset.columns) if roles else self._guessed_columns()
        if not keys or keys[0] not in common:
            return None
        keys = [key for key in keys if key in common]
        with suppress(WorkspaceError):  # a damaged dataset is no evidence, and no obstacle
            old = files.columns(dataset, [theirs[key] for key in keys])
            return find_recurrence(old, self._table.select([self._columns[key] for key in keys]))
        return None

    def _guessed_columns(self) -> list[str]:
        return _compared(self._guessed, list(self._columns.values()))


def _compared(roles: Roles, columns: Sequence[str]) -> list[str]:
    """The account column, then those that features are made from or that are shown."""
    if roles.account is None:
        return []
    names = [roles.account, *roles.shown]
    for feature in roles.features:
        with suppress(InputError):
            names += source_columns(feature.name, columns)
    return list(dict.fromkeys(map(fold, names)))


def _evidence(found: Recurrence, dataset: Dataset) -> str:
    return (
        f"{found.accounts:,} of {found.compared:,} accounts compared have the same {found.column} "
        f"as in {dataset.name}, far more than chance would give."
    )


def _one_or_none(found: Mapping[str, str]) -> Relation:
    if len(found) == 1:
        return Relation(*next(iter(found.items())))
    names = listed([repr(name) for name in found])
    return Relation(None, f"It resembles several series ({names}), so it joins none.")
