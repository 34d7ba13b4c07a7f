"""Rows that hold several values: lists, and columns that share their values."""

import random

import numpy as np
import pytest

from stree_core.features import Ignored, describe, parse_feature
from tests.features.logs import coded, set_aside


def held(log, feature=0):
    """Each row's values, sorted."""
    feature = log.features[feature]
    names, rows = feature.values.to_pylist(), [[] for _ in log.row_account]
    for row, code in zip(feature.per_cell(np.arange(len(rows))), feature.cell_value, strict=True):
        rows[row] += [names[code]] if code >= 0 else []
    assert names == sorted({name for row in rows for name in row})
    assert [bool(row) for row in rows] == (feature.row_value >= 0).tolist()
    return [sorted(row) for row in rows]


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (['["a", "b,c"]', "[7, 007]", "[]", None], [["a", "b,c"], ["007", "7"], [], []]),
        (["['a', \"it's\"]", "{a,b}", "a"], [["a", "it's"], ["a", "b"], ["a"]]),
        (["a, b", "b,a,a", "n/a, c"], [["a", "b"], ["a", "b"], ["c"]]),
        (["Lee, Ann; Roe, Bo", "Lee, Ann"], [["Lee, Ann", "Roe, Bo"], ["Lee, Ann"]]),
        (["#a #b", "#b"], [["#a", "#b"], ["#b"]]),
        (["red wine", "red hat"], [["red wine"], ["red hat"]]),
    ],
)
def test_items(cells, expected):
    assert held(coded({"x": cells}, "items(x)")) == expected


def test_items_can_be_derived_from_and_ignored():
    ignored = Ignored(values=frozenset({("", "c@spam.example")}))
    log = coded(
        {"x": ["a@A.example b@b.example c@spam.example"]}, "domain(items(x,space))", ignored=ignored
    )
    assert held(log) == [["a.example", "b.example"]]
    assert set_aside(log) == {("x", "c@spam.example"): 1}


def test_shared_columns_are_read_as_one_column():
    columns = {
        "a": ["+44 7700 900123", None, "unknown"],
        "b": ["07700 900456", "07700 900123", None],
    }
    expected = [["447700900123", "447700900456"], ["447700900123"], []]
    assert held(coded(columns, "phone(a|b)")) == expected


@pytest.mark.parametrize("seed", range(5))
def test_combinations_equal_the_obvious_sets(seed):
    rng = random.Random(seed)
    lists = [rng.choices("pqrs", k=rng.randrange(4)) for _ in range(60)]
    a, b = ([rng.choice(["p", "q", "t", None]) for _ in lists] for _ in "ab")
    users = [rng.choice(["u1", "u2", "u3", None]) for _ in lists]
    columns = {"user": users, "x": [";".join(items) or None for items in lists], "a": a, "b": b}
    log = coded(columns, "items(x)|a", "a|b+items(x)", "items(x)+a")
    for row, (user, items) in enumerate(zip(users, lists, strict=True)):
        first, both = {a[row]} - {None}, {a[row], b[row]} - {None}
        expected = [
            first | set(items),
            {f"{one} | {item}" for one in both for item in items},
            {f"{item} | {one}" for one in first for item in items},
        ]
        assert [held(log, n)[row] for n in range(3)] == [
            sorted(e) if user else [] for e in expected
        ]


def test_each_item_has_windows_of_its_own():
    columns = {
        "x": ["a;b", "a", "b"],
        "at": [f"2024-01-01 {t}" for t in ("10:00", "10:30", "15:00")],
    }
    early, late = "2024-01-01 10:00:00", "2024-01-01 15:00:00"
    expected = [[f"a | {early}", f"b | {early}"], [f"a | {early}"], [f"b | {late}"]]
    assert held(coded(columns, "items(x)+window(at,1h)")) == expected


def test_names_of_shared_columns():
    columns = ["billing_phone", "shipping_phone", "a|b"]
    name, _ = parse_feature("phone(billing_phone | shipping_phone)", columns)
    assert name == "phone(billing_phone)|phone(shipping_phone)"
    assert describe(name, columns) == "billing or shipping phone number"
    assert parse_feature("fold(a|b)", columns) == ("fold(a|b)", None)
