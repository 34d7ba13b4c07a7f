"""The ring method on a cluster. It moves data between the steps of `analysis.partition`."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from stree_core.analysis.build import work_limit_notes
from stree_core.analysis.partition.judging import JudgedPart, judge_part, merged
from stree_core.analysis.partition.placement import Placement
from stree_core.analysis.partition.sublogs import count_cells, join_logs, take_rows
from stree_core.analysis.receivers import receiving_features, with_receivers
from stree_core.analysis.settings import Boundary, Settings, Tuning
from stree_core.engine.arrays import Codes
from stree_core.features import CodedLog, Roles
from stree_core.progress import Progress
from stree_core.spark.distributed import Distributed
from stree_core.spark.limits import PART_CELLS, Limits
from stree_core.spark.outcome import Outcome, Scoring
from stree_core.spark.summary import Summary, summarise

_IN_PARTS = (
    "The log is larger than one task may hold, so it was judged in {:,} parts, and the list is an "
    "approximation of a local run's. Rings on popular values may differ, and those that share no "
    f"rare value may be missed. A higher {PART_CELLS} gives fewer parts."
)


def run_rings(
    chunks: Distributed[CodedLog],
    settings: Settings,
    columns: tuple[str, ...],
    limits: Limits,
    progress: Progress,
) -> Outcome:
    """Judge the log as one part if it fits in a task, and otherwise in several."""
    n_parts = limits.count_parts(sum(chunks.map(count_cells).collect()))
    if n_parts == 1:
        progress("Looking for rings")
        parts = _judge_whole(chunks, settings.roles, columns)
    else:
        progress("Dividing the accounts into parts")
        summary = summarise(chunks, settings.roles, n_parts)
        parts = _judge_in_parts(chunks, summary, settings.roles, columns, progress)

    tuning = settings.tuning
    reports = parts.map(partial(_report, tuning)).collect()
    n_accounts, n_rings, untried, has_unlinked, boundaries = zip(*reports, strict=True)
    notes = (_IN_PARTS.format(parts.length),) * (parts.length > 1) + work_limit_notes(sum(untried))
    parts = parts.map(partial(_with_unlinked, any(has_unlinked)))
    return Outcome(
        scorings=parts.map(lambda part: Scoring(part.cut(tuning), part.codes, part.at_home)),
        boundaries=[boundaries[0]] * max(len(settings.roles.features), 1),
        n_accounts=summary.n_accounts if n_parts > 1 else n_accounts[0],
        n_rings=sum(n_rings),
        notes=notes,
        parts=parts,
    )


def _judge_whole(
    chunks: Distributed[CodedLog], roles: Roles, columns: tuple[str, ...]
) -> Distributed[JudgedPart]:
    def judge(mail: dict[int, CodedLog]) -> JudgedPart:
        coded = join_logs([mail.pop(sender) for sender in list(mail)])
        return judge_part(coded, roles, columns, receiving_features(coded, roles))

    return chunks.send(lambda chunk: [(0, chunk)], 1).map(judge).kept_in_frames()


def _judge_in_parts(
    chunks: Distributed[CodedLog],
    summary: Summary,
    roles: Roles,
    columns: tuple[str, ...],
    progress: Progress,
) -> Distributed[JudgedPart]:
    """Two rounds: each part alone, and then with the neighbours that its groups have."""
    receiving = summary.receiving
    numbered = chunks.beside(summary.account_codes, lambda *both: both)

    def judged(placement: Placement) -> Distributed[JudgedPart]:
        def post(chunk: tuple[CodedLog, Codes]) -> Iterator[tuple[int, tuple[CodedLog, Codes]]]:
            coded, codes = chunk
            for part, rows, named in placement.route(with_receivers(coded, receiving), codes):
                yield part, (take_rows(coded, rows), named)

        def judge(number: int, mail: dict[int, tuple[CodedLog, Codes]]) -> JudgedPart:
            logs, named = zip(*mail.values(), strict=True)
            part = judge_part(join_logs(logs), roles, columns, receiving)
            return merged(part, number, np.unique(np.concatenate(named)), placement.home)

        return numbered.send(post, placement.n_parts).numbered(judge).kept()

    placement, rows = summary.place()
    progress(f"Looking for rings in {placement.n_parts:,} parts")
    first = judged(placement)
    parts = summary.with_whole_crowds(first)
    placement = placement.with_halos(summary.neighbours(parts), rows)
    if not len(placement.halos):
        return parts
    first.release()
    progress("Judging the rings again with their neighbours")
    return summary.with_whole_crowds(judged(placement))


def _report(tuning: Tuning, part: JudgedPart) -> tuple[int, int, int, bool, Boundary]:
    cut, model = part.cut(tuning), part.model
    counts = part.network.n_accounts, int(cut.rings.inside.sum()), model.found.untried_seeds
    return *counts, model.has_unlinked, cut.boundary()


def _with_unlinked(has_unlinked: bool, part: JudgedPart) -> JudgedPart:
    """Every part must list the same columns of scores."""
    return replace(part, model=replace(part.model, has_unlinked=has_unlinked))
