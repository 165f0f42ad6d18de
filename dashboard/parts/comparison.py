"""The Compare page's charts and tables."""

import streamlit as st

from dashboard.open_review import OpenReview
from dashboard.parts.metrics import unusual_heading
from dashboard.parts.widgets import chart, choice, plain, remembered, table
from red_core.detectors._baselines.registry import BASELINES
from red_core.evaluation._metrics import PAPER_METRICS
from red_core.reporting._glossary import GLOSSARY, METRIC_NAMES
from red_core.reporting._tables import comparison_notes, comparison_table, comparison_unusual_table
from red_core.reporting.figures.comparison import leading_keys
from red_core.reporting.figures.curves import CurveKind
from red_core.review.comparison import Comparison

_CURVES: dict[str, CurveKind] = {"Precision and recall": "pr", "ROC": "roc", "Risk and coverage": "risk"}


def show_comparison(opened: OpenReview, comparison: Comparison, running: bool) -> None:
    if comparison.waiting and not running:
        _slow_baselines(opened, comparison)
    gains, curves = st.columns(2, gap="medium")
    with gains:
        metric = remembered(
            st.selectbox,
            "Metric",
            next(iter(METRIC_NAMES)),
            "compare_metric",
            options=METRIC_NAMES,
            format_func=METRIC_NAMES.__getitem__,
            label_visibility="collapsed",
        )
        chart(
            opened.decision.plot.differences(comparison, metric),
            "Each detector's gain over the classifier's confidence",
            400,
        )
        st.caption(
            f"{plain(GLOSSARY[METRIC_NAMES[metric]])} The bars are paired 95% intervals: where one "
            "crosses the dashed line, the difference may be chance."
        )
    with curves:
        _curves(opened, comparison)
    others = [name for name in PAPER_METRICS if name != metric]
    table(comparison_table(comparison, [metric, *others]), "Every detector on each metric", height="content")
    for note in comparison_notes(comparison):
        st.caption(plain(note))
    if len(unusual := comparison_unusual_table(comparison)):
        unusual_heading()
        table(unusual, "Every detector on each origin of unusual rows", height="content")
    with st.expander("What each detector does"):
        st.markdown("\n".join(f"- **{plain(one.title)}.** {plain(one.gloss)}" for one in BASELINES.values()))


def _slow_baselines(opened: OpenReview, comparison: Comparison) -> None:
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        st.markdown(":gray[Add a slower one:]", width="content")
        for key in comparison.waiting:
            baseline = BASELINES[key]
            st.button(
                baseline.title,
                help=plain(baseline.gloss),
                on_click=opened.compare,
                args=([key],),
                key=f"run_{key}",
            )
        st.button(
            "Run all", icon=":material/play_arrow:", on_click=opened.compare, args=(comparison.waiting,)
        )


def _curves(opened: OpenReview, comparison: Comparison) -> None:
    with st.container(horizontal=True, horizontal_alignment="distribute"):
        name = choice("Curve", list(_CURVES), "compare_curve")
        with st.popover("Detectors"):
            keys = remembered(
                st.multiselect,
                "Curves to draw",
                list(leading_keys(comparison)),
                f"compare_keys_{opened.key}_{len(comparison.ran)}",
                options=comparison.ran,
                format_func=lambda key: comparison.entries[key].title,
            )
    chart(
        opened.decision.plot.comparison_curves(comparison, _CURVES[name], keys),
        f"{name} of each detector",
        440,
    )
