"""One additive score over the measures: the log-odds that a group is a ring.

Each measure adds a piecewise-linear function of itself, with its own curve in each mode, and a
group's modes mix the curves:

    score = sum over modes m of share(m) * (intercept(m) + sum over measures j of curve(m, j)(x_j))

This is a generalised additive model (Hastie and Tibshirani, 1986). A curve keeps the direction that
`MEASURES` gives it, and is flat beyond its knots. `python -m training.judge` fits the curves.
"""

import json
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from stree_core.rings.measures import MEASURES, MODES, Measured
from stree_core.tree.arrays import Floats

WEIGHTS_FILE = Path(__file__).with_name("weights.json")


class Weights(NamedTuple):
    intercepts: Floats  # per mode
    knots: dict[str, Floats]  # per measure, ascending
    heights: dict[str, Floats]  # per measure: its curve by mode and knot, 0 for a typical group

    def parts(self, measured: Measured) -> Floats:
        """What each of `MEASURES` adds to each group's score."""
        parts = np.zeros(measured.table.shape)
        for column, name in enumerate(MEASURES):
            for mode in np.flatnonzero(measured.modes.any(axis=0)) if name in self.knots else ():
                curve = np.interp(measured.column(name), self.knots[name], self.heights[name][mode])
                parts[:, column] += measured.modes[:, mode] * curve
        return parts

    def score(self, measured: Measured) -> Floats:
        intercepts = (measured.modes * self.intercepts).sum(axis=1)
        return np.asarray(intercepts + self.parts(measured).sum(axis=1))

    def as_json(self) -> str:
        """A line for each curve, so that a new fit can be compared with the old one by eye."""

        def line(name: str, numbers: Floats) -> str:
            return f'"{name}": {json.dumps((numbers.round(3) + 0.0).tolist())}'

        blocks = [line("intercepts", self.intercepts)]
        for name, knots in self.knots.items():
            lines = [line("knots", knots), *map(line, MODES, self.heights[name])]
            blocks.append(f'"{name}": {{\n  ' + ",\n  ".join(lines) + "\n}")
        return "{\n" + ",\n".join(blocks) + "\n}\n"


@cache
def shipped_weights() -> Weights:
    stored = json.loads(WEIGHTS_FILE.read_text("utf-8"))
    intercepts = np.array(stored.pop("intercepts"))
    knots = {name: np.array(curves["knots"]) for name, curves in stored.items()}
    heights = {name: np.array([curves[mode] for mode in MODES]) for name, curves in stored.items()}
    return Weights(intercepts, knots, heights)
