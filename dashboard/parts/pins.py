"""Thresholds that are kept under a name, to compare and to return to."""

import streamlit as st

from dashboard.open_review import OpenReview
from dashboard.parts.widgets import plain
from red_core.review._views.operating import pinned_table
from red_core.review._views.targets import Target


def pin_form(opened: OpenReview, target: Target) -> None:
    def pin() -> None:
        opened.pin(st.session_state.pin_name, target)

    with (
        st.form("pin", clear_on_submit=True, border=False),
        st.container(horizontal=True, wrap=False, gap="xsmall"),
    ):
        st.text_input(
            "Name of the pin", placeholder="Name", max_chars=40, label_visibility="collapsed", key="pin_name"
        )
        about = "Keep this threshold and its goal, to compare it with others."
        st.form_submit_button("Pin", icon=":material/push_pin:", on_click=pin, help=about)


def pins(opened: OpenReview, target: Target, origin: str | None) -> None:
    names = [pin.name for pin in opened.decision.pins if pin.target == target]
    if not names:
        return
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown("**Pinned thresholds**", width="content")
        for at, name in enumerate(names):
            with st.container(horizontal=True, gap="xsmall", width="content"):
                st.button(f"Use {plain(name)}", on_click=opened.use_pin, args=(name,), key=f"use_pin_{at}")
                st.button(
                    f"Unpin {plain(name)}",
                    icon=":material/close:",
                    type="tertiary",
                    on_click=opened.unpin,
                    args=(name,),
                    key=f"unpin_{at}",
                )
    compared = pinned_table(opened.review, opened.decision, target, origin)
    st.table(
        compared.map(plain), hide_index=True, border="horizontal", alt="The pinned thresholds side by side"
    )
