"""The slider with all that follows it. It runs in the browser, and reports only where it was let go."""

import streamlit as st

from dashboard import ASSETS
from dashboard.open_review import OpenReview
from dashboard.plotly_script import PLOTLY_ROUTE
from red_core.reporting import _live
from red_core.review._views.targets import Target

_SCRIPT = _live.SCRIPT + (ASSETS / "live_threshold_mount.js").read_text("utf-8")
_STYLE = _live.STYLE + ".live { --chart-height: clamp(19em, 100vh - 26rem, 32vw); }"


def live_threshold(opened: OpenReview, target: Target, origin: str | None) -> None:
    key = f"live_{target}_{opened.key}"

    def commit() -> None:
        move = st.session_state[key].get("move")
        if move and move["turn"] > st.session_state.get(f"{key}_turn", 0):
            opened.move(target, float(move["threshold"]))
            st.session_state[f"{key}_turn"] = int(move["turn"])

    costs = opened.costs if target == "error" else None
    data = {
        "table": _live.live_threshold(opened.review, opened.decision, target, origin, costs),
        "turn": st.session_state.get(f"{key}_turn", 0),  # tells the browser which of its moves are in this
        "plotly": f".{PLOTLY_ROUTE}",
    }
    # Plotly's styles go into the page's head, where a shadow root would not see them.
    mount = st.components.v2.component("live_threshold", js=_SCRIPT, css=_STYLE, isolate_styles=False)
    mount(key=key, data=data, on_move_change=commit)
