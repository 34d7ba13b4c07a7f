"""Counting each feature in the parts, and adding the counts up into a `Summary`."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from stree_core.analysis.network import spaced_codes
from stree_core.analysis.ring_input import kind_of, windows_of
from stree_core.features import Feature
from stree_core.rings.counts import Totals
from stree_core.spark.partition.histogram import Histogram
from stree_core.spark.partition.subgraphs import Subgraph
from stree_core.spark.partition.summary import FeatureSummary, Summary
from stree_core.spark.partition.values import NamedEdges, ValueNames
from stree_core.tree.arrays import Longs


class PartCounts(NamedTuple):
    """One feature's counts in one account part and in the value part of the same number."""

    totals: Totals
    crowds: Histogram
    traffic: Histogram | None
    examples: ValueNames  # those of the values that show what the feature holds


def count_part(
    accounts: Subgraph,
    values: NamedEdges,
    features: Sequence[Feature],
    columns: Sequence[str],
    first_values: Longs,
) -> list[PartCounts]:
    """Per feature: the degrees of an account part and the crowds of a value part, counted."""
    counts, (edges, names) = [], values
    bounds = np.searchsorted(edges.values, first_values)
    for index, feature in enumerate(features):
        span, (first, end) = slice(*bounds[index : index + 2]), first_values[index : index + 2]
        crowd, windows = edges.crowd[span], windows_of(feature.name, columns, names.texts[span])
        examples = np.isin(names.codes, first + np.array(spaced_codes(end - first), np.int64))
        counts.append(
            PartCounts(
                Totals.of(crowd, accounts.degree[:, index]),
                Histogram.of(crowd),
                None if windows is None else Histogram.joined([Histogram(windows, crowd)]),
                names.take(np.flatnonzero(examples)),
            )
        )
    return counts


def summarise(
    parts: Sequence[list[PartCounts]],
    features: Sequence[Feature],
    columns: tuple[str, ...],
    n_accounts: int,
) -> Summary:
    """Add up the parts' counts, and tell each feature's kind from a sample of its values."""
    summaries = []
    for feature, counts in zip(features, zip(*parts, strict=True), strict=True):
        totals, crowds, traffic, examples = zip(*counts, strict=True)
        summaries.append(
            FeatureSummary(
                feature,
                kind_of(feature.name, feature.mode, ValueNames.joined(examples).texts),
                Totals.added(totals),
                Histogram.joined(crowds).median(),
                traffic[0] and Histogram.joined(traffic),
            )
        )
    return Summary(len(parts), n_accounts, summaries, columns)
