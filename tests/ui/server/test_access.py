"""The decisions only: nothing here binds or connects."""

import pytest
from starlette.requests import HTTPConnection

from stree_core.errors import InputError
from stree_core.ui.server.access import Access
from stree_core.ui.server.gate import refusal
from stree_core.ui.server.oidc import Oidc

OIDC = Oidc({"redirect_uri": "https://stree.example.org/oauth2callback"})
OUTSIDE = "192.0.2.7"


def refused(access, path="/", peer="127.0.0.1", host="localhost:8501", headers=()):
    pairs = [(name.lower().encode(), text.encode()) for name, text in [("host", host), *headers]]
    scope = {"type": "http", "method": "GET", "path": path, "client": (peer, 1), "headers": pairs}
    return refusal(HTTPConnection(scope), access) is not None


@pytest.mark.parametrize("host", ["0.0.0.0", "::", "", OUTSIDE, "stree.example.org", "127.0.0.1.x"])
def test_beyond_loopback_needs_sign_in_or_the_flag(host):
    with pytest.raises(InputError, match=r"--oidc or --proxy-header, or pass --unprotected"):
        Access(host)
    assert not Access(host, unprotected=True).is_private
    assert Access(host, OIDC, allow=("@example.org",)).signs_in


@pytest.mark.parametrize("host", ["127.0.0.1", "127.0.0.2", "localhost", "::1"])
def test_loopback_needs_nothing(host):
    assert Access(host).is_private


@pytest.mark.parametrize(
    ("options", "advice"),
    [
        ({"host_names": ("stree.example.org",)}, "--unprotected"),
        ({"host_names": ("x.org:80",), "unprotected": True}, "bare name"),
        ({"oidc": OIDC}, "--allow"),
        ({"allow": ("a@example.org",)}, "needs sign-in"),
        ({"proxy_header": "X-User", "unprotected": True}, "only one"),
        ({"proxy_header": "X-User", "host": "0.0.0.0"}, "--proxy-address"),
        ({"proxy_header": "X User"}, "not the name of a header"),
        ({"proxy_header": "X-User", "proxy_addresses": ("proxy",)}, "an address or a range"),
        ({"proxy_addresses": (OUTSIDE,)}, "needs --proxy-header"),
    ],
)
def test_unsafe_or_contradictory_options_are_explained(options, advice):
    with pytest.raises(InputError, match=advice):
        Access(**options)


@pytest.mark.parametrize("host", ["localhost", "LOCALHOST:1", "127.0.0.1:8501", "[::1]:8501"])
def test_its_own_names_are_accepted(host):
    assert not refused(Access(), host=host)


@pytest.mark.parametrize(
    "host", ["example.org", "localhost.example.org", "example.org@localhost", "", OUTSIDE, "[::1"]
)
def test_foreign_names_are_refused(host):
    assert refused(Access(), host=host)


def test_a_shared_server_takes_addresses_and_the_names_that_it_was_given():
    access = Access("0.0.0.0", host_names=("Stree.example.org",), unprotected=True)
    assert not refused(access, peer=OUTSIDE, host="stree.example.org")
    assert not refused(access, peer=OUTSIDE, host="192.0.2.1:8501")
    assert refused(access, peer=OUTSIDE, host="other.example.org")


def test_a_private_server_answers_only_this_machine_however_it_is_bound():
    assert refused(Access(), peer=OUTSIDE)
    assert not refused(Access(), peer="::ffff:127.0.0.1")


def test_only_its_own_pages_may_call_it():
    assert not refused(Access(), headers=[("Origin", "http://localhost:8501")])
    for origin in ("http://example.org", "http://localhost:3000", "http://127.0.0.1:1", "null"):
        assert refused(Access(), headers=[("Origin", origin)])
    behind_proxy = Access(oidc=OIDC, allow=("@example.org",))
    assert not refused(behind_proxy, headers=[("Origin", "https://stree.example.org")])


def test_a_header_counts_only_once_and_from_the_proxy():
    access = Access("0.0.0.0", None, ("ana",), "X-User", ("192.0.2.0/29",))
    ana = [("X-User", "Ana")]
    assert not refused(access, peer=OUTSIDE, headers=ana)
    assert not refused(access, "/_stcore/health", peer=OUTSIDE)
    assert refused(access, peer="192.0.2.8", headers=ana)
    for headers in ([], [("X-User", "")], [("X-User", "bo")], [*ana, ("X-User", "bo")]):
        assert refused(access, peer=OUTSIDE, headers=headers)


def test_before_sign_in_only_the_empty_frame_is_served():
    access = Access(oidc=OIDC, allow=("@example.org",))
    for path in ("/", "/rings", "/static/js/index.a-1.js", "/_stcore/stream", "/auth/login"):
        assert not refused(access, path)
    forged = [("Cookie", '_streamlit_user={"is_logged_in": true, "email": "a@example.org"}')]
    for path in ("/media/a.csv", "/_stcore/upload_file/a/b", "/_stcore/metrics", "/static/../a/b"):
        assert refused(access, path)
        assert refused(access, path, headers=forged)


def fetched(site, mode="no-cors", dest="image"):
    return [("Sec-Fetch-Site", site), ("Sec-Fetch-Mode", mode), ("Sec-Fetch-Dest", dest)]


@pytest.mark.parametrize("site", ["cross-site", "same-site"])
def test_another_site_may_link_to_a_page_and_fetch_nothing(site):
    link = fetched(site, "navigate", "document")
    for path in ("/", "/rings", "/oauth2callback"):
        assert not refused(Access(), path, headers=link)
        assert refused(Access(), path, headers=fetched(site))
        assert refused(Access(), path, headers=fetched(site, "navigate", "iframe"))
    for path in ("/media/a.csv", "/_stcore/health", "/auth/logout", "/favicon.png"):
        assert refused(Access(), path, headers=link)
        assert refused(Access(), path, headers=fetched(site))
        assert not refused(Access(), path, headers=fetched("same-origin"))
        assert not refused(Access(), path, headers=fetched("none", "navigate", "document"))


def test_without_fetch_headers_the_referrer_tells():
    assert refused(Access(), "/media/a.csv", headers=[("Referer", "http://example.org/")])
    assert not refused(Access(), "/rings", headers=[("Referer", "http://example.org/")])
    assert not refused(Access(), "/media/a.csv", headers=[("Referer", "http://localhost:8501/a")])
