import asyncio
import copy
import socket
from concurrent.futures import ThreadPoolExecutor

import pytest
import streamlit as st

from dashboard.launch import launch, private_lifespan, server_options
from dashboard.visitors import Visitors
from red_core.errors import InputError


@pytest.fixture
def started(monkeypatch):
    """Runs a server's start-up under the given options, without the server, and returns the allowed hosts."""
    for lookup in ("get_external_ip", "get_internal_ip"):
        monkeypatch.setattr(f"streamlit.net_util.{lookup}", None)
    monkeypatch.setattr(st.config, "on_config_parsed", lambda *_, **__: None)
    monkeypatch.setattr(st.config, "_config_options", copy.deepcopy(st.config.get_config_options()))

    async def run():
        async with private_lifespan()(None):
            return st.get_option("server.allowedHosts")

    def start(**options):
        for name, value in options.items():
            st.config.set_option(f"server.{name}", value)
        with ThreadPoolExecutor(1) as pool:  # a browser test may have left a loop on this thread
            return pool.submit(asyncio.run, run()).result()

    return start


def test_the_default_is_private(started, capsys):
    options = server_options("127.0.0.1", 8501)
    assert options["browser.gatherUsageStats"] is False
    assert options["client.showErrorDetails"] == "none"
    assert "localhost" in started(address=options["server.address"])
    assert capsys.readouterr().err == ""


def test_listening_beyond_loopback_warns(started, capsys):
    assert not started(address="0.0.0.0", port=8501)
    assert "Anyone who can reach port 8501" in capsys.readouterr().err


def test_a_host_name_for_a_proxy_is_left_as_the_user_set_it(started):
    assert started(address="127.0.0.1", allowedHosts=["review.example.com"]) == ["review.example.com"]


def test_streamlit_knows_every_option():
    assert set(server_options("127.0.0.1", 8501)) <= set(st.config.get_config_options())


def test_a_busy_port_names_the_remedy():
    with socket.create_server(("127.0.0.1", 0)) as occupier:
        port = occupier.getsockname()[1]
        with pytest.raises(InputError, match=f"Port {port} is in use.*--port"):
            launch(port=port)


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(InputError, match=r"There is no file .*absent\.csv"):
        launch(tmp_path / "absent.csv")


class Work:
    finished = False


def test_work_is_kept_for_a_while_or_as_long_as_a_tab_holds_it():
    now = [0]
    visitors = Visitors(keep_seconds=100, clock=lambda: now[0])
    open_tab = visitors.find("stayed", Work)
    for name in ("returned", "left"):
        visitors.find(name, Work).finished = True
    now[0] = 90
    visitors.sweep()
    assert visitors.find("returned", Work).finished
    now[0] = 150
    visitors.sweep()
    assert visitors.find("stayed", Work) is open_tab
    assert visitors.find("returned", Work).finished
    assert not visitors.find("left", Work).finished
