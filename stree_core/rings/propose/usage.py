"""How each shared value is used, which takes all its rows to tell. The measures read this."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from stree_core.compiled import kernel
from stree_core.rings.null.background import locate
from stree_core.rings.null.layers import FittedLayer
from stree_core.rings.rows import AGE, MISSING, TIME, Rows
from stree_core.tree.arrays import Codes, Floats, Longs

USAGES = ("newness", "reliance", "service")
NEW = 1 / 24  # of a day: an account that is younger than this is new
FEWEST = 3  # accounts on a value that is described


class Usage(NamedTuple):
    """Some values, with a number for each of `USAGES`. Zero says nothing either way."""

    values: Codes
    table: Floats

    @classmethod
    def joined(cls, parts: Sequence["Usage"]) -> "Usage":
        nothing = cls(np.empty(0, np.int32), np.empty((0, len(USAGES))))
        values, table = map(np.concatenate, zip(nothing, *parts, strict=True))
        order = np.argsort(values, kind="stable")
        return cls(values[order], table[order])


def usage_of(rows: Rows, fitted: FittedLayer) -> Usage:
    """Describe the shared values of one feature, in one pass over their rows.

    - Newness: the share of the crowd that was new when it came, less that share on any value.
    - Reliance: the mean share of a member's rows that are on this value, less 1.
    - Service: the share of the log's traffic that passed while the value was in use, less 1.

    An account's rows on one value at one moment count once, so a repeated export changes nothing.
    """
    values = fitted.shared[fitted.layer.crowd()[fitted.shared] >= FEWEST]
    if not rows.n_records:
        return Usage.joined([])
    background, visits = fitted.background, fitted.visits
    ages = background.keys[AGE, : background.counts[AGE]]
    table, ends = np.zeros((len(values), len(USAGES))), np.zeros((2, len(values)), np.int32)
    young = NEW * rows.day
    _describe(values, *visits.every, rows.account, rows.keys, visits.n_rows, young, table, ends)
    if len(ages):
        table[:, 0] -= np.mean(ages <= young)
        table[:, 2] = np.nan_to_num(
            np.subtract(*(locate(background, TIME, at)[0] for at in ends)) - 1
        )
    return Usage((fitted.first_value + values).astype(np.int32), table)


@kernel
def _describe(
    values: Longs,
    starts: Longs,
    rows: Codes,
    account: Codes,
    keys: Codes,
    n_rows: Longs,
    young: float,
    table: Floats,
    ends: Codes,
) -> None:
    seen, moment = np.full(len(n_rows), -1, np.int32), np.zeros(len(n_rows), np.int32)
    for index, value in enumerate(values):
        crowd, new, share, latest, earliest = 0, 0, 0.0, 0, MISSING
        for row in rows[starts[value] : starts[value + 1]]:
            if seen[account[row]] == index and moment[account[row]] == keys[row, TIME]:
                continue
            moment[account[row]] = keys[row, TIME]
            share += 1 / n_rows[account[row]]
            if seen[account[row]] != index:
                seen[account[row]] = index
                crowd += 1
                new += keys[row, AGE] <= young
            if keys[row, TIME] != MISSING:
                latest, earliest = max(latest, keys[row, TIME]), min(earliest, keys[row, TIME])
        if crowd:
            table[index, 0], table[index, 1] = new / crowd, share / crowd - 1
        ends[0, index], ends[1, index] = latest, earliest
