"""A server for a team, set up from the examples in docs/hosting.md: nginx with TLS, and the sign-in."""

import base64
import http.client
import os
import re
import shutil
import socket
import ssl
import subprocess
import time
from contextlib import closing, contextmanager
from dataclasses import replace
from functools import partial
from urllib.parse import urlsplit

import pandas as pd
import pytest
from playwright.sync_api import expect

from dashboard.identity import COOKIE
from tests.browser.driver import ROOT, ask, free_port, serve, stopping
from tests.browser.identity_provider import identity_provider
from tests.synthetic import make_table

MANUAL = (ROOT / "docs" / "hosting.md").read_text("utf-8")
PASSWORD = {"username": "team", "password": "open sesame"}
SIGN_IN_COOKIE = "_streamlit_user"
BUFFERS = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")


def example(first_line, changes):
    """The manual's block that starts so, with this test's names and paths in it."""
    (text,) = re.findall(rf"^```\w+\n({re.escape(first_line)}\n.*?)^```", MANUAL, re.MULTILINE | re.DOTALL)
    for theirs, ours in changes.items():
        assert theirs in text
        text = text.replace(theirs, ours)
    return text


@contextmanager
def nginx(program, folder, port, upstream):
    certificate = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=localhost"
    files = "-keyout review.key -out review.pem"
    subprocess.run(["openssl", *certificate.split(), *files.split()], cwd=folder, check=True)
    (folder / "review.htpasswd").write_text("{username}:{{PLAIN}}{password}\n".format(**PASSWORD))
    changes = {"listen 443": f"listen 127.0.0.1:{port}", "review.example.com": "localhost"}
    changes |= {"/etc/ssl": str(folder), "/etc/nginx": str(folder), "http://127.0.0.1:8501": upstream}
    buffers = " ".join(f"{name}_temp_path {folder / name};" for name in BUFFERS)
    (folder / "nginx.conf").write_text(
        f"daemon off; master_process off; pid {folder}/nginx.pid; events {{}}\n"
        f"http {{ access_log off; {buffers}\n{example('server {', changes)} }}"
    )
    with stopping(subprocess.Popen([program, "-e", "stderr", "-c", folder / "nginx.conf"])) as process:
        while not (folder / "nginx.pid").exists():  # written once it listens
            assert process.poll() is None, "nginx did not start."
            time.sleep(0.02)
        yield


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("team")


@pytest.fixture(scope="module")
def app(folder):
    """The server behind the proxy, and the port that the proxy is to take."""
    port = free_port()
    with identity_provider() as provider:
        (settings := folder / ".streamlit").mkdir()
        (settings / "config.toml").write_text(example("[server]", {"review.example.com": "localhost"}))
        changes = {"review.example.com": f"localhost:{port}", "https://login.example.com": provider}
        (settings / "secrets.toml").write_text(example("[auth]", changes))
        with serve(folder) as running:
            yield running, port


@pytest.fixture(scope="module")
def server(require, browser, folder, app):
    program = require(shutil.which("nginx") or shutil.which("nginx", path="/usr/sbin"), "nginx")
    running, port = app
    with nginx(program, folder, port, running.url):
        yield replace(running, url=f"https://localhost:{port}")


@pytest.fixture(scope="module")
def arrive(stay):
    return lambda: stay(ignore_https_errors=True, http_credentials=PASSWORD)


@pytest.fixture(scope="module")
def bob(arrive):
    return sign_in(arrive(), "bob")


def sign_in(visitor, person):
    visitor.click("Sign in")
    visitor.page.get_by_role("link", name=person).click()
    visitor.page.get_by_test_id("stFileUploader").first.wait_for()
    visitor.settle()
    return visitor


@contextmanager
def slow_request(folder, address, headers):
    """A response from nginx on a line that is much slower than the server behind it."""
    parts, trust = urlsplit(address), ssl.create_default_context(cafile=folder / "review.pem")
    with closing(http.client.HTTPSConnection(parts.netloc, context=trust, timeout=60)) as connection:
        connection.connect()
        connection.sock.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 2**16)
        connection.request("GET", parts.path, headers=headers)
        with connection.getresponse() as response:
            yield response


def test_nginx_passes_large_files_both_ways_and_writes_none_to_disk(bob, folder, score_memos, tmp_path):
    for name in BUFFERS:
        os.utime(folder / name, (0, 0))  # a file that comes and goes changes its folder's time
    assert bob.cookies[COOKIE]["secure"]
    memos = ["m" * 100_000] * 120
    score_memos(bob, memos)
    file = bob.download("Scored file", tmp_path)
    assert pd.read_csv(file)["memo"].tolist() == memos

    headers = {"Cookie": bob.cookie_header()}
    with slow_request(folder, bob.last_download, headers) as response:
        assert response.status == 401
    password = base64.b64encode(":".join(PASSWORD.values()).encode()).decode()
    with slow_request(
        folder, bob.last_download, headers | {"Authorization": f"Basic {password}"}
    ) as response:
        assert b"".join(iter(partial(response.read, 64), b"")) == file.read_bytes()
    assert [name for name in BUFFERS if (folder / name).stat().st_mtime] == []


def test_work_belongs_to_an_account_and_signing_out_closes_every_tab(arrive, bob, app, tmp_path):
    shared = arrive()
    assert not shared.page.get_by_test_id("stFileUploader").count()
    sign_in(shared, "ann").download("Template", tmp_path)
    direct = app[0].url + urlsplit(shared.last_download).path
    profile, account = shared.cookie_header(COOKIE), shared.cookie_header(SIGN_IN_COOKIE)

    def status(*cookies, host="localhost"):
        return ask(direct, Cookie="; ".join(cookies), Host=host).status

    assert status(profile, account) == 200
    assert status(profile, account, host="127.0.0.1") == 403
    assert status(profile) == status(account) == status(profile, bob.cookie_header(SIGN_IN_COOKIE)) == 404
    assert bob.status_of(shared.last_download) == 404

    make_table(60).to_csv(tmp_path / "anns.csv", index=False)
    shared.upload(tmp_path / "anns.csv")
    shared.sees("anns.csv")
    second_tab = shared.context.new_page()
    second_tab.goto(shared.page.url)
    expect(second_tab.get_by_role("heading", name="anns.csv")).to_be_visible()
    shared.page.get_by_test_id("stExpandSidebarButton").click()
    with shared.page.expect_navigation():
        shared.page.get_by_role("button", name="Sign out").click()
    expect(second_tab.get_by_role("button", name="Sign in")).to_be_visible()
    expect(second_tab.get_by_text("anns.csv")).to_have_count(0)

    assert "anns.csv" not in sign_in(shared, "bob").main.inner_text()
    shared.page.goto(shared.page.url + "auth/logout")
    sign_in(shared, "ann").sees("anns.csv")
