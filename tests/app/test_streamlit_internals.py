"""These fail when an upgrade of Streamlit moves a private name that the dashboard uses."""

import ast
import os
import subprocess
import sys
from pathlib import Path

from streamlit import net_util
from streamlit.testing.v1 import AppTest
from streamlit.web.server.server_util import is_url_from_allowed_origins

import dashboard
from dashboard.streamlit_internals import stop_address_lookups

PACKAGE = Path(dashboard.__file__).parent


def test_a_foreign_origin_leads_to_no_lookup(monkeypatch):
    asked = []
    for name in ("get_external_ip", "get_internal_ip"):
        monkeypatch.setattr(net_util, name, lambda: asked.append(True))
    assert not is_url_from_allowed_origins("http://elsewhere.invalid")
    assert len(asked) == 2
    stop_address_lookups()
    assert not is_url_from_allowed_origins("http://elsewhere.invalid")
    assert len(asked) == 2


def test_forgotten_widgets_let_go_of_their_callbacks():
    def script():
        import gc
        import weakref

        import streamlit as st

        from dashboard.streamlit_internals import forget_widgets

        def callback():
            pass

        held = weakref.ref(callback)
        st.button("Old", on_click=callback)
        del callback
        gc.collect()
        before = held() is not None
        forget_widgets()
        gc.collect()
        st.session_state.held = before, held() is not None

    assert AppTest.from_function(script, default_timeout=60).run().session_state["held"] == (True, False)


def test_a_released_upload_is_gone():
    def script():
        import streamlit as st
        from streamlit.runtime.scriptrunner import get_script_run_ctx

        from dashboard.streamlit_internals import release_upload

        if file := st.file_uploader("File"):
            context = get_script_run_ctx()
            before = len(context.uploaded_file_mgr.get_files(context.session_id, [file.file_id]))
            release_upload(file.file_id)
            st.session_state.held = (
                before,
                len(context.uploaded_file_mgr.get_files(context.session_id, [file.file_id])),
            )

    app = AppTest.from_function(script, default_timeout=60).run()
    assert app.file_uploader[0].upload("rows.csv", b"a\n1\n").run().session_state["held"] == (1, 0)


def test_our_default_outlasts_a_new_reading_of_the_settings(tmp_path):
    # In a process of its own, because the settings and their listeners are global.
    script = """
from streamlit import config
from dashboard.streamlit_internals import keep_default

keep_default("server.allowedHosts", ["ours"])
for flags, expected in (({}, ["ours"]), ({"server.allowedHosts": ["theirs"]}, ["theirs"])):
    config.get_config_options(force_reparse=True, options_from_flags=flags)
    assert config.get_option("server.allowedHosts") == expected
"""
    environment = os.environ | {"PYTHONPATH": str(PACKAGE.parent)}
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, env=environment, check=True, timeout=120)


def reaches_into_streamlit(node):
    match node:
        case ast.ImportFrom(module=str(module)):
            return module.startswith("streamlit") and module != "streamlit.typing"
        case ast.Import(names=names):
            return any(alias.name.startswith("streamlit.") for alias in names)
        case ast.Attribute(value=ast.Name(id="st"), attr=name):
            return name.startswith("_") or name in ("config", "net_util", "runtime", "web")
    return False


def test_no_other_file_reaches_into_streamlit():
    reaching = {
        file.name
        for file in PACKAGE.rglob("*.py")
        if any(map(reaches_into_streamlit, ast.walk(ast.parse(file.read_text("utf-8")))))
    }
    assert reaching == {"streamlit_internals.py"}
