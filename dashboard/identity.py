"""Who is asking: a browser profile, and the account that is signed in there.

A random token in a cookie names the profile, so a refresh finds its work again. The token is never in the
URL: a link that is copied, or read off a projector, opens an empty dashboard.
"""

import hashlib
import json
import secrets
from collections.abc import Mapping

from starlette.datastructures import MutableHeaders
from starlette.requests import HTTPConnection
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from dashboard.streamlit_internals import account_of

COOKIE = "red_review_visitor"
VISITOR_HEADER = "x-red-review-visitor"
"""How routes and pages learn who is asking. Whatever a client sends under this name is replaced."""


def visitor_of(request: HTTPConnection) -> str:
    return request.headers[VISITOR_HEADER]


def name_visitor(token: str, account: Mapping[str, object]) -> str:
    """Two people who sign in one after the other share a browser's token, but not their work."""
    return hashlib.sha256(json.dumps([token, account.get("sub"), account.get("email")]).encode()).hexdigest()


class Identify:
    """ASGI middleware that names the visitor of each request, and gives a new browser its token."""

    def __init__(self, app: ASGIApp) -> None:
        self.app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan":
            return await self.app(scope, receive, send)
        request = HTTPConnection(scope)
        if not (token := request.cookies.get(COOKIE)):
            token = secrets.token_urlsafe(32)
            # A page's other requests go out together, and would each hand out a token of their own.
            if scope["type"] == "websocket" or "text/html" in request.headers.get("accept", ""):
                send = _setting_cookie(send, token, secure=scope["scheme"] in ("https", "wss"))
        MutableHeaders(scope=scope)[VISITOR_HEADER] = name_visitor(token, account_of(request))
        return await self.app(scope, receive, send)


def _setting_cookie(send: Send, token: str, secure: bool) -> Send:
    async def send_with_cookie(message: Message) -> None:
        if message["type"] in ("http.response.start", "websocket.accept"):
            headers = MutableHeaders(scope=message)
            headers.append(
                "Set-Cookie", f"{COOKIE}={token}; Path=/; HttpOnly; SameSite=Lax" + "; Secure" * secure
            )
            headers["Cache-Control"] = "no-store"  # or a shared cache could hand one token to many
        await send(message)

    return send_with_cookie
