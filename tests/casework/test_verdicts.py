import sqlite3
from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest

from stree_core.casework import VerdictConflict, Workspace
from stree_core.errors import InputError
from stree_core.features import Feature, Roles
from tests.casework.weeks import METHODS, Desk, names, upload, week

A, B = names("a", 20), names("b", 12)


@pytest.fixture
def desk(workspace, settings):
    return Desk(workspace, week({"A": A, "B": B}), settings)


def test_a_verdict_is_kept_with_who_when_and_why(desk):
    assert desk.verdicts.counts() == {"open": 2, "in progress": 0, "confirmed": 0, "dismissed": 0}
    entry = desk.decide(A, "confirmed", who="first", why="one payout card")
    desk.verdicts.seen(desk.ring(A)).note("bank informed", who="second")
    desk.workspace = Workspace(desk.workspace.folder)
    verdict = desk.verdicts.of_ring(desk.ring(A))
    assert (verdict.status, verdict.decision.when) == ("confirmed", entry.when)
    notes = [(note.who, note.why) for note in verdict.notes]
    assert notes == [("first", "one payout card"), ("second", "bank informed")]
    assert desk.status(B) == "open"


def test_a_case_keeps_its_id_when_its_members_change(workspace):
    desk = Desk(workspace, week({"A": A, "B": B}))
    decided = desk.decide(A, "confirmed").content
    grown = A + names("n", 3)
    later = Desk(workspace, week({"A": grown, "B": B}))
    assert later.cut.rings.find(decided["ring"]) is None
    assert later.verdicts.case_id(later.ring(grown)) == decided["case"]


def test_undo_and_redo_only_add_to_the_history(desk):
    desk.decide(A, "in progress")
    mistake = desk.decide(A, "dismissed")
    (undo,) = desk.casework.undo(mistake.id, who="analyst")
    assert desk.status(A) == "in progress"
    assert desk.casework.undo(mistake.id, who="analyst") == []
    desk.casework.undo(undo.id, who="analyst")
    assert desk.status(A) == "dismissed"
    history = desk.verdicts.of_ring(desk.ring(A)).history
    assert [entry.kind for entry in history] == ["verdict", "verdict", "undo", "undo"]
    with (
        closing(sqlite3.connect(desk.workspace.folder / "casework.sqlite")) as db,
        pytest.raises(sqlite3.IntegrityError, match="only added to"),
    ):
        db.execute("UPDATE history SET who = 'someone else'")


def test_a_cleared_account_stays_cleared_until_that_is_undone(desk):
    cleared = desk.verdicts.seen(desk.ring(A)).clear(A[:2], who="analyst", why="staff")
    desk.decide(A, "confirmed")
    assert (desk.verdicts_of(A[:2]), desk.verdicts_of(A[2:])) == ({"cleared"}, {"confirmed"})
    assert desk.verdicts.new_members[desk.ring(A)] == 0
    desk.casework.undo(cleared.id, who="analyst")
    assert desk.verdicts_of(A) == {"confirmed"}
    with pytest.raises(InputError, match="Only members"):
        desk.verdicts.seen(desk.ring(A)).clear(B[:1], who="analyst")


def test_columns_filters_and_labels(desk):
    entry = desk.decide(A, "confirmed", who="first", why="=why")
    desk.decide(B, "dismissed", who="second")
    desk.verdicts.seen(desk.ring(A)).clear(A[:1], who="third")
    accounts = desk.codes([A[0], A[1], B[0], "1"])
    columns = {name: c.to_pylist() for name, c in desk.verdicts.columns(accounts).items()}
    assert columns["verdict"] == ["cleared", "confirmed", "dismissed", "open"]
    assert columns["verdict_by"] == ["third", "first", "second", None]
    assert columns["verdict_note"] == [None, "=why", None, None]
    assert columns["verdict_at"][1] == entry.when.strftime("%Y-%m-%dT%H:%M:%SZ")
    assert desk.verdicts.accounts_with(accounts, ["confirmed", "open"]).tolist() == [0, 1, 0, 1]
    labels = desk.review.labels()
    assert (labels.dtype, labels[accounts].tolist()) == (np.int8, [0, 1, 0, -1])
    with pytest.raises(InputError, match="no verdict 'guilty'"):
        desk.verdicts.accounts_with(accounts, ["guilty"])


def test_a_verdict_outlasts_the_boundary_and_the_method(desk):
    entry = desk.decide(B, "confirmed")
    labels = desk.review.labels()
    desk.retune(depth=15, thickness=0.0)
    (case,) = desk.verdicts.cases
    assert (case.decision.id, sorted(case.accounts)) == (entry.id, B)
    assert desk.verdicts_of(B) == {"confirmed"}
    assert (desk.review.labels() == labels).all()
    for other in METHODS.values():
        assert Desk(desk.workspace, week({"A": A, "B": B}), other).status(B) == "confirmed"


def test_next_weeks_ring_shows_the_verdict_and_its_new_members_are_undecided(desk, settings):
    desk.decide(A, "confirmed")
    joined = names("n", 9)
    later = Desk(desk.workspace, week({"A": A[3:] + joined}), settings)
    ring = later.ring(A[3:] + joined)
    assert (later.status(A[3:] + joined), later.verdicts.new_members[ring]) == ("confirmed", 9)
    assert later.names(later.verdicts.of_ring(ring).members_with("new")) == joined
    assert set(later.review.labels()[later.codes(joined)]) == {-1}
    listed = later.verdicts.decided_accounts().to_pydict()
    assert (listed["account"], listed["in_this_log"]) == (A, [False] * 3 + [True] * 17)
    later.decide(A[3:] + joined, "confirmed")
    assert later.verdicts_of(joined) == {"confirmed"}


def test_a_dismissed_household_does_not_dismiss_the_large_ring_that_it_joins(desk, settings):
    desk.decide(B, "dismissed")
    large = B + names("n", 60)
    later = Desk(desk.workspace, week({"C": large}), settings)
    assert (later.status(large), later.verdicts_of(large[12:])) == ("open", {"open"})


def test_a_small_piece_follows_a_ring_only_on_the_same_evidence(workspace, settings):
    campus = names("c", 60)
    Desk(workspace, week({"C": campus}), settings).decide(campus, "dismissed")
    later = Desk(workspace, week({"C": campus[:10], "other": campus[50:]}), settings)
    assert (later.status(campus[:10]), later.status(campus[50:])) == ("dismissed", "open")


def test_dismissing_another_ring_does_not_acquit_confirmed_accounts(desk, settings):
    desk.decide(A, "confirmed")
    other = A[:2] + names("n", 15)
    later = Desk(desk.workspace, week({"C": other}), settings)
    later.decide(other, "dismissed")
    assert (later.verdicts_of(A[:2]), later.verdicts_of(other[2:])) == (
        {"confirmed"},
        {"dismissed"},
    )


def test_conflicting_verdicts_are_noticed(desk):
    mine = desk.verdicts
    desk.decide(A, "confirmed", who="colleague", why="chargebacks")
    with pytest.raises(VerdictConflict, match=r"colleague marked this ring confirmed.*chargebacks"):
        mine.seen(desk.ring(A)).decide("dismissed", who="me")
    assert desk.status(A) == "confirmed"
    mine.seen(desk.ring(A)).decide("confirmed", who="me")  # agreeing is no conflict
    mine.seen(desk.ring(B)).decide("dismissed", who="me")  # nor is another ring
    desk.decide(A, "dismissed", who="me")  # nor is overruling what one has seen
    assert desk.status(A) == "dismissed"


def test_verdicts_keep_to_their_sort_of_account(workspace):
    header, rows = ("user", "device", "seller"), [(a, f"x{i}", a) for a in A for i in range(3)]
    file = upload([header, *rows, *((u, f"d{u}", u) for u in range(600))])
    Desk(workspace, file).decide(A, "confirmed")
    sellers = replace(METHODS["rings"], roles=Roles("seller", (Feature("device", "resource"),)))
    assert Desk(workspace, file, sellers).status(A) == "open"
    renamed = replace(sellers, roles=replace(sellers.roles, account="id"))
    later = Desk(workspace, week({"A": A}, header=("id", "device")), renamed, series="log")
    assert later.status(A) == "confirmed"


def test_verdicts_on_row_numbers_stay_in_their_file(workspace):
    by_row = replace(METHODS["rings"], roles=Roles(None, (Feature("device", "resource"),)))
    first = Desk(workspace, week({"A": A}), by_row)
    first.verdicts.seen(first.cut.rings.ranked()[0]).decide("confirmed", who="analyst")
    later = Desk(workspace, week({"A": names("n", 20)}), by_row, series=first.dataset.series)
    assert (first.verdicts.counts()["confirmed"], later.verdicts.counts()["confirmed"]) == (1, 0)
