"""Working a queue, and handing over a list that is safe to act on."""

import io
from dataclasses import replace

import openpyxl
from playwright.sync_api import expect

from stree_core.analysis.settings import Boundary, Settings, Tuning
from stree_core.casework import Workspace
from tests.browser.rings import click_first_row, open_tab, review_sample, rows_of
from tests.browser.weekly import desk_of, visit
from tests.casework.weeks import OFFICES, ROLES, Desk, names, offices, orders

A, B, C = names("a", 20), names("b", 14), names("c", 10)
RINGS = {"A": A, "B": B, "C": C}
PRICED = Settings(
    replace(ROLES, amount="total", shown=("total", "email")), tuning=Tuning(teaching=False)
)


def cards(app):
    return app.page.locator(".st-key-queue button")


def press(app, key):
    app.page.keyboard.press(key)
    return app.idle()


def test_a_double_click_is_one_verdict_and_keys_work_the_queue(app):
    desk = desk_of(app, RINGS)
    page = visit(app, "rings", desk)
    box = app.button("Confirm").bounding_box()
    page.mouse.move(box["x"] + 20, box["y"] + 10)
    for count in (1, 2):  # the next ring is there before the second click
        page.mouse.down(click_count=count)
        page.mouse.up(click_count=count)
        app.idle()
    assert [desk.status(ring) for ring in (A, B)] == ["confirmed", "open"]
    app.click("Undo")
    assert desk.status(A) == "open"

    press(press(press(app, "j"), "j"), "k")
    page.get_by_label("Note", exact=True).press_sequentially("fed up")
    page.get_by_label("Note", exact=True).blur()
    press(app.idle(), "d")
    press(app, "f")
    assert [desk.status(ring) for ring in (A, B, C)] == ["open", "dismissed", "confirmed"]
    assert desk.verdicts.of_ring(desk.ring(B)).decision.why == "fed up"
    press(app, "u")
    assert desk.status(C) == "open"


def test_the_default_list_is_safe_and_the_header_counts_it(app):
    desk = desk_of(app, RINGS)
    desk.decide(B, "dismissed")
    desk.decide(C, "confirmed")
    desk.verdicts.seen(desk.ring(A)).clear(A[:1], who="analyst")
    strict = replace(desk.settings, tuning=Tuning(Boundary(depth=12), teaching=False))
    desk.workspace.remember("analyst", desk.dataset.id, strict)
    page = visit(app, "export", desk)
    assert sorted(row["account"] for row in rows_of(app.download("Download the list"))) == A[1:] + C
    expect(app.header()).to_contain_text("29 flagged: 19 in 1 ring, 10 confirmed elsewhere")
    expect(page.get_by_text("29 accounts in the file")).to_be_visible()
    expect(page.get_by_text("It leaves out 15 dismissed or cleared")).to_be_visible()
    page.get_by_text("Flagged", exact=True).click()
    expect(page.get_by_text("holds 15 that you dismissed or cleared")).to_be_visible()


def test_the_queue_sorts_by_money_survives_a_refresh_and_is_decided_at_once(app):
    workspace = Workspace(app.server.workspace)
    Desk(workspace, orders({"A": A, "B": B[:11]}), PRICED, series="shop")
    desk = Desk(workspace, orders(RINGS), PRICED, series="shop")
    page = visit(app, "rings", desk, least="nonsense", statuses="<b>")
    app.choose("Order", "Most money first")
    expect(cards(app)).to_contain_text(["New", "3 new", "20 accounts"])
    expect(cards(app).first).to_contain_text("9,000 EUR")
    open_tab(app, "Members")
    expect(page.get_by_role("tabpanel", name="Members")).to_contain_text("c000@example.org")

    app.click("Filter").page.get_by_text("Only new or grown rings").click()
    app.idle().page.reload()
    expect(cards(app.arrived())).to_contain_text(["10 accounts", "14 accounts"])
    expect(cards(app)).to_have_count(2)
    app.click("Decide many").click("Confirm all 2 undecided")
    assert desk.status(B) == "open"
    app.click("Yes, confirm 2")
    assert [desk.status(ring) for ring in (A, B, C)] == ["open", "confirmed", "confirmed"]
    app.click("Undo")
    click_first_row(app, page.get_by_test_id("stDataFrame"), 16)
    app.click("Dismiss 1 selected")
    assert [desk.status(ring) for ring in (A, B, C)] == ["open", "open", "dismissed"]

    page.locator(".st-key-queue-downloads button:visible").first.click()
    accounts, rings = openpyxl.load_workbook(io.BytesIO(app.download("Excel")))
    assert [cell.value for cell in accounts["A"]] == ["account", *B]
    assert [cell.value for cell in rings["B"]] == ["accounts", 14]


def test_a_hasty_click_never_decides_more_than_was_ticked(app):
    desk = desk_of(app, RINGS)
    page = visit(app, "rings", desk, ring="all")
    table, button = page.get_by_test_id("stDataFrame"), app.button("Confirm all 3 undecided")
    table.locator("td").first.wait_for(state="attached")
    for box, x, y in ((table.bounding_box(), 16, 48), (button.bounding_box(), 20, 10)):
        page.mouse.move(box["x"] + x, box["y"] + y, steps=2)
        page.mouse.down()
        page.mouse.up()
    app.idle()
    assert [desk.status(ring) for ring in (B, C)] == ["open", "open"]


def test_a_dismissal_cleans_the_queue_and_a_case_is_shaped_by_hand(app):
    desk = Desk(Workspace(app.server.workspace), offices(), OFFICES)
    page = visit(app, "rings", desk, ring=desk.cut.rings.id(desk.ring(names("o0-", 12))))
    app.choose("Reason for dismissing", "Office").click("Dismiss")
    expect(app.header()).to_contain_text("25 flagged in 1 ring")
    expect(page.locator(".st-key-ring-heading")).to_contain_text("25 accounts")
    expect(page.locator(".st-key-queue-moved")).to_contain_text("like the office that you")

    app.click("Case").page.get_by_label("Account to add").fill("7")
    app.click("Add").click("Make it mine").page.keyboard.press("Escape")
    open_tab(app, "Members")
    click_first_row(app, page.get_by_test_id("stDataFrame"), 16)
    app.click("More").click("Split off 1 account").page.keyboard.press("Escape")
    visit(app, "rings", desk, mine="True")
    expect(cards(app)).to_contain_text(["25 accounts", "split off"])
    expect(cards(app)).to_have_count(2)
    cards(app).last.click()
    expect(page.get_by_text("A case of 1 account")).to_be_visible()
    app.idle().click("Dismiss").click("Confirm")
    assert desk.names(desk.review.confirmed.nonzero()[0]) == ["7", *names("f", 25, 1)]

    page.locator(".st-key-queue-moved button").click()
    page.get_by_text("Learn from verdicts").click()
    expect(app.header()).to_contain_text("in 7 rings")


def test_rings_that_a_dismissal_moved_down_are_not_offered_as_worth_a_look(app):
    cards(review_sample(app)).filter(has_text="1 IP and 1 phone").first.click()
    app.idle().click("Dismiss")
    expect(app.page.locator(".st-key-queue-moved")).to_contain_text("moved down")
    expect(app.page.get_by_role("button").filter(has_text="accounts on IP “")).to_have_count(0)
