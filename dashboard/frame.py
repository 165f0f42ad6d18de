"""What surrounds every page."""

import streamlit as st

from dashboard import ASSETS
from dashboard.parts.files import go_to_opened
from dashboard.parts.pages import PAGES
from dashboard.parts.recent import ask_before_dropping, tell_of_changes
from dashboard.session import finish_reading, let_go_of_old_data, offer_sign_out, require_sign_in, workspace
from dashboard.window import fit_to_window


def show_page() -> None:
    st.set_page_config(
        page_title="RED Review",
        page_icon=str(ASSETS / "icon.svg"),
        layout="wide",
        initial_sidebar_state="collapsed",
    )
    require_sign_in()
    st.logo(str(ASSETS / "logo.svg"))
    page = st.navigation(
        [st.Page(page.script, title=page.title, icon=page.icon) for page in PAGES], position="top"
    )
    go_to_opened(finish_reading())
    let_go_of_old_data()  # before any widget, or that one's next click would be lost
    offer_sign_out()
    work = workspace()
    fit_to_window(work)
    tell_of_changes(work)
    ask_before_dropping(work)
    page.run()
