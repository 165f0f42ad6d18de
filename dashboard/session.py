"""From the Streamlit session that is running to its visitor's workspace."""

import os
import threading
from contextlib import suppress
from functools import partial

import streamlit as st

from dashboard.identity import VISITOR_HEADER
from dashboard.streamlit_internals import forget_widgets, session_id
from dashboard.tabs import Tab, open_tabs
from dashboard.visitors import START_FILE, visitors
from dashboard.workspace import Workspace
from red_core._utils.jobs import release_memory


def this_tab() -> Tab:
    if "tab" not in st.session_state:
        visitor = st.context.headers.get(VISITOR_HEADER, "")
        st.session_state.tab = open_tabs[session_id()] = Tab(session_id(), visitor)
    return st.session_state.tab


def workspace() -> Workspace:
    if visitor := this_tab().visitor:
        st.session_state.workspace = visitors.find(visitor, partial(Workspace, visitor=visitor))
    elif "workspace" not in st.session_state:
        st.session_state.workspace = Workspace()
    return st.session_state.workspace


def let_go_of_old_data() -> None:
    """When the visitor's data has changed, no widget on the page is current, and none may hold the old."""
    work = workspace()
    holding = (work.draft and work.draft.key, work.opened and work.opened.key)
    held, st.session_state.holding = st.session_state.get("holding", holding), holding
    if held == holding:
        return
    this_tab().withdraw_downloads()
    with suppress(AttributeError):  # under another Streamlit this costs memory, and no more
        forget_widgets()
    if work.draft is None or held[1] not in (None, holding[1]):
        after_this_run = threading.Timer(1.5, release_memory)
        after_this_run.daemon = True
        after_this_run.start()


def finish_reading() -> None:
    """Wait for a file that a click or a refresh has overtaken, or open the one of `red-review app FILE`."""
    file, work = os.environ.get(START_FILE), workspace()
    if work.reading.locked():
        with st.spinner("Reading the file"), work.reading:
            pass
    if file and work.draft is None and not st.session_state.get("greeted"):
        with st.spinner("Reading the file"):
            work.open_file(file)
    st.session_state.greeted = True


def require_sign_in() -> None:
    """Where Streamlit's sign-in is set up, nothing shows without it."""
    if st.user.get("is_logged_in") is False:
        st.title("RED Review", anchor=False)
        st.button("Sign in", type="primary", on_click=st.login)
        st.stop()


def offer_sign_out() -> None:
    if st.user.get("is_logged_in"):
        st.sidebar.button("Sign out", on_click=st.logout)
