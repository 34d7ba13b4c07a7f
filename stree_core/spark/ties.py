"""Groups tied by resources. Crowds are judged on the driver, from a histogram of them."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from stree_core.engine.arrays import Codes, Floats, Longs, Mask
from stree_core.engine.graph import Csr
from stree_core.engine.rings import leaning
from stree_core.engine.rings.crowds import Crowds, accounts_on
from stree_core.engine.rings.leaning import Standing
from stree_core.engine.rings.likeness import value_weights
from stree_core.engine.rings.links import Groups
from stree_core.engine.rings.members import drop_bystanders
from stree_core.engine.rings.restating import Restating
from stree_core.engine.rings.ties import lowest_joined, standing_of, tying_values
from stree_core.engine.rings.weigh import weigh_groups
from stree_core.spark.distributed import Distributed, Ranged, by_task, shard_of
from stree_core.spark.measures import Measured, MeasuringPlan, sample_in
from stree_core.spark.network import DistributedNetwork, Histogram, by_feature, joined_by_feature
from stree_core.spark.subgraphs import (
    NO_GROUPS,
    Census,
    Subgraph,
    distinct,
    grouped,
    joined_fields,
    paired,
    places,
    places_if_any,
    span_of,
)


class Ties(NamedTuple):
    groups: Groups
    lowest: Codes  # per group: the lowest value that it was joined from, which orders the groups
    thickness: Floats


class Tying(NamedTuple):
    """Values that tie their accounts."""

    values: Codes
    lowest: Codes  # the lowest value that each is joined to
    value_account: Codes
    accounts_of: Csr


class Kinds(NamedTuple):
    """Per feature, the distinct kinds of value: by size, by units and by one mark."""

    census: Census
    histograms: list[Histogram]

    @classmethod
    def of(cls, census: Census, marked: Distributed[tuple[Measured, Mask]]) -> "Kinds":
        parts = marked.map(lambda own: by_feature(census, own[0].shard, _kind(*own)))
        return cls(census, joined_by_feature(parts))

    def judged(self, plans: Sequence[MeasuringPlan]) -> tuple[list[Crowds | None], Longs, Mask]:
        """The crowds, the number of kinds in each, and the marks."""
        crowds = []
        for plan, (kinds, times) in zip(plans, self.histograms, strict=True):
            own = plan.crowds and replace(
                plan.crowds, sizes=kinds >> 32, units=kinds >> 32, times=times
            )
            if own and plan.finer:
                addresses = bool(self.census.public[plan.finer].any())
                own = own.counted_by((kinds & 0xFFFFFFFF) >> 1, addresses=addresses)
            crowds.append(own)
        kinds = np.concatenate([own.kinds for own in self.histograms])
        return crowds, np.array([len(own.kinds) for own in self.histograms]), kinds & 1 == 1

    def find(self, measured: Measured, marks: Mask) -> Longs:
        """Each value's place among the kinds of all features."""
        found, first = _kind(measured, marks), 0
        for index, own in enumerate(self.histograms):
            span = span_of(measured.shard.values, self.census, index)
            found[span] = np.searchsorted(own.kinds, found[span]) + first
            first += len(own.kinds)
        return found


def find_ties(
    network: DistributedNetwork,
    measured: Distributed[Measured],
    plans: Sequence[MeasuringPlan],
    restating: Restating,
) -> Distributed[Ties]:
    census = network.outline.census
    if not any(plan.crowds for plan in plans):
        nothing = Ties(NO_GROUPS, np.empty(0, np.int32), np.empty(0))
        return Distributed.of(measured.context, [nothing])
    joined = _joined_values(network, measured, plans, restating).kept()
    explained = measured.beside(
        joined, lambda own, pairs: (own, own.alike | np.isin(own.shard.values, pairs[0]))
    )
    kinds = Kinds.of(census, explained)
    ties = tying_values(*kinds.judged(plans))

    def tying(marked: tuple[Measured, Mask], pairs: Longs) -> Tying:
        shard, chosen = marked[0].shard, np.flatnonzero(ties[kinds.find(*marked)])
        lowest = shard.values.copy()
        lowest[places(shard.values, pairs[0])] = pairs[1]
        own = shard.values[chosen], lowest[chosen], shard.value_account[chosen]
        return Tying(*own, shard.accounts_of.take(chosen))

    def post(own: Tying) -> Iterator[tuple[int, Tying]]:
        for task, chosen in by_task(own.lowest % length):
            yield task, Tying._make(column.take(chosen) for column in own)

    length = measured.length
    mail = explained.beside(joined, tying).send(post, length)
    gathered = mail.map(lambda own: joined_fields([_NOT_TYING, *own.values()]))
    pieces = network.around(gathered, lambda own: distinct(own.accounts_of.items))
    return gathered.beside(pieces, partial(_settle, census, restating))


def _kind(measured: Measured, marks: Mask) -> Longs:
    return np.asarray(measured.shard.accounts_of.sizes() << 32 | measured.units << 1 | marks)


def _joined_values(
    network: DistributedNetwork,
    measured: Distributed[Measured],
    plans: Sequence[MeasuringPlan],
    restating: Restating,
) -> Distributed[Longs]:
    """Per shard, two rows: its values that are joined, and the lowest that each is joined to."""
    census, starts = network.outline.census, network.values.starts
    kinds = Kinds.of(census, measured.map(lambda own: (own, own.alike)))
    standing = standing_of(
        *kinds.judged(plans), _usual(network, plans), census.public, restating.always
    )
    ranked = Ranged(measured.map(lambda own: kinds.find(own, own.alike)), starts)
    found = ranked.ask(measured, lambda own: own.piece.values, np.take)
    proposed = measured.beside(found, partial(_propose, census, restating, standing))

    def connect(mail: dict[int, tuple[Longs, Longs]]) -> Iterator[tuple[int, Longs]]:
        chosen, chained = map(np.hstack, zip(*mail.values(), strict=True))
        pairs = np.hstack([leaning.mutual(chosen), chained])
        values = distinct(pairs.ravel())
        first, second = np.searchsorted(values, pairs)
        both = np.stack([values, values[lowest_joined(len(values), first, second)]])
        return ((task, both[:, own]) for task, own in by_task(shard_of(values, starts)))

    mail = proposed.send(lambda own: [(0, own)], 1).send(connect, measured.length)
    return mail.map(lambda own: own.get(0, np.empty((2, 0), np.int64)))


def _usual(network: DistributedNetwork, plans: Sequence[MeasuringPlan]) -> Floats:
    """Per feature: the share of accounts that are in small crowds."""
    census = network.outline.census
    small = [own.sizes[own.small()] if own else _NO_CODES for own, _, _ in plans]

    def count(piece: Subgraph) -> list[int]:
        return [
            accounts_on(
                piece.graph(census, index), np.isin(piece.crowd[piece.span(census, index)], sizes)
            )
            for index, sizes in enumerate(small)
        ]

    return np.asarray(np.sum(network.accounts.shards.map(count).collect(), 0) / census.n_accounts)


def _propose(
    census: Census, restating: Restating, by_kind: Standing, own: Measured, kinds: list[Longs]
) -> tuple[Longs, Longs]:
    piece, kind = own.piece, np.concatenate(kinds)
    standing = by_kind._replace(
        eligible=by_kind.eligible[kind], trusted=by_kind.trusted[kind], alike=by_kind.alike[kind]
    )
    values = places(piece.values, own.shard.values).astype(np.int64)
    asked = (standing.eligible | standing.alike)[values]
    sampled = sample_in(piece, own.shard, leaning.SAMPLE * asked)
    links = piece.links(census, restating.either_way(census.public), sampled)
    chosen, chained = leaning.propose_partners(links, standing, values[asked])
    return piece.values[chosen].astype(np.int64), piece.values[chained].astype(np.int64)


def _settle(census: Census, restating: Restating, tying: Tying, piece: Subgraph) -> Ties:
    roots, group = np.unique(tying.lowest, return_inverse=True)
    members = paired(group[tying.accounts_of.owners()], tying.accounts_of.items)
    whole = Groups(*(grouped([own], len(roots)) for own in (members, paired(group, tying.values))))
    value_account = np.full(len(piece.values), -1, np.int32)
    value_account[places(piece.values, tying.values)] = places_if_any(
        piece.accounts, tying.value_account
    )
    links = piece.links(census, restating.either_way(census.public))
    weights = value_weights(piece.crowd, census.n_accounts)
    groups = drop_bystanders(links, piece.local(whole), weights, restating.always, value_account)
    weighed = weigh_groups(links, groups, np.zeros(groups.accounts.length, np.bool_))
    groups = piece.whole(groups)
    lowest = tying.lowest[places(tying.values, groups.values.items[groups.values.starts[:-1]])]
    return Ties(groups, lowest, weighed.thickness.sum(axis=1))


_NO_CODES = np.empty(0, np.int32)
_NOT_TYING = Tying(_NO_CODES, _NO_CODES, _NO_CODES, NO_GROUPS.accounts)
