"""Score a new file, and see how it compares with the reviewed one."""

from collections.abc import Callable

import streamlit as st

from dashboard.open_review import OpenReview
from dashboard.parts.widgets import download, download_name, file_drop, notices, plain, problem, show_job
from dashboard.scoring_state import ScoredFile, ScoringState
from red_core.data._files.arrays import EMBEDDING
from red_core.data.reader import Upload


def scoring_section(scoring: ScoringState, opened: OpenReview | None) -> None:
    st.subheader("Score a new file", anchor=False)
    basis = (
        scoring.detector_key if scoring.detector or not opened else (opened.key, opened.decision.thresholds)
    )

    def score(rows: Upload) -> None:
        if detector := scoring.detector or (opened and opened.decision.detector()):
            scoring.score(rows, detector, basis)

    ready = bool(scoring.detector or opened)
    columns = st.columns(2, gap="medium")
    with columns[not ready or bool(scoring.detector)]:
        file_drop(
            "New rows, with the same columns. They need no label.", score, "new_rows", disabled=not ready
        )
    with columns[ready and not scoring.detector]:
        _detector(scoring, opened)
    problem(scoring.refusal)
    show_job(scoring.job)
    detector = scoring.detector or (opened and opened.review.detector)
    if (rows := scoring.rows) and detector and EMBEDDING in detector.feature_names_ and not scoring.scored:

        def score_with(embeddings: Upload) -> None:
            scoring.embeddings = embeddings
            score(rows)

        file_drop("Their embeddings, as a .npy array, if they are in no column", score_with, "new_embeddings")
    if scoring.scored and scoring.rows and ready:
        if scoring.scored.basis == basis:
            _result(scoring.scored)
        else:
            _out_of_date(scoring.rows, score)


def _detector(scoring: ScoringState, opened: OpenReview | None) -> None:
    if scoring.detector is None:
        label = "A saved detector (.red)" + ", in place of this review's" * bool(opened)
        file_drop(label, scoring.load_detector, "detector")
        return
    reviewed = scoring.detector.deployment_
    origin = f"From {reviewed.source}. {reviewed.goal}." if reviewed else ""
    threshold = scoring.detector.thresholds_.error
    st.markdown(f"Scoring with **{plain(scoring.detector_name)}**, at the threshold {threshold}.")
    with st.container(horizontal=True, vertical_alignment="center"):
        st.caption(plain(origin))
        st.button("Remove", on_click=scoring.clear, key="remove_detector")


def _result(scored: ScoredFile) -> None:
    summary, rates = st.columns(2, gap="medium")
    with summary:
        st.markdown(f"**{plain(scored.name)}.** {plain(scored.summary.sentence())}")
        download("Scored file", lambda: scored.csv, download_name(scored.name, "_scored.csv"), type="primary")
        notices(scored.summary.notices)
    with rates:
        st.table(
            scored.summary.comparison().map(plain),
            hide_index=True,
            border="horizontal",
            alt="The new rows beside the reviewed ones",
        )
        st.caption(plain(scored.summary.caveat))


def _out_of_date(rows: Upload, score: Callable[[Upload], None]) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown(
            f"The detector or a threshold has changed since **{plain(rows.name)}** was scored.",
            width="content",
        )
        st.button("Score it again", on_click=score, args=(rows,))
