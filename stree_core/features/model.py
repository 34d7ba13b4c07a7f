"""What goes into coding a log, which is its roles, and what comes out: integer codes.

Codes follow the text's ascending order (by code point), so nothing computed from them depends on
the order of the rows.
"""

from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

Mode = Literal["object", "resource", "account"]
MODES: tuple[Mode, ...] = ("object", "resource", "account")
MISSING = 2**31 - 1  # the key of an empty cell of a trait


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


@dataclass(frozen=True)
class SetAside:
    """A value that links nobody, and how many rows held it."""

    column: str
    value: str
    rows: int
    cause: str


@dataclass(frozen=True, eq=False)
class CodedFeature:
    """One feature's values, and which of them each row holds."""

    feature: Feature
    values: pa.Array  # the text of each value code; every code is used by a row with an account
    row_value: NDArray[np.int32]  # one code per row of the log, or NONE
    value_account: NDArray[np.int32] | None = None  # in account mode: the account each value is
    # Rows that hold several values, such as a list, have the others here: (rows, value codes).
    further: tuple[NDArray[np.int32], NDArray[np.int32]] | None = None
    both_ways: bool = False  # in account mode: whether receivers also share their senders

    def per_cell(self, per_row: NDArray[Any]) -> NDArray[Any]:
        """An array over the log's rows, lengthened to line up with `cell_value`."""
        if self.further is None:
            return per_row
        return np.concatenate([per_row, per_row[self.further[0]]])

    @property
    def cell_value(self) -> NDArray[np.int32]:
        """Each row's first value, and then the further values."""
        if self.further is None:
            return self.row_value
        return np.concatenate([self.row_value, self.further[1]])


@dataclass(frozen=True, eq=False)
class CodedTrait:
    """One way of comparing a trait's cells. An e-mail address gives several."""

    column: str
    row_key: NDArray[np.int32]  # one key per row of the log, or MISSING
    ordered: bool = False  # whether near keys are alike, or only equal ones
    temporal: bool = False


@dataclass(frozen=True, eq=False)
class CodedLog:
    """A log as the engine sees it. An array named `row_...` has an entry for each row."""

    accounts: pa.Array  # the text of each account code
    row_account: NDArray[np.int32]  # one code per row of the log, or NONE
    features: tuple[CodedFeature, ...]
    row_time: NDArray[np.datetime64] | None = None  # UTC, in milliseconds; NaT when missing
    labels: NDArray[np.int8] | None = None  # per account: 1 fraud, 0 honest, NONE unlabelled
    set_aside: tuple[SetAside, ...] = ()
    notes: tuple[str, ...] = ()
    traits: tuple[CodedTrait, ...] = ()
    row_failed: NDArray[np.int8] | None = None  # per row: 1 failed, 0 succeeded, NONE not said
    # The money, only in a log of transfers: one with a feature in `account` mode.
    row_amount: NDArray[np.float64] | None = None  # signed as it is written; NaN when missing
    row_currency: NDArray[np.int32] | None = None  # a hash, so only its equality means anything
    row_received: NDArray[np.bool_] | None = None  # with a direction column: whether it says "in"

    @property
    def row_arrays(self) -> dict[str, Any]:
        """The optional arrays with an entry for each row, by field, for code that moves rows.

        For example, `replace(log, **{name: a[rows] for name, a in log.row_arrays.items()})`.
        """
        names = ("row_time", "row_failed", "row_amount", "row_currency", "row_received")
        return {name: array for name in names if (array := getattr(self, name)) is not None}
