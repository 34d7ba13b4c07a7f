"""Precision and recall by threshold."""

import math

import numpy as np
import plotly.graph_objects as go

from stree_core.analysis.evaluation.metrics import PrecisionRecallCurve
from stree_core.charts.axes import amount, log_axis
from stree_core.charts.boundary_chart import LEGEND_ABOVE
from stree_core.charts.palette import Palette
from stree_core.tree.arrays import Longs

MOST_POINTS = 400


def threshold_chart(
    curve: PrecisionRecallCurve, title: str, now: float, palette: Palette, *, precision: bool = True
) -> go.Figure:
    """Draw how well each threshold agrees with the labels.

    The curve must have a point. `now` is the threshold in force, or 0 to mark none.
    """
    shown = _thinned(curve)
    thresholds = curve.thresholds[shown]
    low, high = min(thresholds[-1], now or math.inf) / 1.2, max(thresholds[0], now)
    measures = [("Precision", curve.precision, palette.accent)] * precision
    lines = [
        {
            "type": "scatter",
            "name": name,
            "x": np.log10(np.r_[thresholds, low]),
            "y": np.r_[shares[shown], shares[-1]],
            "text": [amount(threshold) for threshold in (*thresholds, low)],
            "hovertemplate": "%{y:.0%} at %{text} or more",
            "mode": "lines",
            "line": {"color": colour, "shape": "hv"},
        }
        for name, shares, colour in [*measures, ("Recall", curve.recall, palette.warning)]
    ]
    layout = {
        "xaxis": log_axis(title, low, high) | {"fixedrange": True},
        "yaxis": {"range": [0, 1.04], "tickformat": ".0%", "fixedrange": True},
        "legend": LEGEND_ABOVE,
        "showlegend": True,
        "margin": {"l": 0, "r": 0, "t": 26, "b": 0},
    }
    figure = go.Figure(lines, layout)
    if now:
        line = {"color": palette.flagged, "width": 1.5}
        figure.add_vline(math.log10(now), line=line, name="Boundary", showlegend=True)
    return figure


def _thinned(curve: PrecisionRecallCurve) -> Longs:
    """Every point of a short curve. Of a long one, points evenly along the axis, and the best."""
    places = -np.log(curve.thresholds)
    if len(places) <= MOST_POINTS:
        return np.arange(len(places))
    even = np.searchsorted(places, np.linspace(places[0], places[-1], MOST_POINTS - 1))
    return np.unique(np.r_[even, curve.f1.argmax()])
