"""The ring method from end to end."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from stree_core.engine.arrays import Floats, Mask
from stree_core.engine.graph import Graph, Lists, join_graphs
from stree_core.engine.rings.blocks import grow_blocks
from stree_core.engine.rings.crowds import Crowds, household_size, measure_crowds
from stree_core.engine.rings.likeness import alike_beyond_chance, likeness, value_weights
from stree_core.engine.rings.links import Groups, Links, link_features
from stree_core.engine.rings.members import drop_bystanders
from stree_core.engine.rings.merge import merge_groups
from stree_core.engine.rings.restating import find_restating
from stree_core.engine.rings.seeds import find_seeds
from stree_core.engine.rings.ties import find_ties
from stree_core.engine.rings.weigh import Weighed, weigh_groups
from stree_core.progress import Progress, silent

WORK_PER_EDGE = 40
LEAST_WORK = 200_000_000


class Layer(NamedTuple):
    """One feature, as the method sees it."""

    graph: Graph
    resource: bool  # sharing a single value can be evidence
    public: bool = False  # hubs are expected, as among addresses and counterparties


@dataclass(frozen=True, eq=False)
class FoundRings:
    """Every group found, on either side of any boundary. Values are numbered across layers."""

    groups: Groups
    weighed: Weighed
    resemblance: Floats  # per account and feature: how alike it is to those it shares values with
    default_depth: int
    default_thickness: float
    untried_seeds: int
    restating: Mask


def find_rings(layers: Sequence[Layer], progress: Progress = silent) -> FoundRings:
    graphs = [layer.graph for layer in layers]
    joint = join_graphs(graphs)
    restating = find_restating(graphs)
    links = link_features(graphs, joint, restating.either_way())

    progress("Looking for accounts that share many values")
    work_limit = LEAST_WORK + WORK_PER_EDGE * joint.n_edges
    blocks, _, untried = grow_blocks(links, find_seeds(joint, links), work_limit)
    progress("Looking for accounts that share resources")
    ties = _tied_groups(layers, joint, links, restating.always)

    progress("Ranking the rings")
    groups, picked = _merged(links, blocks, ties)
    return FoundRings(
        groups,
        weigh_groups(links, groups, picked),
        _resemblance(graphs, joint),
        household_size(ties.accounts.sizes()) + 1,
        1.3 * math.log(joint.n_accounts + 1),
        untried,
        links.restating,
    )


def _tied_groups(layers: Sequence[Layer], joint: Graph, links: Links, always: Mask) -> Groups:
    graphs = [layer.graph for layer in layers]
    crowds = [_crowds(layers, index, always) for index in range(len(layers))]
    alike = np.concatenate([_alike(layer) for layer in layers])
    ties = find_ties(graphs, joint, links, crowds, alike, always)
    public = np.array([layer.public for layer in layers])
    return drop_bystanders(links, ties, value_weights(joint), public, always)


def _crowds(layers: Sequence[Layer], index: int, always: Mask) -> Crowds | None:
    graph, resource, public = layers[index]
    finer = [
        other.graph
        for position, other in enumerate(layers)
        if always[position, index] and (other.graph.n_values, -position) > (graph.n_values, -index)
    ]
    return measure_crowds(graph, finer, public=public) if resource else None


def _alike(layer: Layer) -> Mask:
    if not layer.resource or layer.graph.values_of.sizes().max(initial=0) < 2:
        return np.zeros(layer.graph.n_values, np.bool_)
    return alike_beyond_chance(layer.graph, likeness(layer.graph))


def _merged(links: Links, blocks: Groups, ties: Groups) -> tuple[Groups, Mask]:
    """The rings, and which of them rest on blocks alone."""
    groups = Groups(*(Lists.joined(pair) for pair in zip(blocks, ties, strict=True)))
    tied = np.arange(groups.accounts.length) >= blocks.accounts.length
    thickness = weigh_groups(links, groups, ~tied).thickness.sum(axis=1)
    order = np.argsort(-thickness, kind="stable")
    rings, ring_of = merge_groups(groups, order, tied, len(links.degree), len(links.feature))
    return rings, np.bincount(ring_of[tied], minlength=rings.accounts.length) == 0


def _resemblance(graphs: Sequence[Graph], joint: Graph) -> Floats:
    """Ranks the accounts that are in no ring. The cube keeps large, faint crowds from adding up."""
    worth = np.maximum(joint.accounts_of.sizes() - 1, 0) * likeness(joint) ** 3
    per_feature = np.split(worth, np.cumsum([graph.n_values for graph in graphs])[:-1])
    sums = [g.values_of.sums(own) for g, own in zip(graphs, per_feature, strict=True)]
    return np.column_stack(sums)
