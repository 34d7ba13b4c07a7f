"""The thickest rings of a run and the rows around them, gathered for the dashboard."""

from functools import partial, reduce

import numpy as np
import pyarrow as pa

from stree_core.analysis.extract import Evidence
from stree_core.analysis.receivers import with_receivers
from stree_core.features import CodedLog, Feature
from stree_core.spark.distributed import Distributed
from stree_core.spark.partition import excerpt
from stree_core.spark.partition.judging import JudgedLog
from stree_core.spark.partition.sublogs import join_logs, take_rows
from stree_core.spark.reading import stacked
from stree_core.spark.run import Run


def gather_extract(
    run: Run, judged: Distributed[JudgedLog], n_flagged: int
) -> tuple[pa.Table, Evidence] | None:
    """The rows and their evidence, or None if there is no group to show."""
    settings, boundary = run.settings, run.outcome.boundaries[0]
    weights = np.array([settings.tuning.weight(f.name) for f in settings.roles.features])
    (rings,) = judged.map(lambda log: excerpt.choose_rings(log, boundary, weights)).collect()
    if not rings:
        return None
    receiving, automatic, has_unlinked = judged.map(
        lambda log: (log.receiving, log.model.automatic, log.model.has_unlinked)
    ).collect()[0]
    table, coded = _gather_rows(run, receiving, excerpt.Wanted.of(rings, len(weights)))
    coded = with_receivers(coded, receiving)
    accounts, values = coded.accounts, [feature.values for feature in coded.features]
    (measures,) = judged.map(lambda log: excerpt.measure(log, accounts, values)).collect()
    if run.outcome.crowds:
        found = run.outcome.crowds.map(partial(excerpt.crowds_of, values)).collect()
        measures = measures._replace(crowds=[np.max(k, axis=0) for k in zip(*found, strict=True)])
    return table, Evidence(
        settings=settings,
        automatic=automatic,
        n_rows=run.n_rows,
        n_accounts=run.outcome.n_accounts,
        n_flagged=n_flagged,
        n_rings=run.outcome.n_rings,
        n_rings_held=sum(ring.is_inside for ring in rings),
        notes=[*run.warnings, *run.outcome.notes],
        accounts=accounts.to_pylist(),
        row_account=coded.row_account.tolist(),
        features=excerpt.feature_evidence(coded, measures),
        rings=excerpt.ring_evidence(coded, rings),
        unlinked_resemblance=measures.resemblance[:, -1].tolist(),
        traits=list(dict.fromkeys(trait.column for trait in coded.traits)),
        has_unlinked=has_unlinked,
        calibrated=True,
        measure_names=list(measures.measure_names),
        roles=list(measures.roles),
    )


def _gather_rows(
    run: Run, receiving: frozenset[Feature], wanted: excerpt.Wanted
) -> tuple[pa.Table, CodedLog]:
    columns = run.columns

    def trimmed(table: pa.Table, coded: CodedLog) -> tuple[pa.Table, CodedLog]:
        rows = excerpt.wanted_rows(coded, receiving, wanted)
        return table.take(rows), take_rows(coded, rows)

    def together(*found: tuple[pa.Table, CodedLog]) -> tuple[pa.Table, CodedLog]:
        tables, logs = zip(*found, strict=True)
        return trimmed(stacked(tables), join_logs(logs))

    found = run.splits.beside(
        run.chunks, lambda split, chunk: trimmed(split.read(columns)[0].table, chunk)
    )
    return reduce(together, found.kept().computed().stream())
