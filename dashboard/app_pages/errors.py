"""The rows to check, the classes that are confused, and the slices where mistakes gather."""

from typing import Any

import streamlit as st

from dashboard.parts.downloads import download_queue
from dashboard.parts.explanation import rows_with_explanation
from dashboard.parts.pages import EXPORT
from dashboard.parts.require_review import require_review, source_line
from dashboard.parts.widgets import chart, choice, gloss, plain, table
from dashboard.session import workspace
from red_core._utils.wording import counted
from red_core.review._views.confusion import confusion
from red_core.review._views.queue import DIAGNOSIS_WORDS, Queue, QueueFilter, review_queue
from red_core.review._views.slices import error_slices, missed_slices

opened = require_review(
    workspace(), "lists the rows to check, each with its reason, and shows where mistakes gather"
)
review, decision = opened.review, opened.decision


def kept(name: str) -> dict[str, Any]:
    return {"key": f"queue_{name}_{opened.key}", "persist_state": "session"}


def queue_filter() -> QueueFilter:
    classes, slices = review.predictions.classes, error_slices(review, decision)
    with st.container(horizontal=True, vertical_alignment="center"):
        text = st.text_input(
            "Search",
            placeholder="Search ids and text",
            type="search",
            label_visibility="collapsed",
            **kept("text"),
        )
        with st.popover("Filter", icon=":material/filter_list:"):
            diagnoses = st.multiselect(
                "Diagnosis", DIAGNOSIS_WORDS, format_func=DIAGNOSIS_WORDS.__getitem__, **kept("diagnoses")
            )
            predicted = st.multiselect("Predicted class", classes, **kept("predicted"))
            labels = st.multiselect("True class", classes, **kept("labels"))
            rules = list(slices.table["Slice"])
            rule = (
                st.selectbox("Slice", rules, index=None, help=gloss("Slice"), **kept("slice"))
                if rules
                else None
            )
        to_check_only = st.toggle("Rows to check only", value=True, **kept("to_check"))
    members = None if rule is None else slices.members[rules.index(rule)]
    return QueueFilter(to_check_only, diagnoses, predicted, labels, text, members)


def queue() -> None:
    listing, reason = st.columns([1.7, 1], gap="medium")
    with listing:
        found = review_queue(review, decision, queue_filter())
        rows_with_explanation(opened, found.rows, "The review queue", 400, reason)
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
    matrices, pairs = st.columns([1.9, 1], gap="medium")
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

st.subheader(plain(decision.describe()), anchor=False)
VIEWS[choice("View", list(VIEWS), "errors_view")]()
EXPORT.link("Get the report and detector")
source_line(opened)
