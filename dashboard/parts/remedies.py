"""What to do about a goal that was missed, or a threshold that nobody could staff."""

from dataclasses import replace

import streamlit as st

from dashboard.open_review import OpenReview
from dashboard.parts.widgets import gloss, plain
from dashboard.session import workspace
from red_core.evaluation.goals import Budget
from red_core.evaluation.guarantees import Certified, LowestCertified
from red_core.review._views.operating import describe_heavy_load
from red_core.review._views.targets import Target

_HELD_OUT_SHARE = 0.5


def remedies(opened: OpenReview, target: Target) -> None:
    # The container is always there, so that the slider below it is not built anew when it fills.
    with st.container():
        if (outcome := opened.outcomes.get(target)) and not outcome.reached:
            st.warning(plain(outcome.message), icon=":material/warning:")
            if isinstance(opened.asked, Certified | LowestCertified):
                _other_guarantees(opened, opened.asked)


def _other_guarantees(opened: OpenReview, refused: Certified | LowestCertified) -> None:
    lowest = LowestCertified(refused.confidence)
    if (offer := opened.decision.attempt(lowest)).reached:
        st.markdown(
            "**The lowest rate that one more ask can find.** "
            + plain(f"{offer.decision.goal}. {offer.decision.describe()}"),
            help=gloss("Spent confidence"),
        )
    with st.container(horizontal=True):
        if offer.reached:
            st.button(
                "Take this guarantee", type="primary", on_click=opened.pursue, args=(lowest, "error", None)
            )
        tested, work = opened.review.evaluated["certifiable"].mean(), workspace()
        if tested >= _HELD_OUT_SHARE - 0.1:
            return
        if not (work.fitted and opened.draft.tables):
            st.caption("To fit again and test on more rows, drop the data file on the Data page.")
        elif st.button("Fit again with half of the rows held out, and ask again"):
            work.settings = replace(opened.review.settings, holdout_share=_HELD_OUT_SHARE)
            work.fit(refused)
            st.rerun()


def ask_for_capacity(opened: OpenReview) -> None:
    if opened.changes or not (remark := describe_heavy_load(opened.review, opened.decision)):
        return
    rows, key = len(opened.review.checkable), f"capacity_{opened.key}"

    def answer() -> None:
        if (count := st.session_state[key]) is not None:
            opened.pursue(Budget(count=count), "error", None)

    question = f"{plain(remark)} **How many of these {rows:,} can you check?**"
    with st.container(border=True):
        st.number_input(question, 0, rows, None, placeholder="Rows", key=key, on_change=answer)
