"""Sign-in through an OpenID Connect provider.

Streamlit's `st.login` does the exchange, and hands over the claims of the ID token. This module
reads the operator's settings, says what those claims prove, and leads back to the link that the
analyst opened.
"""

import re
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any
from urllib.parse import quote, unquote, urlsplit

from starlette.datastructures import MutableHeaders
from starlette.requests import HTTPConnection
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from stree_core.errors import InputError

OIDC_KEYS = ("redirect_uri", "cookie_secret", "client_id", "client_secret", "server_metadata_url")
LEAST_SECRET_LENGTH = 32
# Names that a person may change, or that may pass to someone else. OpenID Connect promises only
# that `sub` is stable, and Microsoft says that its `preferred_username` must not decide access.
_CHANGEABLE = ("preferred_username", "upn", "unique_name", "name", "nickname", "given_name")
_STABLE = 'such as "sub", "oid", "groups" or "roles"'
_GOOGLE_ISSUERS = ("https://accounts.google.com", "accounts.google.com")

_COOKIE = "stree_return"
_CALLBACK = "/oauth2callback"
_SIGN_IN_SECONDS = 3600
_MOST_COOKIE_BYTES = 4000
# One of this server's pages, with its query. Nothing that matches can name another host.
_PAGE = re.compile(r"/[\w-]*(\?[!-~]*)?", re.ASCII)

Claims = Mapping[str, Any]


@dataclass(frozen=True)
class Oidc:
    """The [auth] table of the operator's file."""

    auth: Mapping[str, Any] = field(repr=False)  # the part that `st.login` reads
    name_claim: str = "email"  # names the analyst in the history
    trust_unverified: bool = False
    access_claim: str | None = None  # what --allow is compared with; None: the name

    def warnings(self) -> list[str]:
        """What the operator should hear about these settings, when the server starts."""
        if self.access_claim or self.name_claim not in _CHANGEABLE:
            return []
        return [
            f"Warning: '{self.name_claim}' decides who gets in, and it can change or pass to "
            f"another person. Set access_claim to a stable claim, {_STABLE}, and give its values "
            "to --allow."
        ]

    def grants_in(self, claims: Claims) -> list[str]:
        """The values of the access claim: one identifier, or a list of groups or roles."""
        held = claims.get(self.access_claim or "")
        return [v for v in (held if isinstance(held, list) else [held]) if isinstance(v, str) and v]

    def takes_on_trust(self, claims: Claims) -> bool:
        """Whether an address decides access, though the token does not say that it is verified."""
        is_address = self.name_in(claims) == str(claims.get("email")).lower()
        is_unmarked = claims.get("email_verified") is None and claims.get("xms_edov") is None
        return is_address and is_unmarked and not (self.access_claim or self.trust_unverified)

    def name_in(self, claims: Claims) -> str:
        """The name that the claims give, proved or not. It is empty if they give none."""
        name = claims.get(self.name_claim)
        return name.lower() if isinstance(name, str) else ""

    def doubt(self, claims: Claims) -> str | None:
        """Why the claims do not prove a name, in words for the person who signed in."""
        name = self.name_in(claims)
        if not name:
            return (
                f"The provider sent no '{self.name_claim}' claim for your account. "
                "The server's operator can choose another with name_claim."
            )
        if name != str(claims.get("email")).lower():
            return None  # the marks below are about the address alone
        if _is_false(claims.get("xms_edov")):  # Entra's "e-mail domain owner verified"
            return f"The provider says that your organisation does not own the domain of {name}."
        if _is_false(claims.get("email_verified")) and not self.trust_unverified:
            return (
                f"The provider has not verified {name}. Verify it there, "
                "or ask the server's operator about trust_unverified."
            )
        return None


def google_organisation(claims: Claims) -> str | None:
    """The domain of a Google account's organisation: empty for a personal one, None if not Google.

    Anyone who once read mail at an address can keep a personal Google account under it.
    """
    if "hd" in claims or claims.get("iss") in _GOOGLE_ISSUERS:
        return str(claims.get("hd") or "").lower()
    return None


def read_oidc(path: Path) -> Oidc:
    """Read and check the [auth] table of a TOML file."""
    try:
        auth = tomllib.loads(path.read_text(encoding="utf-8-sig")).get("auth")
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot read the sign-in settings in {path}: {error}.") from None
    auth = auth if isinstance(auth, dict) else {}
    if missing := [key for key in OIDC_KEYS if not (auth.get(key) and isinstance(auth[key], str))]:
        raise InputError(f"{path} needs an [auth] table with {', '.join(missing)}.")
    if len(auth["cookie_secret"]) < LEAST_SECRET_LENGTH:
        raise InputError(f"Make cookie_secret {LEAST_SECRET_LENGTH} random characters or more.")
    if not re.fullmatch(r"https?://[\w.:\[\]-]+/oauth2callback", auth["redirect_uri"]):
        raise InputError("redirect_uri is this server's address, followed by /oauth2callback.")
    name_claim, trust = auth.pop("name_claim", "email"), auth.pop("trust_unverified", False)
    if not (name_claim and isinstance(name_claim, str)):
        raise InputError('name_claim is one claim\'s name in quotes, such as "email".')
    if not isinstance(trust, bool):
        raise InputError("trust_unverified is true or false, without quotes.")
    access = auth.pop("access_claim", None)
    if access is not None and (
        not isinstance(access, str) or access in ("", "email", *_CHANGEABLE)
    ):
        raise InputError(f"access_claim is the name of one stable claim, {_STABLE}.")
    return Oidc(auth, name_claim, trust, access)


def _is_false(mark: object) -> bool:
    """Providers send these marks as Booleans, numbers or text."""
    return str(mark).lower() in ("false", "0")


class ReturnToLink:
    """After sign-in, goes back to the page that asked for it, where Streamlit goes to the first.

    The page is noted in a cookie as sign-in starts.
    """

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "http" and scope["path"] in ("/auth/login", _CALLBACK):
            send = partial(_send_with_link, HTTPConnection(scope), send)
        await self._app(scope, receive, send)


async def _send_with_link(request: HTTPConnection, send: Send, message: Message) -> None:
    if message["type"] == "http.response.start":
        headers = MutableHeaders(scope=message)
        if request.scope["path"] == _CALLBACK:
            link = unquote(request.cookies.get(_COOKIE, ""))
            if _PAGE.fullmatch(link) and "location" in headers:
                headers["location"] = link
            headers.append("set-cookie", _cookie("", 0))
        else:
            headers.append("set-cookie", _cookie(_referring_link(request), _SIGN_IN_SECONDS))
    await send(message)


def _referring_link(request: HTTPConnection) -> str:
    try:
        page = urlsplit(request.headers.get("referer", ""))
    except ValueError:
        return ""
    link = quote(f"{page.path}?{page.query}".removesuffix("?"), safe="")
    return link if len(link) <= _MOST_COOKIE_BYTES else ""


def _cookie(value: str, seconds: int) -> str:
    return f"{_COOKIE}={value}; Path={_CALLBACK}; Max-Age={seconds}; HttpOnly; SameSite=Lax"
