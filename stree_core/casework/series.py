"""The casework that bears on one log: its series' verdicts, ignore list and last settings."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from stree_core.analysis.build import Analysis
from stree_core.analysis.cut import Cut
from stree_core.analysis.settings import Settings
from stree_core.analysis.settings_file import settings_from_json
from stree_core.casework.ignore_list import IgnoreList
from stree_core.casework.known_bad_list import KnownBadList
from stree_core.casework.review import Review
from stree_core.casework.series_history import SeriesHistory
from stree_core.casework.verdicts import Verdicts
from stree_core.errors import InputError
from stree_core.features import Ignored, columns_in_use


@dataclass(frozen=True, eq=False)
class Casework(SeriesHistory):
    """The way to one series' verdicts and lists. It is cheap to make, and holds none of them."""

    relation: str  # how the series was decided, as a sentence for the analyst

    @property
    def ignore_list(self) -> IgnoreList:
        return IgnoreList(self.history, self.series, self.dataset.id if self.dataset else None)

    def with_ignored(self, settings: Settings) -> Settings:
        """The settings, with the workspace's ignore list added to what they ignore already."""
        given, listed = settings.ignored, self.ignore_list.ignored()
        both = Ignored(
            given.values | listed.values,
            given.accounts | listed.accounts,
            given.ranges | listed.ranges,
        )
        return replace(settings, ignored=both)

    def last_settings(self, analyst: str | None = None) -> Settings | None:
        """The settings last used that fit the columns, without the ignore list.

        Those of this dataset come before the series' others, and the analyst's before others'.
        """
        query = """SELECT settings FROM places JOIN datasets ON id = dataset
            WHERE series = ? AND settings NOT NULL
            ORDER BY id IS ? DESC, analyst IS ? DESC, places.position DESC"""
        with self.history.store.reading() as db:
            dataset_id = self.dataset.id if self.dataset else None
            stored = db.execute(query, [self.series, dataset_id, analyst]).fetchall()
        with self.history.store.parsing():
            candidates = (settings_from_json(text) for (text,) in stored)
            found = next((each for each in candidates if _fits(each, self.columns)), None)
        return replace(found, reading=self.dataset.reading) if found and self.dataset else found

    def verdicts(self, cut: Cut, settings: Settings) -> Verdicts:
        """The verdicts as they are now, laid over a cut that was made with these settings."""
        return Verdicts(self, cut, settings.roles.account)

    def known_bad_list(self, settings: Settings) -> KnownBadList:
        return KnownBadList(self, settings.roles.account)

    def review(self, analysis: Analysis, cut: Cut) -> Review:
        """The cut with everything that the workspace knows of its accounts."""
        settings = analysis.settings
        known_bad = self.known_bad_list(settings).current()
        return Review(analysis, cut, known_bad, self.verdicts(cut, settings))


def _fits(settings: Settings, columns: Sequence[str]) -> bool:
    try:
        columns_in_use(settings.roles, columns)
    except InputError:
        return False
    return True
