"""What a review leaves with. Each file is built at the click, from the decision as it then stands."""

from collections.abc import Callable

import streamlit as st

from dashboard.open_review import OpenReview
from dashboard.parts.widgets import download, download_name
from dashboard.streamlit_internals import DeltaGenerator
from dashboard.workspace import DETECTOR_SUFFIX, REVIEW_SUFFIX
from red_core.reporting._spreadsheet import to_csv


def download_queue(opened: OpenReview) -> None:
    name = download_name(opened.draft.name, "_to_check.csv")
    download("Rows to check", lambda: to_csv(opened.decision.rows_to_check()), name)


def download_cards(opened: OpenReview) -> None:
    def offer(label: str, build: Callable[[], bytes | str], ending: str, **options: str) -> None:
        download(label, build, download_name(opened.draft.name, ending), **options)

    report, rows, detector, saved = st.columns(4, border=True)
    with (
        report,
        _card(
            "For the record",
            "The verdict, the figures, the decision and your notes, on one page that opens offline.",
        ),
    ):
        if not opened.report_compares:
            st.caption("To add the other detectors, open Compare first.")
        offer("Report", opened.report, "_report.html", type="primary")
    with rows, _card("For the checkers", "Your rows with their scores, diagnoses and reasons, as CSV."):
        download_queue(opened)
        offer("All scored rows", lambda: to_csv(opened.decision.scored_rows()), "_scored.csv")
    with (
        detector,
        _card(
            "For next week's file",
            "The detector with its thresholds. :orange[**It holds reference rows from your data**], "
            "so share it as you would the data.",
        ),
    ):
        offer("Detector", lambda: opened.decision.detector().to_bytes(), DETECTOR_SUFFIX)
    with (
        saved,
        _card(
            "For the next meeting",
            "This whole review, with all your rows. Drop it on the Data page to carry on without a refit.",
        ),
    ):
        offer("Saved review", opened.saved, REVIEW_SUFFIX)


def _card(title: str, description: str) -> DeltaGenerator:
    st.markdown(f"**{title}**  \n{description}")
    return st.container(height="stretch", vertical_alignment="bottom", gap="xsmall")
