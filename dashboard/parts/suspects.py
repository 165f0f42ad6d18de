"""The question about features that may give the answer away."""

import streamlit as st

from dashboard.parts.widgets import plain
from dashboard.workspace import Workspace
from red_core._utils.wording import listed


def ask_about_suspects(work: Workspace) -> None:
    if not (work.draft and work.draft.suspects) or work.busy:
        return
    with st.container(border=True, horizontal=True, vertical_alignment="center"):
        question = f"Will {listed(work.draft.suspects)} be known when a prediction is made?"
        st.markdown(f":primary[:material/help:] **{plain(question)}**", width="content")
        st.button("Yes", key="suspects_known", on_click=work.confirm_suspects)
        if work.draft.tables:
            st.button("No, leave out", key="suspects_out", on_click=work.drop_suspects)
