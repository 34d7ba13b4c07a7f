"""A result from Spark is an extract of a larger log, and what its rings rest on cannot change."""

from playwright.sync_api import expect

from stree_core.analysis.extract import FORMAT_VERSION
from stree_core.ui.navigation import TITLES
from tests.browser.dashboard import ROOT
from tests.browser.rings import casework_of, open_tab

RESULT = ROOT / "tests" / "analysis" / "extracts" / f"{FORMAT_VERSION}.parquet"


def test_every_page_opens_and_offers_nothing_that_needs_the_whole_log(app):
    app.drop(RESULT)
    for role in ("Account", "Method"):
        expect(app.page.get_by_label(role, exact=True).first).to_be_disabled()
    expect(app.button("Remove")).to_have_count(0)
    app.click("See the rings")
    expect(app.header()).to_contain_text("42 flagged in 2 rings")
    for title in TITLES.values():
        app.go(title)  # which fails on any exception
    expect(app.go("Overview").page.get_by_text("8% of 542 accounts")).to_be_visible()
    open_tab(app.go("Tune"), "Features")
    expect(app.page.get_by_text("8% of 542", exact=True)).to_be_visible()
    expect(app.page.get_by_label("device", exact=True)).to_be_disabled()


def test_a_version_1_result_opens_and_its_roles_that_need_no_search_can_change(app):
    app.drop(RESULT.with_name("1-reviews.parquet")).choose("Label", "No label")
    expect(app.page.get_by_text("Your changes apply when you press See the rings")).to_be_visible()
    app.click("See the rings")
    expect(app.header()).to_contain_text("This is an extract")
    expect(app.page.locator(".stree-story")).to_be_visible()
    assert casework_of(app).last_settings().roles.label is None
