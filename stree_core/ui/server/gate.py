"""The check on every request, before Streamlit sees it."""

import json
import re
from functools import partial
from typing import Any

from starlette.requests import HTTPConnection
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send
from starlette.websockets import WebSocketClose

from stree_core.ui.server.access import Access

HEALTH = "/_stcore/health"
# What the sign-in screen needs: the empty frame of any page, its scripts, and the socket, over
# which the shell sends that screen and nothing else.
_BEFORE_SIGN_IN = re.compile(
    r"/[\w.-]*|/static/[\w-]+/[\w-][\w.-]*|/auth/log(in|out)"
    r"|(/\w+)?/_stcore/(health|host-config|stream)"
)
# Whatever a page may come to hold, the browser asks no other server for anything.
_POLICY = b"default-src 'self' data: blob: 'unsafe-inline' 'unsafe-eval'; frame-ancestors 'self'"


class Gate:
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
        message["headers"] = [*message.get("headers", ()), (b"content-security-policy", _POLICY)]
    await send(message)


def refusal(request: HTTPConnection, access: Access) -> str | None:
    """Why this request is refused, or None."""
    host, origin = request.headers.get("host", ""), request.headers.get("origin")
    if not access.accepts_peer(request.client.host if request.client else ""):
        return "This server does not answer your address."
    if not access.accepts_host(host):
        return "This server does not go by that name. Its operator can add one with --host-name."
    # Streamlit would look up this machine's public address to judge a foreign origin.
    if origin is not None and not access.accepts_origin(origin, host):
        return "This server answers only its own pages."
    return _sign_in_refusal(request, access)


def _sign_in_refusal(request: HTTPConnection, access: Access) -> str | None:
    path = request.scope["path"]
    if access.proxy_header and path != HEALTH:
        names = request.headers.getlist(access.proxy_header)
        if len(names) != 1 or not access.allows(names[0]):
            return "The proxy did not name an analyst who is allowed here."
    if access.oidc and not _BEFORE_SIGN_IN.fullmatch(path):
        return None if access.analyst_of(_claims(request)) else "Sign in first."
    return None


def _claims(request: HTTPConnection) -> dict[str, Any]:
    """The cookie that `st.login` signed. Streamlit itself checks it only for the socket."""
    from streamlit.web.server.starlette.starlette_server_config import USER_COOKIE_NAME
    from streamlit.web.server.starlette.starlette_websocket import _get_signed_cookie_with_chunks

    try:
        cookie = _get_signed_cookie_with_chunks(request.cookies, USER_COOKIE_NAME)
        return dict(json.loads(cookie or "{}"))
    except ValueError:
        return {}
