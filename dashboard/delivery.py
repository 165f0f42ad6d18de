"""From a click on a download button to the file in the browser.

Streamlit's own store would give a file to anyone who has its address, and takes two large files for one
where a few samples of them agree.
"""

import asyncio
import secrets
import time
from collections.abc import Callable
from pathlib import PurePath
from urllib.parse import quote

from starlette.responses import PlainTextResponse, Response

from dashboard.streamlit_internals import DOWNLOAD_ROUTE, is_running
from dashboard.tabs import Download, Tab, open_tabs

KEEP_SECONDS = 60
"""The browser asks at once, but twice, so a file cannot be dropped at its first use."""
_CLICK_SECONDS, _RERUN_SECONDS = 5, 20
"""The longest waits. A page that is out of date reports no click, and a slow run stores its values first."""
_MEDIA_TYPES = {".csv": "text/csv", ".html": "text/html"}


async def build_download(tab_id: str, label: str) -> str | None:
    """Build the file of that tab's button, and return its address. There is none once it is withdrawn."""
    if (tab := open_tabs.get(tab_id)) is None:
        return None
    # The browser asks for the file first. What was just typed comes after, with the click's own rerun.
    await _wait_until(lambda: label in tab.clicks, _CLICK_SECONDS)
    await _wait_until(lambda: not is_running(tab_id), _RERUN_SECONDS)
    tab.clicks.discard(label)
    if (offer := tab.offers.get(label)) is None:
        return None
    key = secrets.token_urlsafe(16)
    tab.downloads[key] = Download(offer.file_name, await asyncio.to_thread(offer))
    asyncio.get_running_loop().call_later(KEEP_SECONDS, tab.downloads.pop, key, None)
    return f"{DOWNLOAD_ROUTE}{tab_id}/{key}"


def download_response(tab: Tab | None, key: str) -> Response:
    """Somebody else's address gets the same answer as one that never existed."""
    headers = {"Cache-Control": "no-store", "X-Content-Type-Options": "nosniff"}
    if tab is None or (download := tab.downloads.get(key)) is None:
        advice = "There is no such download. Click its button in the dashboard, with cookies allowed."
        return PlainTextResponse(advice, 404, headers)
    headers["Content-Disposition"] = f"attachment; filename*=utf-8''{quote(download.file_name, safe='')}"
    media_type = _MEDIA_TYPES.get(PurePath(download.file_name).suffix, "application/octet-stream")
    return Response(download.content, headers=headers, media_type=media_type)


async def _wait_until(condition: Callable[[], bool], seconds: float) -> None:
    deadline = time.monotonic() + seconds
    while not condition() and time.monotonic() < deadline:
        await asyncio.sleep(0.02)
