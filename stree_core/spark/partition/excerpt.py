"""Choosing what an extract holds: the thickest rings, and the rows around them.

An *extract* is the result file that the dashboard opens (see `analysis.extract`). Each chunk is
coded separately, so accounts and values travel to the chunks as text.
"""

from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from stree_core.analysis.extract import FeatureEvidence, RingEvidence
from stree_core.analysis.receivers import parties, with_receivers
from stree_core.analysis.ring_cut import ring_table
from stree_core.analysis.settings import Boundary
from stree_core.features import NONE, CodedLog, Feature
from stree_core.features.columns.column import TEXT, as_codes, as_mask
from stree_core.rings.groups import KINDS
from stree_core.spark.partition.judging import JudgedLog
from stree_core.tree.arrays import Codes, Floats, Longs, offsets

MOST_RINGS = 5_000
MOST_ROWS = 400_000  # of members
MOST_OUTSIDE_ROWS = 100_000
OUTSIDE_ROWS_PER_VALUE = 50


class NamedRing(NamedTuple):
    """A chosen ring, with its accounts and values as text."""

    is_inside: bool
    rows_of: dict[str, int]  # each member's number of rows, in ascending order of member
    values: list[list[str]]  # per feature
    evidence: RingEvidence  # with no accounts or values yet


class Wanted(NamedTuple):
    """The accounts and the values of the chosen rings."""

    accounts: pa.Array
    values: list[pa.Array]  # per feature

    @classmethod
    def of(cls, rings: Sequence[NamedRing], n_features: int) -> "Wanted":
        accounts = {account for ring in rings for account in ring.rows_of}
        values = [{v for ring in rings for v in ring.values[k]} for k in range(n_features)]
        return cls(pa.array(accounts, TEXT), [pa.array(texts, TEXT) for texts in values])


class Measures(NamedTuple):
    """What the whole log says of an extract's accounts and values."""

    resemblance: Floats  # per account and feature, and last for what rests on no feature
    crowds: list[Longs]  # per feature and value
    typical_crowds: list[int]
    measure_names: tuple[str, ...] = ()  # of the rings' measures
    roles: Sequence[int] = ()  # per account, unless all are plain members


def choose_rings(log: JudgedLog, boundary: Boundary, weights: Floats) -> list[NamedRing]:
    """The best rings, while their members' rows fit."""
    network, found = log.network, log.model.found
    table, members = ring_table(log.model, boundary, weights), found.groups.accounts
    order = np.lexsort((table.keys, -table.thickness, ~table.inside))
    counts = found.weighed.thickness.any(axis=1) & (table.depth <= MOST_ROWS)
    order = order[counts[order]][:MOST_RINGS]

    def named(ring: int) -> NamedRing:
        accounts, values = members.at(ring), network.split_values(found.groups.values.at(ring))
        names, weighed = network.accounts.take(accounts).to_pylist(), found.weighed
        evidence = RingEvidence(
            accounts=[],
            values=[],
            hold=weighed.hold[members.starts[ring] : members.starts[ring + 1]].tolist(),
            thickness=weighed.thickness[ring].tolist(),
            kinds=dict(zip(KINDS, weighed.kinds[ring].tolist(), strict=True)),
            density=float(weighed.density[ring]),
            measures=[*log.model.described.of_ring(ring).values()],
        )
        return NamedRing(
            bool(table.inside[ring]),
            dict(zip(names, log.n_rows[accounts].tolist(), strict=True)),
            [f.values.take(v).to_pylist() for f, v in zip(network.features, values, strict=True)],
            evidence,
        )

    chosen: list[NamedRing] = []
    spare, held = MOST_ROWS, set[str]()
    for ring in map(named, order[np.cumsum(table.depth[order]) <= MOST_ROWS].tolist()):
        rows = sum(count for account, count in ring.rows_of.items() if account not in held)
        if rows <= spare:
            chosen.append(ring)
            held.update(ring.rows_of)
            spare -= rows
    return chosen


def wanted_rows(chunk: CodedLog, receiving: Collection[Feature], wanted: Wanted) -> Longs:
    """Every row of a member, and the first few other rows on each value, in the log's order."""
    chunk = with_receivers(chunk, receiving)
    rows, accounts = parties(chunk)
    inside = np.zeros(len(chunk.row_account), np.bool_)
    inside[rows[as_mask(pc.is_in(chunk.accounts, wanted.accounts))[accounts]]] = True
    outside = [np.empty(0, np.int64)]
    for feature, texts in zip(chunk.features, wanted.values, strict=True):
        row, value = feature.per_cell(np.arange(len(inside))), feature.cell_value
        if feature.both_ways:
            sender = np.where(value == NONE, NONE, chunk.row_account[row])
            row, value = np.r_[row, row], np.r_[value, sender]
        is_wanted = np.append(as_mask(pc.is_in(feature.values, texts)), False)[value] & ~inside[row]
        pairs = np.sort(value[is_wanted].astype(np.int64) << 32 | row[is_wanted])
        rank = np.arange(len(pairs)) - np.searchsorted(pairs, pairs >> 32 << 32)
        outside.append(pairs[rank < OUTSIDE_ROWS_PER_VALUE] & 0xFFFFFFFF)
    inside[np.unique(np.concatenate(outside))[:MOST_OUTSIDE_ROWS]] = True
    return np.flatnonzero(inside)


def measure(log: JudgedLog, accounts: pa.Array, values: Sequence[pa.Array]) -> Measures:
    """Look up the resemblance of these accounts and the crowds of these values in the whole log.

    A value that the judged graph does not hold gets a crowd of zero.
    """
    features, codes = log.network.features, _places(accounts, log.network.accounts)
    resemblance = log.model.found.resemblance[codes] * (codes != NONE)[:, None]
    crowds = crowds_of(values, [(feature.values, feature.crowds()) for feature in features])
    typical, roles = [feature.typical_crowd for feature in features], log.model.found.roles
    parts = [] if roles is None else (roles[codes] * (codes != NONE)).tolist()
    return Measures(resemblance, crowds, typical, log.model.described.names, parts)


def crowds_of(values: Sequence[pa.Array], known: Sequence[tuple[pa.Array, Longs]]) -> list[Longs]:
    """Per feature, each value's crowd among the `known` texts and crowds, or zero."""
    return [
        np.append(crowds, 0)[_places(wanted, texts)]
        for wanted, (texts, crowds) in zip(values, known, strict=True)
    ]


def feature_evidence(coded: CodedLog, measures: Measures) -> list[FeatureEvidence]:
    """Each feature as the extract stores it: its cells, and the whole log's `measures` of them.

    `coded` has the extract's rows, with the receivers of transfers already made accounts.
    """
    features = []
    for index, feature in enumerate(coded.features):
        rows, values = feature.further or np.empty((2, 0), np.int32)
        evidence = FeatureEvidence(
            values=feature.values.to_pylist(),
            row_value=feature.row_value.tolist(),
            crowds=measures.crowds[index].tolist(),
            typical_crowd=measures.typical_crowds[index],
            resemblance=measures.resemblance[:, index].tolist(),
            further_rows=rows.tolist(),
            further_values=values.tolist(),
            both_ways=feature.both_ways,
        )
        features.append(evidence)
    return features


def ring_evidence(coded: CodedLog, rings: Sequence[NamedRing]) -> list[RingEvidence]:
    """The rings in the codes of the extract."""
    accounts = _numbered(coded.accounts, 0)
    firsts = offsets(np.array([len(feature.values) for feature in coded.features], np.int64))
    values = [_numbered(f.values, first) for f, first in zip(coded.features, firsts, strict=False)]
    return [
        ring.evidence._replace(
            accounts=[accounts[name] for name in ring.rows_of],
            values=[
                codes[text]
                for codes, texts in zip(values, ring.values, strict=True)
                for text in texts
                if text in codes  # a member's own value, if the outsiders who name it did not fit
            ],
        )
        for ring in rings
    ]


def _numbered(texts: pa.Array, first: int) -> dict[str, int]:
    return {text: code for code, text in enumerate(texts.to_pylist(), int(first))}


def _places(texts: pa.Array, among: pa.Array) -> Codes:
    return as_codes(pc.index_in(texts, among))
