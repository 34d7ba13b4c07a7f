"""The last step, which one task takes: on the whole log, or on what the findings need of it."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from stree_core.analysis.build import judge_rings
from stree_core.analysis.network import FeatureGraph, Network, Whole, build_network
from stree_core.analysis.receivers import parties, with_receivers
from stree_core.analysis.ring_cut import RingCut, RingModel
from stree_core.analysis.ring_input import windows_of
from stree_core.analysis.settings import Tuning
from stree_core.analysis.wording import noun
from stree_core.features import CodedLog, Feature, Roles
from stree_core.rings.find import Proposed
from stree_core.rings.links import Layer, link_layers
from stree_core.rings.null.layers import shared_values
from stree_core.rings.null.model import NullModel, first_values, joint_graph
from stree_core.rings.propose.findings import Findings
from stree_core.rings.resemblance import Resemblance, kinship
from stree_core.rings.roles import Followed
from stree_core.rings.rows import FIRST_TRAIT, Rows, Visits
from stree_core.spark.partition.accounts import Newcomers
from stree_core.spark.partition.following import renumbered
from stree_core.spark.partition.subgraphs import Subgraph, places
from stree_core.spark.partition.summary import Summary
from stree_core.spark.partition.survey import Statistics
from stree_core.spark.partition.table import RowTable
from stree_core.spark.partition.values import NamedEdges, ValueNames
from stree_core.tree.arrays import Codes, Floats, Longs, Mask
from stree_core.tree.graph import Csr


@dataclass(frozen=True, eq=False)
class JudgedLog:
    """Every account of a log, with at least the values and the edges of its groups."""

    network: Network
    model: RingModel
    receiving: frozenset[Feature]  # the features whose receivers are accounts
    n_rows: Longs  # per account

    def cut(self, tuning: Tuning) -> RingCut:
        return RingCut(self.network, self.model, tuning)


def judge_whole(
    coded: CodedLog, roles: Roles, columns: tuple[str, ...], receiving: Collection[Feature]
) -> JudgedLog:
    """Judge a log that fits in one task, exactly as a local run does."""
    coded = with_receivers(coded, receiving)
    network = build_network(coded, columns)
    model = judge_rings(network, coded, columns, timed=roles.timed)
    n_rows = np.bincount(parties(coded)[1], minlength=network.n_accounts)
    return JudgedLog(network, model, frozenset(receiving), n_rows)


class Named(NamedTuple):
    """The accounts and the values of all the findings, ascending."""

    accounts: Codes
    values: Codes


class AccountReport(NamedTuple):
    """What an account part tells the last step."""

    edges: Subgraph  # with all the part's accounts
    newcomers: Newcomers
    kinship: Floats

    @classmethod
    def of(
        cls, edges: Subgraph, newcomers: Newcomers, alike: Floats, named: Named, summary: Summary
    ) -> "AccountReport":
        """Keep the part's edges that lie within the findings or in a crowd on a resource.

        `alike` has the likeness of each of the part's values.
        """
        items = edges.values_of.items
        in_findings = np.isin(edges.values, named.values)[items]
        in_findings &= np.isin(edges.accounts, named.accounts)[edges.values_of.owners()]
        kept = edges.where(in_findings | _is_crowd(edges, summary)[items])
        sums = kinship(summary.layers(edges), len(edges.accounts), alike)
        return cls(Subgraph.joined([edges.without_edges(), kept]), newcomers, sums)


class ValueReport(NamedTuple):
    """What a value part tells the last step."""

    names: ValueNames
    likeness: Floats  # within its feature

    @classmethod
    def of(cls, part: NamedEdges, within: Floats, named: Named, summary: Summary) -> "ValueReport":
        is_needed = np.isin(part.edges.values, named.values) | _is_crowd(part.edges, summary)
        return cls(part.names.take(np.flatnonzero(is_needed)), within[is_needed])


def merge_parts(
    findings: Findings,
    accounts: Sequence[AccountReport],
    values: Sequence[ValueReport],
    names: pa.Array,
    followed: Followed | None,
    whole: tuple[Summary, Statistics, Rows, frozenset[Feature]],
) -> JudgedLog:
    """Rebuild from the parts' reports what `Proposed` needs of the log, and judge it.

    `names` has every account's text. Of the `Rows` in `whole`, only the kinds of column are read.
    """
    summary, statistics, like, receiving = whole
    edges = Subgraph.joined([report.edges for report in accounts])
    part = NamedEdges(edges, ValueNames.joined([report.names for report in values]))
    layers = _with_traffic(part, summary)

    by_account = np.argsort(np.concatenate([report.edges.accounts for report in accounts]))
    firsts, lifetimes, n_rows = zip(*(report.newcomers for report in accounts), strict=True)
    rows = RowTable.joined(firsts).by_time().as_rows(like, edges.accounts, summary.n_accounts)
    rows = rows._replace(lifetime=np.concatenate(lifetimes)[by_account])

    by_value = np.argsort(np.concatenate([report.names.codes for report in values]))
    resemblance = Resemblance(
        np.concatenate([report.kinship for report in accounts])[by_account],
        np.concatenate([report.likeness for report in values])[by_value],
    )
    findings = findings.renumbered(lambda codes: codes, partial(places, edges.values))
    followed = followed and renumbered(followed, partial(places, edges.values))
    null = _null_model(layers, rows, statistics)
    found = Proposed.of(null, findings, resemblance, followed).judged()
    network = _network(names, part, layers, summary, receiving)
    model = RingModel.of(found, network, ["trait"] * (rows.keys.shape[1] - FIRST_TRAIT))
    return JudgedLog(network, model, receiving, np.concatenate(n_rows)[by_account])


def _is_crowd(edges: Subgraph, summary: Summary) -> Mask:
    """Per value: whether it is shared and no object, which makes its accounts a group to judge."""
    is_crowd = edges.crowd > 1
    for index, about in enumerate(summary.features):
        is_crowd[edges.span(summary.census, index)] &= about.kind != "object"
    return is_crowd


def _with_traffic(part: NamedEdges, summary: Summary) -> list[Layer]:
    """The layers, with the whole log's number of edges in each window of a windowed feature."""
    layers = part.layers(summary)
    for index, (layer, about) in enumerate(zip(layers, summary.features, strict=True)):
        texts = part.names.texts[part.edges.span(summary.census, index)]
        windows = windows_of(about.feature.name, summary.columns, texts)
        if about.traffic and layer.counts and windows is not None:
            traffic = about.traffic.counts[np.searchsorted(about.traffic.sizes, np.unique(windows))]
            layers[index] = layer._replace(counts=layer.counts._replace(traffic=traffic))
    return layers


def _null_model(layers: list[Layer], rows: Rows, statistics: Statistics) -> NullModel:
    dependencies, nothing = statistics.dependencies, Csr.of([])
    links = link_layers(layers, joint_graph(layers, len(rows.first)), dependencies.dependent)
    no_visits = Visits(nothing, nothing, nothing.starts[:0], nothing.items)
    features = [
        fitted._replace(shared=shared_values(fitted.layer, source))
        for fitted, source in zip(
            statistics.fit(layers, [no_visits] * len(layers)),
            dependencies.sources(layers),
            strict=True,
        )
    ]
    usual = statistics.newcomers, statistics.time_price
    return NullModel(links, rows, features, dependencies, *usual)


def _network(
    names: pa.Array,
    part: NamedEdges,
    layers: Sequence[Layer],
    summary: Summary,
    receiving: Collection[Feature],
) -> Network:
    features, firsts = [], first_values(layers)
    for index, (layer, about) in enumerate(zip(layers, summary.features, strict=True)):
        name, both_ways = about.feature.name, about.feature in receiving
        feature = FeatureGraph(
            name=name,
            mode=about.feature.mode,
            noun="counterparty" if both_ways else noun(name, summary.columns),
            values=part.names.texts[firsts[index] : firsts[index + 1]],
            graph=layer.graph,
            first_value=firsts[index],
            value_account=layer.value_account,
            whole=Whole(layer.crowd(), about.typical_crowd),
        )
        features.append(feature)
    return Network(names, tuple(features))
