"""What every task knows of the whole log."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from stree_core.features import Feature
from stree_core.rings.counts import Counts, Totals
from stree_core.rings.links import Kind, Layer, Links, link_layers
from stree_core.rings.null.model import joint_graph
from stree_core.spark.partition.histogram import Histogram
from stree_core.spark.partition.subgraphs import Census, Subgraph
from stree_core.tree.arrays import Mask


@dataclass(frozen=True, eq=False)
class FeatureSummary:
    feature: Feature
    kind: Kind
    totals: Totals
    typical_crowd: int
    traffic: Histogram | None  # of a windowed feature: the edges in each stretch of time


@dataclass(frozen=True, eq=False)
class Summary:
    """The whole log's counts, by feature. They are small enough to go with every task."""

    n_parts: int
    n_accounts: int
    features: Sequence[FeatureSummary]
    columns: tuple[str, ...]

    @property
    def census(self) -> Census:
        n_values = np.array([each.totals.n_values for each in self.features], np.int64)
        n_edges = np.array([each.totals.n_edges for each in self.features], np.int64)
        return Census(self.n_accounts, n_values, n_edges)

    def layer(self, edges: Subgraph, index: int) -> Layer:
        """One feature of a subgraph, with the whole log's counts."""
        census, about = self.census, self.features[index]
        counts = Counts(
            edges.crowd[edges.span(census, index)], edges.degree[:, index], about.totals
        )
        return Layer(edges.graph(census, index), about.kind, counts=counts)

    def layers(self, edges: Subgraph) -> list[Layer]:
        return [self.layer(edges, index) for index in range(len(self.features))]

    def links(self, edges: Subgraph, dependent: Mask) -> Links:
        layers = self.layers(edges)
        return link_layers(layers, joint_graph(layers, len(edges.accounts)), dependent)
