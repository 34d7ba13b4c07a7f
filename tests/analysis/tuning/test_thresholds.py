import numpy as np
import pytest

from stree_core.analysis.settings import METHODS, Boundary, Tuning
from stree_core.analysis.thresholds import Thresholds, pinned, tidy_between
from stree_core.analysis.tuning.budget import within_budget
from stree_core.errors import InputError
from tests.analysis.samples import MAKERS, random_analysis, sample


def assert_levels_predict_cuts(analysis, tuning):
    thresholds = Thresholds.of(analysis.cut(tuning))
    levels = np.unique(thresholds.levels.round(7))
    for level in levels[:: max(len(levels) // 12, 1)] + 1e-7:
        assert (analysis.cut(thresholds.above(level)).flagged == (thresholds.levels > level)).all()


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("name", MAKERS)
def test_levels_say_who_a_thickness_flags(name, method):
    assert_levels_predict_cuts(sample(name, method), Tuning())


@pytest.mark.parametrize("seed", range(20))
def test_levels_hold_in_random_forests(seed):
    tuning = Tuning(Boundary(depth=1 + seed % 4), {"item": seed % 3})
    assert_levels_predict_cuts(random_analysis(seed), tuning)


def test_down_to_takes_in_the_level_itself():
    analysis = sample("signups")
    thresholds = Thresholds.of(analysis.cut(Tuning()))
    level = np.median(np.unique(thresholds.levels))
    assert (analysis.cut(thresholds.down_to(level)).flagged == (thresholds.levels >= level)).all()


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("name", MAKERS)
@pytest.mark.parametrize("budget", [1, 37, 200, 10**7])
def test_a_budget_is_never_exceeded(name, method, budget):
    analysis = sample(name, method)
    assert analysis.cut(within_budget(analysis, Tuning(), budget)).flagged.sum() <= budget


@pytest.mark.parametrize("budget", [20, 60, 100, 150, 5000])
def test_no_thickness_uses_more_of_the_budget(budget):
    analysis = sample("signups")
    thicknesses = np.unique(analysis.cut(Tuning()).rings.thickness)
    counts = [analysis.cut(Tuning(Boundary(None, t))).flagged.sum() for t in thicknesses]
    reached = analysis.cut(within_budget(analysis, Tuning(), budget)).flagged.sum()
    assert reached == max((count for count in counts if count <= budget), default=0)


def test_a_forest_goes_deeper_when_its_thickest_subtree_is_over_budget():
    analysis, shallow = sample("reviews", "forest"), Tuning(Boundary(depth=1))
    levels = Thresholds.of(analysis.cut(shallow)).levels
    budget = int((levels == levels.max()).sum()) - 1
    assert 0 < analysis.cut(within_budget(analysis, shallow, budget)).flagged.sum() <= budget


def test_a_budget_of_nothing_is_refused():
    with pytest.raises(InputError, match="from 1 up"):
        within_budget(sample("signups"), Tuning(), 0)


def test_a_move_in_a_forest_leaves_the_other_trees_alone():
    analysis = sample("signups", "forest")
    before = analysis.cut(Tuning())
    after = analysis.cut(before.moved(1, depth=9))
    assert after.boundary(1) == Boundary(9, before.boundary(1).thickness)
    assert after.boundary(0) == before.boundary(0)


@pytest.mark.parametrize("method", METHODS)
def test_a_pinned_tuning_carries_the_boundary_to_other_data(method):
    cut = random_analysis(1, method).cut(Tuning())
    elsewhere = random_analysis(2, method).cut(pinned(cut))
    assert [elsewhere.boundary(k) for k in (0, 1)] == [cut.boundary(k) for k in (0, 1)]


@pytest.mark.parametrize("method", METHODS)
def test_releasing_the_depth_keeps_the_thickness(method):
    analysis = sample("signups", method)
    after = analysis.cut(analysis.cut(Tuning(Boundary(50, 3))).released(1, "depth"))
    assert after.boundary(1) == Boundary(analysis.cut(Tuning()).boundary(1).depth, 3)
    assert (after.boundary(0) == Boundary(50, 3)) == (method == "forest")


def test_a_tidy_number_lies_between_the_two():
    rng = np.random.default_rng(0)
    for low in 10 ** rng.uniform(-6, 9, 300):
        high = low * (1 + 10 ** rng.uniform(-6, 2))
        assert low < tidy_between(low, high) < high
