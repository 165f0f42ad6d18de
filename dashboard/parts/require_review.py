"""What a page of results shows first: whose results they are, or why there are none yet."""

import streamlit as st

from dashboard.open_review import OpenReview
from dashboard.parts.files import sample_cards
from dashboard.parts.pages import DATA
from dashboard.parts.widgets import plain, show_job
from dashboard.workspace import Workspace
from red_core._utils.wording import listed


def current_review(work: Workspace, shows_verdict: bool = False) -> OpenReview | None:
    """The review to show. There is none while newer data is being fitted or waits to be."""
    opened = work.opened
    if opened is None or work.busy or work.awaiting_fit:
        return None
    show_job(work.job)
    if suspects := opened.review.predictions.suspects:
        caveat = f"These figures hold only if {listed(suspects)} will be known at prediction time."
        st.markdown(f":orange[:material/warning: {plain(caveat)}]")
    if not shows_verdict and opened.review.verdict().finding == "worse":
        _loss(work, opened)
    if work.fitted and work.job and work.job.state == "failed":
        st.caption("The new settings could not be fitted, so these are the results of the earlier ones.")
    elif not work.fitted and work.draft:
        with st.container(horizontal=True, vertical_alignment="center"):
            st.warning(
                f"This is the earlier review, of **{plain(opened.draft.name)}**. "
                f"The Data page says what {plain(work.draft.name)} needs.",
                icon=":material/history:",
            )
            st.button("Keep this one", on_click=work.back_to_review)
    return opened


def _loss(work: Workspace, opened: OpenReview) -> None:
    if opened.review.settings.rank_by == "confidence":
        st.caption("RED is worse than the classifier's confidence here, so the confidence ranks the rows.")
        return
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown(
            ":orange[:material/warning: RED is worse at finding mistakes than the classifier's confidence.]",
            width="content",
        )
        rank_by_confidence_button(work)


def rank_by_confidence_button(work: Workspace) -> None:
    st.button("Rank by the confidence", on_click=work.rank_by, args=("confidence",), key="rank")


def require_review(work: Workspace, purpose: str, shows_verdict: bool = False) -> OpenReview:
    """The review to show. Without one, the page ends here with the next step."""
    opened = current_review(work, shows_verdict)
    if opened is None:
        next_step(work, purpose)
        if work.draft is None:
            sample_cards(work)
        st.stop()
    return opened


def next_step(work: Workspace, purpose: str) -> None:
    name = plain(work.draft.name) if work.draft else ""
    if work.busy:
        st.subheader(f"Working on {name}", anchor=False)
    else:
        st.subheader(f"{name} is not fitted yet" if name else "No review is open", anchor=False)
    st.markdown(f"Once RED is fitted, this page {purpose}.")
    show_job(work.job)
    if work.busy:
        st.caption("The work carries on if you switch pages or refresh.")
        return
    with st.container(horizontal=True, vertical_alignment="center"):
        if work.awaiting_fit:
            st.button("Fit RED", type="primary", on_click=work.fit)
        back_button(work)
        DATA.link("See its data" if name else "Bring a file")


def back_button(work: Workspace) -> None:
    if work.opened and not work.fitted:
        label = f"Back to the review of {plain(work.opened.draft.name)}"
        st.button(label, icon=":material/undo:", on_click=work.back_to_review, key="back")


def source_line(opened: OpenReview) -> None:
    """Which file and which rows the page's figures come from."""
    review = opened.review
    method = ", by RED as published" if review.settings.method == "published" else ""
    st.caption(f"**{plain(review.predictions.name)}**{method}. {plain(review.protocol)}")
