import numpy as np
import pandas as pd
import pytest

from stree_core.analysis.evaluation.metrics import auc, best_f1, precision_recall_curve
from stree_core.errors import InputError


def tied_scores(seed):
    rng = np.random.default_rng(seed)
    size = rng.integers(2, 40)
    labels = rng.permutation([1, 0, *rng.integers(2, size=size - 2)])
    return rng.integers(-2, rng.integers(-1, 12), size) / 2, labels


def slow_curve(scores, labels):
    for threshold in sorted(set(scores), reverse=True):
        chosen = labels[scores >= threshold]
        yield threshold, chosen.mean(), chosen.sum() / labels.sum(), len(chosen)


@pytest.mark.parametrize("seed", range(40))
def test_auc_is_the_share_of_pairs_in_the_right_order(seed):
    scores, labels = tied_scores(seed)
    pairs = [(f > h) + (f == h) / 2 for f in scores[labels == 1] for h in scores[labels == 0]]
    assert auc(scores, labels) == pytest.approx(np.mean(pairs))


@pytest.mark.parametrize("seed", range(40))
def test_curve_and_best_f1_equal_trying_every_threshold(seed):
    scores, labels = tied_scores(seed)
    slow = list(slow_curve(scores, labels))
    curve = precision_recall_curve(scores, labels)
    points = np.column_stack([curve.thresholds, curve.precision, curve.recall, curve.flagged])
    assert points == pytest.approx(np.array(slow))
    assert best_f1(scores, labels) == pytest.approx(
        max(2 * p * r / (p + r) for _, p, r, _ in slow if r)
    )


def test_row_order_cannot_break_a_tie():
    assert auc([0, 0, 0, 0], [1, 0, 0, 0]) == 0.5
    assert best_f1([0, 0, 0, 0], [1, 0, 0, 0]) == pytest.approx(0.4)


def test_takes_series_booleans_and_infinite_scores():
    assert auc(pd.Series([np.inf, np.inf, 1.0]), pd.Series([True, False, False])) == 0.75


@pytest.mark.parametrize(
    ("scores", "labels", "cause"),
    [
        ([1, 2], [1], "2 scores and 1 labels"),
        ([1, np.nan], [1, 0], "scores are missing"),
        ([1, 2], [1, 2], "0 or 1"),
        ([1, 2], [1, None], "0 or 1"),
        ([1, 2], ["yes", "no"], "0 or 1"),
        ([1, 2], [0, 0], "No account is labelled"),
        ([], [], "No account is labelled"),
        ([1, 2], [1, 1], "honest accounts too"),
    ],
)
def test_names_what_is_wrong_with_its_input(scores, labels, cause):
    with pytest.raises(InputError, match=cause):
        auc(scores, labels)
