from dataclasses import replace

import numpy as np
import pytest

from stree_core.analysis.settings import Boundary, Settings, Tuning
from stree_core.casework import KnownBad, Review, VerdictConflict
from stree_core.casework.seen_ring import decide_all
from stree_core.casework.worklist import RingFacts
from stree_core.export.account_list import accounts_table, ring_members_table
from stree_core.export.ring_list import rings_table
from stree_core.features import NONE
from tests.casework.weeks import ROLES, Desk, names, orders, week

A, B, C = names("a", 20), names("b", 14), names("c", 10)
RINGS = {"A": A, "B": B, "C": C}


def to_act_on(desk):
    return desk.names(np.flatnonzero(desk.review.to_act_on))


def test_the_list_drops_the_innocent_and_keeps_the_confirmed(workspace, settings):
    desk = Desk(workspace, week(RINGS), settings)
    desk.decide(B, "dismissed")
    desk.decide(C, "confirmed")
    desk.verdicts.seen(desk.ring(C)).clear(C[:1], who="analyst")
    assert to_act_on(desk) == A + C[1:]
    desk.retune(depth=99)
    assert to_act_on(desk) == C[1:]


@pytest.mark.parametrize("returning", [[], A[:1]])
def test_a_newcomer_on_a_confirmed_rings_device_is_a_lead_in_a_later_file(workspace, returning):
    Desk(workspace, week({"A": A}), series="s").decide(A, "confirmed")
    desk = Desk(workspace, week({"A": returning}, extra=[("late", "A-x")]), series="s")
    (row,) = accounts_table(desk.review, desk.review.open_leads).to_pylist()
    assert (row["account"], row["flagged"]) == ("late", True)
    assert row["reason"].startswith("shares device A-x with the ")
    decide_all(desk.review.seen_leads(desk.review.open_leads), "dismissed", who="analyst")
    assert to_act_on(desk) == returning


def test_many_rings_are_decided_once_and_all_or_none(workspace):
    desk = Desk(workspace, week(RINGS))
    seen = [desk.verdicts.seen(desk.ring(ring)) for ring in (A, B, C)]
    entries = decide_all(seen[:2], "confirmed", who="first")
    again = decide_all(seen[:2], "confirmed", who="first")
    assert [entry.id for entry in again] == [entry.id for entry in entries]
    with pytest.raises(VerdictConflict, match="none of these was saved"):
        decide_all(seen[::-1], "dismissed", who="second")
    assert [desk.status(ring) for ring in (A, B, C)] == ["confirmed", "confirmed", "open"]
    desk.casework.undo(*[entry.id for entry in entries], who="first")
    assert {desk.status(ring) for ring in (A, B, C)} == {"open"}


def test_a_rings_file_names_that_ring_on_every_row_and_states_overlaps(workspace):
    forest = Settings(ROLES, "forest", Tuning(Boundary(5, 0.0)))
    desk = Desk(workspace, week({"A": A, "B": B + A[:2]}), forest)
    rings = desk.cut.rings_of(desk.codes(A)[0]).tolist()
    assert len(rings) > 1
    for ring in rings:
        rows = {row["account"]: row for row in ring_members_table(desk.review, ring).to_pylist()}
        assert {row["ring"] for row in rows.values()} == {desk.cut.rings.id(ring)}
        others = {desk.cut.rings.id(other) for other in rings if other != ring}
        assert set(rows[A[0]]["other_rings"].split()) == others
    table = rings_table(desk.review, np.array(rings))
    assert min(table["shared_accounts"].to_pylist()) == 2


def test_rings_sort_by_size_money_and_known_bad(workspace):
    desk = Desk(workspace, orders(RINGS, charged=B[:3]), Settings(replace(ROLES, amount="total")))
    review = Review(desk.analysis, desk.cut, KnownBad((A[0],), "chargeback"))
    facts = RingFacts(review, desk.cut.rings.ranked())
    for order, expected in {"size": (A, B, C), "money": (C, B, A), "known bad": (B, A, C)}.items():
        assert facts.sorted_by(order).tolist() == [desk.ring(ring) for ring in expected]


def test_no_chargeback_yet_is_no_label(workspace):
    settings = Settings(replace(ROLES, label="chargeback"))
    desk = Desk(workspace, orders(RINGS, charged=A[:1]), settings)
    desk.decide(B, "dismissed")
    assert desk.review.labels()[desk.codes([A[0], A[1], B[0]])].tolist() == [1, NONE, 0]
