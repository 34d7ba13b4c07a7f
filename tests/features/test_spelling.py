import random
from dataclasses import replace
from pathlib import Path

import pytest

from stree_core.errors import InputError
from stree_core.features import (
    DERIVATIONS,
    TIME_FORMATS,
    Feature,
    Roles,
    Term,
    build_feature,
    columns_in_use,
    describe,
    parse_feature,
    parts_of,
)

COLUMNS = ["IP", "time", "product", "a:object", "a", "a+product", "x, y", "IP (v4)", "fold(a)"]


@pytest.mark.parametrize(
    ("spelling", "name", "mode"),
    [
        (" ip ", "IP", None),
        ("ip:Resource", "IP", "resource"),
        ("a:object", "a:object", None),
        ("a:object:account", "a:object", "account"),
        ('"a":object', "a", "object"),
        ("a+product", "a+product", None),
        ("a + product", '"a"+"product"', None),
        ("fold(a)", "fold(a)", None),
        ('fold("a")', 'fold("a")', None),
        ("Subnet( ip , /24 )", "subnet(IP)", None),
        ("subnet(ip,16):resource", "subnet(IP,16)", "resource"),
        ("subnet(IP (v4))", 'subnet("IP (v4)")', None),
        ("fold(x, y)", 'fold("x, y")', None),
        ('prefix("x, y",3)', 'prefix("x, y",3)', None),
        ("window(time,60 min)+product:object", "product+window(time,1h)", "object"),
    ],
)
def test_spellings(spelling, name, mode):
    assert parse_feature(spelling, COLUMNS) == (name, mode)
    assert parse_feature(name, COLUMNS) == (name, None)


@pytest.mark.parametrize(
    ("spelling", "message"),
    [
        ("prodct", "Did you mean 'product'"),
        ("prodct:object", "Did you mean 'product'"),
        ("product:thing", "not a mode"),
        ("subnett(ip)", "The derivations are"),
        ("subnet(ip,200)", "from 1 to 128"),
        ("domain(ip,2)", "nothing else"),
        ("window(time,0h)", "not a window width"),
        ("window(time,1h)+window(time,2h)", "only one window"),
        ("subnet(ip", "no column"),
        ("", "no column"),
    ],
)
def test_mistakes_are_named(spelling, message):
    with pytest.raises(InputError, match=message):
        parse_feature(spelling, COLUMNS)


def test_any_column_name_survives_building_and_parsing():
    rng = random.Random(0)
    for _ in range(500):
        names = {"".join(rng.choices('ab+(),:"', k=rng.randint(1, 5))) for _ in range(4)}
        columns = sorted(names)
        chosen = rng.sample(columns, rng.randint(1, 2))
        parts = tuple(rng.choice([Term(c), Term(c, "prefix", "3")]) for c in chosen)
        assert parts_of(build_feature(parts, columns), columns) == parts


def test_descriptions():
    assert describe("subnet(ip)") == "ip subnet"
    assert describe("subnet(ip,16)") == "ip /16 subnet"
    assert describe("product+window(time,1h)") == "product within 1 hour"
    assert describe("city+domain(email)") == "city and email domain"
    assert describe("price(usd)") == "price(usd)"
    assert describe("a+product", COLUMNS) == "a+product"


def test_columns_in_use():
    roles = Roles("A", (Feature("subnet(ip)+window(time,1h)", "resource"),), shown=("product",))
    assert columns_in_use(roles, COLUMNS) == ("IP", "time", "product", "a")
    without_traits = replace(roles, traits=())
    assert columns_in_use(without_traits, COLUMNS, shown=False) == ("IP", "time", "a")


def test_the_manual_lists_every_derivation_and_time_format():
    manual = (Path(__file__).parents[2] / "docs" / "features.md").read_text(encoding="utf-8")
    names = [f"`{d.name}(" for d in DERIVATIONS] + [f"`{name}`" for name in TIME_FORMATS]
    assert [name for name in names if name not in manual] == []
