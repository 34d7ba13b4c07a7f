"""A log as integer codes.

Codes follow the text's ascending order (by code point), so nothing computed from them depends on
the order of the rows.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from stree_core.features.model import Feature

MISSING = 2**31 - 1  # the key of an empty cell of a trait


@dataclass(frozen=True)
class SetAside:
    """A value that links nobody, and how many rows held it."""

    column: str
    value: str
    rows: int
    cause: str


@dataclass(frozen=True, eq=False)
class CodedFeature:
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
    column: str
    row_key: NDArray[np.int32]  # one key per row of the log, or MISSING
    ordered: bool = False  # whether near keys are alike, or only equal ones
    temporal: bool = False


@dataclass(frozen=True, eq=False)
class CodedLog:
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
