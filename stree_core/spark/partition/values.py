"""A part that holds every `n`th value with all its rows."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from stree_core.analysis.ring_input import described
from stree_core.rings.links import Layer
from stree_core.rings.null.background import SAMPLE
from stree_core.rings.rows import Rows, Visits, visits_of
from stree_core.spark.partition.accounts import Visitors
from stree_core.spark.partition.subgraphs import Subgraph, found_at
from stree_core.spark.partition.summary import Summary
from stree_core.spark.partition.table import RowTable
from stree_core.tree.arrays import Codes, Longs, Mask


class ValueNames(NamedTuple):
    """Some values of the whole log, ascending."""

    codes: Codes
    texts: pa.Array
    owners: Codes  # the account that each is, or -1

    @classmethod
    def joined(cls, parts: Sequence["ValueNames"]) -> "ValueNames":
        codes, texts, owners = zip(*parts, strict=True)
        names = cls(np.concatenate(codes), pa.concat_arrays(texts), np.concatenate(owners))
        return names.take(np.argsort(names.codes))

    def take(self, indices: Codes | Longs) -> "ValueNames":
        return ValueNames(self.codes[indices], self.texts.take(indices), self.owners[indices])


class NamedEdges(NamedTuple):
    """A subgraph, with what is known of each of its values."""

    edges: Subgraph
    names: ValueNames

    def crowds(self, summary: Summary) -> list[tuple[pa.Array, Longs]]:
        """Per feature: the values' texts and their crowds."""
        spans = (self.edges.span(summary.census, k) for k in range(len(summary.features)))
        return [(self.names.texts[span], self.edges.crowd[span]) for span in spans]

    def layers(self, summary: Summary) -> list[Layer]:
        """The engine's layers for these edges, with all that the values' texts say of them."""
        layers, census = [], summary.census
        for index, about in enumerate(summary.features):
            layer, span = summary.layer(self.edges, index), self.edges.span(census, index)
            if about.kind == "counterparty":
                owners = found_at(self.edges.accounts, self.names.owners[span])
                layer = layer._replace(value_account=owners)
            texts = self.names.texts[span]
            layers.append(described(layer, about.feature.name, summary.columns, texts))
        return layers


@dataclass(frozen=True, eq=False)
class ValueRows:
    """A value part in the form that the engine's searches read.

    Within `rows`, `layers` and `visits`, an account or a value is a place in `accounts` or
    `values`.
    """

    accounts: Codes
    values: Codes
    table: RowTable  # `rows`, in the whole log's codes
    rows: Rows
    layers: list[Layer]
    visits: list[Visits]

    @classmethod
    def of(
        cls, part: NamedEdges, visitors: Sequence[Visitors], summary: Summary, like: Rows
    ) -> "ValueRows":
        edges, (records, accounts, counts) = part.edges, zip(*visitors, strict=True)
        timed, lasting = RowTable.joined(records).by_time(), RowTable.joined(accounts)
        ascending = np.argsort(lasting.account)
        table = RowTable.joined([timed, lasting.take(ascending)])
        rows = table.as_rows(like, edges.accounts, len(timed.account))
        n_visits, layers, visits = np.concatenate(counts)[ascending], [], []
        for index, layer in enumerate(part.layers(summary)):
            values = edges.values[edges.span(summary.census, index)]
            first, further = (
                found_at(values, k) for k in (timed.values[:, index], timed.further[1])
            )
            is_here: Mask = further >= 0
            others = (timed.further[0, is_here], further[is_here]) if is_here.any() else None
            layers.append(layer._replace(record_value=first, further=others))
            share = layer.graph.n_edges / max(layer.n_edges, 1)
            found = visits_of(layers[-1], rows, max(round(SAMPLE * share), 1))
            visits.append(found._replace(n_rows=n_visits[:, index].astype(np.int64)))
        return cls(edges.accounts, edges.values, table, rows, layers, visits)
