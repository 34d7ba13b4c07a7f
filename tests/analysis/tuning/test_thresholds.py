import numpy as np
import pytest

from stree_core.analysis.settings import METHODS, Boundary, Tuning
from stree_core.analysis.thresholds import Thresholds, pinned, tidy_between
from stree_core.analysis.tuning.budget import fit_budget, within_budget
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
    reached = (thresholds.levels >= level) | np.isclose(thresholds.levels, level, rtol=1e-12)
    assert (analysis.cut(thresholds.down_to(level)).flagged == reached).all()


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


@pytest.mark.parametrize("method", METHODS)
def test_a_budget_does_not_depend_on_earlier_ones(method):
    analysis = sample("reviews", method)
    for first, second in ((5, 60), (300, 20)):
        after = within_budget(analysis, within_budget(analysis, Tuning(), first), second)
        assert after == within_budget(analysis, Tuning(), second)


@pytest.mark.parametrize("seed", range(12))
def test_a_budget_counts_the_list_and_its_next_step_is_true(seed):
    analysis, rng = random_analysis(seed), np.random.default_rng(seed)
    cleared, confirmed = rng.random((2, analysis.network.n_accounts)) < [[0.3], [0.15]]

    def lister(tuning):
        cut = analysis.cut(tuning)
        return cut, confirmed | (cut.flagged & ~cleared)

    budget = int(rng.integers(1, 12))
    fit = fit_budget(analysis, Tuning(), budget, lister)
    thresholds = Thresholds.of(analysis.cut(fit.tuning))
    sizes = {lister(thresholds.above(level + 1e-7))[1].sum() for level in {0, *thresholds.levels}}
    assert fit.size == lister(fit.tuning)[1].sum()
    assert fit.size == max(size for size in sizes if size <= max(budget, confirmed.sum()))
    assert fit.size + fit.next_step == min({s for s in sizes if s > fit.size} or {fit.size})


def test_levels_that_differ_only_by_rounding_are_one_step():
    levels = np.array([0.1 + 0.2, 0.3, 0.3, 5.0, 0.0])
    steps, flagged = Thresholds(None, levels, (1.0,)).steps()
    assert (steps.tolist(), flagged.tolist()) == ([5.0, 0.1 + 0.2, 0.0], [0, 1, 4])


def test_a_forests_levels_are_titled_as_multiples_of_the_thickness_in_force():
    cut = sample("signups", "forest").cut(Tuning(Boundary(thickness=30)))
    thresholds = Thresholds.of(cut)
    assert set(thresholds.units) == {30} and thresholds.title.endswith("each tree's in force")
