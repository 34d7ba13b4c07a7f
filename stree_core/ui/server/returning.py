"""After sign-in, go back to the page that asked for it. Streamlit always goes to the first page."""

import re
from functools import partial
from urllib.parse import quote, unquote, urlsplit

from starlette.datastructures import MutableHeaders
from starlette.requests import HTTPConnection
from starlette.types import ASGIApp, Message, Receive, Scope, Send

_COOKIE = "stree_return"
_CALLBACK = "/oauth2callback"
_SIGN_IN_SECONDS = 3600
_MOST_COOKIE_BYTES = 4000
# One of this server's pages, with its query. Nothing that matches can name another host.
_PAGE = re.compile(r"/[\w-]*(\?[!-~]*)?", re.ASCII)


class ReturnToLink:
    """Notes the page in a cookie as sign-in starts, and redirects there as it ends."""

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
