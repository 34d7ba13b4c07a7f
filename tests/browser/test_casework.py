from dataclasses import replace

from playwright.sync_api import expect

from stree_core.analysis.settings import Boundary, Tuning
from stree_core.casework import IgnoreItem
from stree_core.casework.ignore_csv import read_ignore_csv
from tests.browser.hostile import RING_ACCOUNTS
from tests.browser.rings import enter, open_tab, rows_of
from tests.browser.weekly import desk_of, visit
from tests.casework.weeks import names

A, B = names("a", 20), names("b", 12)
NOTE = " ".join(RING_ACCOUNTS[:2] + RING_ACCOUNTS[6:7])


def test_a_conflicting_verdict_is_shown_and_can_be_overruled_and_undone(app):
    desk = desk_of(app, {"A": A, "B": B})
    page = visit(app, "rings", desk, ring=desk.cut.rings.id(desk.ring(A)))
    page.get_by_label("Note", exact=True).fill("a family")
    desk.decide(A, "confirmed", "colleague", NOTE)
    app.click("Dismiss")
    expect(page.get_by_role("alert").filter(has_text="colleague marked")).to_contain_text(NOTE)
    assert desk.status(A) == "confirmed"
    app.click("Mark it dismissed anyway")
    decision = desk.verdicts.of_ring(desk.ring(A)).decision
    assert (decision.content["status"], decision.why) == ("dismissed", "a family")
    app.click("Undo")
    expect(page.locator(".st-key-verdict-bar")).to_contain_text(NOTE)
    assert (desk.status(A), desk.status(B)) == ("confirmed", "open")

    app.click("History")
    page.get_by_label("Add a note").fill("asked the bank")
    app.click("Save note")
    app.click("Reopen")
    verdict = desk.verdicts.of_ring(desk.ring(A))
    assert (verdict.status, verdict.notes[-1].why) == ("open", "asked the bank")


def test_decided_rings_and_history(app):
    desk = desk_of(app, {"A": A, "B": B})
    desk.decide(A, "confirmed", why=NOTE)
    desk.decide(B, "dismissed")
    narrow = replace(desk.settings, tuning=Tuning(Boundary(depth=15), teaching=False))
    desk.workspace.remember("analyst", desk.dataset.id, narrow)
    page = visit(app, "casework", desk)
    decided = page.locator(".st-key-decided")
    expect(decided).to_contain_text(NOTE)
    expect(decided.get_by_text("outside the boundary")).to_have_count(1)
    rows = rows_of(app.download("Export decided accounts"))
    assert [row["account"] for row in rows if row["verdict"] == "confirmed"] == A

    open_tab(app, "History")
    app.click("Undo")
    assert desk.status(B) == "open"
    app.click("Redo")
    assert desk.status(B) == "dismissed"
    history = rows_of(app.download("Export history"))
    assert [int(row["change"]) for row in history] == [e.id for e in desk.casework.entries()][::-1]
    assert [row["undone"] for row in history[:4]] == ["false", "true", "false", "false"]

    open_tab(app, "Cases")
    enter(app, "Case, account, analyst or note", A[7])
    expect(decided).not_to_contain_text("Dismissed")
    app.click("Open")
    expect(page.locator(".st-key-verdict-bar")).to_contain_text("Confirmed")


def test_the_ignore_list(app, tmp_path):
    desk = desk_of(app, {"A": A})
    listed, page = desk.casework.ignore_list, visit(app, "casework", desk)
    open_tab(app, "Ignore list")
    app.choose("Kind", "Address range")
    enter(app, "Address range", "the office")
    expect(page.get_by_text("is not an address range")).to_be_visible()
    page.get_by_label("Reason", exact=True).fill(NOTE)
    enter(app, "Address range", "192.0.2.9/24")
    expect(page.locator(".st-key-ignore-list")).to_contain_text(NOTE)

    (tmp_path / "list.csv").write_text("kind,value\naccount,007\nvalue,'=1+1\n")
    app.click("Import")
    page.locator("input[type=file]").set_input_files(tmp_path / "list.csv")
    expect(page.locator(".st-key-ignore-list")).to_contain_text("007")
    app.idle()
    assert [item.value for item in listed.items()] == ["192.0.2.0/24", "007", "=1+1"]
    assert read_ignore_csv(app.download("Export list")) == listed.items()
    app.click("Remove")
    assert IgnoreItem("value", "=1+1").key not in [item.key for item in listed.items()]
