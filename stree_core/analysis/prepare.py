"""From files and whatever the user said about them, to a log and complete settings."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from types import EllipsisType

import pyarrow as pa

from stree_core.analysis.extract import evidence_of
from stree_core.analysis.settings import Settings
from stree_core.analysis.wording import counted
from stree_core.features import (
    CodedLog,
    Roles,
    columns_in_use,
    guess_roles,
    parse_feature,
)
from stree_core.ingest import Log, Source, find_column

Given = str | EllipsisType | None
MOST_SET_ASIDE_NOTES = 8
SINGLE_ROLES = ("account", "time", "label", "amount", "currency", "direction", "guest")


@dataclass(frozen=True)
class GivenRoles:
    """`...` asks for a guess, and None says that there is no such column."""

    account: Given = ...
    features: Sequence[str] = ()  # spelled COL[:MODE]
    time: Given = ...
    label: Given = ...
    time_format: str | None = None
    kept: Sequence[tuple[str, str]] = ()
    traits: Sequence[str] | EllipsisType = ...
    timed: bool = True
    amount: Given = ...
    currency: Given = ...
    direction: Given = ...
    guest: Given = ...


@dataclass(frozen=True, eq=False)
class Prepared:
    log: Log
    roles: Roles
    guesses: Mapping[str, str] = field(default_factory=dict)  # column or feature: why

    def stated(self) -> list[str]:
        return [f"Guessed {name}. {why}" for name, why in self.guesses.items()]


def read_and_guess(source: Source, given: GivenRoles) -> Prepared:
    """Reads the log, and guesses each role that is not given."""
    features = [_canonical(spelling, source.columns) for spelling in given.features]
    singles = {role: _real_name(getattr(given, role), source) for role in SINGLE_ROLES}
    traits = given.traits
    if traits is not ...:
        traits = [find_column(name, source.columns) for name in traits]
    kept = tuple((find_column(column, source.columns), value) for column, value in given.kept)
    log = source.read(None)
    if given.account is ... and not given.features and (evidence := evidence_of(log)):
        return Prepared(log, evidence.settings.roles)
    guess = guess_roles(log.table, features=features, traits=traits, **singles)
    roles = replace(guess.roles, time_format=given.time_format, kept=kept, timed=given.timed)
    return Prepared(log, roles, guess.reasons)


def read_for(source: Source, settings: Settings) -> Log:
    return source.read(columns_in_use(settings.roles, source.columns, shown=False))


def warnings(log: Log, coded: CodedLog) -> list[str]:
    """Everything that was rejected, set aside or doubted on the way to codes."""
    rejected = rejected_notes(log.rejected, log.rejected.num_rows)
    return [*log.notes, *coded.notes, *rejected, *set_aside_notes(coded)]


def rejected_notes(earliest: pa.Table, count: int) -> list[str]:
    return [
        f"{counted(count, 'row')} could not be read; the first is line {first['line']} "
        f"of {first['file']}: {first['cause']}."
        for first in earliest.slice(0, 1).to_pylist()
    ]


def set_aside_notes(coded: CodedLog) -> list[str]:
    aside = sorted(coded.set_aside, key=lambda entry: -entry.rows)
    notes = [
        f"{entry.column}: {entry.value!r} links nobody "
        f"({entry.cause}; {counted(entry.rows, 'row')})."
        for entry in aside[:MOST_SET_ASIDE_NOTES]
    ]
    if rest := aside[MOST_SET_ASIDE_NOTES:]:
        rows = counted(sum(entry.rows for entry in rest), "row")
        notes.append(f"Also set aside: {counted(len(rest), 'more value')} ({rows}).")
    return notes


def _canonical(spelling: str, columns: Sequence[str]) -> str:
    name, mode = parse_feature(spelling, columns)
    return f"{name}:{mode}" if mode else name


def _real_name(given: Given, source: Source) -> Given:
    return source.find_column(given) if isinstance(given, str) else given
