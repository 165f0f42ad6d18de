"""The slider, what it buys, and the goals that set it."""

from functools import partial

import streamlit as st

from dashboard.parts.downloads import download_queue
from dashboard.parts.goals import goal_in_force, goal_missed, goal_picker
from dashboard.parts.pages import ERRORS, EXPORT
from dashboard.parts.require_review import require_review, source_line
from dashboard.parts.threshold_charts import threshold_charts
from dashboard.parts.widgets import bound, gloss, plain, table
from dashboard.session import workspace
from red_core._utils.wording import percent
from red_core.evaluation._operating_point import Rate
from red_core.review._views.operating import (
    describe_baseline,
    describe_interval,
    describe_stop,
    operating_point,
    pinned_table,
    slider_stops,
)
from red_core.review._views.targets import Target, origins
from red_core.review._views.workload import workload
from red_core.review.result import RankBy

TARGETS: dict[str, Target] = {"Mistakes": "error", "Out of distribution": "ood", "Adversarial": "adversarial"}
SCORES = {"red": "RED", "confidence": "Confidence"}
RULES = {
    "error": "Check a row when its score is at or below",
    "ood": "Mark a row as out of distribution when its OOD score is above",
    "adversarial": "Mark a row as adversarial when its adversarial score is above",
}

opened = require_review(workspace(), "shows what each threshold catches and costs, and helps you pick one")
review = opened.review


def slider(target: Target) -> None:
    current, move = opened.decision.threshold(target), partial(opened.move, target)
    stops = slider_stops(review, target, current)
    bound(
        st.select_slider,
        RULES[target],
        current,
        move,
        f"slider_{target}_{opened.key}",
        options=stops,
        format_func=partial(describe_stop, review, opened.decision, target=target),
    )


def figure(label: str, value: str, note: str, explanation: str) -> None:
    st.metric(label, value, note, delta_color="off", delta_arrow="off", help=explanation)


def rate(label: str, share: Rate, explanation: str) -> None:
    figure(label, percent(share.value, 1), describe_interval(share), f"{explanation}\n\n{gloss('Interval')}")


def figures(target: Target, origin: str | None) -> None:
    point = operating_point(review, opened.decision, target, origin)
    with st.grid(5, wrap=False, min_column_width=110):
        if target == "error":
            work = workload(review, opened.decision.thresholds)
            figure("Rows to check", f"{work.count:,}", f"of {work.rows:,}", gloss("Rows to check"))
            figure("Mistakes caught", f"{point.caught:,}", f"{point.missed:,} missed", gloss("Held out"))
            rate("Precision", point.precision, gloss("Precision"))
            rate("Recall", point.recall, gloss("Recall"))
            rate("Accuracy of the rest", point.accepted_accuracy, gloss("Accuracy let through"))
            return
        ordinary = point.rows - point.positives
        figure(
            "False alarms", f"{point.false_alarms:,}", f"of {ordinary:,}", "Ordinary rows that are marked."
        )
        rate("False-alarm rate", point.false_alarm_rate, gloss("False-alarm rate"))
        if point.positives:
            term = "Out of distribution" if target == "ood" else "Adversarial"
            figure("Caught", f"{point.caught:,}", f"{point.missed:,} missed", gloss(term))
            rate(
                "Precision",
                point.precision,
                "Of the marked rows, the share that deserves it, at this mix of rows.",
            )
            rate("Recall", point.recall, "Of the unusual rows, the share that is marked.")


def target_picker() -> Target:
    """Without features there is nothing for the outputs to contradict, so no row can be adversarial."""
    names = [name for name in TARGETS if opened.has_features or TARGETS[name] != "adversarial"]
    return TARGETS[st.selectbox("Look for", names, key=f"target_{opened.key}", persist_state="session")]


def origin_picker(target: Target) -> str | None:
    known = origins(review, target) if target != "error" else ()
    if len(known) < 2:
        return None
    return st.selectbox(
        "Measure on",
        known,
        index=None,
        placeholder="The default rows",
        help="By default, your real rows of this kind, or the synthetic ones where you have none.",
        key=f"origin_{target}_{opened.key}",
        persist_state="session",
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


def keep_or_take() -> None:
    with st.container(horizontal=True):
        st.button(
            "Pin",
            icon=":material/push_pin:",
            on_click=opened.pin,
            help="Keep this threshold, to compare it with others below.",
        )
        download_queue(opened)
    with st.container(gap="xsmall"):
        ERRORS.link("See the rows to check")
        EXPORT.link("Get the report and detector")


def pins() -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown("**Pinned thresholds**", width="content")
        for threshold in opened.decision.pinned:
            st.button(f"Use {threshold}", on_click=opened.move, args=("error", threshold))
        st.button("Unpin all", type="tertiary", on_click=opened.unpin_all)
    table(pinned_table(review, opened.decision), "The pinned thresholds side by side")


@st.fragment
def controls() -> None:
    if st.session_state.pop("ranking_changed", False):  # the whole page is of another review now
        st.rerun()
    main, side = st.columns([3.3, 1], gap="medium")
    with side, st.container(border=True):
        target = target_picker()
        origin = origin_picker(target)
        costs = goal_picker(opened, target, origin)
    with side:
        goal_in_force(opened, target)
        if target == "error":
            keep_or_take()
            score_picker()
    with main:
        sentence = opened.decision.describe(target, origin)
        with st.container(gap=None):
            goal_missed(opened, target)
            st.subheader(plain(sentence), anchor=False)
            if target == "error":
                st.markdown(f":gray[{plain(describe_baseline(review, opened.decision))}]")
        slider(target)
        if target == "error":
            unusual_switch()
        figures(target, origin)
        threshold_charts(opened, target, origin, costs)
        if target == "error" and opened.decision.pinned:
            pins()


controls()
source_line(opened)
