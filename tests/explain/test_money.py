from collections import Counter

import numpy as np
import pyarrow as pa
import pytest

from stree_core.analysis.build import analyse
from stree_core.analysis.settings import Settings
from stree_core.explain.money import format_total, money_of
from stree_core.features import Feature, Roles
from stree_core.ingest import Log
from stree_core.tree.graph import Csr


def money_in(rows, mode="account", **roles):
    names = ["user", "other", "amount", "way"]
    table = pa.table({name: [str(row[k]) for row in rows] for k, name in enumerate(names)})
    roles = Roles("user", (Feature("other", mode),), amount="amount", **roles)
    analysis = analyse(Log(table), Settings(roles, "forest"))
    return money_of(analysis), analysis.coded.accounts.to_pylist()


def test_orders_are_added_by_currency_less_refunds():
    rows = [
        ("a", "d", "$10", ""),
        ("a", "d", "-$4", ""),
        ("b", "d", "5 €", ""),
        ("c", "e", "?", ""),
    ]
    money, _ = money_in(rows, "resource")
    assert money.by_account(np.arange(3, dtype=np.int32)).texts() == ["$6.00", "5.00 EUR", ""]
    assert format_total(money.of_log) == "$6.00 and 5.00 EUR"
    assert money.currencies == ("$", "EUR")


@pytest.mark.parametrize("style", ["one end", "both ends", "signed"])
def test_each_transfer_counts_once(style):
    rng = np.random.default_rng(5)
    transfers = [
        (f"w{a}", f"w{b}", int(rng.integers(1, 99)), str(rng.choice(["EUR", "USD"])))
        for a, b in rng.integers(12, size=(80, 2))
    ]
    sign = "-" if style == "signed" else ""
    rows = [(a, b, f"{sign}{amount} {unit}", "out") for a, b, amount, unit in transfers]
    if style != "one end":
        rows += [(b, a, f"{amount} {unit}", "in") for a, b, amount, unit in transfers[::2]]
    money, names = money_in(rows, direction="way" if style == "both ends" else None)
    groups = [np.flatnonzero(rng.random(len(names)) < 0.3).astype(np.int32) for _ in range(9)]
    totals = money.of_groups(Csr.of(groups))
    for place, group in enumerate(groups):
        members, expected = {names[code] for code in group}, Counter()
        for a, b, amount, unit in transfers:
            if {a, b} & members:
                expected[unit] += amount
        assert totals.at(place) == money.of_accounts(group) == expected
        assert totals.in_currency("EUR")[place] == expected["EUR"]
