"""What a method leaves on the cluster, and the list of accounts that follows from it."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from stree_core.analysis.cut import Cut
from stree_core.analysis.settings import Boundary
from stree_core.export.accounts import accounts_export
from stree_core.export.tables import is_ascii
from stree_core.spark.distributed import Distributed, by_task, evenly_spaced
from stree_core.spark.partition.judging import JudgedLog
from stree_core.tree.arrays import Codes, Longs

_SAMPLE = 200  # ranks from each task, which set the bounds between the chunks of the list
_CHUNK_ROWS = 1_000_000


class Scoring(NamedTuple):
    """The scores that one task has given to some accounts."""

    cut: Cut
    codes: Codes  # per account of the cut: its code in the whole log


@dataclass(frozen=True, eq=False)
class Outcome:
    scorings: Distributed[Scoring]
    boundaries: list[Boundary]  # per feature
    n_accounts: int
    n_rings: int
    notes: tuple[str, ...]
    judged: Distributed[JudgedLog] | None = None  # in one task; None with the forest
    # If that holds only some values: per task and feature, the texts and crowds of all.
    crowds: Distributed[list[tuple[pa.Array, Longs]]] | None = None


class Listing(NamedTuple):
    """A table in chunks, which are in order."""

    chunks: Distributed[pa.Table]
    rows: int
    is_ascii: bool


class _Scored(NamedTuple):
    """Rows of the list of accounts, with each one's code in the whole log."""

    table: pa.Table
    codes: Codes

    def take(self, rows: Any) -> "_Scored":
        return _Scored(self.table.take(rows), self.codes[rows])

    @property
    def ranks(self) -> Any:
        """Sort keys by falling score and then by code. Complex numbers sort by both parts."""
        return -self.table["score"].to_numpy() + 1j * self.codes


def list_accounts(outcome: Outcome, *, everyone: bool, feature_scores: bool) -> tuple[Listing, int]:
    """The accounts, best first and ties by name, and the number of them that are flagged."""

    def scored(scoring: Scoring) -> _Scored:
        cut = scoring.cut
        accounts = cut.ranked_accounts(everyone=everyone)
        table = accounts_export(cut, accounts, feature_scores=feature_scores)
        table = table.set_column(4, "reason", table["reason"].cast(pa.large_string()))
        return _Scored(table, scoring.codes[accounts])

    tables, length = outcome.scorings.map(scored).kept_in_frames(), outcome.scorings.length
    rows, flagged, plain, samples = zip(*tables.map(_glance).collect(), strict=True)
    sample = np.sort(np.concatenate(samples))
    n_chunks = max(min(length, sum(rows) // _SAMPLE), sum(rows) // _CHUNK_ROWS)
    bounds = sample[evenly_spaced(len(sample), n_chunks)[1:]]
    mail = tables.send(partial(_post_by_rank, bounds), len(bounds) + 1)
    return Listing(mail.map(_in_order), sum(rows), all(plain)), sum(flagged)


def _glance(scored: _Scored) -> tuple[int, int, bool, Any]:
    table, ranks = scored.table, scored.ranks
    flagged = int(table["flagged"].to_numpy().sum())
    return len(table), flagged, is_ascii(table), ranks[evenly_spaced(len(ranks), _SAMPLE)]


def _post_by_rank(bounds: Any, scored: _Scored) -> Iterator[tuple[int, _Scored]]:
    tasks = np.searchsorted(bounds, scored.ranks, side="right")
    return ((task, scored.take(rows)) for task, rows in by_task(tasks))


def _in_order(mail: dict[int, _Scored]) -> pa.Table:
    tables, codes = zip(*mail.values(), strict=True)
    scored = _Scored(pa.concat_tables(tables), np.concatenate(codes))
    return scored.table.take(np.argsort(scored.ranks, kind="stable"))
