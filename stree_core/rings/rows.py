"""When accounts acted and what they were like, as one matrix of keys in order of time."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from stree_core.compiled import kernel, prefetch
from stree_core.rings.links import Layer
from stree_core.threads import side_by_side
from stree_core.tree.arrays import AHEAD, Codes, Longs, Mask
from stree_core.tree.graph import Csr, grouped_by

MISSING = 2**31 - 1  # the key of an empty cell; it sorts last
TIME, AGE, ACTIVITY, FIRST_TRAIT = range(4)  # the columns of `Rows.keys`
_STEADY = 0.9  # of rows: if so many repeat their account's key, the column describes accounts


class Trait(NamedTuple):
    """A column that links nobody, as integer keys that can be compared."""

    keys: Codes  # per row of the log, or MISSING
    ordered: bool = False  # whether near keys are alike, or only equal ones
    temporal: bool = False  # whether its evidence is reported as time


class Records(NamedTuple):
    """A log's rows, in any order. `Layer.record_value` refers to them by position."""

    account: Codes  # or -1
    time: Codes | None  # in any unit, or MISSING
    traits: Sequence[Trait] = ()
    day: float = 86_400.0  # in the unit of `time`


class Rows(NamedTuple):
    """Records by time, and then a row for each account that holds what is true of it throughout.

    Beside the time and the traits, the keys hold the account's age (the time since its first row)
    and its activity (its number of values). A cell that is empty takes its account's lowest key,
    so a table of accounts lends its columns to a table of events.
    """

    account: Codes
    keys: Codes  # per row and column
    ordered: Mask  # per column
    temporal: Mask  # per column
    record: Codes  # for each of the first `n_records` rows: its position among the records
    first: Codes  # per account: its earliest row
    lifetime: Codes  # per account: its age at its last row
    day: float

    @property
    def n_records(self) -> int:
        return len(self.record)


class Visits(NamedTuple):
    """For one feature, each value's rows by time."""

    every: Csr
    first: Csr  # each account's earliest only
    n_rows: Longs  # per account: its visits at distinct moments, if there are records
    sample: Codes  # the first visits of some accounts to their values, shared or not


def order_rows(records: Records | None, activity: Longs, codes: Codes | None = None) -> Rows:
    """Sort the records, and derive their keys. The result does not depend on their order.

    `activity` has each account's number of values. Times must span less than `MISSING`, so that an
    age fits in a key. If the accounts are a part of a larger log, `codes` are theirs in that. The
    cost is one sort of the records.

    >>> records = Records(account=np.int32([0, 1, 0]), time=np.int32([50, 20, 10]))
    >>> rows = order_rows(records, activity=np.array([2, 1]))
    >>> rows.account[: rows.n_records].tolist(), rows.keys[: rows.n_records, AGE].tolist()
    ([0, 1, 0], [0, 0, 40])
    """
    n_accounts, nothing = len(activity), np.empty(0, np.int32)
    account, time, traits, day = records = records or Records(nothing, None)
    columns = [_filled_times(account, time, n_accounts), *(trait.keys for trait in traits)]
    order = np.argsort(sort_keys(records, n_accounts, codes)).astype(np.int32)
    order = order[account[order] >= 0]
    row_account = np.concatenate([account[order], np.arange(n_accounts, dtype=np.int32)])
    keys = np.full((len(row_account), FIRST_TRAIT + len(traits)), MISSING, np.int32)
    first = np.arange(len(order), len(row_account), dtype=np.int32)
    filled = side_by_side(lambda cells: _filled(cells, order, row_account), columns)
    for index, column in zip([TIME, *range(FIRST_TRAIT, keys.shape[1])], filled, strict=True):
        keys[:, index] = column
    lifetime = np.zeros(n_accounts, np.int32)
    _derive(keys, row_account, activity, first, lifetime)
    ordered = np.array([True, True, True, *(trait.ordered for trait in traits)])
    temporal = np.array([True, True, False, *(trait.temporal for trait in traits)])
    return Rows(row_account, keys, ordered, temporal, order, first, lifetime, day)


def sort_keys(records: Records, n_accounts: int, codes: Codes | None = None) -> Longs:
    """Per record: its time, and then a hash of its account and traits, which breaks ties."""
    account = records.account
    tie_break = (account if codes is None else codes[account]).astype(np.int64)
    for trait in records.traits:
        tie_break = (tie_break + trait.keys) * 0x2545F4914F6CDD1D
    tie_break = (tie_break * 0x2545F4914F6CDD1D >> 32) & 0xFFFFFFFF
    return _filled_times(account, records.time, n_accounts).astype(np.int64) << 32 | tie_break


def _filled_times(account: Codes, time: Codes | None, n_accounts: int) -> Codes:
    """Per record: its time, or its account's earliest if it has none."""
    if time is None:
        return np.full(len(account), MISSING, np.int32)
    if (time != MISSING).all():
        return time
    earliest = np.full(n_accounts + 1, MISSING, np.int32)
    np.minimum.at(earliest, account, time)
    return np.where(time == MISSING, earliest[account], time)


def visits_of(layer: Layer, rows: Rows, sample_size: int) -> Visits:
    """Group the rows by their values of one feature, and sample about `sample_size` first visits.

    A *visit* is a row in which an account has a value. In a log without records, the account's one
    row in `rows` stands for its visit to each of its values. The cost is linear in the rows, and in
    account mode the first visits are also sorted by time.
    """
    graph, n_records = layer.graph, rows.n_records
    if not n_records:
        values_of = graph.values_of
        places = np.linspace(0, graph.n_edges - 1, min(sample_size, graph.n_edges)).astype(np.int64)
        sample = (np.searchsorted(values_of.starts, places, side="right") - 1).astype(np.int32)
        return Visits(graph.accounts_of, graph.accounts_of, np.empty(0, np.int64), sample)
    row, value = _cells_by_time(layer, rows)
    every = grouped_by(value, row, graph.n_values)
    first, n_rows = _first_visits(every, rows)
    sample = first.items[:: max(len(first.items) // sample_size, 1)].copy()
    if layer.value_account is not None:  # an account visits its own value, in its own row
        owned = np.flatnonzero(layer.value_account >= 0).astype(np.int32)
        row = np.r_[first.items, n_records + layer.value_account[owned]]
        by_time = np.argsort(rows.keys[row, TIME], kind="stable")
        value = np.r_[first.owners(), owned][by_time]
        first, _ = _first_visits(grouped_by(value, row[by_time], graph.n_values), rows)
    return Visits(every, first, n_rows, sample)


def _first_visits(every: Csr, rows: Rows) -> tuple[Csr, Longs]:
    """Each account's first visit to each value, and each account's number of visits."""
    accounts, is_first = rows.account.take(every.items), np.zeros(len(every.items), np.bool_)
    seen, n_visits = np.full(len(rows.first), -1, np.int32), np.zeros(len(rows.first), np.int64)
    _mark_first(every.starts, accounts, rows.keys[every.items, TIME], seen, is_first, n_visits)
    return (every if is_first.all() else every.where(is_first)), n_visits


def _cells_by_time(layer: Layer, rows: Rows) -> tuple[Codes, Codes]:
    assert layer.record_value is not None
    row = np.arange(rows.n_records, dtype=np.int32)
    value = layer.record_value[rows.record]
    if layer.further is None:
        return row, value
    row_of = np.full(len(layer.record_value), -1, np.int32)
    row_of[rows.record] = row
    row, value = np.r_[row, row_of[layer.further[0]]], np.r_[value, layer.further[1]]
    by_row = grouped_by(row, value, rows.n_records)
    return by_row.owners(), by_row.items


def _filled(cells: Codes, order: Codes, account: Codes) -> Codes:
    """One column: the records' keys in order, and then each account's, if it mostly keeps one."""
    keys = np.full(len(account), MISSING, np.int32)
    keys[: len(order)] = cells[order]
    if _fill(keys[: len(order)], account, keys[len(order) :]) < _STEADY * len(order):
        keys[len(order) :] = MISSING
    return keys


@kernel
def _fill(keys: Codes, account: Codes, lowest: Codes) -> int:
    """Find each account's lowest key, give it to its empty cells, and count the cells with it."""
    for row in range(len(keys)):
        lowest[account[row]] = min(lowest[account[row]], keys[row])
    steady = 0
    for row in range(len(keys)):
        if keys[row] == MISSING:
            keys[row] = lowest[account[row]]
        steady += keys[row] == lowest[account[row]]
    return steady


@kernel
def _derive(keys: Codes, account: Codes, activity: Longs, first: Codes, lifetime: Codes) -> None:
    for row in range(len(keys)):
        earliest = first[account[row]] = min(first[account[row]], row)
        keys[row, ACTIVITY] = activity[account[row]]
        if keys[row, TIME] != MISSING and row < len(keys) - len(first):
            keys[row, AGE] = max(keys[row, TIME] - keys[earliest, TIME], 0)
            lifetime[account[row]] = keys[row, AGE]


@kernel
def _mark_first(
    starts: Longs, accounts: Codes, times: Codes, seen: Codes, is_first: Mask, n_visits: Longs
) -> None:
    moment = np.zeros(len(seen), np.int32)
    for value in range(len(starts) - 1):
        for entry in range(starts[value], starts[value + 1]):
            later = accounts[min(entry + AHEAD, len(accounts) - 1)]
            prefetch(seen, later)
            prefetch(n_visits, later)
            prefetch(moment, later)
            is_first[entry] = seen[accounts[entry]] != value
            seen[accounts[entry]] = value
            n_visits[accounts[entry]] += is_first[entry] or moment[accounts[entry]] != times[entry]
            moment[accounts[entry]] = times[entry]
