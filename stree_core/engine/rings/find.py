"""The ring method from end to end."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from stree_core.engine.arrays import Floats, Longs, Mask
from stree_core.engine.graph import join_graphs
from stree_core.engine.rings.blocks import grow_blocks
from stree_core.engine.rings.crowds import (
    Crowds,
    accounts_on,
    count_units,
    household_size,
    measure_crowds,
)
from stree_core.engine.rings.likeness import alike_beyond_chance, likeness, value_weights
from stree_core.engine.rings.links import Groups, Layer, Links, link_layers
from stree_core.engine.rings.members import drop_bystanders
from stree_core.engine.rings.merge import merge_groups
from stree_core.engine.rings.restating import Restating, find_restating
from stree_core.engine.rings.seeds import PLANTINGS, best_first, find_seeds
from stree_core.engine.rings.ties import find_ties, standing_of
from stree_core.engine.rings.weigh import Weighed, weigh_groups
from stree_core.progress import Progress, silent
from stree_core.threads import side_by_side


@dataclass(frozen=True, eq=False)
class FoundRings:
    """Every group found, on either side of any boundary. Values are numbered across layers."""

    groups: Groups
    weighed: Weighed
    resemblance: Floats  # per account and feature: how alike it is to those it shares values with
    default_depth: int
    default_thickness: float
    untried_seeds: int  # left by the work limit


def find_rings(layers: Sequence[Layer], progress: Progress = silent) -> FoundRings:
    """Time and memory are linear in the edges, and the result depends on the graphs alone."""
    graphs = [layer.graph for layer in layers]
    joint, restating = join_graphs(graphs), find_restating(graphs)
    public = np.array([layer.public for layer in layers])
    links = link_layers(layers, joint, restating.either_way(public))

    progress("Looking for accounts that share many values")
    seeds = best_first(side_by_side(partial(find_seeds, links), PLANTINGS))
    blocks, untried = grow_blocks(links, seeds)

    progress("Looking for accounts that resemble each other")
    weights = value_weights(links.crowd, links.n_accounts)
    alike = likeness(joint, weights)
    ties = _tied_groups(layers, links, restating, weights, alike)

    progress("Ranking the rings")
    groups, picked = merge_groups(links, blocks, ties)
    worth = _per_layer(links, resemblance_worth(links.crowd, alike))
    households = [household_size(own.graph.accounts_of.sizes()) for own in layers if own.resource]
    return FoundRings(
        groups,
        weigh_groups(links, groups, picked),
        np.column_stack([g.values_of.sums(own) for g, own in zip(graphs, worth, strict=True)]),
        default_depth(households),
        default_thickness(links.n_accounts),
        untried,
    )


def default_depth(households: Sequence[int]) -> int:
    """One more than the largest household of any resource, or than a pair."""
    return max([2, *households]) + 1


def default_thickness(n_accounts: int) -> float:
    """Surprise grows with ln(accounts), and a log of a few dozen has little room for any."""
    return 1.3 * math.log(n_accounts + 2) * (n_accounts + 1) / (n_accounts + 100)


def resemblance_worth(crowd: Longs, alike: Floats) -> Floats:
    """A value's part in its accounts' resemblance. The cube keeps faint crowds from adding up."""
    return np.asarray(np.maximum(crowd - 1, 0) * alike**3)


def _per_layer(links: Links, per_value: Floats) -> list[Floats]:
    return np.split(per_value, np.cumsum(links.n_values)[:-1])


def _tied_groups(
    layers: Sequence[Layer], links: Links, restating: Restating, weights: Floats, alike: Floats
) -> Groups:
    crowds = [_crowds(layers, links, index, restating) for index in range(len(layers))]
    beyond_chance = [
        _alike_within(layer, sizes, own, alike if len(layers) == 1 else None)
        for layer, sizes, own in zip(layers, crowds, _per_layer(links, weights), strict=True)
    ]
    pairs = zip(layers, crowds, strict=True)
    usual = np.array([accounts_on(layer.graph, own.small()) if own else 0 for layer, own in pairs])
    standing = standing_of(
        crowds,
        links.n_values,
        np.concatenate(beyond_chance),
        usual / max(links.n_accounts, 1),
        links.public,
        restating.always,
    )
    ties = find_ties(links, crowds, standing)
    value_account = [
        np.full(graph.n_values, -1, np.int32) if own is None else own for graph, _, _, own in layers
    ]
    return drop_bystanders(links, ties, weights, restating.always, np.concatenate(value_account))


def _crowds(
    layers: Sequence[Layer], links: Links, index: int, restating: Restating
) -> Crowds | None:
    graph, resource, public, _ = layers[index]
    if not resource:
        return None
    crowds = measure_crowds(graph, public=public)
    for finer in restating.finer_than(index, links.n_values, links.public, crowds.personal):
        units = count_units(graph.accounts_of, layers[finer].graph)
        crowds = crowds.counted_by(units, addresses=layers[finer].public)
    return crowds


def _alike_within(
    layer: Layer, crowds: Crowds | None, weights: Floats, known: Floats | None
) -> Mask:
    """Likeness within one feature, so that noise in the others cannot dilute it."""
    if not crowds or crowds.categorical or layer.graph.values_of.sizes().max(initial=0) < 2:
        return np.zeros(layer.graph.n_values, np.bool_)
    alike = likeness(layer.graph, weights) if known is None else known
    return alike_beyond_chance(layer.graph, weights, alike)
