"""The lists of accounts and of rings: their money, their victims, and what teaching did."""

import io
import random
from dataclasses import replace

import numpy as np
import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from stree_core.analysis.build import analyse
from stree_core.analysis.settings import Settings
from stree_core.analysis.teaching import Move
from stree_core.casework import Review
from stree_core.export.account_list import DETAILED, accounts_table, protect_table
from stree_core.export.ring_list import rings_named_in
from stree_core.export.tables import table_bytes
from stree_core.features import Feature, Roles
from stree_core.ingest import Log
from stree_core.rings.roles import MEMBER, MULE, TAKEN_OVER, VICTIM
from tests.casework.weeks import ROLES, Desk, names, week

A, B, C = names("a", 20), names("b", 20), names("c", 20)


def listed(review):
    return accounts_table(review, review.ranked(review.to_act_on), DETAILED)


@pytest.mark.parametrize("account", ["sender", "receiver"])
def test_the_amounts_of_accounts_and_rings_reconcile(account):
    rng, people = random.Random(2), names("p", 400)
    pairs = [rng.sample(people, 2) for _ in range(600)]
    for ring in (A[:10], [A[9], *B[:9]]):
        pairs += [(one, other) for one in ring for other in ring if one != other]
    pairs += [rng.sample([rng.choice(A[:10]), rng.choice(people)], 2) for _ in range(8)]
    transfers = [(one, other, rng.randrange(100, 9999) / 100) for one, other in pairs]
    table = pa.table(
        [[str(row[k]) for row in transfers] for k in range(3)], ["sender", "receiver", "eur"]
    )
    other = "receiver" if account == "sender" else "sender"
    analysis = analyse(
        Log(table), Settings(Roles(account, (Feature(other, "account"),), amount="eur"))
    )
    review = Review(analysis, analysis.cut(analysis.settings.tuning))
    accounts = listed(review)
    rows, rings = accounts.to_pylist(), rings_named_in(review, accounts).to_pylist()
    assert len(rows) >= 10

    def total(is_counted):
        return pytest.approx(sum(amount for one, to, amount in transfers if is_counted(one, to)))

    for row in rows:
        assert row["sent"] == total(lambda one, to, row=row: one == row["account"])
        assert row["received"] == total(lambda one, to, row=row: to == row["account"])
        assert row["amount"] == pytest.approx(row["sent"] + row["received"])
    for ring in rings:
        members = review.cut.members(review.cut.rings.find(ring["ring"]))
        held = set(review.cut.network.accounts.take(members).to_pylist())
        assert ring["internal"] == total(lambda one, to, held=held: {one, to} <= held)
        assert ring["amount"] == pytest.approx(ring["sent"] + ring["received"] - ring["internal"])
    for name in ("amount", "sent", "received"):
        in_rings = sum(ring[f"listed_{name}"] for ring in rings)
        assert in_rings == pytest.approx(sum(row[name] for row in rows))
    assert sum(ring["listed_accounts"] for ring in rings) == len(rows)


def test_victims_are_listed_apart_by_what_they_suffered(workspace):
    desk = Desk(workspace, week({"A": A, "B": B}))
    roles = np.full(desk.cut.network.n_accounts, MEMBER, np.int8)
    roles[desk.codes([A[0], A[1], A[2], B[0], B[1]])] = VICTIM, TAKEN_OVER, VICTIM, VICTIM, MULE
    model = replace(desk.cut.model, found=replace(desk.cut.model.found, roles=roles))
    desk.cut = type(desk.cut)(desk.cut.network, model, desk.cut.tuning)
    seen = desk.verdicts.seen(desk.ring(A))
    seen.mark_victims([A[3]], who="ann")
    seen.mark_victims([A[2]], who="ann", is_victim=False)
    review = desk.review
    assert [tuple(row.values())[:3] for row in protect_table(review).to_pylist()] == [
        (A[1], True, "taken over"),
        (A[3], None, "marked as a victim"),
        (B[0], False, "paid a mule"),
        (A[0], False, "only tried"),
    ]
    everyone = {
        row["account"]: row for row in accounts_table(review, review.ranked(), DETAILED).to_pylist()
    }
    found = [(everyone[name]["role"], everyone[name]["flagged"]) for name in (*A[:4], B[1], "1")]
    victim = ("victim", False)
    assert found == [victim, victim, ("member", True), victim, ("mule", True), (None, False)]
    assert everyone[A[2]]["ring"] == everyone[A[4]]["ring"]
    assert "victim" not in everyone[A[2]]["reason"]
    assert set(listed(review)["account"].to_pylist()) == {*A, *B} - {A[0], A[1], A[3], B[0]}


def test_a_column_of_the_log_keeps_its_name():
    settings = Settings(Roles("user", (Feature("device", "resource"),), shown=("role",)))
    rows = [(name, device, "admin") for name in A for device in "xyz"]
    table = pa.table(
        [list(column) for column in zip(*rows, strict=True)], ["user", "device", "role"]
    )
    analysis = analyse(Log(table), settings)
    review = Review(analysis, analysis.cut(settings.tuning))
    assert listed(review).column_names[-3:] == ["role", "story", "stree:role"]


def test_every_format_says_when_teaching_was_used(workspace, monkeypatch):
    desk = Desk(workspace, week({"A": A, "B": B, "C": C}), Settings(ROLES))
    untaught = listed(desk.review)
    assert untaught.schema.metadata is None
    desk.review.verdicts.seen(desk.ring(A)).decide("confirmed", who="ann")
    moves = [Move(0, True, np.array([desk.ring(B)]))]
    monkeypatch.setattr(type(desk.cut), "moves", lambda cut, since=None: moves)
    table = listed(desk.review)
    rows = {row["account"]: row for row in table.to_pylist()}
    assert [rows[ring[0]]["teaching"] for ring in (B, C)] == ["moved up", "unmoved"]
    assert ["verdicts on like rings" in rows[ring[0]]["reason"] for ring in (B, C)] == [True, False]
    said = "Teaching was used: 1 verdict moved 1 undecided ring inside the boundary and 0 outside."
    book = openpyxl.load_workbook(io.BytesIO(table_bytes(table, "xlsx")))
    assert (book.properties.description, book.sheetnames) == (said, ["Sheet1"])
    stored = pq.read_metadata(io.BytesIO(table_bytes(table, "parquet"))).metadata
    assert stored[b"stree_remark"] == said.encode()
