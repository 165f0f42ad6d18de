"""The review's figures in the paper's terms."""

import streamlit as st

from dashboard.open_review import OpenReview
from dashboard.parts.widgets import download, download_name, gloss, plain, table
from red_core.reporting._spreadsheet import to_csv
from red_core.reporting._tables import metrics_table, unusual_table


def metric_tables(opened: OpenReview) -> None:
    review = opened.review
    st.markdown("**Finding mistakes, in the paper's terms.** Point at a heading for its meaning.")
    table(metrics_table(review), "RED and the classifier's confidence on each metric")
    if (verdict := review.verdict()).buys:
        st.caption(plain(verdict.detail), help=gloss("AP-Error", "Interval"))
    if len(unusual := unusual_table(review)):
        unusual_heading()
        table(unusual, "Average precision for each origin of OOD and adversarial rows")
    if len(probes := review.probe_rows()):
        with st.container(horizontal=True, vertical_alignment="center"):
            st.caption(
                "The out-of-distribution probes have outputs from a stand-in, not from your classifier. "
                "For real ones, run it on the probes and add the result under *Data, More files*."
            )
            download("Probes", lambda: to_csv(probes), download_name(opened.draft.name, "_probes.csv"))


def unusual_heading() -> None:
    explanation = gloss("Out of distribution", "Adversarial", "Synthetic probe")
    st.markdown("**Finding unusual rows**, as average precision, where 1 is perfect.", help=explanation)
