"""A folder that keeps datasets, and what analysts have decided about them."""

import os
import secrets
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import count
from pathlib import Path

import platformdirs
import pyarrow as pa

from stree_core.analysis.settings import Settings
from stree_core.analysis.settings_file import settings_from_json, settings_to_json
from stree_core.analysis.wording import listed
from stree_core.casework.cases import cases_of
from stree_core.casework.datasets import Dataset, DatasetFiles, read_datasets, save_dataset
from stree_core.casework.faults import WorkspaceError, explaining_faults
from stree_core.casework.history import History
from stree_core.casework.relating import CHOSEN, Newcomer, Relation
from stree_core.casework.series import Casework
from stree_core.casework.store import STORE_NAME, Store, now, storable
from stree_core.errors import InputError
from stree_core.features import Ignored
from stree_core.ingest import Log, ReadOptions, Source
from stree_core.progress import Progress, silent

_WORKED_OUT = ReadOptions()


def default_folder() -> Path:
    """The folder that STREE_WORKSPACE names, or else the system's place for a user's data."""
    named = os.environ.get("STREE_WORKSPACE")
    return Path(named) if named else platformdirs.user_data_path("stree", appauthor=False)


class Workspace:
    """The folder that keeps datasets, settings and casework.

    Any number of threads and processes may use one. A call that returns is on the disk.
    """

    def __init__(self, folder: Path | None = None, *, create: bool = True) -> None:
        self.folder = Path(folder or default_folder()).expanduser().absolute()
        _prepare_folder(self.folder, create)
        self.files = DatasetFiles(self.folder)
        self.store = Store(self.folder, is_new=not self.files.ids())
        self.history = History(self.store)
        self._tidy_up()

    def datasets(self, series: str | None = None) -> list[Dataset]:
        """All of them or those of one series, newest first."""
        with self.store.reading() as db:
            return [d for d in read_datasets(self.store, db) if series in (None, d.series)]

    def datasets_of(self, series: str) -> list[Dataset]:
        """The datasets of a series, newest first. Raises `InputError` if there is no such one."""
        if datasets := self.datasets(checked_name(series)):
            return datasets
        names = list(dict.fromkeys(repr(dataset.series) for dataset in self.datasets()))
        raise InputError(
            f"The workspace has no series {series!r}. It has {listed(names) or 'none yet'}. "
            "`stree update` starts one."
        )

    def dataset(self, dataset_id: str) -> Dataset:
        """The dataset with this id. Raises `InputError` if it has been deleted."""
        return _find(self.datasets(), dataset_id)

    def previous(self, dataset_id: str) -> Dataset | None:
        """The dataset that was imported before this one in its series."""
        datasets = self.datasets()
        dataset = _find(datasets, dataset_id)
        return next(
            (d for d in datasets[datasets.index(dataset) + 1 :] if d.series == dataset.series), None
        )

    def load(self, dataset_id: str) -> Log:
        """The dataset's rows; of a series that `stree update` feeds, those in its window."""
        dataset = self.dataset(dataset_id)
        try:
            return self.files.read(dataset)
        except WorkspaceError:  # an update or an erasure may have just replaced its files
            if self.dataset(dataset_id).revision == dataset.revision:
                raise
            return self.load(dataset_id)

    def import_source(
        self,
        source: Source,
        reading: ReadOptions = _WORKED_OUT,
        *,
        who: str,
        series: str | None = None,
        log: Log | None = None,
        progress: Progress = silent,
    ) -> Dataset:
        """Save the source, or find it saved already. `reading` is what it was opened with.

        Without `series`, its content decides. Pass `log` if all of the source has been read.
        """
        series = None if series is None else checked_name(series)
        with self.store.files_lock():
            same = _copies(self.datasets(), source, reading)
            if not same or not self.files.is_whole(same[0]):
                progress("Reading the rows")
                log = log or source.read()
                if same:
                    self._change(same[0].id, stored=self.files.write(same[0].id, log))
                else:
                    return self._add(source, log, reading, who, series, progress)
        return self.set_series(same[0].id, series) if series else self.dataset(same[0].id)

    def rename(self, dataset_id: str, name: str) -> Dataset:
        return self._change(dataset_id, name=checked_name(name))

    def set_series(self, dataset_id: str, series: str | None) -> Dataset:
        """Move it, with the verdicts that were made on it. None starts a series of its own."""
        with self.store.writing() as db:
            datasets = read_datasets(self.store, db)
            dataset = _find(datasets, dataset_id)
            others = [other for other in datasets if other is not dataset]
            series = _unused(dataset.name, others) if series is None else checked_name(series)
            if series == dataset.series:
                return dataset
            if all(other.series != dataset.series for other in others):  # deleted ones come along
                db.execute(
                    "UPDATE datasets SET series = ? WHERE series = ?", [series, dataset.series]
                )
            return save_dataset(db, replace(dataset, series=series, relation=CHOSEN))

    def supersede(self, old_id: str, new_id: str) -> Dataset:
        """Put a corrected reading of the same files in the place of the old one, verdicts kept."""
        old = self.dataset(old_id)
        self.set_series(new_id, old.series)
        self.delete(old_id)
        return self._change(new_id, name=old.name, relation=old.relation)

    def rename_series(self, series: str, name: str) -> None:
        with self.store.writing() as db:
            taken = {dataset.series for dataset in read_datasets(self.store, db)} - {series}
            if (name := checked_name(name)) in taken:
                raise InputError(f"A series is called {name!r} already. Choose another name.")
            db.execute("UPDATE datasets SET series = ? WHERE series = ?", [name, series])

    def delete(self, dataset_id: str, *, with_verdicts: bool = False) -> None:
        """Remove its rows, names and settings for good.

        The verdicts made on it stay with its series, unless `with_verdicts` is set. They all go
        with the series' last dataset.
        """
        with self.store.files_lock():
            with self.store.writing() as db:
                _find(read_datasets(self.store, db), dataset_id)
                db.execute("UPDATE datasets SET details = NULL WHERE id = ?", [dataset_id])
                db.execute("DELETE FROM places WHERE dataset = ?", [dataset_id])
                db.execute(_DELETE_HISTORY, [dataset_id if with_verdicts else None])
            self._sweep()
        self.store.compact()
        self.history.forget()
        cases_of.cache_clear()

    def remember(self, analyst: str, dataset_id: str, settings: Settings | None = None) -> None:
        """Where the analyst is now. Without `settings`, their earlier ones for it are kept.

        What the settings ignore is not saved with them: the ignore list has it.
        """
        text = settings_to_json(replace(settings, ignored=Ignored())) if settings else None
        with self.store.writing() as db:
            _find(read_datasets(self.store, db), dataset_id)
            db.execute(_REMEMBER, {"who": storable(analyst), "id": dataset_id, "settings": text})

    def last_dataset(self, analyst: str) -> Dataset | None:
        """The dataset that the analyst had open last, if any."""
        query = "SELECT dataset FROM places WHERE analyst = ? ORDER BY position DESC"
        with self.store.reading() as db:
            row = db.execute(query, [storable(analyst)]).fetchone()
            return _find(read_datasets(self.store, db), row[0]) if row else None

    def settings(self, analyst: str, dataset_id: str) -> Settings | None:
        """What the analyst last used on this dataset. `Casework.last_settings` looks further."""
        query = "SELECT settings FROM places WHERE analyst = ? AND dataset = ?"
        with self.store.reading() as db:
            row = db.execute(query, [storable(analyst), dataset_id]).fetchone()
        return settings_from_json(row[0]) if row and row[0] else None

    def casework(self, dataset_id: str) -> Casework:
        """The way to the verdicts and lists of this dataset's series."""
        return self.casework_of(self.dataset(dataset_id))

    def casework_of(self, dataset: Dataset) -> Casework:
        """The same for a dataset that is at hand, which an update may not have stored yet."""
        history, erasure = self.history, self.history.latest_erasure()
        return Casework(
            history, dataset.series, dataset, dataset.columns, erasure, dataset.relation
        )

    def casework_for(
        self, source: Source, reading: ReadOptions = _WORKED_OUT, *, series: str | None = None
    ) -> Casework:
        """What would apply if the source were imported. Nothing is written."""
        datasets = self.datasets()
        same = next(iter(_copies(datasets, source, reading)), None)
        if series is None:
            series, reason = self._relate(source, lambda: source.read().table)
        else:
            series, reason = self.datasets_of(series)[0].series, CHOSEN
        saved = same if same and same.series == series else None
        erasure = self.history.latest_erasure()
        return Casework(self.history, series, saved, source.columns, erasure, reason)

    def _relate(self, source: Source, read: Callable[[], pa.Table]) -> Relation:
        query = """SELECT series, settings, max(places.position) FROM places
            JOIN datasets ON id = dataset WHERE settings NOT NULL GROUP BY series"""
        with self.store.reading() as db, self.store.parsing():
            roles = {row[0]: settings_from_json(row[1]).roles for row in db.execute(query)}
        newcomer = Newcomer(source.columns, source.checksums(), read)
        return newcomer.relate(self.datasets(), roles, self.files)

    def _add(
        self,
        source: Source,
        log: Log,
        reading: ReadOptions,
        who: str,
        series: str | None,
        progress: Progress,
    ) -> Dataset:
        progress("Comparing with earlier datasets")
        series, reason = (series, CHOSEN) if series else self._relate(source, lambda: log.table)
        dataset_id, name = secrets.token_hex(6), checked_name(source.name)
        with self.store.writing() as db:  # so that the files of an import that dies are swept
            db.execute("INSERT INTO datasets (id, series) VALUES (?, '')", [dataset_id])
        try:
            progress("Saving the dataset")
            dataset = Dataset(
                id=dataset_id,
                series=series or _unused(name, self.datasets()),
                name=name,
                relation=reason,
                who=who,
                when=now(),
                rows=log.table.num_rows,
                rejected_rows=log.rejected.num_rows,
                columns=tuple(log.table.column_names),
                notes=log.notes,
                reading=reading,
                checksums=source.checksums(),
                stored=self.files.write(dataset_id, log),
            )
            with self.store.writing() as db:
                return save_dataset(db, dataset)
        finally:
            with suppress(WorkspaceError):
                self._sweep()

    def _change(self, dataset_id: str, **changes: object) -> Dataset:
        with self.store.writing() as db:
            dataset = _find(read_datasets(self.store, db), dataset_id)
            return save_dataset(db, replace(dataset, **changes))  # type: ignore[arg-type]

    def _tidy_up(self) -> None:
        """Finish what a process left when it died, unless it is still at work."""
        with self.store.reading() as db:
            unfinished = db.execute(f"SELECT 1 FROM datasets WHERE {_UNUSED}").fetchone()
        strays = any(self.files.strays(dataset) for dataset in self.datasets())
        if unfinished or strays or self.files.ids() & self._absent():
            with suppress(WorkspaceError), self.store.files_lock(wait=False):
                self._sweep()

    def _absent(self) -> set[str]:
        with self.store.reading() as db:
            return {row[0] for row in db.execute("SELECT id FROM datasets WHERE details IS NULL")}

    def _sweep(self) -> None:
        """Remove the files and records of datasets that are not whole or were deleted.

        The caller holds the files' lock. Folders that the store does not know of are left alone.
        """
        for dataset in self.datasets():
            self.files.prune(dataset)
        if absent := self._absent():
            for dataset_id in absent:
                self.files.remove(dataset_id)
            with self.store.writing() as db:
                db.execute(f"DELETE FROM datasets WHERE {_UNUSED}")


_UNUSED = "details IS NULL AND NOT EXISTS (SELECT 1 FROM history WHERE dataset = datasets.id)"
_DELETE_HISTORY = """DELETE FROM history WHERE dataset = ? OR dataset IN (
    SELECT id FROM datasets
    WHERE series NOT IN (SELECT series FROM datasets WHERE details NOT NULL))"""
_REMEMBER = """REPLACE INTO places (analyst, dataset, settings) VALUES (:who, :id,
    coalesce(:settings, (SELECT settings FROM places WHERE analyst = :who AND dataset = :id)))"""


def _prepare_folder(folder: Path, create: bool) -> None:
    """Make the workspace's folder, or check the one that is there.

    A folder that holds other things keeps its permissions: the files have their own.
    """
    with explaining_faults(folder / STORE_NAME):
        if not create and not (folder / STORE_NAME).exists():
            raise WorkspaceError(
                f"There is no workspace in {folder}. Check the name, or start one there with "
                "`stree update` or `stree app`."
            )
        folder.mkdir(0o700, parents=True, exist_ok=True)
        if not any(folder.iterdir()):
            with suppress(PermissionError):  # a mounted volume may belong to someone else
                folder.chmod(folder.stat().st_mode & 0o700)


def _copies(datasets: Sequence[Dataset], source: Source, reading: ReadOptions) -> list[Dataset]:
    """The datasets that hold what the source would give.

    An earlier release may have made other columns of the same files, so those are compared too.
    """
    checksums, how = source.checksums(), (reading, source.columns)
    return [d for d in datasets if d.holds(checksums) and (d.reading, d.columns) == how]


def _find(datasets: Sequence[Dataset], dataset_id: str) -> Dataset:
    for dataset in datasets:
        if dataset.id == dataset_id:
            return dataset
    raise InputError("That dataset is not in the workspace. It may have been deleted.")


def checked_name(text: str) -> str:
    """The name of a dataset or a series, as it is stored."""
    if not text.strip():
        raise InputError("A name cannot be empty. Type one.")
    return storable(text.strip())


def _unused(name: str, datasets: Sequence[Dataset]) -> str:
    """A name for a new series: the file's, without its ending."""
    stem, taken = Path(name).stem or name, {dataset.series for dataset in datasets}
    candidates = (f"{stem} ({number})" if number > 1 else stem for number in count(1))
    return next(candidate for candidate in candidates if candidate not in taken)
