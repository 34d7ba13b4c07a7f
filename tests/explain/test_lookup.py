"""Looking things up, and the reasons given for what is found."""

from functools import cache

import pytest

from stree_core.analysis.build import analyse
from stree_core.analysis.network import find_code
from stree_core.analysis.settings import Boundary, Settings, Tuning
from stree_core.explain.lookup import Subject, companions, companions_table, rows_with, search
from stree_core.explain.reasons import explain_account, explain_cell, why_outside
from stree_core.features import Feature, Ignored, Roles
from tests.analysis.grouping import log_of

ROWS = [
    *((f"ring{n}", "farm", f"10.0.1.{n}", "a") for n in range(30)),
    *(
        (f"own{n}", f"d{n}", "10.9.9.9" if n < 400 else f"10.1.{n // 99}.{n % 99}", "b")
        for n in range(2000)
    ),
    *((f"blank{n}", "unknown", f"10.0.2.{n}", "c") for n in range(20)),
    ("007", "7", "10.0.3.1", "gold"),
    ("7", "7", "10.0.3.1", "d"),
    ("8", "7", "10.0.3.2", "d"),
    ("clerk", "office", "192.168.0.1", "e"),
    ("tester", "farm", "10.0.4.1", "e"),
]
IGNORED = Ignored(
    frozenset({("device", "office")}), frozenset({"tester"}), frozenset({"192.168.0.0/16"})
)


@cache
def analysis(method="rings"):
    roles = Roles("user", (Feature("device", "resource"), Feature("ip", "resource")))
    log = log_of(ROWS, ("user", "device", "ip", "plan"))
    return analyse(log, Settings(roles, method, ignored=IGNORED))


def code(name):
    return find_code(analysis().network.accounts, name)


def why(name, tuning=None, method="rings"):
    cut = analysis(method).cut(tuning or Tuning())
    return " ".join(explain_account(analysis(method), cut, code(name)))


def test_exact_matches_come_alone_and_identifiers_stay_text():
    assert search(analysis(), " 007 ") == [Subject("account", "007")]
    assert search(analysis(), "7") == [Subject("account", "7"), Subject("value", "7", "device")]
    assert search(analysis(), "FAR") == [Subject("value", "farm", "device")]
    assert len(search(analysis(), "own", most=5)) == 5
    assert search(analysis(), ".*") == search(analysis(), " ") == []


@pytest.mark.parametrize(
    ("text", "rows", "cause"),
    [("unknown", 20, "placeholder"), ("office", 1, "ignore list"), ("gold", 1, "not a feature")],
)
def test_text_that_links_nobody_is_found_and_explained(text, rows, cause):
    (cell,) = search(analysis(), text)
    assert len(rows_with(analysis(), cell)) == rows
    assert cause in explain_cell(analysis(), cell)


def test_companions_share_the_most_first():
    others, shared = companions(analysis().network, code("007"))
    table = companions_table(analysis().cut(Tuning()), code("007"), others)
    assert table["account"].to_pylist() == ["7", "8"]
    assert table["what"].to_pylist() == ["IP 10.0.3.1, device 7", "device 7"]
    assert table["in common"].to_pylist() == shared.tolist() == [2, 1]
    assert not len(companions(analysis().network, code("tester"))[0])


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("ring3", "shares 1 device with a ring of 30 accounts"),
        ("own1999", "No other account touches any of its values"),
        ("own1", "IP “10.9.9.9” is a hub, with 400 accounts"),
        ("blank1", "device “unknown” links nobody: it was set aside as a placeholder (20 rows"),
        ("clerk", "device “office” links nobody: it is on the ignore list"),
        ("clerk", "give no ip"),
        ("tester", "It is on the ignore list"),
    ],
)
def test_each_cause_is_named(name, cause):
    assert cause in why(name)


def test_a_feature_that_seldom_has_a_value_is_not_missed():
    rows = [(f"u{n}", f"u{n}@{'gmail.com' if n > 3 else 'rare.example'}") for n in range(50)]
    roles = Roles("user", (Feature("rare_domain(email)", "resource"),))
    built = analyse(log_of(rows, ("user", "email")), Settings(roles))
    lines = explain_account(built, built.cut(Tuning()), find_code(built.network.accounts, "u9"))
    assert lines == ["None of its rows holds a value that links accounts."]


def test_a_near_miss_names_what_the_boundary_asks_for():
    assert "it has 30 accounts and the boundary asks for 31." in why("ring3", Tuning(Boundary(31)))
    assert "Switched off, and so not counted: device" in why("ring3", Tuning(weights={"device": 0}))
    assert "no path" in why("own1", Tuning(Boundary(1000)), "forest")


def test_close_thicknesses_are_told_apart():
    cut = analysis().cut(Tuning())
    ring = cut.best_ring[code("ring3")]
    tighter = analysis().cut(Tuning(Boundary(1, cut.rings.thickness[ring] + 1e-4)))
    reached, asked = (
        why_outside(tighter, ring)
        .removeprefix("its thickness is ")
        .split(" and the boundary asks for ")
    )
    assert float(reached) < float(asked)
