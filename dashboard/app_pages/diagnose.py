"""The verdict, and every row as a point."""

import streamlit as st

from dashboard import ASSETS
from dashboard.parts.explanation import rows_with_explanation
from dashboard.parts.pages import THRESHOLD
from dashboard.parts.require_review import rank_by_confidence_button, require_review, source_line
from dashboard.parts.roles import ask_about_suspects
from dashboard.parts.widgets import chart, choice, gloss, notices, plain, remembered
from dashboard.session import workspace
from red_core._utils.wording import counted
from red_core.reporting._scatter_guide import View, scatter_guide
from red_core.reporting.figures.scatter import diagnoses_by_variance, scatter_caption
from red_core.review._views.queue import selected_rows

SOLID_MARK = ":green[:material/check_circle:]"
MARKS = {
    "better": ":gray[:material/trending_up:]",
    "tie": ":gray[:material/balance:]",
    "worse": ":orange[:material/warning:]",
    "too_few": ":orange[:material/help:]",
    "unconfirmed": ":orange[:material/help:]",
}
VIEWS: dict[str, View] = {
    "Score and variance": "scatter",
    "Input and output variance": "variance_scatter",
    "Unusual rows": "suspicion_scatter",
}

opened = require_review(
    workspace(),
    "says whether it beats the classifier's own confidence, and plots every row",
    shows_verdict=True,
)
review, decision = opened.review, opened.decision


def controls() -> tuple[str, bool]:
    """The view, and whether it has the synthetic rows."""
    # With the default method, the two variances are the two scores of the last view.
    views = [name for name in VIEWS if VIEWS[name] != "variance_scatter" or not diagnoses_by_variance(review)]
    has_probes = len(review.points) > len(review.checkable)
    with st.container(horizontal=True, vertical_alignment="center", horizontal_alignment="distribute"):
        view = choice("View", views, f"scatter_view_{len(views)}") if opened.has_features else views[0]
        probes = has_probes and remembered(
            st.toggle, "Synthetic rows", True, "scatter_probes", help=gloss("Synthetic probe")
        )
    return view, probes


def scatter(view: str, probes: bool) -> None:
    key = f"scatter_{opened.key}_{st.session_state.get('selections_cleared', 0)}"

    def select() -> None:
        opened.selection = tuple(point["customdata"][0] for point in st.session_state[key].selection.points)

    figure = getattr(decision.plot, VIEWS[view])(probes)
    figure.update_traces(selected_marker={"size": 11, "opacity": 1}, unselected_marker_opacity=0.25)
    chart(figure, f"{view}, with a point for each row", 450, key=key, on_select=select)
    st.caption(plain(scatter_caption(review, probes)))


def guide(view: str, probes: bool) -> None:
    with st.container(border=True):
        st.markdown(
            "**How to read this**", help=gloss("RED score", "Variance", "Out of distribution", "Adversarial")
        )
        lines = scatter_guide(review, decision, VIEWS[view], probes)
        st.markdown("\n\n".join(f"**{line.place}** {plain(line.finding)}" for line in lines))
        if VIEWS[view] == "suspicion_scatter":
            st.markdown("Such outputs are called adversarial. That does not prove an attack.")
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
    lead, *rest = found.sentences
    with st.container(gap=None):
        st.subheader(f"{SOLID_MARK if found.is_solid else MARKS[found.finding]} {plain(lead)}", anchor=False)
        # Beside a figure, the paper's terms can wait for their table.
        words = " ".join(rest[:-1] if found.buys else rest)
        st.markdown(f":gray[**{plain(review.predictions.name)}**. {plain(words)}]")
    if found.finding == "worse" and review.settings.rank_by == "red":
        rank_by_confidence_button(workspace())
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
    shown = controls()
    scatter(*shown)
with side:
    if opened.selection:
        selection()
    else:
        guide(*shown)
details()
st.html(ASSETS / "click_to_select.html", unsafe_allow_javascript=True)
