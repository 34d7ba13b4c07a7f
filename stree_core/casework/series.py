"""The casework that bears on one log: its series' verdicts, ignore list and last settings."""

import sqlite3
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from stree_core.analysis.build import Analysis
from stree_core.analysis.cut import Cut
from stree_core.analysis.settings import Settings
from stree_core.analysis.settings_file import settings_from_json
from stree_core.casework.cases import Cases, cases_of
from stree_core.casework.history import SeriesHistory
from stree_core.casework.ignore_list import IgnoreList
from stree_core.casework.known_bad_list import KnownBadList
from stree_core.casework.review import Review
from stree_core.casework.seen_ring import SeenRing
from stree_core.casework.suspects import KnownBad
from stree_core.casework.teaching import without_lessons
from stree_core.casework.verdicts import Verdicts
from stree_core.errors import InputError
from stree_core.features import Ignored, columns_in_use

Content = Mapping[str, Any]  # as in an `Entry`

_NOTHING_MORE = KnownBad()


@dataclass(frozen=True, eq=False)
class Casework(SeriesHistory):
    """The way to one series' verdicts and lists. It is cheap to make, and holds none of them."""

    relation: str  # how the series was decided, as a sentence for the analyst

    @property
    def ignore_list(self) -> IgnoreList:
        return IgnoreList(self)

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

    def cases(self, account_column: str | None, db: sqlite3.Connection | None = None) -> Cases:
        """The series' cases and verdicts on the accounts of this column. No log is needed."""
        return cases_of(self.entries_about(account_column, db))

    def seen_case(
        self, case_id: str, account_column: str | None, db: sqlite3.Connection | None = None
    ) -> SeenRing:
        """A case with all its accounts, ready for a verdict. An unknown id is an `InputError`."""
        cases = self.cases(account_column, db)
        if (case := cases.find(case_id)) is None or not case.accounts:
            raise InputError(
                f"The series {self.series!r} has no case {case_id!r}. `stree cases` lists them."
            )
        return SeenRing.of_case(self, case, account_column, cases.history)

    def verdicts(self, cut: Cut, settings: Settings) -> Verdicts:
        """The verdicts as they are now, laid over a cut that was made with these settings."""
        return Verdicts(self, self.cases(settings.roles.account), settings, without_lessons(cut))

    def known_bad_list(self, settings: Settings) -> KnownBadList:
        """The series' known-bad list, for the account column of these settings."""
        return KnownBadList(self, settings.roles.account)

    def review(
        self, analysis: Analysis, cut: Cut, more_bad: KnownBad | None = _NOTHING_MORE
    ) -> Review:
        """The cut, taught by the series' verdicts, with all that is known of its accounts.

        `more_bad` is added to the series' known fraud. With None, no lead is looked for.
        """
        settings, known_bad = analysis.settings, None
        if more_bad is not None:
            known_bad = self.known_bad_list(settings).current().joined(more_bad)
        return Review.of(replace(self.verdicts(cut, settings), analysis=analysis), known_bad)

    def track(
        self, db: sqlite3.Connection, analysis: Analysis, cut: Cut, who: str, is_whole: bool = True
    ) -> list[str]:
        """Keep each flagged ring as a case, in the caller's transaction, and return their ids.

        Only rings that are new or have changed add to the history. `is_whole` says that no row has
        left the log.
        """
        settings, column = analysis.settings, analysis.settings.roles.account
        verdicts = Verdicts(self, self.cases(column, db), settings, without_lessons(cut))
        rings, changed = verdicts.cut.rings.ranked().tolist(), []
        for ring in rings:
            dropped, case = verdicts.dropped_out(ring, is_whole), verdicts.case_of(ring)
            if verdicts.is_news(ring) or (case and dropped != case.dropped):
                changed.append({**verdicts.seen(ring).content, "dropped": sorted(dropped)})
        grown = {each["case"]: each for each in changed}
        changed = [each for each in changed if not _repeats(each, verdicts.cases, grown)]
        batch = self.history.batch_mark(db, len(changed))
        for content in changed:
            self.record(db, "track", content | batch, who)
        return [verdicts.case_id(ring) for ring in rings]

    def add_to_case(
        self,
        db: sqlite3.Connection,
        case_id: str,
        accounts: Iterable[str],
        account_column: str | None,
        *,
        who: str,
        why: str = "",
        victims: Iterable[str] = (),
    ) -> None:
        """Add undecided accounts that an update has tied to a case, in the caller's transaction.

        Those of them that are among `victims` join as such, so that no confirmation covers them.
        """
        content = self.seen_case(case_id, account_column, db).recordable()
        if chosen := sorted(set(accounts).difference(content["accounts"])):
            grown = sorted([*content["accounts"], *chosen])
            preyed_on = self.cases(account_column, db).seen_as_victims.intersection(grown)
            preyed_on |= set(victims).intersection(chosen)
            content |= {"accounts": grown, "chosen": chosen, "victims": sorted(preyed_on)}
            self.record(db, "track", content, who, why)


def _repeats(ring: Content, cases: Cases, grown: Mapping[str, Content]) -> bool:
    """Whether a ring would open a case on accounts and values that a waiting case has already.

    `grown` is what is about to be recorded, by case.
    """
    if cases.find(ring["case"]) or not ring["values"]:
        return False
    for case in {case for account in ring["accounts"] for case in cases.holding(account)}:
        more = grown.get(case.id, {"accounts": (), "values": {}})
        if not case.is_decided and case.accounts.union(more["accounts"]) >= {*ring["accounts"]}:
            known = {
                f: {*case.values.get(f, ()), *more["values"].get(f, ())} for f in ring["values"]
            }
            if all(known[feature] >= {*texts} for feature, texts in ring["values"].items()):
                return True
    return False


def _fits(settings: Settings, columns: Sequence[str]) -> bool:
    try:
        columns_in_use(settings.roles, columns)
    except InputError:
        return False
    return True
