import numpy as np
import pytest

from stree_core.analysis.evaluation.labelled import Agreement, curve_by_threshold, overlay
from stree_core.analysis.evaluation.metrics import auc
from stree_core.analysis.settings import METHODS, Tuning
from stree_core.analysis.thresholds import Thresholds
from stree_core.analysis.tuning.fitting import fit_weights
from stree_core.errors import InputError
from stree_core.features import NONE
from tests.analysis.samples import analysis_of, sample


def some(labels, fraud, honest):
    kept = np.r_[np.flatnonzero(labels == 1)[:fraud], np.flatnonzero(labels == 0)[:honest]]
    return np.where(np.isin(np.arange(len(labels)), kept), labels, NONE).astype(np.int8)


@pytest.mark.parametrize("method", METHODS)
def test_each_point_of_the_curve_is_what_that_boundary_gives(method):
    analysis = sample("reviews", method)
    labels = some(analysis.coded.labels, 60, 500)
    thresholds = Thresholds.of(analysis.cut(Tuning()))
    curve = curve_by_threshold(thresholds.levels, labels)
    assert len(curve.thresholds) > 1
    for level, *point in zip(curve.thresholds[:9], curve.precision, curve.recall, strict=False):
        agreement = Agreement.of(analysis.cut(thresholds.down_to(level)), labels)
        assert [agreement.precision, agreement.recall] == pytest.approx(point)


def test_unlabelled_accounts_count_neither_way():
    analysis = sample("signups", "forest")
    cut, labels = analysis.cut(Tuning()), some(analysis.coded.labels, 5, 0)
    agreement = Agreement.of(cut, labels)
    assert (agreement.n_fraud, len(agreement.false_alarms), agreement.precision) == (5, 0, None)
    assert agreement.n_unlabelled_flagged == cut.flagged.sum() - len(agreement.caught)


def test_an_overlay_wins_only_where_it_has_a_label():
    assert overlay(np.int8([1, 1, NONE]), np.int8([0, NONE, 1])).tolist() == [0, 1, 1]


def with_decoys(method):
    """Twenty rings of 10 on a device each, and four honest clubs of 25 on a card each."""
    users = np.arange(4000)
    columns = {
        "user": users,
        "device": [f"d{u // 10}" if u < 200 else f"own{u}" for u in users],
        "card": [f"c{u // 25}" if 200 <= u < 300 else f"own{u}" for u in users],
        "fraud": (users < 200).astype(int),
    }
    return analysis_of(columns, "user", ["device:resource", "card:resource"], method, "fraud")


@pytest.mark.parametrize("method", METHODS)
def test_fitting_turns_down_a_misleading_feature(method):
    analysis = with_decoys(method)
    labels = analysis.coded.labels
    fit = fit_weights(analysis, Tuning(), labels)
    assert 0 <= fit.weights["card"] < fit.weights["device"]
    assert fit.gains and fit.whole_rings and not fit.few_labels
    scores = analysis.cut(Tuning(weights=fit.weights)).scores
    assert fit.after.auc == auc(scores[fit.held_out], labels[fit.held_out]) == 1


def test_no_ring_lies_on_both_sides_of_the_split():
    analysis = with_decoys("forest")
    cut, fit = analysis.cut(Tuning()), fit_weights(analysis, Tuning(), analysis.coded.labels)
    held = np.isin(np.arange(4000), fit.held_out)
    assert not set(cut.best_ring[cut.flagged & held]) & set(cut.best_ring[cut.flagged & ~held])


def test_the_accounts_held_out_have_no_say_in_the_weights(monkeypatch):
    analysis = sample("signups", "forest")
    asked, cut_type = [], type(analysis.cut(Tuning()))
    feature_scores = cut_type.feature_scores
    monkeypatch.setattr(
        cut_type, "feature_scores", lambda cut, a: asked.extend(a) or feature_scores(cut, a)
    )
    fit = fit_weights(analysis, Tuning(), analysis.coded.labels)
    assert asked and not set(asked) & set(fit.held_out)


def test_random_labels_seldom_show_a_gain():
    analysis = sample("signups", "forest")
    draws = [np.random.default_rng(seed).permutation(analysis.coded.labels) for seed in range(8)]
    assert sum(fit_weights(analysis, Tuning(), labels).gains for labels in draws) <= 1


def test_a_handful_of_labels_fits_with_a_warning_and_fewer_are_refused():
    analysis = sample("signups")
    assert fit_weights(analysis, Tuning(), some(analysis.coded.labels, 4, 4)).few_labels
    with pytest.raises(InputError, match="3 fraud accounts and 50 honest"):
        fit_weights(analysis, Tuning(), some(analysis.coded.labels, 3, 50))


def test_one_feature_has_no_weights_to_fit():
    with pytest.raises(InputError, match="it takes two"):
        fit_weights(sample("reviews"), Tuning(), sample("reviews").coded.labels)
