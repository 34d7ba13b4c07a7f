"""What the generators share: the finished log, and draws of identifiers, times and popularity."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.random import Generator
from numpy.typing import NDArray

Codes = NDArray[np.int64]
Texts = NDArray[np.str_]

LABEL = "is_fraud"
HOUR = 3600
DAY = 24 * HOUR
PERIOD = 90 * DAY
START = np.datetime64("2025-03-01T00:00:00")


@dataclass(frozen=True)
class SyntheticLog:
    """A log and the truth about it. Every row of a ring's account is labelled as fraud."""

    rows: pd.DataFrame
    account: str
    features: tuple[str, ...]  # as the command line spells them
    rings: tuple[frozenset[str], ...]


def labelled_log(
    rows: pd.DataFrame, account: str, features: tuple[str, ...], rings: Iterable[Iterable[str]]
) -> SyntheticLog:
    members = tuple(frozenset(map(str, ring)) for ring in rings)
    is_fraud = rows[account].isin(frozenset().union(*members)).astype(int)
    return SyntheticLog(rows.assign(**{LABEL: is_fraud}), account, features, members)


def identifiers(rng: Generator, count: int, spelling: str, space: int) -> Texts:
    """Distinct numbers below `space`, in random order, so that a spelling gives nothing away."""
    return np.array([spelling.format(n) for n in rng.choice(space, count, replace=False)])


def popularity(count: int, skew: float = 1.0) -> NDArray[np.float64]:
    """Zipf's law: probabilities that fall with rank."""
    weights = np.arange(1, count + 1, dtype=np.float64) ** -skew
    return weights / float(weights.sum())


def everyday_times(rng: Generator, count: int) -> Codes:
    """Seconds into the period, busiest in the afternoon."""
    time_of_day = rng.normal(15 * HOUR, 4.5 * HOUR, count).astype(np.int64) % DAY
    return rng.integers(PERIOD // DAY, size=count) * DAY + time_of_day


def burst_times(rng: Generator, count: int, length: int) -> Codes:
    """Seconds into the period, all within one stretch of `length` seconds."""
    return rng.integers(PERIOD - length) + rng.integers(length, size=count)


def iso_times(seconds: "pd.Series[int]") -> Texts:
    return np.datetime_as_string(START + seconds.to_numpy("timedelta64[s]"), timezone="UTC")
