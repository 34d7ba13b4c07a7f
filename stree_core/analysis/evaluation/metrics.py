"""How well scores agree with labels. Accounts with equal scores always stand or fall together."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from stree_core.errors import InputError


@dataclass(frozen=True)
class PrecisionRecallCurve:
    """What flagging every score at or above a threshold gives, highest threshold first."""

    thresholds: NDArray[np.float64]
    precision: NDArray[np.float64]
    recall: NDArray[np.float64]
    flagged: NDArray[np.int64]

    @property
    def f1(self) -> NDArray[np.float64]:
        total = self.precision + self.recall
        return 2 * self.precision * self.recall / np.where(total > 0, total, 1)


def precision_recall_curve(scores: ArrayLike, labels: ArrayLike) -> PrecisionRecallCurve:
    """One point for each distinct score. A label is true or 1 for fraud."""
    thresholds, fraud, honest = _counts_by_score(scores, labels)
    caught, flagged = np.cumsum(fraud), np.cumsum(fraud + honest)
    return PrecisionRecallCurve(thresholds, caught / flagged, caught / caught[-1], flagged)


def best_f1(scores: ArrayLike, labels: ArrayLike) -> float:
    """The highest F1 that any threshold reaches."""
    return float(precision_recall_curve(scores, labels).f1.max())


def auc(scores: ArrayLike, labels: ArrayLike) -> float:
    """The chance that a fraud account outscores an honest one, with a tie counting as half."""
    _, fraud, honest = _counts_by_score(scores, labels)
    if not honest.any():
        raise InputError("Every account is labelled as fraud. AUC needs honest accounts too.")
    outscoring = np.cumsum(fraud) - fraud / 2
    return float((outscoring * honest).sum() / fraud.sum() / honest.sum())


def _counts_by_score(
    scores: ArrayLike, labels: ArrayLike
) -> tuple[NDArray[np.float64], NDArray[np.int64], NDArray[np.int64]]:
    """The distinct scores, highest first, and how many fraud and honest accounts have each."""
    numbers, is_fraud = _checked(scores, labels)
    distinct, position = np.unique(numbers, return_inverse=True)
    fraud = np.bincount(position[is_fraud], minlength=len(distinct))
    honest = np.bincount(position[~is_fraud], minlength=len(distinct))
    return distinct[::-1], fraud[::-1], honest[::-1]


def _checked(scores: ArrayLike, labels: ArrayLike) -> tuple[NDArray[np.float64], NDArray[np.bool_]]:
    try:
        numbers, marks = np.asarray(scores, np.float64), np.asarray(labels, np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(
            "Scores must be numbers, and labels 0 or 1. Convert them first."
        ) from error
    if numbers.ndim != 1 or numbers.shape != marks.shape:
        raise InputError(
            f"There are {numbers.size} scores and {marks.size} labels. "
            "Give two flat lists with one entry for each account."
        )
    if np.isnan(numbers).any():
        raise InputError("Some scores are missing. Give every account a score.")
    if not np.isin(marks, (0, 1)).all():
        raise InputError("Labels must be 0 or 1. Leave out the accounts that have no label.")
    if not marks.any():
        raise InputError("No account is labelled as fraud. Check the label column.")
    return numbers, marks == 1
