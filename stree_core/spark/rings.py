"""The ring method on a cluster. It moves data between the steps of `spark.partition`."""

from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa

from stree_core.analysis.build import work_limit_notes
from stree_core.analysis.receivers import receiving_features
from stree_core.analysis.settings import Boundary, Settings, Tuning
from stree_core.features import CodedLog, Roles
from stree_core.progress import Progress
from stree_core.rings.propose.findings import Findings
from stree_core.spark.distributed import Distributed
from stree_core.spark.limits import PART_CELLS, Limits
from stree_core.spark.outcome import Outcome, Scoring
from stree_core.spark.partition.judging import (
    AccountReport,
    JudgedLog,
    Named,
    ValueReport,
    judge_whole,
    merge_parts,
)
from stree_core.spark.partition.subgraphs import distinct
from stree_core.spark.partition.sublogs import count_cells, join_logs
from stree_core.spark.parts import Parts, divide
from stree_core.spark.searches import find_likeness, fit_statistics, run_searches

_IN_PARTS = (
    "The log is larger than one task may hold, so it was judged in {:,} parts, and rings near the "
    f"boundary may differ from a local run's. A higher {PART_CELLS} gives fewer parts."
)
_NOT_FOLLOWED = (
    "In parts, money, referrals and attempts to log in are not followed in time order, so no mule "
    "or victim is named, and a victim may be flagged. Judge the log as one part for that."
)


def run_rings(
    chunks: Distributed[CodedLog],
    settings: Settings,
    columns: tuple[str, ...],
    limits: Limits,
    progress: Progress,
) -> Outcome:
    """Judge the log whole if it fits in a task, and otherwise in parts."""
    n_parts, crowds = limits.count_parts(sum(chunks.map(count_cells).collect())), None
    if n_parts == 1:
        progress("Looking for rings")
        judged = _judge_whole(chunks, settings.roles, columns)
    else:
        progress(f"Dividing the log into {n_parts:,} parts")
        parts = divide(chunks, settings.roles, columns, n_parts)
        judged, summary = _judge_in_parts(parts, progress), parts.summary
        crowds = parts.values.map(lambda part: part.crowds(summary))

    judged, tuning = judged.kept_in_frames(), settings.tuning
    notes: tuple[str, ...] = (_IN_PARTS.format(n_parts),) * (n_parts > 1)
    if notes and any(judged.map(partial(_is_followed_whole, settings.roles)).collect()):
        notes += (_NOT_FOLLOWED,)
    ((n_accounts, n_rings, untried, boundary),) = judged.map(partial(_report, tuning)).collect()
    return Outcome(
        scorings=judged.map(
            lambda log: Scoring(log.cut(tuning), np.arange(n_accounts, dtype=np.int32))
        ),
        boundaries=[boundary] * max(len(settings.roles.features), 1),
        n_accounts=n_accounts,
        n_rings=n_rings,
        notes=notes + work_limit_notes(untried),
        judged=judged,
        crowds=crowds,
    )


def _judge_whole(
    chunks: Distributed[CodedLog], roles: Roles, columns: tuple[str, ...]
) -> Distributed[JudgedLog]:
    def judge(mail: dict[int, CodedLog]) -> JudgedLog:
        coded = join_logs([mail.pop(sender) for sender in list(mail)])
        return judge_whole(coded, roles, columns, receiving_features(coded, roles))

    return chunks.send(lambda chunk: [(0, chunk)], 1).map(judge)


def _judge_in_parts(parts: Parts, progress: Progress) -> Distributed[JudgedLog]:
    progress("Learning what is usual in this log")
    summary, statistics = parts.summary, fit_statistics(parts)
    progress("Looking for accounts that act together")
    findings = run_searches(parts, statistics)
    by_side = zip(
        *findings.map(lambda found: [*map(distinct, found.named())]).collect(), strict=True
    )
    named = Named._make(distinct(np.concatenate(codes)) for codes in by_side)

    progress("Ranking the rings")
    overall, within = find_likeness(parts)
    newcomers = parts.account_rows.beside(overall, lambda rows, alike: (rows.newcomers, alike))
    accounts = parts.accounts.beside(
        newcomers, lambda edges, more: AccountReport.of(edges, *more, named, summary)
    )
    values = parts.values.beside(within, partial(ValueReport.of, named=named, summary=summary))
    whole = summary, statistics, parts.like, parts.receiving

    def merge(mail: dict[int, list[Any]]) -> JudgedLog:
        found, of_accounts, of_values, names = zip(*mail.values(), strict=True)
        mail.clear()
        return merge_parts(
            Findings.joined(found), of_accounts, of_values, pa.concat_arrays(names), whole
        )

    reports = Distributed.side_by_side([findings, accounts, values, parts.names])
    return reports.send(lambda report: [(0, report)], 1).map(merge)


def _is_followed_whole(roles: Roles, log: JudgedLog) -> bool:
    """Whether one part would be searched for flows, or for attacks, which need no outcome."""
    modes = {feature.mode for feature in roles.features}
    may_be_attacked = roles.time and roles.timed and "resource" in modes and log.n_rows.max() > 1
    return "account" in modes or bool(may_be_attacked)


def _report(tuning: Tuning, log: JudgedLog) -> tuple[int, int, int, Boundary]:
    cut, untried = log.cut(tuning), log.model.found.untried_seeds
    return log.network.n_accounts, int(cut.rings.inside.sum()), untried, cut.boundary()
