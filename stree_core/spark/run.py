"""A whole run on Spark: from files to a list of accounts."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from stree_core.analysis.build import check_tuned_names
from stree_core.analysis.prepare import rejected_notes, set_aside_notes
from stree_core.analysis.settings import Settings
from stree_core.errors import InputError
from stree_core.export.tables import is_ascii
from stree_core.features import CodedLog, columns_in_use
from stree_core.features.coding.screening import IGNORED
from stree_core.features.traits import Kind
from stree_core.guessing.columns import compacted
from stree_core.ingest import Log
from stree_core.ingest.notes import lost_rows, said_once, shortlist
from stree_core.progress import Progress, silent
from stree_core.spark.distributed import Distributed
from stree_core.spark.encoding import added_up, encode_chunks, without_codes
from stree_core.spark.forest.network import build_network
from stree_core.spark.forest.trees import run_forest
from stree_core.spark.limits import Limits
from stree_core.spark.outcome import Listing, Outcome
from stree_core.spark.reading import Split, shifted
from stree_core.spark.rings import run_rings


@dataclass(frozen=True, eq=False)
class Run:
    splits: Distributed[Split]
    settings: Settings
    columns: tuple[str, ...]
    chunks: Distributed[CodedLog]  # each split, coded by itself
    outcome: Outcome
    n_rows: int
    rejected: Listing
    n_lost: int  # of the rejected rows, those that held data
    warnings: list[str]  # as `analysis.prepare.warnings` gives them


class _ReadSplit(NamedTuple):
    log: Log
    lines: int
    name: str  # of its file
    follows: bool  # whether its lines go on from those of the split before


def run_on_spark(
    splits: Distributed[Split],
    columns: tuple[str, ...],
    settings: Settings,
    traits: Mapping[str, Kind],
    limits: Limits,
    progress: Progress = silent,
) -> Run:
    """Read and code each split, and run the settings' method. The verdicts stay on the cluster."""
    features = settings.roles.features
    check_tuned_names(settings.tuning, [feature.name for feature in features])
    needed = columns_in_use(
        replace(settings.roles, label=None, traits=tuple(traits)), columns, shown=False
    )
    read = splits.map(partial(_read, needed)).kept()
    logs = read.map(lambda split: split.log)
    n_rows, rejected, n_lost, (on_reading, on_rejecting) = _take_stock(read)

    progress("Linking accounts to values")
    chunks = encode_chunks(logs, settings, columns, traits)
    remarks, sizes = zip(*chunks.map(_glance).collect(), strict=True)
    screened, (n_accounts, *n_values) = added_up(remarks), np.sum(sizes, axis=0)
    if not n_accounts:
        raise InputError("The account column has no usable values. Choose another with --account.")
    empty = [feature.name for feature, count in zip(features, n_values, strict=True) if not count]
    notes = [*on_reading, *screened.notes, *_empty_features(empty, screened), *on_rejecting]
    if settings.method == "rings":
        outcome = run_rings(chunks, settings, columns, n_rows, limits, progress)
    else:
        n_edges = n_rows * len(features)
        n_shards = max(splits.context.defaultParallelism, -(-n_edges // limits.shard_edges))
        network = build_network(chunks, features, columns, n_shards)
        chunks.release()
        outcome = run_forest(network, settings.tuning, limits, progress)
    notes += set_aside_notes(screened)
    return Run(splits, settings, columns, chunks, outcome, n_rows, rejected, n_lost, notes)


def _glance(chunk: CodedLog) -> tuple[CodedLog, list[int]]:
    """The chunk's notes, and its numbers of accounts and of each feature's values."""
    sizes = [len(chunk.accounts), *(len(feature.values) for feature in chunk.features)]
    return without_codes(chunk.set_aside, chunk.notes), sizes


def _read(columns: Sequence[str], split: Split) -> _ReadSplit:
    log, lines = split.read(columns)
    return _ReadSplit(compacted(log), lines, split.name, split.follows)


def _take_stock(
    read: Distributed[_ReadSplit],
) -> tuple[int, Listing, int, tuple[list[str], list[str]]]:
    """The number of rows, the rejected ones, how many of those held data, and the notes."""

    def stock(split: _ReadSplit) -> tuple[Any, ...]:
        log, lines = split.log, split.lines
        lost = lost_rows(log.rejected)
        first, follows = lost.take(np.arange(min(len(lost), 1))), split.follows
        return (
            len(log.table),
            len(log.rejected),
            len(lost),
            first,
            is_ascii(log.rejected),
            (split.name, log.notes),
            lines,
            follows,
        )

    rows, counts, losses, firsts, plain, notes, lines, follows = zip(
        *read.map(stock).collect(), strict=True
    )
    before = [0] * len(lines)
    for task in np.flatnonzero(follows):
        before[task] = before[task - 1] + lines[task - 1]
    first = pa.concat_tables(map(shifted, firsts, before))
    tables = read.numbered(lambda task, split: shifted(split.log.rejected, before[task]))
    noted = list(shortlist(said_once(notes)))
    return (
        sum(rows),
        Listing(tables, sum(counts), all(plain)),
        sum(losses),
        (noted, rejected_notes(first, sum(losses))),
    )


def _empty_features(empty: list[str], screened: CodedLog) -> list[str]:
    """A feature with no values is an error, unless the ignore list may have emptied it."""
    if empty and not any(entry.cause == IGNORED for entry in screened.set_aside):
        causes = " ".join([*screened.notes, *set_aside_notes(screened)]) or "It is empty."
        raise InputError(f"The feature '{empty[0]}' has no values. {causes} Choose another.")
    return [f"With the ignore list applied, '{name}' has no values." for name in empty]
