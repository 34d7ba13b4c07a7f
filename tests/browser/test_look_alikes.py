"""A log in which no column links accounts, and whose ring is only alike."""

import csv

from playwright.sync_api import expect

from stree_core.analysis.settings import Settings
from stree_core.casework import Workspace
from stree_core.features import Roles
from tests.browser.dashboard import ROOT
from tests.browser.rings import click_node, node_labels, open_tab, rows_of
from tests.browser.weekly import visit
from tests.casework.weeks import Desk, upload

TRAITS = ("email", "platform", "browser", "birth_year")
SETTINGS = Settings(Roles("account_id", (), time="signed_up_at", shown=TRAITS))


def signups_without_identifiers(leaving_out=()):
    columns = ("account_id", "signed_up_at", *TRAITS)
    with (ROOT / "sample_data" / "signups.csv").open(encoding="utf-8") as file:
        rows = [[row[name] for name in columns] for row in csv.DictReader(file)]
    return upload([columns, *(row for row in rows if row[0] not in leaving_out)])


def test_it_is_drawn_decided_reported_and_followed_into_the_next_file(app):
    workspace = Workspace(app.server.workspace)
    desk = Desk(workspace, signups_without_identifiers(), SETTINGS, series="shop")
    ring = int(desk.cut.rings.ranked()[0])
    ring_id, members = desk.cut.rings.id(ring), desk.names(desk.cut.members(ring))
    page = visit(app, "rings", desk)
    first = node_labels(page)[0]
    assert first in members
    expect(click_node(page, first)).to_contain_text("1 row at 2025-")
    expect(app.button("Its paths")).to_have_count(0)
    report = app.click("Share").download("Report, for someone without stree").decode()
    assert ">platform</th>" in report and "shared values</th>" not in report
    page.keyboard.press("Escape")
    app.click("Confirm")

    later = Desk(workspace, signups_without_identifiers(members[:2]), SETTINGS, series="shop")
    visit(app, "rings", later, ring=ring_id)
    case_id = ring_id.replace("R-", "C-")
    notice = f"Ring {ring_id} has changed. This is its case, {case_id}, today."
    expect(page.get_by_text(notice)).to_be_visible()
    card = page.locator(".st-key-queue").get_by_role("button").first
    expect(card).to_contain_text(f"{len(members) - 2} accounts")
    expect(card).to_contain_text("Confirmed")
    open_tab(app.go("Changes"), "Linked accounts")
    rows = rows_of(app.go("Export").download("Download the list"))
    assert {row["account"] for row in rows if row["verdict"] == "confirmed"} == set(members[2:])
    expect(app.go("Accounts").page.locator(".st-key-why")).to_contain_text("Its ring.")
