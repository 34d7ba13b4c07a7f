import json

from playwright.sync_api import expect

from stree_core.casework import Workspace
from tests.browser.rings import click_first_row, open_tab, rows_of
from tests.browser.weekly import desk_of, visit
from tests.casework.weeks import names
from tests.monitor import nights

A, B, C, JOINED = (names(letter, 14) for letter in "abcn")


def open_first_row(app):
    click_first_row(app, app.page.get_by_test_id("stDataFrame"), -85)


def test_what_changed_can_be_exported_and_opened(app):
    desk_of(app, {"A": A, "B": B}, name="**one**.csv").decide(A, "confirmed")
    now = desk_of(app, {"A": A + JOINED[:5], "C": C}, name="two.csv")
    page = visit(app, "changes", now)
    expect(page.get_by_test_id("stMetricValue")).to_have_text(["1", "1", "1", "5"])
    assert [row["account"] for row in rows_of(app.download("Export their accounts"))] == C

    open_tab(app, "Vanished rings")
    open_first_row(app)
    expect(page.get_by_role("dialog")).to_contain_text("14 accounts share 3 devices")
    page.keyboard.press("Escape")

    open_tab(app, "Linked accounts")
    assert [row["account"] for row in rows_of(app.download("Export"))] == JOINED[:5]

    open_tab(app, "Grown rings")
    open_first_row(app)
    expect(page.locator(".st-key-verdict-bar")).to_contain_text("5 new members, undecided")


def test_a_file_on_its_own_can_be_joined_to_a_series(app):
    desk_of(app, {"A": A}, name="one.csv")
    page = visit(app, "changes", desk_of(app, {"A": A, "B": B}, shop=2, name="two.csv"))
    expect(page.get_by_text("Nothing to compare with yet")).to_be_visible()
    app.choose("Continues the series", "one")
    expect(page.get_by_test_id("stMetricValue")).to_have_text(["1", "0", "0", "0"])


def test_a_series_shows_its_alerts_and_its_block_list_while_it_is_updated(app):
    series, case = nights.confirmed(app.server.workspace)
    app.visit(f"changes?dataset={Workspace(app.server.workspace).datasets()[0].id}")
    page, hostile = app.page, "![x](/trap)**new**"
    expect(page.get_by_text("No alert waits for a verdict.")).to_be_visible()

    series.update(nights.table(nights.honest(1), nights.farm(1, [hostile])))
    open_tab(app, "Block list")
    expect(app.header()).to_contain_text("665 rows")
    app.click("Try it on the log")
    expect(page.get_by_text("stopped 1 undecided account (1 event worth 10.00)")).to_be_visible()
    click_first_row(app, page.get_by_test_id("stDataFrame"), 16)
    app.click("Take 1 value off the list")
    assert series.check({"card": "farm-card-01"})["action"] == "pass"
    app.click("Add a value")
    page.get_by_role("textbox", name="Value", exact=True).fill(hostile)
    app.click("Put it on the list")
    page.keyboard.press("Escape")
    app.click("Export")
    exported = [row["value"].removeprefix("'") for row in rows_of(app.download("CSV"))]
    assert exported == series.blocklist()["value"].tolist() and hostile in exported
    page.keyboard.press("Escape")

    series.update(nights.table(nights.farm(1, ["later"])))
    open_tab(app, "Alerts")
    expect(page.get_by_test_id("stMetricValue")).to_have_text(["1", "0", "0"])
    expect(page.get_by_text("2 alerts about 1 case")).to_be_visible()
    expect(page.get_by_test_id("stDataFrame")).to_contain_text(f"{hostile} and 1 more")
    click_first_row(app, page.get_by_test_id("stDataFrame"), 45)
    expect(page.get_by_text(case).first).to_be_visible()
    expect(page.locator(".st-key-verdict-bar")).to_contain_text("2 new members")


def test_imported_files_become_one_log_with_alerts(app):
    desk_of(app, {"A": A}, name="one.csv").decide(A, "confirmed")
    page = visit(app, "changes", desk_of(app, {"A": A + JOINED[:2]}, name="two.csv"))
    app.click("Add to the series' log")
    expect(page.get_by_role("tab", name="Alerts")).to_be_visible()
    (alert,) = map(json.loads, app.download("Export").splitlines())
    assert (alert["event"], alert["accounts"]) == ("returned", JOINED[:2])
