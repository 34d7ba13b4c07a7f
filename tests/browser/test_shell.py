import http.client
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect

from stree_core.casework import Workspace
from stree_core.ingest import open_source
from stree_core.ui.navigation import TITLES
from tests.browser.analysed import save_analysed
from tests.browser.dashboard import ROOT, Server
from tests.browser.rings import open_tab, review_sample

SIGNUPS = ROOT / "sample_data" / "signups.csv"


def test_each_page_works_with_no_dataset(app):
    app.visit("rings")
    for title in TITLES.values():
        expect(app.go(title).page).to_have_title(f"{title} · stree")
        expect(app.page.get_by_role("dialog")).to_have_count(0)
    app.click("Go to Data")
    expect(app.button("Sign-ups")).to_be_visible()


def test_a_cold_link_to_each_page_opens_its_dataset(app):
    dataset_id = review_sample(app).dataset_id
    save_analysed(app.server.workspace, SIGNUPS.with_name("transfers.csv"))  # the last one used
    for name, title in TITLES.items():
        app.visit(f"{name}?dataset={dataset_id}")
        expect(app.page).to_have_title(f"{title} · stree")
        expect(app.header()).to_contain_text("signups.csv")
        expect(app.header()).to_contain_text("flagged")


def test_a_link_to_a_deleted_dataset_says_so(app):
    app.visit("rings?dataset=gone")
    expect(app.page.get_by_role("alert")).to_contain_text("not in the workspace")


def test_the_back_button_leaves_a_page(app):
    app.open_sample().go("Data")
    for _ in range(2):  # the page, and the dataset that was added to its address
        app.page.go_back()
        app.idle()
    expect(app.page).to_have_title("Rings · stree")
    expect(app.header()).to_contain_text("signups.csv")


def test_one_analyst_changes_nothing_on_the_screen_of_another(app, open_browser, server):
    before = review_sample(app).headline().inner_text()
    other = open_browser(server).visit()
    other.choose("Account", "device_id").analyse()
    assert other.headline().inner_text() != before
    other.open_sample("Transfers")
    assert app.go("Data").headline().inner_text() == before
    expect(app.page.get_by_role("combobox", name="Account")).to_have_value("account_id")


def test_a_restart_returns_to_the_same_dataset_features_and_boundary(open_browser, tmp_path):
    with Server(tmp_path, file=SIGNUPS) as server:
        app = open_browser(server).visit(server.start_url)
        app.page.locator(".st-key-features").get_by_role("button", name="Remove").first.click()
        automatic = app.idle().analyse().go("Tune").headline().inner_text()
        app.page.get_by_role("slider").first.press("End")
        expect(app.headline()).not_to_have_text(automatic, use_inner_text=True)
        tuned = app.idle().headline().inner_text()
        app.page.goto("about:blank")
    with Server(tmp_path) as server:
        app = open_browser(server).visit("rings")
        assert app.headline().inner_text() == tuned
        expect(app.go("Data").page.locator(".st-key-features")).not_to_contain_text("device_id")


def test_a_damaged_dataset_is_explained_and_does_not_bar_the_way(app, server):
    with open_source([SIGNUPS]) as source:
        dataset = Workspace(server.workspace).import_source(source, who="test")
    next(server.workspace.glob(f"datasets/{dataset.id}/rows*")).write_bytes(b"torn")
    app.visit(f"?dataset={dataset.id}")
    expect(app.page.get_by_role("alert")).to_contain_text("damaged")
    app.click("Sign-ups")
    expect(app.header()).to_contain_text("flagged")


@pytest.mark.parametrize(
    ("headers", "status"),
    [({}, 200), ({"Host": "example.org"}, 403), ({"Origin": "http://example.org"}, 403)],
)
def test_the_running_server_refuses_foreign_names(server, headers, status):
    connection = http.client.HTTPConnection(urlsplit(server.url).netloc)
    connection.request("GET", "/rings", headers=headers)
    response = connection.getresponse()
    connection.close()
    assert response.status == status
    assert status == 403 or "default-src 'self'" in response.headers["Content-Security-Policy"]


def test_a_click_on_a_tab_leaves_the_page_where_it_is(app):
    tabs = review_sample(app, page="tune").page.get_by_role("tablist")
    open_tab(app, "Labels")
    app.page.get_by_test_id("stMain").evaluate("page => page.scrollBy(0, 400)")
    top = tabs.bounding_box()["y"]
    assert top < 300
    for name in ("Gained and lost", "Features"):
        open_tab(app, name)
        assert tabs.bounding_box()["y"] == pytest.approx(top, abs=2)


def test_every_page_is_in_the_bar_and_cuts_no_label_at_1024_pixels(open_browser, server):
    app = review_sample(open_browser(server, viewport={"width": 1024, "height": 768}))
    assert {title: app.go(title).cut_labels() for title in TITLES.values()} == {
        title: [] for title in TITLES.values()
    }
