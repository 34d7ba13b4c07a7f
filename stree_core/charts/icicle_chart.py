"""An S-tree as an icicle, with depth running down the page and the boundary across it.

Plotly's own icicle gives every level the same height, so it has nowhere to draw a depth.
"""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import plotly.graph_objects as go

from stree_core.analysis.settings import Boundary
from stree_core.analysis.wording import counted
from stree_core.charts.axes import amount, log_axis
from stree_core.charts.boundary_chart import LEGEND_ABOVE
from stree_core.charts.icicle import Icicle
from stree_core.charts.palette import Palette
from stree_core.engine.arrays import Mask

_ROOT = 0.6  # where depth 0 is drawn on a logarithmic axis


def icicle_chart(
    icicle: Icicle, boundary: Boundary, palette: Palette, opened: int | None = None
) -> go.Figure:
    """Read a click on it with `selected_path`."""
    depth, thickness = boundary.depth or 1, boundary.thickness or 0
    inside = (icicle.depth >= depth) & (icicle.thickness >= thickness)
    down = log_axis("Depth: accounts", _ROOT, icicle.depth.max(initial=depth), whole=True)
    outlined = np.flatnonzero(icicle.paths == opened).tolist()
    layout = {
        "xaxis": {
            "visible": False,
            "range": [0, max((icicle.left + icicle.width).max(initial=0), 6)],
        },
        "yaxis": down | {"range": [down["range"][1], math.log10(_ROOT)], "fixedrange": True},
        "shapes": [_outline(icicle, block, palette) for block in outlined],
        "barmode": "overlay",
        "legend": LEGEND_ABOVE | {"itemdoubleclick": False},
        "showlegend": True,
        "margin": {"l": 0, "r": 0, "t": 26, "b": 0},
    }
    sides = [
        ("Inside the boundary", inside, palette.flagged),
        ("Outside", ~inside, palette.unflagged),
    ]
    figure = go.Figure([_blocks(icicle, *side, palette) for side in sides], layout)
    line = {"color": palette.text, "width": 1.5, "dash": "dash"}
    name = f"Boundary: depth {depth:,}, thickness {amount(thickness)}"
    figure.add_hline(math.log10(depth), line=line, name=name, showlegend=True)
    return figure


def selected_path(selection: Mapping[str, Any]) -> int | None:
    points = selection.get("points")
    return int(points[0]["customdata"][0]) if points else None


def _blocks(icicle: Icicle, name: str, own: Mask, colour: str, palette: Palette) -> dict[str, Any]:
    top, paths = np.log10(np.maximum(icicle.top[own], _ROOT)), icicle.paths[own].tolist()
    weight = np.log1p(icicle.thickness[own]) / (np.log1p(icicle.thickness.max(initial=0)) or 1)
    facts = (icicle.depth, icicle.n_values, icicle.thickness, icicle.n_below)
    return {
        "type": "bar",
        "name": name,
        "x": icicle.left[own] + icicle.width[own] / 2,
        "width": icicle.width[own],
        "base": top,
        "y": np.log10(icicle.depth[own]) - top,
        "customdata": [[path] for path in paths],
        "hovertext": [_hover(*row) for row in zip(*(f[own].tolist() for f in facts), strict=True)],
        "hoverinfo": "text",
        "marker": {
            "color": colour,
            "opacity": 0.4 + 0.6 * weight,
            "line": {"color": palette.background, "width": 0.7},
        },
    }


def _outline(icicle: Icicle, block: int, palette: Palette) -> dict[str, Any]:
    return {
        "type": "rect",
        "x0": icicle.left[block],
        "x1": icicle.left[block] + icicle.width[block],
        "y0": math.log10(max(icicle.top[block], _ROOT)),
        "y1": math.log10(icicle.depth[block]),
        "line": {"color": palette.accent, "width": 2.5},
    }


def _hover(depth: int, n_values: int, thickness: float, n_below: int) -> str:
    folded = f"<br>{counted(n_below, 'path')} folded below it" if n_below else ""
    shared = f"{counted(depth, 'account')} on {counted(n_values, 'value')}"
    return f"{shared}<br>thickness {amount(thickness)}{folded}"
