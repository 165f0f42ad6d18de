"""From the Streamlit session that is running to its tab's workspace."""

import os
import threading
from contextlib import suppress
from functools import partial

import streamlit as st

from dashboard.desk import Desk
from dashboard.identity import VISITOR_HEADER
from dashboard.streamlit_internals import forget_widgets, is_connected, session_id
from dashboard.tabs import Tab, open_tabs, tabs_of
from dashboard.visitors import START_FILE, visitors
from dashboard.workspace import FileKind, Workspace
from red_core._utils.jobs import release_memory

RELOAD_COOKIE = "red_review_reloaded"
"""A page that is left names its workspace in this, for a moment. It opens nothing for another visitor."""


def this_tab() -> Tab:
    if "tab" not in st.session_state:
        visitor = st.context.headers.get(VISITOR_HEADER, "")
        st.session_state.tab = open_tabs[session_id()] = Tab(session_id(), visitor)
    return st.session_state.tab


def workspace() -> Workspace:
    tab = this_tab()
    desk = visitors.find(tab.visitor, partial(Desk, tab.visitor)) if tab.visitor else None
    if "workspace" not in st.session_state:
        st.session_state.workspace = _take_workspace(desk) if desk else Workspace(Desk())
    work: Workspace = st.session_state.workspace
    tab.workspace = work.key
    work.desk.use(work)
    return work


def _take_workspace(desk: Desk) -> Workspace:
    in_use = {tab.workspace for tab in tabs_of(desk.visitor) if is_connected(tab.id)}
    return desk.workspace_for_new_tab(st.context.cookies.get(RELOAD_COOKIE), in_use)


def let_go_of_old_data() -> None:
    """When the visitor's data has changed, no widget on the page is current, and none may hold the old."""
    work = workspace()
    reviews = {opened.key for opened in work.desk.reviews}
    holding = (work.draft and work.draft.key, work.opened and work.opened.key, reviews)
    held, st.session_state.holding = st.session_state.get("holding", holding), holding
    review_dropped = not held[2] <= reviews
    if held[:2] == holding[:2] and not review_dropped:
        return
    this_tab().withdraw_downloads()
    with suppress(AttributeError):  # under another Streamlit this costs memory, and no more
        forget_widgets()
    if work.draft is None or review_dropped:
        after_this_run = threading.Timer(1.5, release_memory)
        after_this_run.daemon = True
        after_this_run.start()


def finish_reading() -> FileKind | None:
    """Wait for a file that a click or a refresh has overtaken, or open the one of `red-review app FILE`."""
    file, work = os.environ.get(START_FILE), workspace()
    if work.reading.locked():
        with st.spinner("Reading the file"), work.reading:
            pass
    kind, has_work = None, work.draft or work.desk.reviews or work.scoring.detector
    if file and not has_work and not st.session_state.get("greeted"):
        with st.spinner("Reading the file"):
            kind = work.open_file(file)
    st.session_state.greeted = True
    return kind


def require_sign_in() -> None:
    """Where Streamlit's sign-in is set up, nothing shows without it."""
    if st.user.get("is_logged_in") is False:
        st.title("RED Review", anchor=False)
        st.button("Sign in", type="primary", on_click=st.login)
        st.stop()


def offer_sign_out() -> None:
    if st.user.get("is_logged_in"):
        st.sidebar.button("Sign out", on_click=st.logout)
