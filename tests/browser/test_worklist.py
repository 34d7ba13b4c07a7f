"""Working a queue, and handing over a list that is safe to act on."""

import io
from dataclasses import replace

import openpyxl
from playwright.sync_api import expect

from stree_core.analysis.settings import Boundary, Settings, Tuning
from stree_core.casework import Workspace
from tests.browser.rings import click_first_row, open_tab, rows_of
from tests.browser.weekly import desk_of, visit
from tests.casework.weeks import ROLES, Desk, names, orders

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
    desk.verdicts.clear(desk.ring(A), desk.codes(A[:1]), who="analyst")
    strict = replace(desk.settings, tuning=Tuning(Boundary(depth=12), teaching=False))
    desk.workspace.remember("analyst", desk.dataset.id, strict)
    page = visit(app, "export", desk)
    assert sorted(row["account"] for row in rows_of(app.download("Download the list"))) == A[1:] + C
    expect(app.header()).to_contain_text("29 flagged: 19 in 1 ring, 10 confirmed elsewhere")
    expect(page.get_by_text("29 accounts in the file")).to_be_visible()
    expect(page.get_by_text("It leaves out 15 dismissed or cleared")).to_be_visible()
    page.get_by_text("Flagged", exact=True).click()
    expect(page.get_by_text("holds 15 accounts that you dismissed or cleared")).to_be_visible()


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
