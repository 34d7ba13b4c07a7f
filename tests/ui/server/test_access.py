"""The decisions only: nothing here binds or connects."""

import pytest
from starlette.requests import HTTPConnection

from stree_core.errors import InputError
from stree_core.ui.server.access import OIDC_KEYS, Access, read_oidc
from stree_core.ui.server.gate import refusal

OIDC = {"redirect_uri": "https://stree.example.org/oauth2callback"}
OUTSIDE = "192.0.2.7"


def refused(access, path="/", peer="127.0.0.1", host="localhost:8501", headers=()):
    pairs = [(name.lower().encode(), text.encode()) for name, text in [("host", host), *headers]]
    scope = {"type": "http", "path": path, "client": (peer, 1), "headers": pairs}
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


@pytest.mark.parametrize(
    ("claims", "analyst"),
    [
        ({"email": "Ana@Example.org"}, "ana@example.org"),
        ({"email": "bo@other.example", "email_verified": True}, "bo@other.example"),
        ({"email": "cy@other.example"}, None),
        ({"email": "ana@notexample.org"}, None),
        ({"email": "ana@evil.example@example.org"}, None),
        ({"email": "ana@example.org", "email_verified": False}, None),
        ({"email": "ana@example.org", "email_verified": "false"}, None),
        ({"email": "ana@example.org", "is_logged_in": False}, None),
        ({}, None),
    ],
)
def test_the_allow_list(claims, analyst):
    access = Access(oidc=OIDC, allow=("@example.org", "bo@other.example"))
    assert access.analyst_of({"is_logged_in": True} | claims) == analyst


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        ("[auth", "Cannot read"),
        ("auth = 1", r"needs an \[auth\] table"),
        ("[auth]\n" + "".join(f"{key} = 'x'\n" for key in OIDC_KEYS), "32 random"),
        ("[auth]\n" + "".join(f"{key} = '{'x' * 32}'\n" for key in OIDC_KEYS), "oauth2callback"),
    ],
)
def test_a_faulty_sign_in_file_is_explained(tmp_path, text, advice):
    (tmp_path / "oidc.toml").write_text(text)
    with pytest.raises(InputError, match=advice):
        read_oidc(tmp_path / "oidc.toml")
