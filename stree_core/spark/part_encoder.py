"""The ordinary encoder, for a part of a log: it asks where it would read the whole column."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial, reduce

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from stree_core.analysis.settings import Settings
from stree_core.engine.arrays import Longs, Mask
from stree_core.features import NONE, Feature, Term, build_feature
from stree_core.features.coding.column import TEXT, Column, among, as_mask, matches, rows_phrase
from stree_core.features.coding.encoding import TIME_FIX, Encoder, combined, window_column
from stree_core.features.coding.placeholders import POSSIBLE_NAMES, is_placeholder
from stree_core.features.coding.screening import PLACEHOLDER, RUINED, Screen
from stree_core.features.coding.table import CodedTable
from stree_core.features.derive.dates import NO_TIME
from stree_core.features.derive.derivations import width_seconds
from stree_core.features.derive.normalise import derive
from stree_core.features.derive.times import DATE_ORDERS, Times, read_times
from stree_core.ingest import ChoiceNeeded

DOUBTFUL = rf"{POSSIBLE_NAMES}|0+|0\.0|-1"  # placeholders or not, by what else is in the log
_WHOLE_COLUMN = ("phone", "phone_prefix")  # national numbers take the commonest calling code


@dataclass(frozen=True)
class Agreed:
    settings: Settings
    first_rows: Longs
    placeholders: Mapping[tuple[str, bool], list[str]]  # by column, and whether it names accounts
    merged: list[str]  # ruined identifiers that stand for several accounts
    not_iso: set[str]


class Question(Exception):
    """Rows whose answer depends on other parts' rows. Those with one `group` meet in one task."""

    def __init__(self, answer: Callable[[pa.Table], pa.Array], **columns: object) -> None:
        self.answer, self.rows = answer, pa.table(columns)


class _PartScreen(Screen):
    def __init__(self, agreed: Agreed, columns: Sequence[str]) -> None:
        super().__init__(agreed.settings.roles.kept, agreed.settings.ignored, columns)
        self._agreed = agreed

    def _repeats(self, column: Column, repeated: Mask) -> Mask:
        return among(column.values, self._agreed.merged)

    def cells(self, column: Column, name: str, accounts: pa.Array | None = None) -> Column:
        found = is_placeholder(column.values) & ~self._is_kept(column, name)
        agreed = among(column.values, self._agreed.placeholders[name, accounts is not None])
        found = np.where(matches(column.values, DOUBTFUL), agreed, found)
        column = self._remove(column, name, found, PLACEHOLDER)
        return self._remove(column, name, self._find_ruined(column, name), RUINED)


class PartEncoder(Encoder):
    """Every part raises the same questions in the same order, even one that has no rows."""

    def __init__(
        self, table: pa.Table, agreed: Agreed, first_row: int, answers: Sequence[pa.Array]
    ) -> None:
        self._agreed, self._first_row, self._answers = agreed, first_row, iter(answers)
        super().__init__(CodedTable(table), agreed.settings.roles, agreed.settings.ignored)

    def _ask(self, answer: Callable[[pa.Table], pa.Array], **columns: object) -> pa.Array:
        if (known := next(self._answers, None)) is None:
            raise Question(answer, **columns)
        return known

    def _code_accounts(self) -> Column:
        self._screen = _PartScreen(self._agreed, self._table.names)
        if self._account is not None:
            return self._screen.accounts(self._table[self._account], self._account)
        rows = np.arange(self._table.table.num_rows, dtype=np.int32)
        numbers = pa.array(rows + np.int64(self._first_row + 1))
        return Column(numbers.cast(TEXT), rows).ascending()

    def _code_part(self, part: Term, feature: Feature) -> Column:
        if part.derivation not in _WHOLE_COLUMN:
            return super()._code_part(part, feature)
        column, name = self._cells(part.column, feature), build_feature([part], self._table.names)
        derived = self._ask(partial(_derived, part), text=column.values)
        self._note_failures(f"{name} could not be worked out for", column, derived)
        return self._screen.without_ignored(column.renamed(derived).ascending(), name)

    def _read_times(self, name: str) -> Times:
        time_format = self._roles.time_format
        if time_format is None and name not in self._agreed.not_iso:
            return super()._read_times(name)
        column = self._table[name]
        moments = self._ask(partial(_moments, name, time_format), text=column.values)
        unread = pc.if_else(pa.array(is_placeholder(column.values)), 0, moments.cast(pa.int64()))
        self._note_failures(f"The time in '{name}' could not be read in", column, unread, TIME_FIX)
        return Times(np.append(moments.to_numpy(zero_copy_only=False), NO_TIME)[column.codes])

    def _code_window(self, part: Term, others: list[Column], feature: Feature) -> Column:
        moments = self._read_times(part.column).moments
        rows = self._linking_rows & ~np.isnat(moments)
        for column in (self._cells(part.column, feature), *others):
            rows &= column.codes >= 0
        group = Column(pa.array([""], TEXT), np.zeros(len(rows), np.int32))
        group = reduce(combined, others, group)
        starts = self._ask(
            partial(_window_starts, width_seconds(part.setting or "") * 1000),
            group=group.values.take(group.codes[rows]),
            moment=pa.array(moments[rows]),
            account=self._accounts.values.take(self._accounts.codes[rows]),
        )
        coded, codes = Column.of(starts), np.full(len(rows), NONE, np.int32)
        codes[rows] = coded.codes
        return Column(coded.values, codes)

    def _report_empty(self, feature: Feature) -> None:
        """Another part may have values."""

    def _note_failures(self, opening: str, column: Column, outcomes: pa.Array, *fix: str) -> None:
        if (failed := as_mask(outcomes.is_null())).any():
            rows, example = column.counts[failed].sum(), column.commonest(1, failed)[0][0]
            note = f"{opening} {rows_phrase(rows)}, such as '{example[:60]}'."
            self._screen.notes.append(" ".join([note, *fix]))


def _derived(part: Term, rows: pa.Table) -> pa.Array:
    column = Column.of(rows["text"])
    return derive(column.values, part.derivation or "", part.setting).take(column.codes)


def _moments(name: str, time_format: str | None, rows: pa.Table) -> pa.Array:
    times = read_times(rows["text"], time_format)
    if times.doubt:
        problem = f"A window needs the dates in '{name}', which {times.doubt}."
        raise ChoiceNeeded(problem, "time_format", DATE_ORDERS)
    return pa.array(times.moments)


def _window_starts(width: int, rows: pa.Table) -> pa.Array:
    groups, accounts = Column.of(rows["group"]), Column.of(rows["account"])
    every = np.ones(len(rows), np.bool_)
    starts = window_column([groups], rows["moment"].to_numpy(), accounts, every, width)
    return starts.values.take(starts.codes)
