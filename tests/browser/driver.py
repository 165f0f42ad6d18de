"""A real server on loopback, and a visitor who uses it in Chromium. The speed benchmark uses them too."""

import http.client
import os
import re
import shutil
import socket
import subprocess
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, closing, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from playwright.sync_api import Browser, Locator, expect, sync_playwright

ROOT = Path(__file__).parents[2]
PATIENCE_MS = 40_000
"""The first fit compiles its loops, which takes long on a busy machine."""

# A watch that logs and stops any attempt to reach another host, and logs what is written but compiled code.
_WATCH = """
import os, sys

def watch(event, arguments):
    if event == "open" and arguments[2] & (os.O_WRONLY | os.O_RDWR) and not isinstance(arguments[0], int):
        if "__pycache__" not in str(arguments[0]) and arguments[0] != os.devnull:
            print("WROTE TO DISK", arguments[0], flush=True)
    if event in ("socket.connect", "socket.sendto", "socket.getaddrinfo", "socket.gethostbyname"):
        target = arguments[1] if event in ("socket.connect", "socket.sendto") else arguments
        if isinstance(target, tuple) and target[0] not in ("127.0.0.1", "localhost", None):
            print("OUTSIDE REQUEST", target, flush=True)
            raise OSError("The tests allow loopback only.")

sys.addaudithook(watch)
"""
_WATCHED_COMMAND = _WATCH + "from red_core.cli import main; sys.exit(main())"
# As after `pip install -r requirements.txt` alone: nothing tells Python where the project is.
_WATCHED_STREAMLIT = f"""{_WATCH}
sys.path[:] = [path for path in sys.path if path and not os.path.isdir(os.path.join(path, "red_core"))]
from importlib.util import find_spec
assert not find_spec("dashboard") and not find_spec("red_core"), "The installed project is not hidden."
from streamlit.web.cli import main
sys.exit(main())
"""


@dataclass(frozen=True)
class Server:
    url: str
    pid: int
    log: Path

    @property
    def faults(self) -> list[str]:
        return re.findall(r"(?:OUTSIDE REQUEST|WROTE TO DISK).*|Traceback(?s:.*)", self.log.read_text())


def serve(
    folder: Path, *arguments: str, command: Sequence[str] | None = None
) -> AbstractContextManager[Server]:
    """`red-review app`, started in `folder` so that it finds nothing of the checkout there."""
    environment = None if command else os.environ | {"PYTHONPATH": str(ROOT)}
    command = command or [sys.executable, "-c", _WATCHED_COMMAND]
    return _running([*command, "app", *arguments, "--no-browser", "--port"], folder, environment)


def streamlit_run(
    folder: Path, *options: str, start_in: Path | None = None
) -> AbstractContextManager[Server]:
    """`streamlit run`, started in `folder` or in `start_in`. The log goes to `folder`."""
    script = os.path.relpath(ROOT / "dashboard" / "app.py", start_in or folder)
    command = [sys.executable, "-c", _WATCHED_STREAMLIT, "run", script, *options, "--server.port"]
    return _running(command, folder, None, start_in)


@contextmanager
def _running(
    command: list[str], folder: Path, environment: dict[str, str] | None, start_in: Path | None = None
) -> Iterator[Server]:
    """`command` ends in the option that takes the port."""
    port = free_port()
    log = folder / f"server-{port}.log"
    with log.open("w") as output:
        process = subprocess.Popen(
            [*command, str(port)],
            cwd=start_in or folder,
            env=environment,
            stdout=output,
            stderr=output,
        )
    with stopping(process):
        deadline = time.monotonic() + PATIENCE_MS / 1000
        while not (announced := re.search(r"RED Review is at (\S+) ", log.read_text())):
            if process.poll() is not None or time.monotonic() > deadline:
                raise RuntimeError(f"The server did not start:\n{log.read_text()}")
            time.sleep(0.05)
        yield Server(announced[1].rstrip("/"), process.pid, log)


@contextmanager
def stopping(process: subprocess.Popen) -> Iterator[subprocess.Popen]:
    try:
        yield process
    finally:
        process.terminate()
        try:
            process.wait(20)
        finally:
            process.kill()


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def ask(url: str, **headers: str) -> http.client.HTTPResponse:
    """The status and headers that a client gets which sends just these headers."""
    parts = urlsplit(url)
    with closing(http.client.HTTPConnection(parts.netloc, timeout=60)) as connection:
        connection.request("GET", parts.path, headers=headers)
        with connection.getresponse() as response:
            return response


def find_chromium() -> str | None:
    return next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)


@contextmanager
def chromium() -> Iterator[Browser]:
    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright:
        flags = [
            "--disable-gpu",
            "--disable-quic",
            # Each new profile would load the address bar's own pages, which takes as long as the dashboard.
            "--disable-features=WebUIOmniboxPopup,WebUIOmniboxAimPopup",
            "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost",
        ]
        browser = playwright.chromium.launch(executable_path=find_chromium(), args=flags)
        try:
            yield browser
        finally:
            browser.close()


class Visitor:
    """One person, with a browser profile of their own. The browser can resolve no outside name."""

    def __init__(self, browser: Browser, url: str, **context: Any) -> None:
        self.context = browser.new_context(
            **{"viewport": {"width": 1280, "height": 720}, "reduced_motion": "reduce"} | context
        )
        self.context.set_default_timeout(PATIENCE_MS)
        self.requests: list[str] = []
        self.last_download = ""
        self.context.on("request", lambda request: self.requests.append(request.url))
        self.page = self.context.new_page()
        self.page.on("websocket", lambda connection: self.requests.append(connection.url))
        self.page.goto(url)
        self.settle()

    @property
    def hosts_asked(self) -> set[str | None]:
        parts = map(urlsplit, self.requests)
        return {part.hostname for part in parts if part.scheme not in ("data", "blob", "file")}

    @property
    def cookies(self) -> dict[str, Any]:
        return {cookie["name"]: cookie for cookie in self.context.cookies()}

    def cookie_header(self, *names: str) -> str:
        """With the cookies of these names, or with all."""
        cookies = self.cookies
        return "; ".join(f"{name}={cookies[name]['value']}" for name in names or cookies)

    def status_of(self, url: str) -> int:
        return self.page.evaluate("async url => (await fetch(url)).status", url)

    @property
    def main(self) -> Locator:
        return self.page.get_by_test_id("stMain")

    def settle(self) -> None:
        self.page.locator(
            '[data-test-script-state="notRunning"] [data-testid="stElementContainer"]'
        ).first.wait_for(state="attached")

    def sees(self, text: str) -> None:
        """Wait for the text, but fail at once if the page breaks instead."""
        crash = self.page.get_by_test_id("stException")
        self.main.get_by_text(text).or_(crash).filter(visible=True).first.wait_for()
        assert not crash.count(), "The page raised an exception: see the server's log."

    def go(self, title: str) -> None:
        self.page.get_by_test_id("stTopNavLink").filter(has_text=title).click()
        self.page.wait_for_url("**/" + title.lower() * (title != "Data"))
        self.settle()

    def click(self, label: str) -> None:
        self.main.locator("button").filter(
            has=self.page.get_by_text(label, exact=True), visible=True
        ).first.click()

    def pick(self, label: str, option: str) -> None:
        self.main.get_by_role("combobox", name=label).click()
        self.page.get_by_role("option", name=option, exact=True).click()

    def upload(self, file: Path, label: str = "") -> None:
        uploader = self.page.get_by_test_id("stFileUploader").filter(has_text=label).first
        uploader.locator("input[type=file]").set_input_files(file)

    def start_fit(self, file: Path) -> None:
        self.upload(file)
        self.main.get_by_role("heading", name=file.name).wait_for()
        self.click("Fit RED")

    def sees_scatter(self) -> None:
        self.sees("How to read this")
        self.page.locator(".scatterlayer .point").first.wait_for(state="attached")

    def review(self, file: Path) -> None:
        self.start_fit(file)
        self.sees_scatter()

    def metric(self, label: str) -> Locator:
        named = self.page.locator("dt").get_by_text(label, exact=True)
        return self.page.locator(".live-figure").filter(has=named).locator(".live-number")

    def slider_point(self, place: float) -> tuple[float, float]:
        """Where to click to put the slider at that share of its length."""
        track = self.page.locator(".live-track").bounding_box()
        assert track
        return track["x"] + place * track["width"], track["y"] + track["height"] / 2

    def slide_to(self, place: float) -> None:
        self.page.mouse.click(*self.slider_point(place))
        self.sees_committed()

    def sees_committed(self) -> None:
        """Until the server shows the threshold that the slider has."""
        threshold = self.page.get_by_role("slider").get_attribute("aria-valuenow")
        self.page.wait_for_function(
            "wanted => document.querySelector('input[aria-label=Threshold]')?.valueAsNumber === wanted",
            arg=float(str(threshold)),
        )
        self.settle()

    def download(self, label: str, folder: Path) -> Path:
        with self.page.expect_download() as started:
            self.click(label)
        self.last_download = started.value.url
        started.value.save_as(path := folder / started.value.suggested_filename)
        return path

    def leave(self) -> None:
        self.context.close()
