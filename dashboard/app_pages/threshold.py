"""The slider, what it buys, and the goals that set it."""

from functools import partial

import streamlit as st

from dashboard.parts.downloads import download_queue
from dashboard.parts.goals import goal_in_force, goal_picker
from dashboard.parts.live_threshold import live_threshold
from dashboard.parts.pages import ERRORS, EXPORT
from dashboard.parts.pins import pin_form, pins
from dashboard.parts.remedies import ask_for_capacity, remedies
from dashboard.parts.require_review import require_review, source_line
from dashboard.parts.widgets import bound, choice, download, download_name, gloss, plain, remembered, table
from dashboard.session import workspace
from red_core.evaluation.goals import LowestCost
from red_core.reporting._spreadsheet import to_csv
from red_core.review._views.breakdown import groupable_columns, in_words
from red_core.review._views.queue import QueueFilter
from red_core.review._views.targets import Target, origins
from red_core.review._views.workload import workload
from red_core.review.result import RankBy

TARGETS: dict[str, Target] = {"Mistakes": "error", "Out of distribution": "ood", "Adversarial": "adversarial"}
SCORES = {"red": "RED", "confidence": "Confidence"}

opened = require_review(workspace(), "shows what each threshold catches and costs, and helps you pick one")
review = opened.review


def target_picker() -> Target:
    """Without features there is nothing for the outputs to contradict, so no row can be adversarial."""
    names = [name for name in TARGETS if opened.has_features or TARGETS[name] != "adversarial"]
    return TARGETS[remembered(st.selectbox, "Look for", names[0], f"target_{opened.key}", options=names)]


def origin_picker(target: Target) -> str | None:
    known = origins(review, target) if target != "error" else ()
    if len(known) < 2:
        return None
    return remembered(
        st.selectbox,
        "Measure on",
        None,
        f"origin_{target}_{opened.key}",
        options=known,
        index=None,
        placeholder="The default rows",
        help="By default, your real rows of this kind, or the synthetic ones where you have none.",
    )


def unusual_switch() -> None:
    thresholds = opened.decision.thresholds
    with st.container(horizontal=True, vertical_alignment="center"):
        bound(
            st.toggle,
            "Check unusual rows too",
            thresholds.check_unusual,
            opened.check_unusual,
            f"check_unusual_{opened.key}",
            help=gloss("Out of distribution", "Adversarial"),
        )
        st.caption(plain(workload(review, thresholds).describe_unusual()))


def score_picker() -> None:
    def switch(score: RankBy) -> None:
        workspace().rank_by(score)
        st.session_state.ranking_changed = True

    bound(
        st.segmented_control,
        "Rank the rows by",
        review.settings.rank_by,
        switch,
        f"rank_by_{opened.key}",
        options=SCORES,
        format_func=SCORES.get,
        required=True,
        help="The score behind the queue and the saved detector. Changing it resets the threshold.",
    )


def take_rows(target: Target) -> None:
    if target == "error":
        download_queue(opened)
    else:
        name = download_name(opened.draft.name, f"_{target}.csv")
        download("Marked rows", lambda: to_csv(opened.decision.marked_rows(target)), name)
    with st.container(gap="xsmall"):
        if st.button(
            ":primary[**See the rows**]",
            icon=":material/arrow_forward:",
            icon_position="right",
            type="tertiary",
        ):
            opened.queue_filter = QueueFilter() if target == "error" else QueueFilter(False, marked_as=target)
            st.switch_page(ERRORS.script)
        EXPORT.link("Get the report and detector")


def breakdown() -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown("**What it does to each**", width="content")
        view = choice("Break down by", ["Predicted class", "True class", "Group"], "breakdown")
        if view == "Group":
            bound(
                st.selectbox,
                "Column to group by",
                opened.group_column,
                partial(setattr, opened, "group_column"),
                f"group_column_{opened.key}",
                options=groupable_columns(review),
                placeholder="Pick a column, such as the region",
                label_visibility="collapsed",
            )
    if view != "Group":
        counts = opened.decision.by_class("true" if view == "True class" else "predicted")
    elif opened.group_column:
        counts = opened.decision.by_group(opened.group_column)
    else:
        return
    table(in_words(counts), "The share checked and the mistakes missed, for each", height="content")
    st.caption("On the evaluated rows, with 95% intervals.")


@st.fragment
def controls() -> None:
    if st.session_state.pop("ranking_changed", False):  # the whole page is of another review now
        st.rerun()
    main, side = st.columns([3.3, 1], gap="medium")
    with side, st.container():
        ask_for_capacity(opened)
    with side, st.container(border=True):
        target = target_picker()
        origin = origin_picker(target)
        goal_picker(opened, target, origin)
    with main:
        remedies(opened, target)
        live_threshold(opened, target, origin)
        pins(opened, target, origin)
        if target == "error":
            unusual_switch()
            breakdown()
    with side:
        goal_in_force(opened, target)
        pin_form(opened, target)
        take_rows(target)
        if target == "error":
            score_picker()


if opened.costs is None and isinstance(in_force := opened.goal_in_force("error"), LowestCost):
    opened.costs = in_force
controls()
source_line(opened)
