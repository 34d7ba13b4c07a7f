import numpy as np
import pytest

from stree_core.analysis.settings import Boundary, Tuning
from stree_core.analysis.tuning.stricter import flags_too_many, stricter_tuning
from tests.analysis.samples import analysis_of, random_analysis, sample


@pytest.mark.parametrize("seed", range(10))
def test_the_stricter_boundary_flags_at_most_a_fifth(seed):
    analysis = random_analysis(seed)
    cut = analysis.cut(Tuning(Boundary(1, 0), {"item": 2}))
    tuning = stricter_tuning(analysis, cut)
    assert flags_too_many(analysis, cut) and tuning.weights == {"item": 2}
    assert analysis.cut(tuning).flagged.sum() <= max(len(cut.flagged) // 5, 1)


def test_it_keeps_a_ring_and_drops_a_larger_crowd_on_one_value():
    rows = [(f"u{n}", "office" if n < 150 else f"home{n // 2}") for n in range(1000)]
    rows += [(f"ring{n}", f"device{d}") for n in range(10) for d in range(3)]
    users, devices = zip(*rows, strict=True)
    analysis = analysis_of({"user": users, "ip": devices}, "user", ["ip:resource"], "forest")
    cut = analysis.cut(stricter_tuning(analysis, analysis.cut(Tuning(Boundary(1, 0)))))
    flagged = cut.network.accounts.take(np.flatnonzero(cut.flagged)).to_pylist()
    assert set(flagged) == {f"ring{n}" for n in range(10)}


def test_only_the_papers_method_is_said_to_flag_too_many():
    forest, rings = sample("reviews", "forest"), sample("reviews")
    assert flags_too_many(forest, forest.cut(Tuning()))
    assert not flags_too_many(forest, forest.cut(Tuning(Boundary(5, 8))))
    assert not flags_too_many(rings, rings.cut(Tuning(Boundary(1, 0))))
