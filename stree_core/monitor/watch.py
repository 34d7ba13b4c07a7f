"""Keeping the index of uses in step with a dataset and its casework."""

import hashlib
import sqlite3
import time
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import date
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from stree_core.analysis.build import Analysis
from stree_core.analysis.settings import Settings, Tuning
from stree_core.analysis.settings_file import settings_to_json
from stree_core.casework import Dataset, Entry, KnownBad, Workspace, WorkspaceError
from stree_core.casework.cases import Cases
from stree_core.casework.datasets import as_text, read_datasets, stacked
from stree_core.errors import InputError
from stree_core.explain.account_lists import marked_rows
from stree_core.features import parts_of
from stree_core.features.columns.column import TEXT, among
from stree_core.guessing import compacted
from stree_core.ingest import Log, ReadOptions
from stree_core.ingest.names import listing
from stree_core.monitor.blocklist import EDITS, PERSONAL_LIFE, BlockList, edits_in
from stree_core.monitor.check import value_of
from stree_core.monitor.identifiers import Identifier, identifiers_of
from stree_core.monitor.state import has_tables, load_state, make_tables
from stree_core.monitor.uses import Uses, index_uses

Stored = tuple[str, Uses]  # an index, with what it was made from


class Watch:
    """The block list of one dataset under one set of roles, as the casework stands when asked.

    The stored index serves for as long as it covers every account that is in a case or known bad.
    Otherwise the log is read, once, and the index is stored again.
    """

    def __init__(
        self,
        workspace: Workspace,
        dataset: Dataset,
        settings: Settings,
        analysis: Callable[[], Analysis] | None = None,
    ) -> None:
        """`analysis` gives the dataset's analysis under these settings, if one is at hand."""
        self.workspace, self.dataset, self._analysis = workspace, dataset, analysis
        self.casework = workspace.casework_of(dataset)
        self.given, self.settings = settings, self.casework.with_ignored(settings)
        self.stored: Stored | None = None

    def blocklist(self) -> BlockList:
        store = self.workspace.store
        with store.reading() as db:
            cases, known_bad, named = self._wanted(db)
            self.stored = self._load(db)
        accounts, source = {*cases.accounts(), *known_bad.accounts}, self._source(known_bad, named)
        if not (self.stored and self.stored[0] == source and accounts <= self.stored[1].accounts):
            self.stored = source, self._indexed(accounts, known_bad, named)
            self.release()
            with suppress(WorkspaceError), store.writing() as db:  # it works unsaved too
                datasets = {each.id: each.revision for each in read_datasets(store, db)}
                if datasets.get(self.dataset.id) == self.dataset.revision:  # nobody was erased
                    self._save(db)
        uses = self.stored[1]
        edits = edits_in(self.casework.entries())
        return BlockList(
            uses, cases, uses.marked | {*known_bad.accounts}, edits, self.settings.ignored
        )

    def renew(self, db: sqlite3.Connection, end: int, kept_since: int | None) -> None:
        """Index an update's window, in its transaction.

        Uses before `kept_since` go with their rows, unless they are what the block list rests on.
        """
        cases, known_bad, named = self._wanted(db)
        self.stored = self.stored or self._load(db)
        if self.stored and kept_since is not None:
            table = self.stored[1].table
            bad = {*cases.with_verdict("confirmed"), *known_bad.accounts}
            life = PERSONAL_LIFE.total_seconds() * 1000
            oldest = np.where(among(table["account"], bad), min(kept_since, end - life), kept_since)
            kept = table.filter(table["last"].to_numpy() >= oldest)
            self.stored = self.stored[0], replace(self.stored[1], table=kept)
        uses = self._indexed({*cases.accounts(), *known_bad.accounts}, known_bad, named, end)
        self.stored = self._source(known_bad, named), uses
        self._save(db)

    def edit(
        self,
        values: Sequence[tuple[str, str]],
        *,
        listed: bool,
        expires: date | None = None,
        who: str,
        why: str = "",
    ) -> Entry:
        """Put (feature, value) pairs on the block list, or take them off. It can be undone."""
        uses, items = self.blocklist().uses, []
        whole = {
            parts_of(n, uses.columns)[0].column: n for n, k in uses.kinds.items() if not k.is_broad
        }
        for name, text in values:
            feature = name if name in uses.kinds else whole.get(name, name)  # address(address)
            if feature not in uses.kinds:
                raise InputError(f"{feature!r} cannot be blocked. Use {listing(list(uses.kinds))}.")
            if not (text := text.strip()):
                raise InputError("The value is empty. Give it as it is in the log.")
            is_known = among(uses.table["value"], [text]).any()
            value = text if is_known else value_of(text, feature, uses)
            until = expires and expires.isoformat()
            items.append({"feature": feature, "value": value, "listed": listed, "expires": until})
        if not items:
            raise InputError("No value was given. Name at least one.")
        with self.workspace.store.writing() as db:
            return self.casework.record(db, EDITS, {"items": items}, who, why)

    def release(self) -> None:
        """Let the log leave memory. A check may run for days, and needs only the index."""
        for name in ("identifiers", "_log"):
            vars(self).pop(name, None)

    @cached_property
    def identifiers(self) -> list[Identifier]:
        if self._analysis:
            analysis = self._analysis()
            return identifiers_of(analysis.log, self.settings, analysis)
        return identifiers_of(self._log, self.settings)

    @cached_property
    def _log(self) -> Log:
        if self._analysis:
            return self._analysis().log
        return compacted(self.workspace.load(self.dataset.id))

    def _wanted(self, db: sqlite3.Connection) -> tuple[Cases, KnownBad, list[tuple[str, str]]]:
        """The cases, the known fraud, and the values that analysts have put on the list."""
        casework = self.casework
        edits = edits_in(casework.history.of_series(casework.series, db))
        return (
            casework.cases(self.settings.roles.account, db),
            casework.known_bad_list(self.settings).current(db),
            sorted(name for name, edit in edits.items() if edit.listed),
        )

    def _source(self, known_bad: KnownBad, named: Sequence[tuple[str, str]]) -> str:
        plain = replace(self.settings, method="rings", tuning=Tuning(), reading=ReadOptions())
        facts = self.dataset.revision, settings_to_json(plain), known_bad.column, named
        return hashlib.sha256(ascii(facts).encode()).hexdigest()

    def _load(self, db: sqlite3.Connection) -> Stored | None:
        """The stored index. One that is in memory already is not read again."""
        query = "SELECT {} FROM monitor_uses WHERE dataset = ?"
        found = has_tables(db) and db.execute(query.format("source"), [self.dataset.id]).fetchone()
        if not found or (self.stored and self.stored[0] == found[0]):
            return self.stored
        content = db.execute(query.format("content"), [self.dataset.id]).fetchone()[0]
        with self.workspace.store.parsing():
            return found[0], Uses.from_bytes(content)

    def _save(self, db: sqlite3.Connection) -> None:
        assert self.stored is not None
        make_tables(db)
        row = [self.dataset.id, self.stored[0], self.stored[1].to_bytes()]
        db.execute("REPLACE INTO monitor_uses VALUES (?, ?, ?)", row)

    def _indexed(
        self,
        accounts: Collection[str],
        known_bad: KnownBad,
        named: Sequence[tuple[str, str]],
        end: int | None = None,
    ) -> Uses:
        earlier, marked = [self.stored[1]] if self.stored else [], self._marked(known_bad.column)
        accounts = {*accounts, *marked}
        # An account that an update flags is in the window. One that an analyst names may have left.
        uncovered = set(accounts if end is None else known_bad.accounts)
        uncovered -= earlier[0].accounts if earlier else set()
        if older := self._older_rows(uncovered):
            with suppress(InputError):  # another dataset of the series may not fit the roles
                found = identifiers_of(Log(older), self.settings)
                earlier.insert(0, index_uses(found, uncovered, (), (), self._end(found) - 1))
        now = self._end(self.identifiers) if end is None else end
        uses = index_uses(self.identifiers, accounts, named, earlier, now)
        columns = list(dict.fromkeys([*self.dataset.columns, *uses.columns]))
        return replace(uses, marked=marked, columns=columns)

    def _end(self, identifiers: Sequence[Identifier]) -> int:
        with self.workspace.store.reading() as db:
            end = load_state(self.workspace.store, db, self.dataset.id).end
        times = identifiers[0].coded.row_time if identifiers else None
        if end is None and times is not None and len(dated := times[~np.isnat(times)]):
            end = min(int(dated.max().view(np.int64)), time.time_ns() // 1_000_000)
        return int(self.dataset.when.timestamp() * 1000) if end is None else end

    def _marked(self, column: str | None) -> frozenset[str]:
        account = self.settings.roles.account
        if column not in self.dataset.columns or account is None:
            return frozenset()
        names = self._log.table[account].filter(marked_rows(self._log.table[column]))
        return frozenset(names.drop_null().to_pylist())

    def _older_rows(self, accounts: Collection[str]) -> pa.Table | None:
        """These accounts' rows before the window, and in the series' other datasets."""
        column, wanted = self.settings.roles.account, pa.array(sorted(accounts), TEXT)
        if column is None or not accounts:
            return None
        found = (as_text(table, self.dataset.columns) for table in self._older_tables())
        return stacked([table.filter(pc.is_in(table[column], wanted)) for table in found]) or None

    def _older_tables(self) -> Iterator[pa.Table]:
        files, rolling = self.workspace.files, self.dataset.rolling
        if rolling is None:
            others = self.workspace.datasets(self.dataset.series)
            yield from (files.columns(other) for other in others if other.id != self.dataset.id)
        elif rolling.since is not None:
            old = (part for part in rolling.parts if part.first < rolling.since)
            yield from (files.table(self.dataset, part.name) for part in old)
