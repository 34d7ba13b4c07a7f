from urllib.parse import urlencode

from playwright.sync_api import expect

from stree_core.explain.reasons import why_outside
from tests.browser import hostile
from tests.browser.analysed import save_analysed
from tests.browser.rings import click_first_row, core_cut, enter, open_tab, review_sample, rows_of


def title(app):
    return app.page.locator(".st-key-subject h3")


def why(app):
    return app.page.locator(".st-key-why")


def test_the_list_opens_an_account_and_downloads_what_it_shows(app):
    cut = core_cut(review_sample(app, page="accounts"))
    flagged = cut.accounts_table(cut.ranked_accounts()).to_pylist()
    expect(title(app)).to_have_text(flagged[0]["account"])
    expect(why(app)).to_contain_text(flagged[0]["reason"])

    app.click("Filter")
    enter(app, "Account contains", "u5")
    app.page.keyboard.press("Escape")
    wanted = [row for row in flagged if "U5" in row["account"]]
    app.page.locator(".st-key-list-downloads button:visible").first.click()
    assert [row["account"] for row in rows_of(app.download("CSV"))] == [
        r["account"] for r in wanted
    ]
    app.page.keyboard.press("Escape")
    expect(app.button("CSV")).to_be_hidden()
    click_first_row(app, app.page.get_by_test_id("stDataFrame").first, 40)
    expect(title(app)).to_have_text(wanted[0]["account"])
    app.button("Open its ring").click()
    expect(app.page.locator(".st-key-ring-heading")).to_contain_text(wanted[0]["ring"])


def test_a_look_up_says_why_something_is_not_flagged(app):
    cut = core_cut(review_sample(app, page="accounts"))
    account = next(
        a
        for a in cut.ranked_accounts(everyone=True)
        if not cut.flagged[a] and cut.best_ring[a] >= 0
    )
    enter(app, "Look up", cut.network.accounts[account].as_py())
    expect(why(app)).to_contain_text(why_outside(cut, cut.best_ring[account]))
    for name, text in {
        "Values": "device_id",
        "Score by feature": "device_id",
        "Rings": "R-",
        "Rows": "email",
    }.items():
        open_tab(app, name)
        expect(app.page.get_by_role("tabpanel", name=name)).to_contain_text(text)
    enter(app, "Look up", "unknown")
    expect(why(app)).to_contain_text("placeholder")
    enter(app, "Look up", "**nobody**")
    expect(app.page.get_by_text("No account or value contains “**nobody**”")).to_be_visible()
    expect(title(app)).to_have_count(0)
    enter(app, "Look up", '{"device_id": "never seen"}')
    expect(app.page.get_by_text("Pass", exact=True)).to_be_visible()


def test_hostile_accounts_and_values_read_as_typed(app, hostile_log):
    save_analysed(app.server.workspace, hostile_log)
    app.visit(f"accounts?{urlencode({'account': hostile.RING_ACCOUNTS[0]})}")
    expect(title(app)).to_have_text(hostile.RING_ACCOUNTS[0])
    expect(why(app)).to_contain_text(hostile.DEVICE)
    enter(app, "Look up", "<img")
    app.page.locator(".st-key-queue button").filter(has_text=hostile.RING_DEVICES[0]).click()
    expect(title(app)).to_have_text(hostile.RING_DEVICES[0])
    expect(why(app)).to_contain_text("It has 12 accounts, 12 flagged")
    app.idle().click("Ignore this value")
    expect(why(app)).to_contain_text("on the ignore list")
