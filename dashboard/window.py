"""The browser's window: how large the page is drawn in it, and which workspace a refresh returns to."""

import streamlit as st

from dashboard import ASSETS
from dashboard.session import RELOAD_COOKIE
from dashboard.workspace import Workspace

_SCRIPT = (ASSETS / "window.js").read_text("utf-8")
_STYLE = (ASSETS / "page.css").read_text("utf-8")
_LARGEST_SCALE = 3.0
_STREAMLITS_FONT_SIZE = 16


def fit_to_window(work: Workspace) -> None:
    """Styles can scale the type. The sizes of charts and tables are set here, so the browser reports too."""

    def resize() -> None:
        if reported := st.session_state.window.get("scale"):
            work.scale = min(max(1.0, float(reported)), _LARGEST_SCALE)

    base_size = st.get_option("theme.baseFontSize") or _STREAMLITS_FONT_SIZE
    root = f":root {{ font-size: calc({base_size}px * var(--window-scale, {work.scale})); }}"
    st.html(f"<style>{root}\n{_STYLE}</style>")
    data = {"scale": work.scale, "largest": _LARGEST_SCALE, "cookie": f"{RELOAD_COOKIE}={work.key}"}
    st.components.v2.component("window", js=_SCRIPT)(
        key="window", data=data, on_scale_change=resize, on_focus_change=lambda: None
    )
