"""Sign-in against a real OIDC provider on loopback, and through a proxy's header."""

import socket
from urllib.parse import urlsplit

import pytest
from oidc_provider_mock import User, run_server_in_thread
from playwright.sync_api import expect

from stree_core.casework import Workspace
from stree_core.ui.navigation import TITLES
from tests.browser.dashboard import ROOT, Server

SIGNUPS = ROOT / "sample_data" / "signups.csv"
USERS = [
    User(sub="entra", claims={"preferred_username": "Ana@example.org"}),
    User(sub="analyst", claims={"preferred_username": "analyst@example.org"}),
    User(sub="nameless", claims={"email": "analyst@example.org"}),
]


@pytest.fixture(scope="module")
def guarded(browser, tmp_path_factory):
    folder = tmp_path_factory.mktemp("oidc")
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    with pytest.MonkeyPatch.context() as patch, run_server_in_thread(user_claims=USERS) as provider:
        patch.setenv("AUTHLIB_INSECURE_TRANSPORT", "1")  # the provider has no certificate
        issuer = f"http://localhost:{provider.server_port}"
        (folder / "oidc.toml").write_text(f"""[auth]
            redirect_uri = "http://127.0.0.1:{port}/oauth2callback"
            cookie_secret = "{"for tests only " * 3}"
            name_claim = "preferred_username"
            client_id = "stree"
            client_secret = "for tests only"
            server_metadata_url = "{issuer}/.well-known/openid-configuration"
        """)
        options = {"oidc": folder / "oidc.toml", "allow": ["@example.org"], "file": SIGNUPS}
        with Server(folder, port=port, **options) as server:
            server.provider_url = issuer
            yield server


def sign_in(app, user):
    app.excused = "/pico.min.css"  # the provider's own pages link to this style sheet elsewhere
    app.button("Sign in").click()
    app.page.locator("input[name=sub]:visible").fill(user)
    app.page.keyboard.press("Enter")
    return app.arrived()


def test_no_page_shows_anything_before_sign_in(open_browser, guarded):
    app, sent = open_browser(guarded), []
    app.page.on("websocket", lambda socket: socket.on("framereceived", lambda f: sent.append(f)))
    for name in TITLES:
        app.visit(f"{name}?{guarded.start_url.partition('?')[2]}")
        expect(app.button("Sign in")).to_be_visible()
    assert b"Sign in to stree" in b"".join(sent)
    assert b"signups" not in b"".join(sent)


def test_a_link_from_another_site_is_reached_after_sign_in(open_browser, guarded):
    app = open_browser(guarded)
    link = f"{guarded.url}export?{urlsplit(guarded.start_url).query}"
    app.excused = "/pico.min.css"
    app.page.goto(guarded.provider_url)
    with app.page.expect_response("**/_stcore/health") as fetched:
        app.page.evaluate("url => { new Image().src = url }", f"{guarded.url}_stcore/health")
    assert fetched.value.status == 403
    app.page.evaluate("url => { location = url }", link)
    sign_in(app.arrived(), "entra")
    assert app.page.url == link
    expect(app.header()).to_contain_text("ana@example.org")


def test_someone_whom_the_provider_does_not_name_gets_nothing(open_browser, guarded):
    app = sign_in(open_browser(guarded).visit(), "nameless")
    app.visit(guarded.start_url)
    expect(app.page.get_by_text("sent no 'preferred_username' claim")).to_be_visible()
    assert app.context.request.get(f"{guarded.url}media/any.csv").status == 403


def test_an_analyst_works_and_their_download_is_closed_to_others(open_browser, guarded, tmp_path):
    app = sign_in(open_browser(guarded).visit(), "analyst").visit(guarded.start_url)
    expect(app.header()).to_contain_text("analyst@example.org")
    expect(app.header()).to_contain_text("signups.csv")
    (tmp_path / "log.csv").write_text("user,device\n" + "a,d\nb,d\n" * 20 + "too,many,cells\na,d\n")
    app.upload(tmp_path / "log.csv").page.get_by_role("tab", name="Problems").click()
    assert Workspace(guarded.workspace).dataset(app.dataset_id).who == "analyst@example.org"
    with app.page.expect_download() as download:
        app.button("Download them").click()
    url, stranger = download.value.url, open_browser(guarded).context.request
    assert "too,many,cells" in app.context.request.get(url).text()
    assert stranger.get(url).status == 403
    assert stranger.put(f"{guarded.url}_stcore/upload_file/a/b").text() == "Sign in first."

    with app.page.expect_request("**/auth/logout*"):
        app.button("Sign out").click()
    expect(app.header()).to_have_count(0)
    assert app.context.request.get(url).status == 403


def test_a_proxy_names_the_analyst_and_each_has_their_own_place(open_browser, tmp_path):
    with Server(tmp_path, proxy_header="X-User", allow=["first", "second"]) as server:
        first, second, third = (
            open_browser(server, extra_http_headers={"X-User": name})
            for name in ("first", "second", "third")
        )
        assert third.page.goto(server.url).status == 403
        assert open_browser(server).page.goto(f"{server.url}rings").status == 403
        expect(first.upload(SIGNUPS).header()).to_contain_text("first")
        expect(second.visit().header()).to_contain_text("second")
        expect(second.header()).not_to_contain_text("signups.csv")
        expect(first.visit().header()).to_contain_text("signups.csv")
