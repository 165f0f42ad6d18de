"""The search and the filters above the rows to check. They keep their state in the review."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import streamlit as st

from dashboard.open_review import OpenReview
from dashboard.parts.widgets import bound, gloss
from red_core.review._views.queue import DIAGNOSIS_WORDS, QueueFilter
from red_core.review._views.slices import error_slices

_MARKED = {"ood": "Marked out of distribution", "adversarial": "Marked adversarial"}


def filter_controls(opened: OpenReview) -> None:
    only, classes = opened.queue_filter, opened.review.predictions.classes

    def control(widget: Callable[..., Any], label: str, field: str, shown: Any, **options: Any) -> None:
        def store(value: Any) -> None:
            _change(opened, **{field: value})

        bound(widget, label, shown, store, f"queue_{field}_{opened.key}", **options)

    in_force = sum(map(bool, (only.diagnoses, only.predicted, only.labels, only.rows is not None)))
    with st.container(horizontal=True, vertical_alignment="center"):
        control(
            st.text_input,
            "Search",
            "text",
            only.text,
            placeholder="Search ids and text",
            type="search",
            label_visibility="collapsed",
        )
        label = f"Filter ({in_force})" if in_force else "Filter"
        with st.popover(label, icon=":material/filter_list:", key="queue_filters"):
            words = {"options": DIAGNOSIS_WORDS, "format_func": DIAGNOSIS_WORDS.__getitem__}
            control(st.multiselect, "Diagnosis", "diagnoses", list(only.diagnoses), **words)
            control(st.multiselect, "Predicted class", "predicted", list(only.predicted), options=classes)
            control(st.multiselect, "True class", "labels", list(only.labels), options=classes)
            _slice_picker(opened)
            st.button(
                "Clear the filters", type="tertiary", on_click=opened.filter_queue, args=(QueueFilter(),)
            )
        control(st.toggle, "Rows to check only", "to_check_only", only.to_check_only)
    if only.marked_as in _MARKED:
        st.button(
            _MARKED[only.marked_as],
            icon=":material/close:",
            icon_position="right",
            help="Clear this filter",
            on_click=lambda: _change(opened, marked_as=None, to_check_only=True),
        )


def _slice_picker(opened: OpenReview) -> None:
    slices, rows = error_slices(opened.review, opened.decision), opened.queue_filter.rows
    members = dict(zip(slices.table["Slice"], slices.members, strict=True))
    if members:
        bound(
            st.selectbox,
            "Slice",
            None if rows is None else next((r for r in members if np.array_equal(members[r], rows)), None),
            lambda rule: _change(opened, rows=members.get(rule)),
            f"queue_slice_{opened.key}",
            options=list(members),
            index=None,
            help=gloss("Slice"),
        )


def _change(opened: OpenReview, **fields: Any) -> None:
    opened.filter_queue(replace(opened.queue_filter, **fields))
