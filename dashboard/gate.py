"""What every request passes first. An address that names a tab works for that tab's visitor alone."""

from starlette.requests import HTTPConnection
from starlette.responses import PlainTextResponse, Response
from starlette.types import ASGIApp, Receive, Scope, Send
from starlette.websockets import WebSocketClose

from dashboard.delivery import download_response
from dashboard.identity import visitor_of
from dashboard.plotly_script import PLOTLY_ROUTE, plotly_response
from dashboard.streamlit_internals import (
    DOWNLOAD_ROUTE,
    SIGN_OUT_ROUTE,
    UPLOAD_ROUTE,
    is_host_allowed,
    resume_only_if,
    route_of,
    sign_out_session,
)
from dashboard.tabs import own_tab, tabs_of


class Gate:
    """ASGI middleware. Streamlit by itself checks the host name of WebSockets only, and no owner at all."""

    def __init__(self, app: ASGIApp) -> None:
        self.app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        answer = self.app if scope["type"] == "lifespan" else self._answer(HTTPConnection(scope))
        await answer(scope, receive, send)

    def _answer(self, request: HTTPConnection) -> ASGIApp:
        is_socket = request.scope["type"] == "websocket"
        if not is_host_allowed(request.headers.get("host")):
            advice = "RED Review does not answer under this host name. Add it to server.allowedHosts."
            return WebSocketClose() if is_socket else _refusal(advice)
        visitor, route = visitor_of(request), route_of(request)
        if is_socket:
            resume_only_if(request, lambda tab_id: own_tab(visitor, tab_id) is not None)
        elif route.startswith(DOWNLOAD_ROUTE):
            tab_id, _, key = route.removeprefix(DOWNLOAD_ROUTE).partition("/")
            return download_response(own_tab(visitor, tab_id), key)
        elif route.startswith(UPLOAD_ROUTE):
            tab_id, _, _ = route.removeprefix(UPLOAD_ROUTE).partition("/")
            if own_tab(visitor, tab_id) is None:
                return _refusal("This upload is for a page that is not yours. Refresh the dashboard.")
        elif route == PLOTLY_ROUTE:
            return plotly_response()
        elif route == SIGN_OUT_ROUTE:
            # Streamlit would leave the browser's other tabs signed in for as long as they stay open.
            for tab in tabs_of(visitor):
                tab.withdraw_downloads()
                sign_out_session(tab.id)
        return self.app


def _refusal(advice: str) -> Response:
    return PlainTextResponse(advice, 403)
