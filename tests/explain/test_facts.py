"""The stories and reasons of rings that stree finds, against facts counted from the rows."""

import random

import pyarrow as pa

from stree_core.analysis.build import analyse
from stree_core.analysis.settings import Settings, Tuning
from stree_core.explain.evidence import Group
from stree_core.explain.story import ring_story
from stree_core.features import Feature, Roles
from stree_core.ingest import Log
from tests.explain.facts import Facts
from tests.explain.stories import DAY, clock, honest_rows, planted_rows


def checks(analysis, facts):
    cut = analysis.cut(Tuning())
    for ring in cut.rings.ranked().tolist()[:40]:
        group, values = Group.of_ring(cut, ring), {}
        members = set(group.account_names())
        yield from facts.of_story(ring_story(analysis, cut, ring).text, members)
        for row in group.values_table().to_pylist():
            values.setdefault(row["feature"], set()).add(row["value"])
        its = group.accounts[(cut.best_ring == ring)[group.accounts] & cut.flagged[group.accounts]]
        names = cut.network.accounts.take(its[:5]).to_pylist()
        for name, reason in zip(names, cut.reasons(its[:5]).to_pylist(), strict=True):
            yield from facts.of_reason(reason, name, members, values)


def checks_of_a_log(seed):
    rng, rows = random.Random(seed), honest_rows(seed, 1500)
    for ring, pool in enumerate((1, 3)):
        planted = planted_rows(
            seed + ring,
            rng.randint(15, 30),
            4,
            device=lambda member, _, ring=ring, pool=pool: f"x{ring}-{member % pool}",
            time=lambda *_, ring=ring: clock((20 + 9 * ring) * DAY + rng.randrange(3000)),
            browser=lambda member, _: "browser 2" if member % 7 else "browser 3",
        )
        rows += [row | {"user": f"{row['user']}-{ring}"} for row in planted]
    table = pa.Table.from_pylist(rows)
    features = Feature("device", "resource"), Feature("product", "object")
    analysis = analyse(Log(table), Settings(Roles("user", features, "time", traits=("browser",))))
    return checks(analysis, Facts(table, "user", ["device", "product"], "time"))


def test_every_number_is_that_of_the_rows():
    found = [check for seed in range(4) for check in checks_of_a_log(seed)]
    assert [check for check in found if check[1] != check[2]] == []
    kinds = {"busiest", "holders", "outsiders", "typical", "first seen", "trait", "shares", "size"}
    assert {kind for kind, _, _ in found} == kinds
