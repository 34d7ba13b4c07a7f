"""What a method leaves on the cluster, and the list of accounts that follows from it."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pyarrow as pa

from stree_core.analysis.cut import Cut
from stree_core.analysis.settings import Boundary
from stree_core.engine.arrays import Longs
from stree_core.export.accounts import accounts_export
from stree_core.export.csv_table import is_ascii
from stree_core.spark.distributed import Distributed, by_task, evenly_spaced

if TYPE_CHECKING:
    from stree_core.spark.rings import SpreadRings

_SAMPLE = 200


@dataclass(frozen=True, eq=False)
class Outcome:
    cuts: Distributed[Cut]  # one for each shard of accounts
    boundaries: list[Boundary]  # per feature
    n_rings: int
    notes: tuple[str, ...]
    rings: "SpreadRings | None" = None  # None with the forest


class Listing(NamedTuple):
    """A table in pieces, which are in order."""

    pieces: Distributed[pa.Table]
    rows: int
    is_ascii: bool


def list_accounts(
    cuts: Distributed[Cut], starts: Longs, *, everyone: bool, feature_scores: bool
) -> tuple[Listing, int]:
    """Best first, ties by account. Also how many are flagged."""

    def ranked(task: int, cut: Cut) -> tuple[pa.Table, Any]:
        accounts = cut.ranked_accounts(everyone=everyone)
        table = accounts_export(cut, accounts, feature_scores=feature_scores)
        table = table.set_column(4, "reason", table["reason"].cast(pa.large_string()))
        # Complex numbers sort by their real part, and then by the other.
        return table, -table["score"].to_numpy() + 1j * (accounts + starts[task])

    tables = cuts.numbered(ranked).kept()
    rows, flagged, plain, samples = zip(*tables.map(_glance).collect(), strict=True)
    sample = np.sort(np.concatenate(samples))
    bounds = sample[evenly_spaced(len(sample), min(cuts.length, sum(rows) // _SAMPLE))[1:]]
    mail = tables.send(partial(_post, bounds), len(bounds) + 1)
    return Listing(mail.map(_merged), sum(rows), all(plain)), sum(flagged)


def _glance(own: tuple[pa.Table, Any]) -> tuple[int, int, bool, Any]:
    table, ranks = own
    flagged = int(table["flagged"].to_numpy().sum())
    return len(table), flagged, is_ascii(table), ranks[evenly_spaced(len(ranks), _SAMPLE)]


def _post(bounds: Any, own: tuple[pa.Table, Any]) -> Iterator[tuple[int, pa.Table]]:
    tasks = np.searchsorted(bounds, own[1], side="right")
    return ((task, own[0].take(rows)) for task, rows in by_task(tasks))


def _merged(mail: dict[int, pa.Table]) -> pa.Table:
    table = pa.concat_tables(mail.values())
    return table.take(np.argsort(-table["score"].to_numpy(), kind="stable"))
