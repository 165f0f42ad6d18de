"""`streamlit run dashboard/app.py` serves the same private app as `red-review app` does."""

import http.client
import sys
from urllib.parse import urlsplit

import psutil
import pytest

from dashboard.visitors import COOKIE
from tests.browser.driver import ROOT, Visitor, serve, streamlit_run
from tests.synthetic import make_table


def socket_status(port, host, origin):
    """The answer to a WebSocket handshake with this server that names another host or origin."""
    headers = {"Host": f"{host}:{port}", "Origin": f"http://{origin}:{port}", "Upgrade": "websocket"}
    headers |= {"Connection": "Upgrade", "Sec-WebSocket-Version": "13", "Sec-WebSocket-Key": "a" * 22 + "=="}
    connection = http.client.HTTPConnection("127.0.0.1", port, timeout=60)
    try:
        connection.request("GET", "/_stcore/stream", headers=headers)
        with connection.getresponse() as response:
            return response.status
    finally:
        connection.close()


def addresses_of(server):
    return {c.laddr.ip for c in psutil.Process(server.pid).net_connections() if c.status == "LISTEN"}


def streamlit_run_in_the_checkout(folder):
    return streamlit_run(folder, start_in=ROOT)


@pytest.mark.parametrize("door", [streamlit_run, streamlit_run_in_the_checkout, serve])
def test_it_is_private_and_keeps_a_visitors_work(door, browser, tmp_path):
    make_table(60).to_csv(tmp_path / "mine.csv", index=False)
    with door(tmp_path) as server:
        port = urlsplit(server.url).port
        assert addresses_of(server) == {"127.0.0.1"}

        visitor = Visitor(browser, server.url)
        button = visitor.page.get_by_test_id("stBaseButton-primary")
        assert button.evaluate("button => getComputedStyle(button).backgroundColor") == "rgb(29, 95, 180)"
        cookie = next(cookie for cookie in visitor.context.cookies() if cookie["name"] == COOKIE)
        assert cookie["httpOnly"]
        assert "2GB" in visitor.page.get_by_test_id("stFileUploader").first.text_content()
        visitor.upload(tmp_path / "mine.csv")
        visitor.sees("60 rows")
        visitor.page.reload()
        visitor.sees("60 rows")
        visitor.go("Threshold")
        visitor.sees("mine.csv is not fitted yet")
        visitor.leave()

        assert socket_status(port, "localhost", "localhost") == 101
        assert socket_status(port, "rebound.invalid", "rebound.invalid") == 403
        assert socket_status(port, "localhost", "elsewhere.invalid") == 403
    assert visitor.hosts_asked == {"127.0.0.1"}
    assert "OUTSIDE REQUEST" not in server.log.read_text()
    assert "Traceback" not in server.log.read_text()


@pytest.mark.skipif(sys.platform != "linux", reason="Other systems have only one loopback address.")
def test_an_address_on_the_command_line_wins(tmp_path):
    with streamlit_run(tmp_path, "--server.address", "127.0.0.2") as server:
        assert addresses_of(server) == {"127.0.0.2"}
    assert f"http://127.0.0.2:{urlsplit(server.url).port}" in server.log.read_text()
