"""The whole null model: a log, and everything that is usual in it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from stree_core.engine.arrays import Longs, Mask, offsets
from stree_core.engine.graph import Csr, Graph, join_graphs
from stree_core.engine.rings.links import Kind, Layer, Links, link_layers
from stree_core.engine.rings.null.background import SAMPLE, Background, fit_background
from stree_core.engine.rings.null.dependencies import Dependencies, fit_dependencies
from stree_core.engine.rings.null.layers import FittedLayer, fit_layer
from stree_core.engine.rings.rows import FIRST_TRAIT, Records, Rows, order_rows
from stree_core.threads import side_by_side


class NullModel(NamedTuple):
    links: Links
    rows: Rows
    features: list[FittedLayer]
    dependencies: Dependencies
    newcomers: Background  # of each account's first row

    @property
    def layers(self) -> list[Layer]:
        return [fitted.layer for fitted in self.features]

    def shared_values(self) -> Longs:
        numbered = [fitted.first_value + fitted.shared for fitted in self.features]
        return np.concatenate([np.empty(0, np.int64), *numbered])

    def of_kind(self, *kinds: Kind) -> list[FittedLayer]:
        return [fitted for fitted in self.features if fitted.layer.kind in kinds]

    def is_kind(self, kind: Kind) -> Mask:
        return np.array([layer.kind == kind for layer in self.layers], np.bool_)


def fit_null(layers: Sequence[Layer], n_accounts: int, records: Records | None) -> NullModel:
    """Everything is fitted from the log itself, in one sort of the rows and linear passes."""
    nothing = Graph(Csr(np.zeros(n_accounts + 1, np.int64), np.empty(0, np.int32)), Csr.of([]))
    joint = join_graphs([layer.graph for layer in layers] or [nothing])
    dependencies = fit_dependencies(layers, joint)
    sources = [layers[source] if source >= 0 else None for source in dependencies.source]
    links = link_layers(layers, joint, dependencies.restating)
    rows = order_rows(records, joint.values_of.sizes())
    firsts = offsets(links.n_values).tolist()
    features = side_by_side(
        lambda k: fit_layer(layers[k], firsts[k], rows, sources[k]), range(len(layers))
    )
    newcomers = fit_background(rows, rows.first[:: max(n_accounts // SAMPLE, 1)].copy())
    _leave_out_objects_traits([f.background for f in features if f.layer.kind == "object"])
    return NullModel(links, rows, features, dependencies, newcomers)


def _leave_out_objects_traits(backgrounds: list[Background]) -> None:
    """What follows from one kind of object, as a site does from a link, describes objects and not
    accounts. It does not count on another kind either, such as the hashtag of the same posts."""
    least = np.min([background.weights for background in backgrounds] or [[]], axis=0)
    for background in backgrounds:
        background.weights[FIRST_TRAIT:] = least[FIRST_TRAIT:]
