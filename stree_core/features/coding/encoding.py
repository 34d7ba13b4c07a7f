"""A log and its roles to integer codes."""

from functools import reduce

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from stree_core.errors import InputError
from stree_core.features.coding.coded import NONE, CodedFeature, CodedLog
from stree_core.features.coding.column import (
    TEXT,
    Column,
    Mask,
    as_codes,
    as_mask,
    join,
    rows_phrase,
)
from stree_core.features.coding.labels import Labels, account_labels, label_notes
from stree_core.features.coding.screening import IGNORED, PLACEHOLDER, Screen
from stree_core.features.coding.table import CodedTable
from stree_core.features.derive.dates import Moments
from stree_core.features.derive.derivations import width_seconds
from stree_core.features.derive.normalise import derive
from stree_core.features.derive.spelling import Term, build_feature, parts_of
from stree_core.features.derive.times import DATE_ORDERS, Times, read_times
from stree_core.features.roles.model import Feature, Ignored, Roles
from stree_core.ingest import ChoiceNeeded, Log, find_column

TIME_FIX = "Say how it is written with --time-format."
_NOTHING_IGNORED = Ignored()


def encode(
    log: Log, roles: Roles, ignored: Ignored = _NOTHING_IGNORED, table: CodedTable | None = None
) -> CodedLog:
    """One account code per row, and one value code per row and feature. There may be no features.

    A caller that codes other columns of the log passes its `table`, so that none is coded twice.

    Raises ChoiceNeeded, for the option `time_format`, if a window rests on ambiguous dates.
    """
    if log.table.num_rows == 0:
        raise InputError("The log has no rows. Check that the export holds more than its header.")
    return Encoder(table or CodedTable(log.table), roles, ignored).run()


class Encoder:
    def __init__(self, table: CodedTable, roles: Roles, ignored: Ignored) -> None:
        self._table = table
        self._roles = roles
        self._screen = Screen(roles.kept, ignored, self._table.names)
        self._parts = {f: parts_of(f.name, self._table.names) for f in roles.features}
        self._times: dict[str, Times] = {}
        self._account = self._find(roles.account)
        self._label = self._find(roles.label)
        sources = [part.column for parts in self._parts.values() for part in parts]
        self._table.prepare(n for n in (self._account, *sources, self._label) if n is not None)
        self._accounts = self._code_accounts()
        self._linking_rows = self._screen.linking_rows(self._accounts, self._account or "row")

    def run(self) -> CodedLog:
        features = tuple(self._code_feature(feature) for feature in self._roles.features)
        row_time, labels = self._row_time(), self._labels()
        return CodedLog(
            accounts=self._accounts.values,
            row_account=self._accounts.codes,
            features=features,
            row_time=row_time,
            labels=labels,
            # Features that share a column report the same things.
            set_aside=tuple(dict.fromkeys(self._screen.set_aside)),
            notes=tuple(dict.fromkeys(self._screen.notes)),
        )

    def _find(self, name: str | None) -> str | None:
        return None if name is None else find_column(name, self._table.names)

    def _code_accounts(self) -> Column:
        if self._account is None:
            rows = np.arange(self._table.table.num_rows, dtype=np.int32)
            return Column(pa.array(rows + 1).cast(TEXT), rows).ascending()
        accounts = self._screen.accounts(self._table[self._account], self._account)
        if len(accounts.values) == 0:
            raise InputError(
                f"The account column '{self._account}' has no usable values. "
                f"{' '.join(self._screen.notes)} Or choose another with --account."
            )
        return accounts

    def _code_feature(self, feature: Feature) -> CodedFeature:
        parts = self._parts[feature]
        columns = [self._code_part(part, feature) for part in parts if part.derivation != "window"]
        if parts[-1].derivation == "window":
            columns.append(self._code_window(parts[-1], columns, feature))
        column = reduce(combined, columns[1:], _escaped(columns[0])) if columns[1:] else columns[0]
        if len(parts) > 1 or parts[0].derivation == "window":
            column = self._screen.without_ignored(column.ascending(), feature.name)
        if feature.mode == "account":
            column = self._screen.without_ignored_accounts(column, feature.name)
        column = column.only_rows(self._linking_rows)
        if len(column.values) == 0:
            self._report_empty(feature)
        if feature.mode != "account":
            return CodedFeature(feature, column.values, column.codes)
        own = as_codes(pc.index_in(column.values, self._accounts.values))
        return CodedFeature(feature, column.values, column.codes, own)

    def _cells(self, name: str, feature: Feature) -> Column:
        accounts = self._accounts.values if feature.mode == "account" else None
        column = self._screen.cells(self._table[name], name, accounts)
        return self._screen.without_ranges(self._screen.without_ignored(column, name), name)

    def _code_part(self, part: Term, feature: Feature) -> Column:
        column = self._cells(part.column, feature)
        if part.derivation is None or len(column.values) == 0:
            return column
        name = build_feature([part], self._table.names)
        derived = derive(column.values, part.derivation, part.setting)
        if derived.null_count:
            failed = as_mask(derived.is_null())
            self._screen.notes.append(
                f"{name} could not be worked out for {rows_phrase(column.counts[failed].sum())}, "
                f"such as '{column.commonest(1, failed)[0][0][:60]}'."
            )
        return self._screen.without_ignored(column.renamed(derived).ascending(), name)

    def _code_window(self, part: Term, others: list[Column], feature: Feature) -> Column:
        times = self._read_times(part.column)
        if times.doubt:
            problem = f"{feature.name} needs the dates in '{part.column}', which {times.doubt}."
            raise ChoiceNeeded(problem, "time_format", DATE_ORDERS)
        columns = [self._cells(part.column, feature), *others]
        rows = self._linking_rows & ~np.isnat(times.moments)
        rows &= np.logical_and.reduce([column.codes >= 0 for column in columns])
        width = width_seconds(part.setting or "") * 1000
        return window_column(others, times.moments, self._accounts, rows, width)

    def _read_times(self, name: str) -> Times:
        if name not in self._times:
            self._times[name] = read_times(self._table.table[name], self._roles.time_format)
            if unread := self._times[name].unread:
                self._screen.notes.append(
                    f"The time in '{name}' could not be read in {unread}. {TIME_FIX}"
                )
        return self._times[name]

    def _row_time(self) -> Moments | None:
        if (name := self._find(self._roles.time)) is None:
            return None
        times = self._read_times(name)
        if times.doubt:
            self._screen.notes.append(
                f"The dates in '{name}' {times.doubt}. They are shown {times.order}; "
                "--time-format day-first or month-first settles it."
            )
        return times.moments

    def _labels(self) -> Labels | None:
        if self._label is None:
            return None
        self._screen.notes += label_notes(self._table[self._label], self._label)
        return account_labels(self._table[self._label], self._accounts)

    def _report_empty(self, feature: Feature) -> None:
        """An error, unless the ignore list did it: that list outlasts a choice of features."""
        sources = {part.column for part in self._parts[feature]}
        names = {*sources, feature.name, self._account or "row"}
        removed = [entry for entry in self._screen.set_aside if entry.column in names]
        if any(entry.cause == IGNORED for entry in removed):
            self._screen.notes.append(f"The ignore list leaves '{feature.name}' with no values.")
            return
        causes = [
            f"'{entry.value}' is a placeholder, which --keep '{entry.column}={entry.value}' keeps."
            for entry in removed
            if entry.cause == PLACEHOLDER
        ][:1]
        marks = [f"'{name}'" for name in sources] + [f"({name}" for name in sources]
        causes += dict.fromkeys(n for n in self._screen.notes if any(m in n for m in marks))
        cause = " ".join(causes) or "It is empty in every row that has an account."
        raise InputError(
            f"The feature '{feature.name}' has no values. {cause} Choose another, or leave it out."
        )


def window_column(
    others: list[Column], moments: Moments, accounts: Column, rows: Mask, width: int
) -> Column:
    """The start of each marked row's window, among rows that agree in the other columns."""
    codes = np.full(len(rows), NONE, np.int32)
    if not rows.any():
        return Column(pa.array([], TEXT), codes)
    from stree_core.features.derive.windows import window_starts  # numba is slow to import

    groups = reduce(combined, others).codes if others else np.zeros(len(rows), np.int32)
    starts = window_starts(groups[rows], moments[rows].view(np.int64), accounts.codes[rows], width)
    seconds, codes[rows] = np.unique(starts // 1000, return_inverse=True)
    return Column(pa.array(seconds, pa.timestamp("s")).cast(TEXT), codes)


def _escaped(column: Column) -> Column:
    """With bars doubled, so that no two combinations get the same name."""
    return Column(pc.replace_substring(column.values, "|", "||"), column.codes)


def combined(left: Column, right: Column) -> Column:
    """The pairs that occur, named `left | right`."""
    rows = (left.codes >= 0) & (right.codes >= 0)
    keys = left.codes[rows].astype(np.int64) << 32 | right.codes[rows]
    codes = np.full(len(rows), NONE, np.int32)
    pairs, codes[rows] = np.unique(keys, return_inverse=True)
    firsts, seconds = left.values.take(pairs >> 32), _escaped(right).values.take(pairs & 0xFFFFFFFF)
    return Column(join(firsts, " | ", seconds), codes)
