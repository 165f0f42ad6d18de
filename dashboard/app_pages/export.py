"""The report, the rows, the detector and the saved review. A new file is scored here too."""

import streamlit as st

from dashboard.open_review import OpenReview
from dashboard.parts.downloads import download_cards
from dashboard.parts.require_review import current_review, next_step
from dashboard.parts.scoring import scoring_section
from dashboard.parts.widgets import bound, plain
from dashboard.session import workspace


def take_away(opened: OpenReview) -> None:
    decision = opened.decision
    st.subheader(f"Take away the review of {plain(opened.draft.name)}", anchor=False)
    decided, notes = st.columns(2, gap="medium")
    with decided:
        st.markdown(
            f"**Threshold {decision.thresholds.error}.** {plain(decision.goal)}.  \n"
            + plain(decision.describe())
        )
    with notes:
        bound(
            st.text_area,
            "Notes for the report",
            decision.notes,
            opened.write_notes,
            f"notes_{opened.key}",
            placeholder="Notes for the report: what the meeting decided, and why",
            label_visibility="collapsed",
            height=round(96 * work.scale),
        )
    download_cards(opened)


work = workspace()
if current := current_review(work):
    take_away(current)
else:
    next_step(work, "offers a report, your scored rows and the detector")
scoring_section(work.scoring, current)
