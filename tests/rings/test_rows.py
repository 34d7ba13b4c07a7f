"""The matrix of keys, and each value's visits, against a table built row by row."""

import numpy as np
import pytest

from stree_core.rings.links import Layer
from stree_core.rings.rows import (
    _STEADY,
    ACTIVITY,
    AGE,
    FIRST_TRAIT,
    MISSING,
    TIME,
    Records,
    Trait,
    order_rows,
    visits_of,
)
from stree_core.tree.graph import build_graph
from tests.rings.logs import codes, generators, listed, random_keys

N_ACCOUNTS = 8


def random_records(rng):
    """Some have no account. One trait varies freely, and the other mostly follows the account."""
    count = rng.integers(40)
    account = codes(rng.integers(-1, N_ACCOUNTS, size=count))
    steady = codes(np.where(rng.random(count) < 0.8, account, random_keys(rng, count, missing=0.5)))
    traits = [Trait(random_keys(rng, count)), Trait(steady)]
    return Records(account, random_keys(rng, count, -20, 20), traits)


def slow_column(accounts, cells):
    """The records' keys, an empty one taking its account's lowest, and then the accounts' keys."""
    lowest = [min(cells[accounts == account], default=MISSING) for account in range(N_ACCOUNTS)]
    keys = [lowest[a] if key == MISSING else key for a, key in zip(accounts, cells, strict=True)]
    n_steady = sum(key == lowest[account] for account, key in zip(accounts, keys, strict=True))
    return keys + (lowest if n_steady >= _STEADY * len(keys) else [MISSING] * N_ACCOUNTS)


def test_rows_are_the_records_by_time_with_their_empty_cells_filled():
    for rng in generators(100):
        records = random_records(rng)
        rows = order_rows(records, np.zeros(N_ACCOUNTS, np.int64))
        accounts = records.account[rows.record]
        assert sorted(rows.record) == np.flatnonzero(records.account >= 0).tolist()
        assert rows.account.tolist() == [*accounts, *range(N_ACCOUNTS)]
        times = slow_column(accounts, records.time[rows.record])
        assert rows.keys[:, TIME].tolist() == times
        assert times[: rows.n_records] == sorted(times[: rows.n_records])
        for column, trait in enumerate(records.traits, FIRST_TRAIT):
            assert rows.keys[:, column].tolist() == slow_column(accounts, trait.keys[rows.record])


def test_age_is_the_time_since_an_accounts_first_row():
    for rng in generators(100):
        activity = rng.integers(9, size=N_ACCOUNTS)
        rows = order_rows(random_records(rng), activity)
        accounts, times = rows.account.tolist(), rows.keys[:, TIME].tolist()
        first = [accounts.index(account) for account in range(N_ACCOUNTS)]
        assert rows.first.tolist() == first
        assert rows.keys[:, ACTIVITY].tolist() == activity[accounts].tolist()
        assert (
            rows.keys[:, AGE].tolist()
            == [
                time - times[first[accounts[row]]] if time != MISSING else MISSING
                for row, time in enumerate(times[: rows.n_records])
            ]
            + [MISSING] * N_ACCOUNTS
        )


@pytest.mark.parametrize("n_values", [3, 30])
def test_a_first_visit_is_an_accounts_earliest_row_on_a_value(n_values):
    for rng in generators(50):
        records = random_records(rng)
        rows = order_rows(records, np.zeros(N_ACCOUNTS, np.int64))
        if not rows.n_records:
            continue
        value = codes(rng.integers(-1, n_values, size=len(records.account)))
        graph = build_graph(records.account, value, N_ACCOUNTS, n_values)
        visits = visits_of(Layer(graph, "object", value), rows, 10)
        every = [np.flatnonzero(value[rows.record] == code).tolist() for code in range(n_values)]
        assert listed(visits.every) == every
        assert listed(visits.first) == [
            [row for k, row in enumerate(crowd) if rows.account[row] not in rows.account[crowd[:k]]]
            for crowd in every
        ]
