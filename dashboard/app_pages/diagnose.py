"""The verdict, and every row as a point."""

import streamlit as st

from dashboard import ASSETS
from dashboard.parts.explanation import rows_with_explanation
from dashboard.parts.pages import THRESHOLD
from dashboard.parts.require_review import require_review, source_line
from dashboard.parts.roles import ask_about_suspects
from dashboard.parts.widgets import chart, choice, gloss, notices, plain
from dashboard.session import workspace
from red_core._utils.wording import counted
from red_core.reporting.figures.scatter import (
    diagnoses_by_variance,
    scatter_caption,
)
from red_core.review._views.queue import selected_rows

MARKS = {
    "better": ":green[:material/check_circle:]",
    "tie": ":gray[:material/balance:]",
    "worse": ":orange[:material/warning:]",
    "too_few": ":orange[:material/help:]",
    "unconfirmed": ":orange[:material/help:]",
}
VIEWS = {
    "Score and variance": (
        "scatter",
        "**Low** means that RED doubts it. Rows at or below the dashed line go to be checked.",
        "**Far right** means that RED has seen nothing like it, as with out-of-distribution (OOD) "
        "and adversarial rows.",
    ),
    "Input and output variance": (
        "variance_scatter",
        "**Far right** means that its features are unfamiliar.",
        "**High** means that the classifier's outputs are unexpected for such a row.",
    ),
    "Unusual rows": (
        "suspicion_scatter",
        "**Right of the dotted line** it is out of distribution: unlike the rows that RED was fitted on.",
        "**Above the dashed line** it is adversarial: its outputs contradict its features. "
        "That does not prove an attack.",
    ),
}
UNUSUAL_LINE = (
    "**Right of the dotted line** it is unusual: out of distribution (OOD) if its features are unfamiliar, "
    "and adversarial if its outputs contradict them."
)
FLAT_OUTPUTS_LINE = (
    "**Right** means that the outputs are spread over many classes. Without features, only a row beyond the "
    "dotted line counts as out of distribution (OOD)."
)

opened = require_review(
    workspace(), "says whether it beats the classifier's own confidence, and plots every row"
)
review, decision = opened.review, opened.decision


def scatter() -> str:
    # With the default method, the two variances are the two scores of the last view.
    views = [
        name for name in VIEWS if VIEWS[name][0] != "variance_scatter" or not diagnoses_by_variance(review)
    ]
    view = choice("View", views, f"scatter_view_{len(views)}") if opened.has_features else views[0]
    key = f"scatter_{opened.key}_{st.session_state.get('selections_cleared', 0)}"

    def select() -> None:
        opened.selection = tuple(point["customdata"][0] for point in st.session_state[key].selection.points)

    figure = getattr(decision.plot, VIEWS[view][0])()
    figure.update_traces(selected_marker={"size": 11, "opacity": 1}, unselected_marker_opacity=0.25)
    chart(figure, f"{view}, with a point for each row", 470, key=key, on_select=select)
    st.caption(plain(scatter_caption(review)))
    return view


def guide(view: str) -> None:
    with st.container(border=True):
        st.markdown(
            "**How to read this**", help=gloss("RED score", "Variance", "Out of distribution", "Adversarial")
        )
        lines = list(VIEWS[view][1:])
        if VIEWS[view][0] == "scatter" and diagnoses_by_variance(review):
            lines[1] = UNUSUAL_LINE if opened.has_features else FLAT_OUTPUTS_LINE
        st.markdown("\n\n".join(["Each point is one prediction.", *lines]))
        st.markdown(":material/lasso_select: Click a point, or draw around several, to see the rows and why.")
    with st.container(border=True):
        st.markdown(plain(decision.describe()))
        THRESHOLD.link("Pick a threshold")


def clear_selection() -> None:
    opened.selection = ()
    st.session_state.selections_cleared = st.session_state.get("selections_cleared", 0) + 1


def selection() -> None:
    with st.container(horizontal=True, vertical_alignment="center", horizontal_alignment="distribute"):
        st.markdown(f"**{counted(len(opened.selection), 'point')} selected**")
        st.button("Clear", icon=":material/close:", type="tertiary", on_click=clear_selection)
    rows = selected_rows(review, decision, opened.selection)
    rows_with_explanation(opened, rows, "The selected rows", 145)
    THRESHOLD.link("Pick a threshold")


def headline() -> None:
    found = review.verdict()
    with st.container(gap=None):
        st.subheader(f"{MARKS[found.finding]} {plain(found.headline)}", anchor=False)
        detail = f"**{plain(review.predictions.name)}**. {plain(found.detail)}"
        st.markdown(f":gray[{detail}]", help=gloss("AP-Error", "MCP", "Interval"))
    if found.finding == "worse" and review.settings.rank_by == "red":
        st.button("Rank by the confidence", on_click=workspace().rank_by, args=("confidence",), key="rank")
    if workspace().fitted:
        ask_about_suspects(workspace())


def details() -> None:
    from dashboard.parts.metrics import metric_tables  # slow to import

    still_matter = [n for n in review.predictions.notices if n.level == "warning" or n.code == "no_features"]
    notices([*still_matter, *review.notices])
    metric_tables(opened)
    source_line(opened)


headline()
plot, side = st.columns([1.8, 1], gap="medium")
with plot:
    shown_view = scatter()
with side:
    if opened.selection:
        selection()
    else:
        guide(shown_view)
details()
st.html(ASSETS / "click_to_select.html", unsafe_allow_javascript=True)
