"""Real Chromium against the real server. Most tests need only `app`, a `Dashboard`."""

import os

import pytest
from playwright.sync_api import expect, sync_playwright

from stree_core.casework import Workspace
from tests.browser.dashboard import Dashboard, Server, launch_chromium, new_context
from tests.browser.hostile import write_hostile_log

expect.set_options(timeout=30_000)


@pytest.fixture(scope="session")
def browser():
    with sync_playwright() as playwright:
        chromium = launch_chromium(playwright)
        if chromium is None:
            advice = (
                "No Chromium was found. Run `.venv/bin/playwright install chromium`, install it "
                "with your package manager, or set STREE_CHROMIUM to its path."
            )
            (pytest.fail if os.environ.get("CI") else pytest.skip)(advice)
        yield chromium
        chromium.close()


@pytest.fixture(scope="session")
def shared_server(browser, tmp_path_factory):
    folder = tmp_path_factory.mktemp("server")
    (folder / "files").mkdir()
    with Server(folder, files_under=folder / "files") as server:
        yield server


@pytest.fixture
def server(shared_server):
    """The one server, with an empty workspace at `server.workspace`."""
    workspace = Workspace(shared_server.workspace)
    for dataset in workspace.datasets():
        if ignored := (listing := workspace.casework(dataset.id).ignore_list).items():
            listing.remove(ignored, who="tests")
        workspace.delete(dataset.id, with_verdicts=True)
    return shared_server


@pytest.fixture(scope="session")
def warm_context(browser, shared_server):
    """Kept from test to test, since loading Streamlit's scripts afresh takes seconds."""
    context = new_context(browser)
    context.new_page().goto(f"{shared_server.url}_stcore/health")
    return context


@pytest.fixture
def open_browser(browser, warm_context):
    """`open_browser(server, color_scheme="dark")` gives another analyst's `Dashboard`."""
    opened, marks = [], {}

    def open_one(server, **context_options):
        marks.setdefault(server, len(server.log()))
        needs_new_context = opened or context_options
        context = new_context(browser, **context_options) if needs_new_context else warm_context
        opened.append(Dashboard(context, server))
        return opened[-1]

    yield open_one
    logged = "".join(server.log()[mark:] for server, mark in marks.items())
    for dashboard in opened:
        (dashboard if dashboard.context is warm_context else dashboard.context).close()
    assert not [url for dashboard in opened for url in dashboard.strays], "Stray requests"
    assert "Uncaught app" not in logged, logged


@pytest.fixture
def app(open_browser, server):
    return open_browser(server)


@pytest.fixture
def hostile_log(tmp_path):
    """See hostile.py for its names and values."""
    return write_hostile_log(tmp_path / "**hostile** [log].csv")
