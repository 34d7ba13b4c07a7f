"""A feature together with what is usual on it."""

from typing import NamedTuple

from stree_core.engine.rings.links import Layer
from stree_core.engine.rings.null.background import SAMPLE, Background, fit_background
from stree_core.engine.rings.null.sizes import SizeTail
from stree_core.engine.rings.rows import TIME, Rows, Visits, visits_of


class FittedLayer(NamedTuple):
    layer: Layer
    first_value: int  # its values are numbered from here among those of all features
    visits: Visits
    background: Background
    sizes: SizeTail


def fit_layer(layer: Layer, first_value: int, rows: Rows) -> FittedLayer:
    visits = visits_of(layer, rows, SAMPLE)
    background = fit_background(rows, visits.sample, visits.first)
    if layer.occasion is not None:  # a window's accounts are close in time by definition
        background.weights[TIME] = 0
    sizes = SizeTail.fit(layer.graph.accounts_of.sizes())
    return FittedLayer(layer, first_value, visits, background, sizes)
