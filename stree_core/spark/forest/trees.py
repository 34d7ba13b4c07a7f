"""The paper's method over partitions. Sums are fixed-point, so it equals the local result."""

from collections.abc import Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from stree_core.analysis.cut import Cut, RingTable
from stree_core.analysis.forest_cut import ForestCut, single_value_note, tuned_boundary, value_keys
from stree_core.analysis.ids import Keys
from stree_core.analysis.network import Network
from stree_core.analysis.settings import Boundary, Tuning
from stree_core.engine import forest
from stree_core.engine.arrays import Codes, Longs
from stree_core.engine.baskets import f_scores
from stree_core.engine.graph import Csr
from stree_core.engine.tree import Tree
from stree_core.progress import Progress
from stree_core.spark.distributed import Distributed, Limits, Ranged, by_task, shard_of
from stree_core.spark.forest.baskets import Baskets, Trunk, deal, find_trunk
from stree_core.spark.forest.network import DistributedNetwork, untagged
from stree_core.spark.forest.subgraphs import (
    Subgraph,
    ValueShard,
    compacted,
    distinct,
    joined_fields,
    paired,
    places,
    span_of,
)
from stree_core.spark.outcome import Outcome, Scoring


class Subtrees(NamedTuple):
    """A task's share of a tree. The trunk is in every share, with the whole tree's sus."""

    tree: Tree
    accounts: Codes  # the log's code of each account in the tree
    keys: Longs  # per account: -g
    mark_sums: Keys  # running sums over the tree's order of baskets
    trunk_node: Codes  # per path: its place in the trunk, or -1


class Claims(NamedTuple):
    """Arrays over selected nodes."""

    account: Codes
    sus: Longs
    trunk_node: Codes
    standing: Any  # of the subtree that it counts for: bytes that sort the thickest first
    key: Keys  # of that subtree


class Scored(NamedTuple):
    """One tree's verdict on a shard of accounts."""

    scores: Longs
    subtree: Codes  # the one that gave most, as a place in `keys`, or -1
    amount: Longs
    keys: Keys


def run_forest(
    network: DistributedNetwork, tuning: Tuning, limits: Limits, progress: Progress
) -> Outcome:
    outline, boundaries, n_rings = network.outline, [], 0
    weights = [forest.feature_weight(int(count)) for count in outline.census.n_values]
    scored: Distributed[list[Scored]] = network.account_names.texts.shards.map(lambda _: [])
    for index, feature in enumerate(outline.features):
        progress(f"Building the S-tree of {feature.name}")
        own, boundary, n_roots = _score_feature(network, index, tuning, limits)
        scored = scored.beside(own, lambda earlier, new: [*earlier, new])
        boundaries.append(boundary)
        n_rings += n_roots * (weights[index] * tuning.weight(feature.name) > 0)
    shards = network.accounts.shards.beside(network.account_names.texts.shards, outline.network)
    cuts: Distributed[Cut] = shards.beside(scored, partial(_ShardCut, tuning, weights))
    pairs = zip(outline.features, outline.census.n_values, strict=True)
    notes = tuple(single_value_note(feature.name) for feature, count in pairs if count == 1)
    starts = network.accounts.starts
    scorings = cuts.numbered(
        lambda task, cut: Scoring(cut, np.arange(*starts[task : task + 2], dtype=np.int32))
    )
    return Outcome(scorings, boundaries, outline.census.n_accounts, n_rings, notes)


class _ShardCut(ForestCut):
    """Enough of a cut to write its accounts: of the subtrees it knows only the keys."""

    def __init__(
        self, tuning: Tuning, weights: list[float], network: Network, scored: list[Scored]
    ) -> None:
        self.network, self.tuning = network, tuning
        unknown: Any = None
        self.tree_cuts = [forest.TreeCut(unknown, unknown, own.scores) for own in scored]
        self._credits = [forest.Credit(own.subtree, own.amount, *[unknown] * 3) for own in scored]
        self.rings = RingTable(np.concatenate([own.keys for own in scored]), *[unknown] * 5)
        self._add_up(weights, [len(own.keys) for own in scored])


def _score_feature(
    network: DistributedNetwork, index: int, tuning: Tuning, limits: Limits
) -> tuple[Distributed[Scored], Boundary, int]:
    outline, starts = network.outline, network.accounts.starts
    n_edges, name = int(outline.census.n_edges[index]), outline.features[index].name
    f_of = partial(f_scores, n_edges=n_edges, objects=outline.features[index].mode == "object")
    baskets = _baskets(network, index, f_of)
    trunk = find_trunk(baskets, n_edges, limits.tree_edges)
    totals = sum(baskets.map(partial(_leaving, trunk)).collect()) if trunk.prefixes else None
    shares = deal(baskets, trunk).map(partial(_build, trunk, totals)).kept()

    n_nodes = sum(shares.map(lambda own: own.tree.n_nodes).collect())
    n_nodes -= (shares.length - 1) * len(trunk.nodes)
    sizes, times = outline.crowds[index]
    total_sus = int(f_of(sizes).astype(object) @ (sizes * times))  # f is on each node of its basket
    automatic = Boundary(
        forest.mean_depth(n_edges, n_nodes, int(times.sum())),
        forest.mean_thickness(total_sus, n_nodes),
    )
    boundary = tuned_boundary(tuning, name, automatic)
    longest = max((len(prefix.keys) for prefix in trunk.prefixes), default=0)
    cuts = shares.numbered(partial(_claims, boundary, longest)).kept()
    n_roots = sum(cuts.map(lambda own: own[1]).collect())
    shares.release()

    def post(own: tuple[Claims, int]) -> Iterator[tuple[int, Claims]]:
        for task, chosen in by_task(shard_of(own[0].account, starts)):
            yield task, Claims._make(column[chosen] for column in own[0])

    scored = cuts.send(post, shares.length).numbered(
        lambda task, mail: _score(list(mail.values()), starts[task], starts[task + 1])
    )
    return scored, boundary, n_roots


def _baskets(network: DistributedNetwork, index: int, f_of: Any) -> Distributed[Baskets]:
    census, name = network.outline.census, network.outline.features[index].name

    def own_lists(shard: ValueShard, texts: pa.Array) -> tuple[Codes, Keys, Csr]:
        span = span_of(shard.values, census, index)
        lists = shard.accounts_of.take(np.arange(span.start, span.stop))
        return shard.values[span], value_keys(name, untagged(texts[span])), lists

    def g_scores(piece: Subgraph) -> Longs:
        f = f_of(piece.crowd[piece.span(census, index)])
        return np.asarray(piece.graph(census, index).values_of.sums(f))

    def baskets(own: tuple[Codes, Keys, Csr], g: list[Longs]) -> Baskets:
        values, marks, lists = own
        keys = -np.concatenate(g)[compacted(lists)[1].items]
        return Baskets.ordered(values, f_of(lists.sizes()), marks, lists, keys, np.zeros(len(keys)))

    lists = network.values.shards.beside(network.value_names.texts.shards, own_lists)
    ranked = Ranged(network.accounts.shards.map(g_scores), network.accounts.starts)
    return lists.beside(ranked.ask(lists, lambda own: distinct(own[2].items), np.take), baskets)


def _leaving(trunk: Trunk, baskets: Baskets) -> Keys:
    """Two rows: the f and the marks of the baskets that leave the trunk at each node."""
    course, sums = trunk.follow(baskets.lists), np.zeros((2, len(trunk.nodes)), np.uint64)
    on_trunk = course.length > 0
    nodes = places(trunk.nodes, course.last[on_trunk])
    np.add.at(sums[0], nodes, baskets.f[on_trunk].astype(np.uint64))
    np.add.at(sums[1], nodes, baskets.marks[on_trunk])
    return sums


def _build(trunk: Trunk, totals: Any, baskets: Baskets) -> Subtrees:
    """One more basket at each node of the trunk stands for those that went to other tasks."""
    if trunk.prefixes:
        f, marks = totals - _leaving(trunk, baskets)
        absent = joined_fields(trunk.prefixes)._replace(f=f.astype(np.int64), marks=marks)
        baskets = joined_fields([absent, baskets])
    tree, accounts, entry = baskets.tree(shared_only=False)
    ends = np.repeat(np.arange(len(tree.parent)), tree.ending)
    added, trunk_node = tree.basket_order < len(trunk.nodes), np.full_like(tree.parent, -1)
    trunk_node[ends[added]] = tree.basket_order[added]
    sums = np.concatenate([np.zeros(1, np.uint64), np.cumsum(baskets.marks[tree.basket_order])])
    return Subtrees(tree, accounts, baskets.keys[entry], sums, trunk_node)


def _claims(boundary: Boundary, longest: int, task: int, own: Subtrees) -> tuple[Claims, int]:
    """Also the number of selected subtrees. The first task counts those on the trunk."""
    tree, depth = own.tree, int(boundary.depth or 1)
    cut = forest.cut_tree(tree, depth, boundary.thickness or 0.0, len(own.accounts))
    claim, roots, starts = forest.credit_subtrees(tree, cut).claim, cut.roots, tree.account_starts()
    paths = np.flatnonzero(claim >= 0)
    above = tree.depth[tree.parent[paths]]
    nodes = Csr.of_slices(tree.baskets.items, starts[paths] + above, tree.depth[paths] - above)
    path = paths[nodes.owners()]
    keys = own.mark_sums[tree.first[roots] + tree.width[roots]] - own.mark_sums[tree.first[roots]]
    standing = _standing(own, roots, min(depth, longest + 1))
    subtree, account = claim[path], own.accounts[nodes.items]
    claims = Claims(account, tree.sus[path], own.trunk_node[path], standing[subtree], keys[subtree])
    return claims, int(np.count_nonzero((own.trunk_node[roots] < 0) | (task == 0)))


def _standing(own: Subtrees, roots: Codes, length: int) -> Any:
    """Equally thick subtrees go in preorder: by their first accounts, and then within a task."""
    heads = own.tree.baskets.items[own.tree.account_starts()[roots, None] + np.arange(length)]
    ranks = np.stack([own.keys[heads], own.accounts[heads]], axis=2).reshape(-1, 2 * length)
    numbers = np.column_stack([-own.tree.sus[roots], ranks, roots * (own.trunk_node[roots] < 0)])
    unsigned = (numbers.view(np.uint64) ^ np.uint64(1 << 63)).astype(">u8", order="C")
    return unsigned.view(f"S{8 * numbers.shape[1]}").ravel()


def _score(parcels: list[Claims], low: int, high: int) -> Scored:
    scores, amount = np.zeros((2, high - low), np.int64)
    best = np.full(high - low, -1, np.int32)
    if not parcels:
        return Scored(scores, best, amount, np.empty(0, np.uint64))
    claims = joined_fields(parcels)
    _, first, subtree = np.unique(claims.standing, return_index=True, return_inverse=True)
    # Every task claims the trunk's nodes, and the thickest subtree gets each.
    counted = claims.trunk_node < 0
    repeats = np.flatnonzero(~counted)[np.argsort(subtree[~counted], kind="stable")]
    counted[repeats[np.unique(claims.trunk_node[repeats], return_index=True)[1]]] = True
    pairs, pair = np.unique(paired(claims.account - low, subtree)[counted], return_inverse=True)
    given = np.zeros(len(pairs), np.int64)
    np.add.at(given, pair, claims.sus[counted])
    np.add.at(scores, pairs >> 32, given)
    order = np.lexsort((-given, pairs >> 32))
    accounts, most = np.unique(pairs[order] >> 32, return_index=True)
    best[accounts], amount[accounts] = pairs[order[most]].astype(np.int32), given[order[most]]
    return Scored(scores, best, amount, claims.key[first])
