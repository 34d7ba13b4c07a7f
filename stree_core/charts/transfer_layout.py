"""Where the parties to a group's transfers go: left to right by stage wherever they have stages."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from stree_core.charts import placing
from stree_core.charts.picture import Glyph
from stree_core.tree.arrays import Floats, Longs

MOST_COLUMNS = 6  # that leave room for names and amounts on a laptop
_LINES_PER_SNAKE_ROW = 2.6
_LINES_PER_ROW = 1.15
_SWEEPS = 3


@dataclass(frozen=True, eq=False)
class Arrangement:
    places: Floats  # per node: x and y
    sides: Longs  # per node: where its label goes
    glyph: Glyph
    rows: float
    label_share: float
    style: Literal["columns", "free"] = "free"


def in_columns(stage: Longs, ends: Longs, role: list[str]) -> Arrangement:
    """A column for each stage. Nodes of one role stay together, level with their neighbours.

    `ends` has a row for each link, with its two nodes.
    """
    count, column = len(stage), np.unique(stage, return_inverse=True)[1]
    kind = np.unique(role, return_inverse=True)[1]
    near, far = np.r_[ends, ends[:, ::-1]].T
    row, wish = np.zeros(count), np.arange(count, dtype=np.float64)
    widest_first = np.argsort(-np.bincount(column), kind="stable").tolist()
    for step, index in enumerate(widest_first * _SWEEPS):
        nodes = np.flatnonzero(column == index)
        if step:
            wish = np.bincount(near, row[far], count) / np.bincount(near, None, count).clip(1)
        nodes = nodes[np.lexsort((row[nodes], wish[nodes], kind[nodes]))]
        # A role's name takes a line above its first node.
        lines = np.arange(len(nodes)) + np.cumsum(np.diff(kind[nodes], prepend=kind[nodes[0]]) != 0)
        row[nodes] = lines - lines[-1] / 2
    places = placing.stretched(np.column_stack([column, row]))
    rows, share = _LINES_PER_ROW * float(np.ptp(row)), min(0.5 / (column.max() + 1), 0.2)
    return Arrangement(places, np.zeros(count, np.int64), "pill", max(rows, 1), share, "columns")


def as_snake(order: Longs) -> Arrangement:
    """A long chain runs right and left in turn down the page."""
    count = len(order)
    columns, is_small = placing.snake_columns(count), count <= placing.MOST_IN_ROWS
    places = np.zeros((count, 2))
    places[order] = placing.snake(np.arange(count), columns)
    rows = (count - 1) // columns * (_LINES_PER_SNAKE_ROW if is_small else 1.3)
    share = min(0.54 / columns, 0.24) if is_small else 0.9 / columns
    return Arrangement(
        places, np.zeros(count, np.int64), "pill" if is_small else "dot", rows, share
    )


def as_cycle(order: Longs, n_on_cycle: int) -> Arrangement:
    """The first nodes of `order` go clockwise round an ellipse, and the others inside it."""
    places, inner = np.full((len(order), 2), 0.5), order[n_on_cycle:]
    places[order[:n_on_cycle]] = placing.ellipse(n_on_cycle)
    if len(inner) > 1:
        places[inner] = 0.25 + 0.5 * placing.ellipse(len(inner))
    is_small = n_on_cycle <= placing.MOST_IN_ROWS
    rows, share = (min(n_on_cycle, 20) * 0.9, 0.2) if is_small else (15, 0.085)
    return Arrangement(places, np.where(places[:, 0] < 0.5, -1, 1), "dot", rows, share)


def as_tangle(count: int, ends: Longs) -> Arrangement:
    """Nodes that have no stages are placed by stress."""
    places, sides = placing.by_stress(count, ends), np.zeros(count, np.int64)
    rows, is_small = min(2.5 * count**0.5, 15), count <= 8
    return Arrangement(
        places, sides, "pill" if is_small else "dot", rows, 0.16 if is_small else 0.085
    )
