"""A log as integer codes.

Codes follow the text's ascending order (by code point), so nothing computed from them depends on
the order of the rows.
"""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from stree_core.features.roles.model import Feature

NONE = -1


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


@dataclass(frozen=True, eq=False)
class CodedLog:
    accounts: pa.Array  # the text of each account code
    row_account: NDArray[np.int32]  # one code per row of the log, or NONE
    features: tuple[CodedFeature, ...]
    row_time: NDArray[np.datetime64] | None = None  # UTC, in milliseconds; NaT when missing
    labels: NDArray[np.int8] | None = None  # per account: 1 fraud, 0 honest, NONE unlabelled
    set_aside: tuple[SetAside, ...] = ()
    notes: tuple[str, ...] = ()
