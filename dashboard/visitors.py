"""Which workspace belongs to which browser.

A random token in a cookie names the workspace, so a refresh finds it again. The token is never in the URL:
a link that is copied, or read off a projector, opens an empty dashboard.
"""

import os
import secrets
import threading
import time
import weakref
from collections.abc import Callable, Hashable
from typing import TypeVar

from starlette.datastructures import MutableHeaders
from starlette.requests import HTTPConnection
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from red_core._utils.jobs import release_memory

COOKIE = "red_review_visitor"
START_FILE = "RED_REVIEW_FILE"
"""The environment variable that names the file that each visitor starts with."""

Kept = TypeVar("Kept")


class VisitorCookie:
    """ASGI middleware that gives a browser its token with the first page that it loads."""

    def __init__(self, app: ASGIApp) -> None:
        self.app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http" or COOKIE in HTTPConnection(scope).cookies:
            return await self.app(scope, receive, send)

        async def send_with_cookie(message: Message) -> None:
            if message["type"] == "http.response.start" and _asks_for_a_page(scope):
                secure = "; Secure" if scope["scheme"] == "https" else ""
                token = secrets.token_urlsafe(32)
                headers = MutableHeaders(scope=message)
                headers.append("Set-Cookie", f"{COOKIE}={token}; Path=/; HttpOnly; SameSite=Lax{secure}")
                headers["Cache-Control"] = "no-store"  # or a shared cache could hand one token to many
            await send(message)

        return await self.app(scope, receive, send_with_cookie)


def _asks_for_a_page(scope: Scope) -> bool:
    return "text/html" in HTTPConnection(scope).headers.get("accept", "")


class Visitors:
    """Keeps each visitor's value while an open tab holds it, and for `keep_seconds` after its last use."""

    def __init__(self, keep_seconds: float, clock: Callable[[], float] = time.monotonic) -> None:
        self._keep_seconds = keep_seconds
        self._clock = clock
        self._lock = threading.Lock()
        self._alive: weakref.WeakValueDictionary = weakref.WeakValueDictionary()
        self._recent: dict[Hashable, tuple[float, object]] = {}

    def find(self, visitor: Hashable, create: Callable[[], Kept]) -> Kept:
        with self._lock:
            kept = self._alive.get(visitor)
            if kept is None:
                kept = self._alive[visitor] = create()
            self._recent[visitor] = (self._clock(), kept)
            return kept

    def sweep(self) -> None:
        with self._lock:
            oldest = self._clock() - self._keep_seconds
            expired = [visitor for visitor, (seen, _) in self._recent.items() if seen < oldest]
            for visitor in expired:
                del self._recent[visitor]
        if expired:
            release_memory()


visitors = Visitors(keep_seconds=3600 * float(os.environ.get("RED_REVIEW_KEEP_HOURS", "8")))
