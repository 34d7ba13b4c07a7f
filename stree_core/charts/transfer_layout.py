"""Where the parties to a group's transfers go, by the shape that the transfers have."""

from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from stree_core.charts import placing
from stree_core.charts.picture import Glyph
from stree_core.tree.arrays import Floats, Longs, Mask

_LINES_PER_SNAKE_ROW = 2.6


@dataclass(frozen=True, eq=False)
class Skeleton:
    """The parties to draw, numbered from 0 in the order of their first transfers."""

    count: int
    ends: Longs  # a row for each link: its sender and its receiver
    route: list[int] = field(default_factory=list)  # of a chain or a cycle
    is_cycle: bool = False
    hubs: list[int] = field(default_factory=list)  # at most two, and then the funder is first
    outsiders: list[int] = field(default_factory=list)

    @property
    def on_hub(self) -> Mask:
        """Per link: whether it has a hub at either end."""
        return np.asarray(np.isin(self.ends, self.hubs).any(axis=1))

    def others(self, first: list[int]) -> list[int]:
        """All but the hubs, `first` leading, and with linked parties next to each other."""
        order = placing.walk_order(self.count, self.ends[~self.on_hub], first)
        return [party for party in order if party not in self.hubs]


@dataclass(frozen=True, eq=False)
class Arrangement:
    places: Floats  # per party: x and y
    sides: Longs  # per party: where its label goes
    glyph: Glyph  # of all but the hubs, which are pills
    rows: float
    label_share: float
    is_faint: Mask  # per link
    bends: Floats  # per link
    is_fan: bool = False


def arrange(skeleton: Skeleton) -> Arrangement:
    """A snake for a chain, an ellipse for a cycle, a star round one hub and a fan between two.

    Anything else is placed by stress, as is a star too large or too tangled to be read as one.
    """
    if skeleton.route:
        return _cycle(skeleton) if skeleton.is_cycle else _chain(skeleton)
    spokes = skeleton.count - len(skeleton.hubs)
    side_links = len(np.unique(np.sort(skeleton.ends[~skeleton.on_hub]), axis=0))
    if not skeleton.hubs or not 0 < spokes <= placing.MOST_IN_ROWS or side_links > spokes:
        return _tangle(skeleton)
    return _star(skeleton) if len(skeleton.hubs) == 1 else _fan(skeleton)


def _chain(skeleton: Skeleton) -> Arrangement:
    """The route snakes down the page, and its branches go on in the rows below it."""
    route = [party for party in skeleton.route if party not in skeleton.hubs]
    order = skeleton.others(route)
    columns, cells = placing.snake_columns(len(order)), np.arange(len(order))
    cells[len(route) :] += -len(route) % columns
    n_rows = int(cells[-1]) // columns + 1
    places = np.zeros((skeleton.count, 2))
    places[order] = placing.snake(cells, columns) * [1, n_rows - 1]
    gap = max(1.2, n_rows / 6)
    for hub in skeleton.hubs:
        pays, is_paid = (skeleton.ends == hub).sum(axis=0)
        is_above = hub == skeleton.hubs[0] if skeleton.hubs[1:] else pays > is_paid
        places[hub] = 0.5, -gap if is_above else n_rows - 1 + gap
    cell = np.full(skeleton.count, -9)
    cell[order] = cells
    is_next = np.abs(np.diff(cell[skeleton.ends])[:, 0]) == 1
    is_small, on_route = len(order) <= placing.MOST_IN_ROWS, _along(skeleton, skeleton.route)
    # A link that skips along a row would lie on top of the hops that it skips.
    in_line = (np.diff(places[skeleton.ends], axis=1)[:, 0] == 0).any(axis=1)
    return Arrangement(
        places=placing.stretched(places),
        sides=np.zeros(skeleton.count, np.int64),
        glyph="pill" if is_small else "dot",
        rows=np.ptp(places[:, 1]) * (_LINES_PER_SNAKE_ROW if is_small else 1.3),
        label_share=min(0.54 / columns, 0.24) if is_small else 0.9 / columns,
        is_faint=~on_route & ~(is_next & (cell[skeleton.ends].min(axis=1) >= len(route))),
        bends=np.where(in_line & ~is_next & ~skeleton.on_hub, 0.12, 0.0),
    )


def _cycle(skeleton: Skeleton) -> Arrangement:
    """Whoever is off the cycle goes inside it, with the hubs in the middle."""
    route, places = skeleton.route, np.full((skeleton.count, 2), 0.5)
    places[route] = placing.ellipse(len(route))
    if inner := [party for party in skeleton.others(route) if party not in route]:
        places[inner] = 0.25 + 0.5 * placing.ellipse(len(inner))
    hubs = [hub for hub in skeleton.hubs if hub not in route]
    places[hubs, 1] += 0.14 * (np.arange(len(hubs)) - (len(hubs) - 1) / 2)
    is_faint = ~_along(skeleton, [*route, route[0]])
    is_small = len(route) <= placing.MOST_IN_ROWS
    rows, label_share = (min(len(route), 32) * 0.9, 0.2) if is_small else (15, 0.085)
    return Arrangement(
        places, _outwards(places), "dot", rows, label_share, is_faint, np.zeros(len(is_faint))
    )


def _star(skeleton: Skeleton) -> Arrangement:
    """The spokes go clockwise in order of time."""
    spokes, places = _spokes(skeleton), np.full((skeleton.count, 2), 0.5)
    places[spokes] = placing.ellipse(len(spokes))
    is_faint = ~skeleton.on_hub
    return Arrangement(
        places,
        _outwards(places),
        "dot",
        len(spokes) / 2,
        0.2,
        is_faint,
        np.where(is_faint, -0.2, 0.0),
    )


def _fan(skeleton: Skeleton) -> Arrangement:
    """The funder is on the left and the collector on the right, with the rest in order of time."""
    spokes, places = _spokes(skeleton), np.full((skeleton.count, 2), 0.5)
    places[spokes] = placing.snake(np.arange(len(spokes)), 1)
    places[skeleton.hubs, 0] = 0, 1
    is_faint = np.isin(skeleton.ends, skeleton.hubs).sum(axis=1) != 1
    sides, rows = np.zeros(skeleton.count, np.int64), 0.8 * (len(spokes) - 1)
    return Arrangement(
        places, sides, "pill", rows, 0.2, is_faint, np.where(is_faint, 0.3, 0.0), is_fan=True
    )


def _tangle(skeleton: Skeleton) -> Arrangement:
    places, n_links = placing.by_stress(skeleton.count, skeleton.ends), len(skeleton.ends)
    is_crowded = n_links > max(2.5 * skeleton.count, 30)
    is_faint = ~skeleton.on_hub & is_crowded
    if not skeleton.hubs:  # the members' own web is then the shape
        is_faint &= np.isin(skeleton.ends, skeleton.outsiders).any(axis=1)
    sides, rows = np.zeros(skeleton.count, np.int64), min(2.5 * skeleton.count**0.5, 15)
    glyph: Glyph = "pill" if skeleton.count <= 8 else "dot"
    return Arrangement(
        places, sides, glyph, rows, 0.16 if glyph == "pill" else 0.085, is_faint, np.zeros(n_links)
    )


def _spokes(skeleton: Skeleton) -> list[int]:
    if skeleton.on_hub.all():
        return [party for party in range(skeleton.count) if party not in skeleton.hubs]
    return skeleton.others([])


def _along(skeleton: Skeleton, path: list[int]) -> Mask:
    steps = set(pairwise(path))
    return np.array([tuple(link) in steps for link in skeleton.ends.tolist()], np.bool_)


def _outwards(places: Floats) -> Longs:
    return np.where(places[:, 0] < 0.5, -1, 1)
