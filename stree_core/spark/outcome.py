"""What a method leaves on the cluster, and the list of accounts that follows from it."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from stree_core.analysis.cut import Cut
from stree_core.analysis.partition.judging import JudgedPart
from stree_core.analysis.settings import Boundary
from stree_core.engine.arrays import Codes, Mask
from stree_core.export.accounts import accounts_export
from stree_core.export.csv_table import is_ascii
from stree_core.spark.distributed import Distributed, by_task, evenly_spaced

_SAMPLE = 200  # ranks from each task, which set the bounds between the chunks of the list
_CHUNK_ROWS = 1_000_000


class Scoring(NamedTuple):
    """One task's verdict on some accounts. The arrays are over those."""

    cut: Cut
    codes: Codes  # in the whole log
    at_home: Mask | None = None  # None if no other task scores any of them


@dataclass(frozen=True, eq=False)
class Outcome:
    scorings: Distributed[Scoring]
    boundaries: list[Boundary]  # per feature
    n_accounts: int
    n_rings: int
    notes: tuple[str, ...]
    parts: Distributed[JudgedPart] | None = None  # None with the forest


class Listing(NamedTuple):
    """A table in chunks, which are in order."""

    chunks: Distributed[pa.Table]
    rows: int
    is_ascii: bool


class _Scored(NamedTuple):
    """Rows of the list of accounts, with each one's code in the whole log."""

    table: pa.Table
    codes: Codes
    is_informed: Mask  # whether its task had all the account's rows, or put it in a group

    def take(self, rows: Any) -> "_Scored":
        return _Scored(self.table.take(rows), self.codes[rows], self.is_informed[rows])

    @property
    def ranks(self) -> Any:
        """Complex numbers, which sort by their real part and then by the other."""
        return -self.table["score"].to_numpy() + 1j * self.codes


def list_accounts(outcome: Outcome, *, everyone: bool, feature_scores: bool) -> tuple[Listing, int]:
    """The accounts, best first and ties by name, and the number of them that are flagged."""

    def scored(scoring: Scoring) -> _Scored:
        cut, at_home = scoring.cut, scoring.at_home
        accounts = cut.ranked_accounts(everyone=everyone)
        table = accounts_export(cut, accounts, feature_scores=feature_scores)
        table = table.set_column(4, "reason", table["reason"].cast(pa.large_string()))
        is_informed = np.ones(len(accounts), np.bool_)
        if at_home is not None:
            is_informed = at_home[accounts] | (cut.best_ring[accounts] >= 0)
        return _Scored(table, scoring.codes[accounts], is_informed)

    tables, length = outcome.scorings.map(scored), outcome.scorings.length
    if outcome.parts is not None and length > 1:
        tables = tables.send(partial(_post_by_account, length), length).map(_best_of_each)
    tables = tables.kept_in_frames()
    rows, flagged, plain, samples = zip(*tables.map(_glance).collect(), strict=True)
    sample = np.sort(np.concatenate(samples))
    n_chunks = max(min(length, sum(rows) // _SAMPLE), sum(rows) // _CHUNK_ROWS)
    bounds = sample[evenly_spaced(len(sample), n_chunks)[1:]]
    mail = tables.send(partial(_post_by_rank, bounds), len(bounds) + 1)
    return Listing(mail.map(_in_order), sum(rows), all(plain)), sum(flagged)


def _post_by_account(length: int, scored: _Scored) -> Iterator[tuple[int, _Scored]]:
    tasks = scored.codes % length
    return ((task, scored.take(np.flatnonzero(tasks == task))) for task in range(length))


def _best_of_each(mail: dict[int, _Scored]) -> _Scored:
    """An account that several parts have scored keeps the highest score that is informed."""
    scored = _joined(mail)
    order = np.lexsort((-scored.table["score"].to_numpy(), ~scored.is_informed, scored.codes))
    best = scored.take(order[np.diff(scored.codes[order], prepend=-1) != 0])
    return best.take(np.argsort(best.ranks))


def _glance(scored: _Scored) -> tuple[int, int, bool, Any]:
    table, ranks = scored.table, scored.ranks
    flagged = int(table["flagged"].to_numpy().sum())
    return len(table), flagged, is_ascii(table), ranks[evenly_spaced(len(ranks), _SAMPLE)]


def _post_by_rank(bounds: Any, scored: _Scored) -> Iterator[tuple[int, _Scored]]:
    tasks = np.searchsorted(bounds, scored.ranks, side="right")
    return ((task, scored.take(rows)) for task, rows in by_task(tasks))


def _in_order(mail: dict[int, _Scored]) -> pa.Table:
    scored = _joined(mail)
    return scored.table.take(np.argsort(scored.ranks, kind="stable"))


def _joined(mail: dict[int, _Scored]) -> _Scored:
    tables, codes, is_informed = zip(*mail.values(), strict=True)
    return _Scored(pa.concat_tables(tables), np.concatenate(codes), np.concatenate(is_informed))
