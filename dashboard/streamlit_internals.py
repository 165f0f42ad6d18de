"""Every use of a name that Streamlit does not promise to keep. Each has a test that an upgrade would fail.

assets/click_to_select.html does the same with Plotly, and a browser test covers it.
"""

import json
from collections.abc import Awaitable, Callable
from typing import Any

from starlette.datastructures import MutableHeaders
from starlette.requests import HTTPConnection
from streamlit import config, net_util, runtime
from streamlit.delta_generator import DeltaGenerator
from streamlit.proto.ForwardMsg_pb2 import BackendOperationResponse
from streamlit.runtime.app_session import AppSession
from streamlit.runtime.backend_operation_handler import DeferredFileHandler
from streamlit.runtime.media_file_manager import MediaFileManager
from streamlit.runtime.scriptrunner import get_script_run_ctx
from streamlit.url_util import make_url_path
from streamlit.web.server.starlette import starlette_auth_routes, starlette_routes, starlette_websocket
from streamlit.web.server.starlette.starlette_server_config import USER_COOKIE_NAME
from streamlit.web.server.starlette.starlette_websocket import is_host_allowed

__all__ = ["DeltaGenerator", "is_host_allowed"]

DOWNLOAD_ROUTE = f"/{starlette_routes.BASE_ROUTE_MEDIA}/"
UPLOAD_ROUTE = f"/{starlette_routes.BASE_ROUTE_UPLOAD_FILE}/"
SIGN_OUT_ROUTE = f"/{starlette_auth_routes._ROUTE_AUTH_LOGOUT}"


def stop_address_lookups() -> None:
    """Streamlit asks an outside service for this machine's address when a foreign page connects."""
    for name in ("get_external_ip", "get_internal_ip"):
        _replace(net_util, name, lambda: None)


def keep_default(option: str, value: Any) -> None:
    """Give an option a default of ours, now and whenever Streamlit reads its settings again."""

    def apply() -> None:
        if not config.is_manually_set(option):
            config.set_option(option, value, config.ConfigOption.STREAMLIT_DEFINITION)

    apply()
    config.on_config_parsed(apply, force_connect=True)


def forget_widgets() -> None:
    """Streamlit keeps the callback of every widget that it has ever drawn, and so all that is behind one."""
    if context := get_script_run_ctx():
        context.session_state._state._new_widget_state.widget_metadata.clear()


def release_upload(file_id: str) -> None:
    """Streamlit would hold the bytes until the tab closes."""
    if context := get_script_run_ctx():
        context.uploaded_file_mgr.remove_file(context.session_id, file_id)  # type: ignore[attr-defined]


def session_id() -> str:
    context = get_script_run_ctx()
    return context.session_id if context else ""


def route_of(request: HTTPConnection) -> str:
    """The path that Streamlit's routes see, without `server.baseUrlPath`."""
    base = make_url_path(config.get_option("server.baseUrlPath"), "").rstrip("/")
    return request.scope["path"].removeprefix(request.scope.get("root_path", "")).removeprefix(base)


def account_of(request: HTTPConnection) -> dict[str, Any]:
    """What `st.user` would hold: the claims in the signed cookie, and those in a proxy's trusted headers."""
    claims = starlette_websocket._get_signed_cookie_with_chunks(request.cookies, USER_COOKIE_NAME)
    return json.loads(claims or "{}") | starlette_websocket.gather_user_info(request.headers)


def resume_only_if(handshake: HTTPConnection, may_resume: Callable[[str], bool]) -> None:
    """A WebSocket may name an earlier session to carry on with. Without the name, it gets a new one."""
    protocol, xsrf_token, earlier = starlette_websocket._parse_subprotocols(handshake.headers)
    if earlier and not may_resume(earlier):
        headers = MutableHeaders(scope=handshake.scope)
        headers["sec-websocket-protocol"] = f"{protocol or ''}, {xsrf_token or ''}"


def sign_out_session(session_id: str) -> None:
    runtime.get_instance().clear_user_info_for_session(session_id)
    if session := _connected_session(session_id):
        session.request_rerun(None)


def is_connected(session_id: str) -> bool:
    """Streamlit keeps a session for a while after its tab has closed."""
    return _connected_session(session_id) is not None


def is_running(session_id: str) -> bool:
    """From the moment that the session asks for a run, until that run has ended."""
    session = _connected_session(session_id)
    return session is not None and session._scriptrunner is not None


def take_over_downloads(build: Callable[[str, str], Awaitable[str | None]]) -> None:
    """Have `build` turn a click into an address, given the session and the `label` of the button's data."""

    async def handle(_handler: object, click: Any, session_id: str) -> BackendOperationResponse:
        response = BackendOperationResponse(request_id=click.request_id)
        if address := await build(session_id, click.deferred_file.file_id):
            response.deferred_file.url = address
        else:
            response.error_msg = "This page is out of date. Refresh it."
        return response

    _replace(MediaFileManager, "add_deferred", lambda _manager, offer, *_, **__: offer.label)
    _replace(DeferredFileHandler, "handle", handle)


def _connected_session(session_id: str) -> AppSession | None:
    found = runtime.get_instance()._session_mgr.get_active_session_info(session_id)
    return found.session if found else None


def _replace(owner: object, name: str, replacement: object) -> None:
    getattr(owner, name)  # replacing a name that has moved would change nothing
    setattr(owner, name, replacement)
