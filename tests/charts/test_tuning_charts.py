import math

import numpy as np
import pytest

from stree_core.analysis.evaluation.metrics import precision_recall_curve
from stree_core.analysis.settings import Boundary, Tuning
from stree_core.charts.palette import LIGHT
from stree_core.charts.tuning import (
    MOST_POINTS,
    MOST_TICKS,
    Scatter,
    boundary_chart,
    log_axis,
    selected_boundary,
    threshold_chart,
)
from tests.analysis.samples import sample


def chart_at(boundary):
    marks = Scatter.of(sample("signups").cut(Tuning())).marks(boundary)
    return boundary_chart(marks, boundary, Boundary(7, 10), "ring", LIGHT)


@pytest.mark.parametrize("boundary", [Boundary(5, 20), Boundary(1, 0), Boundary(2**31 - 1, 1e308)])
def test_a_dot_is_in_the_corner_exactly_if_it_is_inside(boundary):
    figure = chart_at(boundary)
    corner = figure.layout.shapes[0]
    for dots, inside in zip(figure.data, (False, True), strict=True):
        assert ((dots.x >= corner.x0 - 1e-12) & (dots.y >= corner.y0) == inside).all()
    assert sum(len(dots.x) for dots in figure.data) > 10


def test_a_click_takes_in_its_dot_and_a_box_gives_its_lower_left_corner():
    dots = chart_at(Boundary(1, 0)).data[1]
    for x, y in zip(dots.x, dots.y, strict=True):
        boundary = selected_boundary({"points": [{"x": x, "y": y}]})
        assert boundary.depth == round(10**x)
        assert 0.99 * 10**y < boundary.thickness < 10**y
    assert selected_boundary({"box": [{"x": [2, 0.9], "y": [3, 1]}]}) == Boundary(8, 10)
    assert selected_boundary({"box": [], "points": []}) is None


@pytest.mark.parametrize(("low", "high"), [(1, 1), (0.002, 0.03), (2, 10**6), (1e-300, math.inf)])
def test_an_axis_has_a_few_ticks_that_say_where_they_are(low, high):
    axis = log_axis("", low, high)
    assert 1 <= len(axis["tickvals"]) <= MOST_TICKS
    read = [math.log10(float(text.replace(",", ""))) for text in axis["ticktext"]]
    assert read == pytest.approx(axis["tickvals"])


def test_a_long_curve_is_thinned_and_keeps_its_best_point():
    rng = np.random.default_rng(0)
    scores = rng.lognormal(size=50_000)
    curve = precision_recall_curve(scores, scores * rng.lognormal(size=len(scores)) > 5)
    precision, _ = threshold_chart(curve, "Score", 0, LIGHT).data
    assert len(precision.x) <= MOST_POINTS + 1
    assert curve.precision[curve.f1.argmax()] in precision.y
