"""The thickest rings of a run and the rows around them, gathered for the dashboard."""

from functools import reduce

import numpy as np
import pyarrow as pa

from stree_core.analysis.extract import Evidence, FeatureEvidence, RingEvidence
from stree_core.analysis.ring_cut import ring_table
from stree_core.engine.arrays import Codes, Longs, Mask
from stree_core.spark.network import CodedRows, Histogram, crowds_in, untagged
from stree_core.spark.reading import stacked
from stree_core.spark.rings import Rings, SpreadRings
from stree_core.spark.run import Run
from stree_core.spark.subgraphs import distinct, joined_fields, places, places_if_any, span_of

MOST_RINGS = 5_000
MOST_ROWS = 400_000  # of members
MOST_OUTSIDE_ROWS = 100_000
OUTSIDE_ROWS_PER_VALUE = 50


def gather_extract(run: Run, found: SpreadRings, n_flagged: int) -> tuple[pa.Table, Evidence]:
    network, census = run.network, run.network.outline.census
    rings, n_inside = _choose_rings(run, found)
    table, rows = _gather_rows(run, rings)
    accounts = distinct(rows.account[rows.account >= 0])
    values = distinct(np.r_[rows.values[rows.values >= 0], rows.further[1], rings.values.items])
    names = untagged(network.value_names.texts_of(values))
    crowds = np.concatenate(network.values.gather(values, crowds_in))
    resemblance = np.concatenate(found.resemblance.gather(accounts, lambda own, asked: own[asked]))
    features = []
    for index, histogram in enumerate(network.outline.crowds):
        span = span_of(values, census, index)
        held, further = rows.further[:, np.isin(rows.further[1], values[span])]
        own = FeatureEvidence(
            values=names[span].to_pylist(),
            row_value=places_if_any(values[span], rows.values[index]).tolist(),
            crowds=crowds[span].tolist(),
            typical_crowd=histogram.median(),
            resemblance=resemblance[:, index].tolist(),
            further_rows=held.tolist(),
            further_values=places(values[span], further).tolist(),
        )
        features.append(own)
    return table, Evidence(
        settings=run.settings,
        automatic=found.automatic,
        n_rows=run.n_rows,
        n_accounts=census.n_accounts,
        n_flagged=n_flagged,
        n_rings=run.outcome.n_rings,
        n_rings_held=n_inside,
        notes=[*run.warnings, *run.outcome.notes],
        accounts=network.account_names.texts_of(accounts).to_pylist(),
        row_account=places_if_any(accounts, rows.account).tolist(),
        features=features,
        rings=[_ring(rings, index, accounts, values) for index in range(len(rings.keys))],
    )


def _ring(rings: Rings, index: int, accounts: Codes, values: Codes) -> RingEvidence:
    low, high = rings.accounts.starts[index : index + 2]
    return RingEvidence(
        accounts=places(accounts, rings.accounts.at(index)).tolist(),
        values=places(values, rings.values.at(index)).tolist(),
        hold=rings.hold[low:high].tolist(),
        thickness=rings.thickness[index].tolist(),
        density=float(rings.density[index]),
    )


def _choose_rings(run: Run, found: SpreadRings) -> tuple[Rings, int]:
    """Those inside the boundary, then those outside, while their rows fit; in their old order."""
    automatic, boundary, tuning = found.automatic, run.outcome.boundaries[0], run.settings.tuning
    weights = np.array([tuning.weight(feature.name) for feature in run.settings.roles.features])

    def ranked(rings: Rings) -> tuple[Longs, Mask]:
        table = ring_table(rings.model(automatic, np.empty(0)), boundary, weights)
        order = np.lexsort((table.keys, -table.thickness, ~table.inside))
        order = order[rings.depth[order] <= MOST_ROWS][:MOST_RINGS]
        return order[np.cumsum(rings.depth[order]) <= MOST_ROWS], table.inside

    def best(*parts: Rings) -> Rings:
        rings = joined_fields(parts)
        return rings.take(np.sort(ranked(rings)[0]))

    rings = reduce(best, found.rings.map(best).stream())
    members = distinct(rings.accounts.items)

    def count(rows: CodedRows) -> Histogram:
        return Histogram.of(rows.account[np.isin(rows.account, members)].astype(np.int64))

    n_rows = Histogram.joined(run.network.rows.map(count).collect()).times
    (order, inside), chosen, room = ranked(rings), [], MOST_ROWS
    for ring in order.tolist():
        own = places(members, rings.accounts.at(ring))
        if n_rows[own].sum() <= room:
            room -= n_rows[own].sum()
            n_rows[own] = 0
            chosen.append(ring)
    kept = np.array(sorted(chosen), np.int64)
    return rings.take(kept), int(inside[kept].sum())


def _gather_rows(run: Run, rings: Rings) -> tuple[pa.Table, CodedRows]:
    """Every row of a member, and each value's first few other rows, in the log's order."""
    members, values = distinct(rings.accounts.items), distinct(rings.values.items)
    columns = run.network.outline.columns

    def wanted(rows: CodedRows) -> Longs:
        inside = np.isin(rows.account, members)
        feature, row = np.nonzero(np.isin(rows.values, values) & ~inside)
        further = rows.further[:, np.isin(rows.further[1], values) & ~inside[rows.further[0]]]
        row, value = np.hstack([np.array([row, rows.values[feature, row]]), further])
        order = np.lexsort((row, value))
        value = value[order]
        early = np.arange(len(value)) - np.searchsorted(value, value) < OUTSIDE_ROWS_PER_VALUE
        inside[distinct(row[order][early])[:MOST_OUTSIDE_ROWS]] = True
        return np.flatnonzero(inside)

    def trimmed(table: pa.Table, rows: CodedRows) -> tuple[pa.Table, CodedRows]:
        chosen = wanted(rows)
        return table.take(chosen), rows.take(chosen)

    def together(*parts: tuple[pa.Table, CodedRows]) -> tuple[pa.Table, CodedRows]:
        tables, rows = zip(*parts, strict=True)
        return trimmed(stacked(tables), CodedRows.stacked(rows))

    parts = run.splits.beside(
        run.network.rows, lambda split, rows: trimmed(split.read(columns)[0].table, rows)
    )
    return reduce(together, parts.kept().computed().stream())
