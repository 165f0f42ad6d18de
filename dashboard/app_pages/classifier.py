"""How good the classifier itself is."""

import streamlit as st

from dashboard.parts.pages import THRESHOLD
from dashboard.parts.require_review import require_review, source_line
from dashboard.parts.widgets import chart, plain, table
from dashboard.session import workspace
from red_core.review._views.calibration import describe_calibration
from red_core.review._views.classifier import describe_accuracy, describe_accuracy_context
from red_core.review._views.confusion import plain_confusion

LISTED_WITHOUT_SCROLLING = 12

opened = require_review(workspace(), "shows how often the classifier is right, class by class")
review, plot = opened.review, opened.decision.plot


def classes() -> None:
    from red_core.reporting._tables import class_table  # slow to import

    rates = class_table(review)
    meanings = {
        "Mistakes": "Rows of this class that were predicted as another.",
        "Precision (95% interval)": "Of the rows predicted as this class, the share that is.",
        "Recall (95% interval)": "Of the rows of this class, the share that is predicted as it.",
    }
    table(
        rates,
        "Each class's precision and recall",
        height="content" if len(rates) <= LISTED_WITHOUT_SCROLLING else "auto",
        column_config={name: st.column_config.Column(help=meaning) for name, meaning in meanings.items()},
    )


with st.container(gap=None):
    st.subheader(plain(describe_accuracy(review)), anchor=False)
    st.markdown(f":gray[{plain(describe_accuracy_context(review))}]")
matrix, calibration = st.columns([1.2, 1], gap="medium")
confused = plain_confusion(review)
height = 340 if len(confused.classes) <= 6 else 460
with matrix:
    chart(plot.confusion_matrix(), "The rows by true and predicted class", height)
    st.caption(plain(confused.caption))
with calibration:
    chart(plot.calibration(), "Each score against the share of rows that is right", height)
    st.caption(f"{plain(describe_calibration(review))} Below the diagonal, a score is too sure.")
classes()
THRESHOLD.link("Pick a threshold")
source_line(opened)
