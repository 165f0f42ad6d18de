"""Serve the dashboard, with the same theme and privacy settings however it is started."""

import asyncio
import errno
import ipaddress
import os
import socket
import sys
import threading
import tomllib
import webbrowser
from collections.abc import AsyncIterator, Callable, Iterator
from contextlib import AbstractAsyncContextManager, asynccontextmanager, suppress
from pathlib import Path
from typing import Any

import streamlit as st
from starlette.formparsers import MultiPartParser
from starlette.middleware import Middleware

from dashboard.delivery import build_download
from dashboard.gate import Gate
from dashboard.identity import Identify
from dashboard.streamlit_internals import keep_default, stop_address_lookups, take_over_downloads
from dashboard.visitors import START_FILE, visitors
from red_core.errors import InputError

PACKAGE = Path(__file__).parent
LOOPBACK_NAMES = ["localhost", "127.0.0.1", "::1"]
MIDDLEWARE = [Middleware(Identify), Middleware(Gate)]


def launch(
    file: str | Path | None = None, port: int = 8501, host: str = "127.0.0.1", open_browser: bool = True
) -> int:
    """Serve until interrupted, and return the exit code. Each visitor starts with `file`, if there is one.

    Raises:
        InputError: The file does not exist, or the address cannot be listened on.
    """
    if file is not None:
        if not Path(file).is_file():
            raise InputError(f"There is no file {file}. Check the path, or start without one and upload it.")
        os.environ[START_FILE] = str(Path(file).resolve())
    _check_address(host, port)
    app = st.App(PACKAGE / "app.py", middleware=MIDDLEWARE, lifespan=private_lifespan(open_browser))
    with suppress(KeyboardInterrupt):
        app.run(config=server_options(host, port))
    return 0


def private_lifespan(open_browser: bool = False) -> Callable[[st.App], AbstractAsyncContextManager[None]]:
    """What keeps a server private, however it was started. It runs before the first request."""

    @asynccontextmanager
    async def lifespan(_app: st.App) -> AsyncIterator[None]:
        host, port = st.get_option("server.address"), st.get_option("server.port")
        stop_address_lookups()
        take_over_downloads(build_download)
        MultiPartParser.spool_max_size = sys.maxsize  # or an upload over 1 MB goes through a temporary file
        if _is_loopback(host):
            # Otherwise a web page could reach the app by pointing its own name at this machine.
            keep_default("server.allowedHosts", [*LOOPBACK_NAMES, host])
        else:
            _warn_of_reach(host, port)
        _announce(host, port, open_browser)
        sweeper = asyncio.create_task(_sweep_visitors())
        yield
        sweeper.cancel()

    return lifespan


def server_options(host: str, port: int) -> dict[str, Any]:
    """Streamlit's options. Those that are not named here come from the user's own Streamlit settings."""
    return _options_in(PACKAGE / ".streamlit" / "config.toml") | {"server.address": host, "server.port": port}


def _warn_of_reach(host: str, port: int) -> None:
    file = os.environ.get(START_FILE)
    print(
        f"Warning: listening on {host}, beyond this machine. Anyone who can reach port {port} can use "
        f"the app{' and read ' + Path(file).name if file else ''}, and nothing is encrypted. "
        "Put it behind a sign-in or a proxy, as docs/hosting.md describes.",
        file=sys.stderr,
    )


def _options_in(file: Path) -> dict[str, Any]:
    return dict(_flatten(tomllib.loads(file.read_text(encoding="utf-8"))))


def _flatten(table: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in table.items():
        if isinstance(value, dict):
            yield from _flatten(value, f"{prefix}{name}.")
        else:
            yield prefix + name, value


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def _check_address(host: str, port: int) -> None:
    if not 0 < port < 2**16:
        raise InputError(f"There is no port {port}. Pass --port with a number from 1 to 65535.")
    try:
        socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET).close()
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            raise InputError(
                f"Port {port} is in use, perhaps by another RED Review. "
                f"Stop that program, or pass another port, such as --port {port % 65535 + 1}."
            ) from None
        raise InputError(
            f"Cannot listen on {host}, port {port}: {error.strerror}. Pass another --host or --port."
        ) from None


def _announce(host: str, port: int, open_browser: bool) -> None:
    name = "localhost" if host in ("0.0.0.0", "::") else f"[{host}]" if ":" in host else host
    url = f"http://{name}:{port}/{st.get_option('server.baseUrlPath').strip('/')}"
    print(f"RED Review is at {url}  (Ctrl+C stops it)", flush=True)
    # Without a screen, webbrowser would start a text browser in this terminal.
    has_screen = sys.platform != "linux" or {"DISPLAY", "WAYLAND_DISPLAY", "BROWSER"} & set(os.environ)
    if open_browser and has_screen:
        threading.Thread(target=webbrowser.open, args=(url,), daemon=True).start()


async def _sweep_visitors() -> None:
    while True:
        await asyncio.sleep(60)
        await asyncio.to_thread(visitors.sweep)
