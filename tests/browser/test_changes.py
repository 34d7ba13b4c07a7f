from playwright.sync_api import expect

from tests.browser.rings import click_first_row, open_tab, rows_of
from tests.browser.weekly import desk_of, visit
from tests.casework.weeks import names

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
