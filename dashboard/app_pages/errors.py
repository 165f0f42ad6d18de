"""The rows to check, the classes that are confused, and the slices where mistakes gather."""

import streamlit as st

from dashboard.parts.downloads import download_queue
from dashboard.parts.explanation import rows_with_explanation
from dashboard.parts.pages import EXPORT
from dashboard.parts.queue_filter import filter_controls
from dashboard.parts.require_review import require_review, source_line
from dashboard.parts.widgets import chart, choice, gloss, plain, table
from dashboard.session import workspace
from red_core._utils.wording import counted
from red_core.review._views.confusion import confusion
from red_core.review._views.queue import Queue, review_queue
from red_core.review._views.slices import error_slices, missed_slices

opened = require_review(
    workspace(), "lists the rows to check, each with its reason, and shows where mistakes gather"
)
review, decision = opened.review, opened.decision


def queue() -> None:
    listing, reason = st.columns([2.1, 1])
    with listing:
        filter_controls(opened)
        found = review_queue(review, decision, opened.queue_filter)
        rows_with_explanation(opened, found.rows, "The review queue", 398, reason)
        with st.container(horizontal=True, vertical_alignment="center"):
            st.caption(plain(queue_caption(found)))
            download_queue(opened)


def queue_caption(found: Queue) -> str:
    if not found.total:
        return "No row is listed. Loosen the filter, or raise the threshold."
    cut = f" The first {len(found.rows):,} are listed." * (len(found.rows) < found.total)
    return f"{counted(found.total, 'row')}, most doubtful first.{cut}"


def confusions() -> None:
    found = confusion(review, decision)
    height = min(240 + 40 * len(found.classes), 560)
    matrices, pairs = st.columns([1.5, 1])
    with matrices:
        chart(
            decision.plot.confusion(),
            "Mistakes by true and predicted class, caught and missed",
            height,
        )
        st.caption(plain(found.caption))
    with pairs:
        st.markdown("**The most frequent confusions**")
        table(found.pairs, "The most frequent confusions")


def slices() -> None:
    for title, find in (
        ("Where mistakes gather", error_slices),
        ("Where the detector misses them", missed_slices),
    ):
        st.markdown(f"**{title}**", help=gloss("Slice"))
        with st.spinner("Searching"):
            found = find(review, decision)
        if found.sentences:
            st.table(found.table.map(plain), hide_index=True, border="horizontal", alt=title)
        st.caption(plain(found.caption))


VIEWS = {"Rows to check": queue, "Confused classes": confusions, "Slices": slices}

if opened.queue_filter is not opened.listed_filter:  # another page has asked for these rows
    opened.filter_queue(opened.queue_filter)
    workspace().views.pop("errors_view", None)

st.subheader(plain(decision.describe()), anchor=False)
VIEWS[choice("View", list(VIEWS), "errors_view")]()
EXPORT.link("Get the report and detector")
source_line(opened)
