"""Rings or paths by depth and thickness, with the boundary drawn on them."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import plotly.graph_objects as go

from stree_core.analysis.settings import Boundary
from stree_core.analysis.thresholds import tidy_between
from stree_core.analysis.wording import counted
from stree_core.charts.axes import amount, log_axis
from stree_core.charts.palette import Palette
from stree_core.charts.scatter import Marks

LEGEND_ABOVE = {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom", "itemclick": False}
_FAR = 30  # in log10: beyond any axis


def boundary_chart(
    marks: Marks,
    boundary: Boundary,
    automatic: Boundary,
    thing: str,
    palette: Palette,
    *,
    boxes: bool = False,
) -> go.Figure:
    """Draw groups by depth and thickness, with the boundary in force and the automatic one.

    `thing` is "ring" or "path". `selected_boundary` reads a click or, with `boxes`, a drag.
    """
    corners = (boundary, automatic)
    depths = [*_ends(marks.depth), *(corner.depth or 1 for corner in corners)]
    thicknesses = [
        *_ends(marks.thickness),
        *(corner.thickness for corner in corners if corner.thickness),
    ]
    across = log_axis(
        "Depth: accounts that act together", min(depths), 1.2 * max(depths), whole=True
    )
    low, high = min(thicknesses, default=1), max(thicknesses, default=10)
    up = log_axis("Thickness: how much they share", low, 1.2 * high)
    layout = {
        "xaxis": across | {"fixedrange": True},
        "yaxis": up | {"fixedrange": True},
        "shapes": _corners(boundary, automatic, palette),
        "legend": LEGEND_ABOVE | {"itemdoubleclick": False},
        "showlegend": True,
        "dragmode": "select" if boxes else "pan",
        "selectdirection": "d",
        "margin": {"l": 0, "r": 0, "t": 26, "b": 0},
    }
    outside = _dots(marks, False, "group" if thing == "ring" else thing, palette)
    return go.Figure([outside, _dots(marks, True, thing, palette)], layout)


def selected_boundary(selection: Mapping[str, Any]) -> Boundary | None:
    """The boundary at a box's lower left corner, or that just takes in a clicked dot."""
    if boxes := selection.get("box"):
        depth, thickness = (10 ** min(boxes[-1][axis]) for axis in "xy")
        return Boundary(max(math.ceil(depth), 1), float(f"{thickness:.3g}"))
    if points := selection.get("points"):
        depth, thickness = (10 ** min(point[axis] for point in points) for axis in "xy")
        return Boundary(round(depth), tidy_between(0.99 * thickness, thickness))
    return None


def _ends(numbers: Any) -> list[float]:
    return [float(numbers.min()), float(numbers.max())] if len(numbers) else []


def _dots(marks: Marks, inside: bool, thing: str, palette: Palette) -> dict[str, Any]:
    chosen = marks.inside == inside
    depth, thickness, count = marks.depth[chosen], marks.thickness[chosen], marks.count[chosen]
    rows = zip(count.tolist(), depth.tolist(), thickness.tolist(), strict=True)
    side = "inside" if inside else "outside"
    return {
        "type": "scatter",
        "mode": "markers",
        "name": f"{counted(int(count.sum()), thing)} {side}",
        "x": np.log10(depth),
        "y": np.log10(thickness),
        "hovertext": [_hover(thing, *row) for row in rows],
        "hoverinfo": "text",
        "marker": {
            "color": palette.flagged if inside else palette.unflagged,
            "size": np.minimum((10 if len(marks.count) < 200 else 6) + 3 * np.log10(count), 20),
            "opacity": 0.8,
            "line": {"width": 0},
        },
        "unselected": {"marker": {"opacity": 0.8}},
    }


def _hover(thing: str, count: int, depth: int, thickness: float) -> str:
    which = f"A {thing}:" if count == 1 else f"{counted(count, thing)} near"
    return f"{which} {counted(depth, 'account')}, thickness {amount(thickness)}"


def _corners(boundary: Boundary, automatic: Boundary, palette: Palette) -> list[dict[str, Any]]:
    corner = _corner(boundary)
    shapes = [
        corner | {"fillcolor": palette.flagged, "opacity": 0.07, "line": {"width": 0}},
        corner | {"line": {"color": palette.flagged, "width": 1.5}},
    ]
    if boundary == automatic:
        return shapes
    dotted = {"color": palette.muted, "width": 1, "dash": "dot"}
    named = {"line": dotted, "name": "automatic boundary", "showlegend": True}
    return [*shapes, _corner(automatic) | named]


def _corner(boundary: Boundary) -> dict[str, Any]:
    left = math.log10(boundary.depth or 1)
    bottom = math.log10(boundary.thickness) if boundary.thickness else -_FAR
    return {"type": "rect", "layer": "below", "x0": left, "x1": _FAR, "y0": bottom, "y1": _FAR}
