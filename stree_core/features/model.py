"""What each column is for."""

from dataclasses import dataclass, field
from typing import Literal

Mode = Literal["object", "resource", "account"]
MODES: tuple[Mode, ...] = ("object", "resource", "account")


@dataclass(frozen=True)
class Feature:
    """A column, or a derivation of columns, that yields values."""

    name: str  # its command-line spelling, without the mode: `device_id`, `subnet(ip)`
    mode: Mode


@dataclass(frozen=True)
class Roles:
    """Everything that decides how a log becomes accounts and values."""

    account: str | None  # None: each row is its own account
    features: tuple[Feature, ...]
    time: str | None = None
    label: str | None = None
    shown: tuple[str, ...] = ()  # columns that are displayed but link nobody
    time_format: str | None = None  # settles an ambiguous time column
    kept: tuple[tuple[str, str], ...] = ()  # (column, value): placeholders that link after all
    traits: tuple[str, ...] | None = None  # columns in which a ring is alike; None: guess them
    timed: bool = True  # whether the time counts as evidence, or is only shown
    amount: str | None = None
    currency: str | None = None  # of the amount
    direction: str | None = None  # says whether the account sent or received, as in "in" and "out"
    guest: str | None = None  # names the account where the account column is blank or 0
    outcome: str | None = None  # says whether the row's attempt succeeded; never a feature
    clock: str | None = None  # the time of day, where `time` holds only the date
    table_times: tuple[str, ...] = ()  # the times of joined tables, for rows that lack `time`
    # Whether a feature with no values gets a note, and not an error. Features that were guessed or
    # saved may well be empty in one day's file, while one that was just named is a mistake.
    may_be_empty: bool = field(default=False, compare=False)

    @property
    def time_columns(self) -> tuple[str, ...]:
        """Every column that a row's time is read from."""
        return tuple(filter(None, (self.time, self.clock, *self.table_times))) if self.time else ()


@dataclass(frozen=True)
class Ignored:
    """What an analyst has said links nobody."""

    values: frozenset[tuple[str, str]] = frozenset()  # (feature name, value); "" is any feature
    accounts: frozenset[str] = frozenset()
    ranges: frozenset[str] = frozenset()  # address ranges in CIDR notation
