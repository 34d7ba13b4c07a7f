from collections import Counter

import numpy as np
import pytest

from stree_core.explain.shapes import shape_of
from stree_core.explain.transfers import transfers_of
from tests.analysis.grouping import signups
from tests.explain.payments import at_an_exchange, group_in, minute, passed_along, wallets


def listed(transfers):
    return Counter((t["sender"], t["receiver"], t["amount"]) for t in transfers.table().to_pylist())


def shape(rows, members, **options):
    transfers = transfers_of(*group_in(rows, members, **options))
    found = shape_of(transfers)
    stage = found.route.stage if found.route else np.empty(0)
    return found, [transfers.parties.names[p] for p in np.argsort(stage) if stage[p] >= 0]


@pytest.mark.parametrize("seed", range(8))
def test_every_way_of_writing_payments_down_gives_the_same_transfers(seed):
    rng = np.random.default_rng(seed)
    people, members = wallets(12), wallets(5)
    paid = [(*rng.choice(people, 2, replace=False), int(rng.integers(1, 4))) for _ in range(90)]
    customers = people[:8]
    ledger = [(a, b, n, "out") for a, b, n in paid if a in customers]
    ledger += [(b, a, n, "IN") for a, b, n in paid if b in customers]
    statement = [(a, b, -n if way == "out" else n) for a, b, n, way in ledger]
    wanted = Counter(p for p in paid if p[0] in members or p[1] in members)
    for rows, columns in (
        (paid, ("from", "to", "amount")),
        ([(b, a, n) for a, b, n in paid], ("payee", "payer", "amount")),
        (ledger, ("account", "counterparty", "amount", "direction")),
        (statement, ("account", "counterparty", "amount")),
    ):
        transfers = transfers_of(*group_in(rows, members, columns))
        assert listed(transfers) == wanted
        assert transfers.is_directed.all()
        for name, partners in zip(transfers.parties.names, transfers.parties.partners, strict=True):
            assert partners == len({end for row in rows if name in row[:2] for end in row[:2]}) - 1


def test_a_log_that_does_not_say_who_paid_has_no_direction_and_no_chain():
    rows = [(a, b, 5) for a, b, *_ in passed_along(wallets(6))]
    rows += [(b, a, n) for a, b, n in rows]
    transfers = transfers_of(*group_in(rows, wallets(6), ("account", "counterparty", "amount")))
    assert len(transfers) == 5
    assert not transfers.is_directed.any()
    assert shape_of(transfers).route is None


def test_a_log_without_account_mode_has_no_transfers():
    analysis, _ = signups()
    _, group = group_in([("a", "b")], ["a"])
    assert (
        transfers_of(analysis, type(group)(analysis.network, group.accounts, group.values)) is None
    )


def test_currencies_are_not_added_together():
    rows = [("a", "b", 1, "EUR"), ("a", "b", 2, "EUR"), ("a", "c", 50, "JPY")]
    transfers = transfers_of(*group_in(rows, "a", ("from", "to", "amount", "currency")))
    assert transfers.totals() == {"JPY": 50, "EUR": 3}


def test_a_chain_is_followed_from_its_source_past_peels_and_an_exchange():
    members = wallets(18)
    route = ["source", *members, "sink"]
    peels = [(member, "sink", 3, minute(900)) for member in members[2:14]]
    found, names = shape(passed_along(route) + peels + at_an_exchange(members), members)
    assert (found.route.is_line, found.route.is_cycle, names) == (True, False, route)
    assert (found.collector.name, found.collector.members, found.funder) == ("sink", 13, None)
    assert (found.n_internal, found.n_transfers) == (17, 19 + 12 + 18)


@pytest.mark.parametrize("size", [3, 25, 1000])
def test_a_cycle_starts_at_its_first_transfer(size):
    members = wallets(size)
    found, names = shape(passed_along([*members, members[0]], kept=1), members)
    assert (found.route.is_cycle, names, len(found.route.hops)) == (True, members, size)


def test_a_funder_and_a_collector_are_told_from_an_exchange():
    members = wallets(10)
    funding = [("boss", member, 9, minute(1)) for member in members]
    sweeping = [(member, "till", 8, minute(9)) for member in members[:7]]
    found, _ = shape(funding + sweeping + at_an_exchange(members), members)
    assert (found.funder.name, found.funder.members) == ("boss", 10)
    assert (found.collector.name, found.collector.outsiders) == ("till", 0)
    assert shape(at_an_exchange(members), members)[0].collector is None


def test_a_dense_cluster_holds_a_long_path_but_is_no_chain():
    members, rng = wallets(40), np.random.default_rng(0)
    rows = [(a, b) for a in members for b in rng.choice(members, 4) if a != b]
    assert shape(rows, members)[0].route is None
