"""Whether two logs are about the same accounts, and not merely numbered alike.

The sign is that accounts hold the same values in both, far more often than chance would have it.
"""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import groupby, pairwise

import pyarrow as pa
import pyarrow.compute as pc

_MOST_ACCOUNTS = 3_000
_MOST_PAIRS = 30_000
_LEAST_ACCOUNTS = 8  # whose values recur
_LEAST_SHARE = 0.2  # of the pairs that could recur
_TIMES_CHANCE = 5.0
_COUNTER_STEPS = 7  # so many rises in a row come by chance once in 40,320 times
_DIGITS = re.compile(r"[0-9]+")

Pairs = set[tuple[int, str]]  # an account's place in natural order, and a value


@dataclass(frozen=True)
class Recurrence:
    column: str
    accounts: int  # that hold a value of theirs in both logs
    compared: int
    pairs: int
    by_chance: float
    possible: int

    @property
    def share(self) -> float:
        return self.pairs / max(self.possible, 1)

    @property
    def is_convincing(self) -> bool:
        beyond_chance = self.pairs >= _TIMES_CHANCE * self.by_chance + _LEAST_ACCOUNTS
        return beyond_chance and self.accounts >= _LEAST_ACCOUNTS and self.share >= _LEAST_SHARE


def find_recurrence(old: pa.Table, new: pa.Table) -> Recurrence | None:
    """The column that best shows them related, if one does.

    The tables have the same columns, and the first holds the accounts.
    """
    accounts = _common_accounts(old.column(0), new.column(0))
    if len(accounts) < _LEAST_ACCOUNTS:
        return None
    old, new = _rows_of(old, accounts), _rows_of(new, accounts)
    found = (
        _compare(name, _pairs(old, place), _pairs(new, place))
        for place, name in enumerate(new.column_names)
        if place
    )
    return max((r for r in found if r.is_convincing), key=lambda r: r.accounts, default=None)


def _common_accounts(old: pa.ChunkedArray, new: pa.ChunkedArray) -> pa.Array:
    """The first in natural order. Neighbours are kept together, since counters show in them."""
    accounts = pc.unique(new).drop_null()
    accounts = accounts.filter(pc.is_in(accounts, pc.unique(old).cast(accounts.type)))
    table = pa.table({"length": pc.binary_length(accounts), "text": accounts})
    order = [("length", "ascending"), ("text", "ascending")]
    first = accounts.take(pc.select_k_unstable(table, _MOST_ACCOUNTS, order) if table else [])
    return pa.array(sorted(first.to_pylist(), key=_natural), pa.large_string())


def _rows_of(table: pa.Table, accounts: pa.Array) -> pa.Table:
    places = pc.index_in(table.column(0).cast(accounts.type), accounts)
    return table.set_column(0, table.column_names[0], places).filter(places.is_valid())


def _pairs(table: pa.Table, column: int) -> Pairs:
    rows = pa.table({"account": table.column(0), "value": table.column(column)}).drop_null()
    rows = rows.group_by(["account", "value"]).aggregate([])
    rows = rows.sort_by([("account", "ascending"), ("value", "ascending")]).slice(0, _MOST_PAIRS)
    pairs = set(zip(rows["account"].to_pylist(), rows["value"].to_pylist(), strict=True))
    counted = _counted_off(pairs)
    return {pair for pair in pairs if pair[1] not in counted}


def _compare(column: str, old: Pairs, new: Pairs) -> Recurrence:
    """Chance is what would recur if each log's values went to the accounts at random."""
    old_sizes, new_sizes = (Counter(account for account, _ in pairs) for pairs in (old, new))
    both, recurring = old_sizes.keys() & new_sizes.keys(), old & new
    old_crowds, new_crowds = (Counter(value for _, value in pairs) for pairs in (old, new))
    meetings = sum(count * new_crowds[value] for value, count in old_crowds.items())
    # Busy accounts meet their own values more often, and low numbers are busy in many logs.
    own_meetings = sum(old_sizes[account] * new_sizes[account] for account in both)
    return Recurrence(
        column,
        accounts=len({account for account, _ in recurring}),
        compared=len(both),
        pairs=len(recurring),
        by_chance=meetings * own_meetings / max(len(old) * len(new), 1),
        possible=sum(min(old_sizes[account], new_sizes[account]) for account in both),
    )


def _counted_off(pairs: Pairs) -> set[str]:
    """Values numbered in step with the accounts, as order 1 of customer 1 is in every shop."""
    first_holder = {value: account for account, value in sorted(pairs, reverse=True)}
    values = sorted(first_holder, key=lambda value: (_shape(value), _natural(value)))
    counted: set[str] = set()
    for _, alike in groupby(values, _shape):
        ordered = list(alike)
        for run in (*_rising(ordered, first_holder), *_rising(ordered[::-1], first_holder)):
            if len({first_holder[value] for value in run}) > _COUNTER_STEPS:
                counted.update(run)
    return counted


def _rising(values: list[str], holder: dict[str, int]) -> Iterator[Iterable[str]]:
    falls = (at for at in range(1, len(values)) if holder[values[at]] < holder[values[at - 1]])
    for start, stop in pairwise([0, *falls, len(values)]):
        if stop - start > _COUNTER_STEPS:
            yield values[start:stop]


def _shape(text: str) -> str:
    return _DIGITS.sub("0", text)


def _natural(text: str) -> str:
    """A key that puts `u9` before `u10`."""
    return _DIGITS.sub(lambda digits: digits[0].zfill(20), text)
