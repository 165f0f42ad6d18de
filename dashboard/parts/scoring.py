"""Score a new file, and see how it compares with the reviewed one."""

from collections.abc import Callable

import streamlit as st

from dashboard.open_review import OpenReview
from dashboard.parts.progress import show_job
from dashboard.parts.widgets import download, download_name, file_drop, notices, plain, problem
from dashboard.scoring_desk import Scored, ScoringDesk
from red_core.data.reader import Upload


def scoring_desk(desk: ScoringDesk, opened: OpenReview | None) -> None:
    st.subheader("Score a new file", anchor=False)
    basis = None if desk.detector or not opened else (opened.key, opened.decision.thresholds)

    def score(rows: Upload) -> None:
        if detector := desk.detector or (opened and opened.detector()):
            desk.score(rows, detector, basis)

    ready = bool(desk.detector or opened)
    columns = st.columns(2, gap="medium")
    with columns[not ready or bool(desk.detector)]:
        file_drop(
            "New rows, with the same columns. They need no label.", score, "new_rows", disabled=not ready
        )
    with columns[ready and not desk.detector]:
        _detector(desk, opened)
    problem(desk.refusal)
    show_job(desk.job)
    if desk.scored and desk.rows and ready:
        if desk.scored.basis == basis:
            _result(desk.scored)
        else:
            _out_of_date(desk.rows, score)


def _detector(desk: ScoringDesk, opened: OpenReview | None) -> None:
    if desk.detector is None:
        label = "A saved detector (.red)" + ", in place of this review's" * bool(opened)
        file_drop(label, desk.load_detector, "detector")
        return
    reviewed = desk.detector.deployment_
    origin = f"From {reviewed.source}. {reviewed.goal}." if reviewed else ""
    st.markdown(
        f"Scoring with **{plain(desk.detector_name)}**, at the threshold {desk.detector.thresholds_.error}."
    )
    with st.container(horizontal=True, vertical_alignment="center"):
        st.caption(plain(origin))
        st.button("Remove", on_click=desk.clear, key="remove_detector")


def _result(scored: Scored) -> None:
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
