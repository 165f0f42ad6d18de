"""A visitor's data is theirs alone on every route, whether `red-review app` or `streamlit run` serves it."""

import sys
from urllib.parse import urlsplit

import pandas as pd
import psutil
import pytest
from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from websockets.sync.client import connect

from dashboard.identity import COOKIE, VISITOR_HEADER, name_visitor
from tests.browser.driver import ROOT, ask, streamlit_run
from tests.synthetic import make_table

HANDSHAKE = {
    "Connection": "Upgrade",
    "Upgrade": "websocket",
    "Sec-WebSocket-Version": "13",
    "Sec-WebSocket-Key": "a" * 22 + "==",
}
UPLOAD_AGAIN = """async ([address, method]) => {
    const body = new FormData();
    body.append("file", new Blob(["a,b"]), "other.csv");
    const headers = {"X-Xsrftoken": document.cookie.match(/_streamlit_xsrf=([^;]*)/)[1]};
    return (await fetch(address, {method, headers, body})).status;
}"""


@pytest.fixture(scope="module")
def streamlit_under_a_path(tmp_path_factory):
    with streamlit_run(tmp_path_factory.mktemp("server"), "--server.baseUrlPath", "team/red") as running:
        yield running


@pytest.fixture(scope="module", params=["streamlit_under_a_path", "plain_server"])
def server(request):
    return request.getfixturevalue(request.param)


@pytest.fixture(scope="module")
def profiles(stay):
    return stay(), stay()


def addresses_of(server):
    return {c.laddr.ip for c in psutil.Process(server.pid).net_connections() if c.status == "LISTEN"}


def resume(server, tab_id, headers):
    """Reconnect as a browser does. Returns the session that the server gave, its page, and a new cookie."""
    address = server.url.replace("http", "ws", 1) + "/_stcore/stream"
    protocols = ["streamlit", "none", tab_id]
    with connect(address, subprotocols=protocols, additional_headers=headers, proxy=None) as link:
        link.send(BackMsg(rerun_script={}).SerializeToString())
        messages = []
        while not (messages and messages[-1].HasField("script_finished")):
            messages.append(ForwardMsg.FromString(link.recv(timeout=120)))
    (start,) = (message.new_session for message in messages if message.HasField("new_session"))
    return start.initialize.session_id, str(messages), link.response.headers.get("Set-Cookie", "")


def test_it_listens_on_loopback_and_answers_under_no_other_name(server):
    assert addresses_of(server) == {"127.0.0.1"}
    port = urlsplit(server.url).port
    for route in ("/", "/export", "/_stcore/health", "/_stcore/metrics", "/_stcore/host-config"):
        assert ask(server.url + route, Host=f"localhost:{port}").status == 200
        assert ask(server.url + route, Host=f"rebound.invalid:{port}").status == 403

    def handshake(host, origin):
        names = {"Host": f"{host}:{port}", "Origin": f"http://{origin}:{port}"}
        return ask(server.url + "/_stcore/stream", **HANDSHAKE, **names).status

    assert handshake("localhost", "localhost") == 101
    assert handshake("rebound.invalid", "rebound.invalid") == 403
    assert handshake("localhost", "elsewhere.invalid") == 403
    assert not server.faults


def test_work_outlasts_a_refresh_and_no_other_profile_can_reach_its_tab(server, profiles, tmp_path):
    make_table(60).to_csv(tmp_path / "mine.csv", index=False)
    owner, other = profiles
    owner.go("Data")
    button = owner.page.get_by_test_id("stBaseButton-primary")
    assert button.evaluate("button => getComputedStyle(button.parentElement).color") == "rgb(26, 34, 48)"
    assert owner.cookies[COOKIE]["httpOnly"]
    assert "2GB" in owner.page.get_by_test_id("stFileUploader").first.text_content()
    owner.upload(tmp_path / "mine.csv")
    owner.sees("60 rows")
    upload = next(url for url in reversed(owner.requests) if "/upload_file/" in url)
    for method in ("PUT", "DELETE"):
        assert other.page.evaluate(UPLOAD_AGAIN, [upload, method]) == 403
        assert owner.page.evaluate(UPLOAD_AGAIN, [upload, method]) == 204

    owner.page.reload()
    owner.sees("60 rows")
    owner.go("Threshold")
    owner.sees("mine.csv is not fitted yet")

    tab_id = upload.split("/")[-2]
    owners_name = name_visitor(owner.cookies[COOKIE]["value"], {})
    for headers in ({"Cookie": other.cookie_header()}, {}, {VISITOR_HEADER: owners_name}):
        given, page, cookie = resume(server, tab_id, headers)
        assert given != tab_id and "mine" not in page
        assert (COOKIE in cookie) is ("Cookie" not in headers)
    given, page, _ = resume(server, tab_id, {"Cookie": owner.cookie_header()})
    assert given == tab_id and "mine" in page


@pytest.mark.parametrize("server", ["streamlit_under_a_path"], indirect=True)  # test_hosting has the other
def test_large_downloads_that_differ_in_one_cell_reach_their_owners_alone(profiles, score_memos, tmp_path):
    ann, bob = profiles
    # Far from the start, the middle and the end, by which Streamlit tells files over 1 MB apart.
    memos = {
        visitor: ["m" * 30_000] * 15 + [name] + ["m" * 30_000] * 44
        for visitor, name in ((ann, "Ann"), (bob, "Bob"))
    }
    for visitor in profiles:
        score_memos(visitor, memos[visitor])
    for visitor in profiles:
        received = pd.read_csv(visitor.download("Scored file", tmp_path))
        assert received["memo"].str[:3].tolist() == [memo[:3] for memo in memos[visitor]]
    assert ann.last_download != bob.last_download

    address, cookie = bob.last_download, bob.cookie_header()
    assert (bob.status_of(address), ann.status_of(address)) == (200, 404)
    assert ask(address).status == 404
    assert ask(address, Cookie=cookie, Host="rebound.invalid").status == 403
    assert ask(address, Cookie=cookie).headers["Cache-Control"] == "no-store"


@pytest.mark.skipif(sys.platform != "linux", reason="Other systems have only one loopback address.")
def test_streamlit_run_in_the_checkout_is_as_private_and_takes_an_address(tmp_path):
    with streamlit_run(tmp_path, "--server.address", "127.0.0.2", start_in=ROOT) as server:
        assert addresses_of(server) == {"127.0.0.2"}
        assert COOKIE in ask(server.url, Accept="text/html").headers["Set-Cookie"]
        assert ask(server.url, Host="rebound.invalid").status == 403
        assert "Fit" not in resume(server, "none", {})[1]
    assert not server.faults
