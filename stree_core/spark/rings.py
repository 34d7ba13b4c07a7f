"""The ring method on a cluster. It moves data between the steps of `spark.partition`."""

import math
from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa

from stree_core.analysis.build import work_limit_notes
from stree_core.analysis.flow_input import followed_columns
from stree_core.analysis.receivers import receiving_features
from stree_core.analysis.settings import Boundary, Settings, Tuning
from stree_core.features import CodedLog, Roles
from stree_core.progress import Progress
from stree_core.rings.propose.findings import Findings
from stree_core.rings.roles import Followed
from stree_core.spark.distributed import Distributed
from stree_core.spark.limits import BYTES_TO_FOLLOW, FOLLOW_CELLS, PART_CELLS, Limits
from stree_core.spark.outcome import Outcome, Scoring
from stree_core.spark.partition.following import follow_columns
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
    "Money, referrals and attempts to log in were not followed, so no mule or victim is named, and "
    "a victim may be flagged. One task must hold their {cells:,} cells, and may hold {limit:,}. "
    f"Use a shorter period or, if a worker has {{gigabytes:.1f}} GB to spare, raise {FOLLOW_CELLS}."
)


def run_rings(
    chunks: Distributed[CodedLog],
    settings: Settings,
    columns: tuple[str, ...],
    n_rows: int,
    limits: Limits,
    progress: Progress,
) -> Outcome:
    """Judge the log whole if it fits in a task, and otherwise in parts."""
    n_parts, crowds = limits.count_parts(sum(chunks.map(count_cells).collect())), None
    notes: tuple[str, ...] = ()
    if n_parts == 1:
        progress("Looking for rings")
        judged = _judge_whole(chunks, settings.roles, columns)
    else:
        progress(f"Dividing the log into {n_parts:,} parts")
        parts = divide(chunks, settings.roles, columns, n_parts, n_rows)
        followed, unfollowed = _follow(chunks, parts, settings.roles, limits, progress)
        judged, summary = _judge_in_parts(parts, followed, progress), parts.summary
        crowds = parts.values.map(lambda part: part.crowds(summary))
        notes = (_IN_PARTS.format(n_parts), *unfollowed)

    judged, tuning = judged.kept_in_frames(), settings.tuning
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
    return _joined(chunks).map(
        lambda coded: judge_whole(coded, roles, columns, receiving_features(coded, roles))
    )


def _joined(chunks: Distributed[CodedLog]) -> Distributed[CodedLog]:
    """The whole log, in one task."""
    mail = chunks.send(lambda chunk: [(0, chunk)], 1)
    return mail.map(lambda got: join_logs([got.pop(sender) for sender in list(got)]))


def _follow(
    chunks: Distributed[CodedLog], parts: Parts, roles: Roles, limits: Limits, progress: Progress
) -> tuple[Distributed[Followed | None], tuple[str, ...]]:
    """What `follow` finds, in one task, and a note if the log is too large for that."""
    nothing: Distributed[Followed | None] = Distributed.of(chunks.context, [None])
    summary, receiving, timed = parts.summary, parts.receiving, roles.timed
    has_returns = parts.n_rows > summary.n_accounts
    narrow = chunks.map(partial(followed_columns, timed=timed, has_returns=has_returns))
    cells = sum(narrow.map(lambda chunk: count_cells(chunk) * bool(chunk.features)).collect())
    if not cells:
        return nothing, ()
    if cells > limits.follow_cells:
        needed = math.ceil(cells * BYTES_TO_FOLLOW / 1e8) / 10
        note = _NOT_FOLLOWED.format(cells=cells, limit=limits.follow_cells, gigabytes=needed)
        return nothing, (note,)
    progress("Following money and attempts to log in")
    follow = partial(follow_columns, receiving=receiving, summary=summary, timed=timed)
    return _joined(narrow).map(follow).kept().computed(), ()


def _judge_in_parts(
    parts: Parts, followed: Distributed[Followed | None], progress: Progress
) -> Distributed[JudgedLog]:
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

    def merge(mail: dict[int, list[Any]], followed: Followed | None) -> JudgedLog:
        found, of_accounts, of_values, names = zip(*mail.values(), strict=True)
        mail.clear()
        return merge_parts(
            Findings.joined(found), of_accounts, of_values, pa.concat_arrays(names), followed, whole
        )

    reports = Distributed.side_by_side([findings, accounts, values, parts.names])
    return reports.send(lambda report: [(0, report)], 1).beside(followed, merge)


def _report(tuning: Tuning, log: JudgedLog) -> tuple[int, int, int, Boundary]:
    cut, untried = log.cut(tuning), log.model.found.untried_seeds
    return log.network.n_accounts, int(cut.rings.inside.sum()), untried, cut.boundary()
