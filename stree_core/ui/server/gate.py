"""The check on every request, before Streamlit sees it."""

import re
from functools import partial

from starlette.requests import HTTPConnection
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send
from starlette.websockets import WebSocketClose

from stree_core.ui.server.access import Access
from stree_core.ui.server.internals import signed_in_claims

HEALTH = "/_stcore/health"
# What the sign-in screen needs: the empty frame of any page, its scripts, and the socket, over
# which the shell sends that screen and nothing else.
_BEFORE_SIGN_IN = re.compile(
    r"/[\w.-]*|/static/[\w-]+/[\w-][\w.-]*|/auth/log(in|out)"
    r"|(/\w+)?/_stcore/(health|host-config|stream)"
)
# The empty frame of a page, or the provider's way back. Any other site may link to these.
_LINKABLE = re.compile(r"/[\w-]*/?")
# Whatever a page may come to hold, the browser asks no other server for anything.
_POLICY = b"default-src 'self' data: blob: 'unsafe-inline' 'unsafe-eval'; frame-ancestors 'self'"
_HEADERS = [
    (b"content-security-policy", _POLICY),
    (b"cross-origin-resource-policy", b"same-origin"),
]


class Gate:
    """ASGI middleware that answers a refused request with 403, and sets security headers."""

    def __init__(self, app: ASGIApp, access: Access) -> None:
        self._app, self._access = app, access

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        reason = scope["type"] != "lifespan" and refusal(HTTPConnection(scope), self._access)
        if not reason:
            await self._app(scope, receive, partial(_send_with_policy, send))
        elif scope["type"] == "websocket":
            await WebSocketClose(1008)(scope, receive, send)
        else:
            await PlainTextResponse(reason, 403)(scope, receive, send)


async def _send_with_policy(send: Send, message: Message) -> None:
    if message["type"] == "http.response.start":
        message["headers"] = [*message.get("headers", ()), *_HEADERS]
    await send(message)


def refusal(request: HTTPConnection, access: Access) -> str | None:
    """Why this request is refused, or None."""
    if not access.accepts_peer(request.client.host if request.client else ""):
        return "This server does not answer your address."
    if not access.accepts_host(request.headers.get("host", "")):
        return "This server does not go by that name. Its operator can add one with --host-name."
    if _is_from_another_site(request, access):
        return "This server answers only its own pages."
    return _sign_in_refusal(request, access)


def _is_from_another_site(request: HTTPConnection, access: Access) -> bool:
    """Whether another site's page made the request, other than by a link to one of the pages."""
    headers, host = request.headers, request.headers.get("host", "")
    # Streamlit would look up this machine's public address to judge a foreign origin.
    if "origin" in headers and not access.accepts_origin(headers["origin"], host):
        return True
    # An image or a script is fetched with no Origin. Over plain HTTP beyond loopback, a browser
    # sends no Sec-Fetch headers either, and only the referrer is left.
    if "sec-fetch-site" in headers:
        is_foreign = headers["sec-fetch-site"] not in ("same-origin", "none")
    else:
        referrer = "/".join(headers.get("referer", "").split("/")[:3])
        is_foreign = bool(referrer) and not access.accepts_origin(referrer, host)
    is_link = (
        request.scope.get("method") in ("GET", "HEAD")
        and headers.get("sec-fetch-mode", "navigate") == "navigate"
        and headers.get("sec-fetch-dest", "document") == "document"
        and _LINKABLE.fullmatch(request.scope["path"])
    )
    return is_foreign and not is_link


def _sign_in_refusal(request: HTTPConnection, access: Access) -> str | None:
    path = request.scope["path"]
    if access.proxy_header and path != HEALTH:
        names = request.headers.getlist(access.proxy_header)
        if len(names) != 1 or not access.allows(names[0]):
            return "The proxy did not name an analyst who is allowed here."
    if access.oidc and not _BEFORE_SIGN_IN.fullmatch(path):
        return None if access.analyst_of(signed_in_claims(request.cookies)) else "Sign in first."
    return None
