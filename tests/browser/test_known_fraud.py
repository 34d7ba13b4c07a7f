"""Starting from known fraud, and following links."""

from dataclasses import replace

from playwright.sync_api import expect

from stree_core import open_series
from stree_core.analysis.settings import Settings
from stree_core.casework import Workspace
from tests.browser.rings import enter, open_tab, rows_of
from tests.browser.test_export import replayed
from tests.browser.weekly import desk_of, visit
from tests.casework.test_erasure import traces
from tests.casework.weeks import ROLES, Desk, names, orders

A = names("a", 20)
FRIEND = "**friend** <b>"
CHAIN = [("thief", "stolen"), (FRIEND, "stolen"), (FRIEND, "laptop"), ("cousin", "laptop")]


def test_a_pasted_list_gives_leads_in_the_queue_and_the_export(app, tmp_path):
    desk = desk_of(app, {"A": A}, extra=CHAIN)
    page = visit(app, "known_fraud", desk)
    page.get_by_label("Paste accounts").fill("thief, a001, nobody")
    (tmp_path / "bank.csv").write_text("case,customer\nx,a002\n")
    with page.expect_response(lambda response: "upload_file" in response.url):
        page.locator("input[type=file]").set_input_files(tmp_path / "bank.csv")
    app.idle().click("Check the list")
    expect(page.get_by_text("this log lacks 1 ('nobody')")).to_be_visible()
    assert not desk.review.suspects.any
    app.click("Add 4 to known bad")
    linked = {row["account"]: row for row in rows_of(app.download("Export"))}
    assert [(linked[a]["steps"], linked[a]["lead"]) for a in (FRIEND, "cousin")] == [
        ("1", "true"),
        ("2", "false"),
    ]

    listed = app.go("Export").download("Download the list")
    reasons = {row["account"]: row["reason"] for row in rows_of(listed)}
    assert reasons[FRIEND] == "shares device stolen with the known-bad account thief"
    assert sorted(reasons) == [FRIEND, *A]
    expect(app.header()).to_contain_text("21 flagged")
    (log := tmp_path / "week.csv").write_bytes(desk.file.content)
    assert listed == replayed(app, log, tmp_path)

    app.go("Rings")
    expect(page.locator(".st-key-queue")).to_contain_text("2 of 20 known bad")
    app.click("1 lead").click("Confirm all 1")
    assert desk.verdicts_of([FRIEND]) == {"confirmed"}
    expect(page.get_by_test_id("stDataFrame")).to_contain_text("cousin")
    app.click("Dismiss all 1")
    expect(page.get_by_text("No lead is waiting")).to_be_visible()
    expect(app.header()).to_contain_text("leaving out 1 dismissed or cleared")


def test_accounts_without_a_chargeback_are_no_false_alarms(app):
    settings = Settings(replace(ROLES, label="chargeback"))
    desk = Desk(Workspace(app.server.workspace), orders({"A": A}, charged=A[:8]), settings)
    page = visit(app, "known_fraud", desk)
    app.choose("Or use a column of the log, such as chargebacks", "chargeback")
    expect(app.go("Rings").page.locator(".st-key-queue")).to_contain_text("8 of 20 known bad")
    open_tab(app.go("Tune"), "Labels")
    expect(page.get_by_test_id("stMetric").filter(has_text="Not yet known")).to_contain_text("12")
    expect(page.get_by_text("False alarms")).to_have_count(0)


def test_many_accounts_and_the_link_between_two(app):
    desk = desk_of(app, {"A": A}, extra=CHAIN)
    page = visit(app, "accounts", desk)
    open_tab(app, "Many at once")
    page.get_by_label("Paste accounts").fill("thief\nnobody\nA003")
    rows = rows_of(app.click("Look them up").download("CSV"))
    assert [(row["account"], row["flagged"]) for row in rows] == [
        ("thief", "false"),
        ("nobody", ""),
        ("a003", "true"),
    ]
    open_tab(app, "Link between two")
    enter(app, "From account", "thief")
    enter(app, "To account", "a003")
    link = page.locator(".st-key-link")
    expect(link).to_contain_text("No link")
    enter(app, "To account", "cousin")
    for part in ("Linked in 2 steps", "through device stolen", FRIEND, "through device laptop"):
        expect(link).to_contain_text(part)
    app.click("Open")
    expect(page.locator(".st-key-subject h3")).to_have_text("thief")


def test_a_cleared_member_is_no_lead_and_can_be_erased(app):
    members = names("member", 20)
    desk = desk_of(app, {"A": members}, extra=CHAIN)
    desk.casework.known_bad_list(desk.settings).add(["thief"], who="ann")
    ring = desk.ring(members)
    desk.verdicts.seen(ring).clear(members[:1], who="ann")
    desk.verdicts.seen(ring).decide("confirmed", who="ann")
    page = visit(app, "known_fraud", desk)
    counts = page.locator(".st-key-known-counts").get_by_test_id("stMetricValue")
    expect(counts).to_have_text(["20", "1"])

    visit(app, "accounts", desk, account=members[0])
    report = app.click("Appeal or erase").download("Report on this account").decode()
    assert [name for name in members if name in report] == members[:1]
    app.click("Erase this person…")
    expect(page.get_by_role("dialog")).to_contain_text("Would erase 3 rows of theirs")
    assert traces(app.server.workspace, members[:1])
    app.click("Erase for good")
    expect(page.get_by_text("Erased 3 rows of theirs")).to_be_visible()
    assert traces(app.server.workspace, members[:1]) == []
    expect(app.header()).to_contain_text("20 flagged")


def test_a_page_that_was_open_during_an_erasure_stores_no_name(app):
    desk = desk_of(app, {"A": (members := names("member", 20))})
    visit(app, "known_fraud", desk).get_by_label("Paste accounts").fill(members[0])
    app.click("Check the list")
    open_series(app.server.workspace, desk.dataset.series).erase(members[0])
    app.click("Add 1 to known bad")
    expect(app.page.get_by_role("alert").filter(has_text="Someone was erased")).to_be_visible()
    expect(app.button("Add 1 to known bad")).to_have_count(0)
    assert traces(app.server.workspace, members[:1]) == []
