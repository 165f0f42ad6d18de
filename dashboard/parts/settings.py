"""The settings of a fit, which most visitors never open."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import streamlit as st

from dashboard.parts.widgets import bound, gloss
from dashboard.workspace import Workspace
from red_core.data.predictions import EVALUATE
from red_core.detectors._protocol import PUBLISHED_ONLY
from red_core.review.result import ReviewSettings

_METHODS = {"stacked": "Stacked (recommended)", "published": "RED as published"}
_PAPER_SETTINGS = ReviewSettings(method="published", n_inducing=50, n_starts=20, max_iter=1000)
_PUBLISHED_ONLY = {name: getattr(ReviewSettings(), name) for name in PUBLISHED_ONLY}
_AUTOMATIC = {"value": None, "placeholder": "Automatic"}


def advanced_settings(work: Workspace) -> None:
    def setting(widget: Callable[..., Any], label: str, name: str, **options: Any) -> None:
        def store(value: Any) -> None:
            work.settings = replace(work.settings, **{name: value})
            if work.settings.method == "stacked":
                work.settings = replace(work.settings, **_PUBLISHED_ONLY)

        bound(widget, label, getattr(work.settings, name), store, f"setting_{name}", **options)

    def preset(label: str, settings: ReviewSettings, explanation: str) -> None:
        st.button(label, help=explanation, on_click=setattr, args=(work, "settings", settings))

    with st.container(horizontal=True, vertical_alignment="bottom"):
        setting(
            st.segmented_control,
            "Method",
            "method",
            options=_METHODS,
            format_func=_METHODS.get,
            required=True,
            help="The stacked method weighs the classifier's confidence with what similar rows say, and then "
            "fits RED's Gaussian process. The published method fits it to the confidence alone.",
        )
        preset(
            "The paper's full settings", _PAPER_SETTINGS, "20 starts of up to 1,000 steps. It takes minutes."
        )
        preset("Defaults", ReviewSettings(), "Undo every change on this panel.")
    with st.grid(3):
        _evaluation(work, setting)
        _gaussian_process(work.settings, setting)
    with st.container(horizontal=True, gap="medium"):
        _switches(work, setting)


def _evaluation(work: Workspace, setting: Callable[..., None]) -> None:
    predictions = work.draft.predictions if work.draft else None
    if predictions is None or not (predictions.split == EVALUATE).any():
        setting(
            st.number_input,
            "Share to hold out",
            "holdout_share",
            min_value=0.1,
            max_value=0.9,
            step=0.05,
            value=None,
            placeholder="Every row, in turn",
            help="One large share, such as 0.5, leaves more rows to certify a threshold on.",
        )
        if work.settings.holdout_share is None:
            setting(st.number_input, "Folds", "folds", min_value=2, max_value=20, help=gloss("Cross-fitting"))
    setting(st.number_input, "Most rows to fit on", "max_fit_rows", min_value=50, step=1000, **_AUTOMATIC)
    setting(st.number_input, "Random seed", "random_state", min_value=0, max_value=2**31 - 1)


def _gaussian_process(settings: ReviewSettings, setting: Callable[..., None]) -> None:
    if settings.method == "published" and not settings.exact:
        explanation = (
            "The Gaussian process sums up the fit rows in this many points. More is finer and slower."
        )
        setting(
            st.number_input,
            "Inducing points",
            "n_inducing",
            min_value=2,
            max_value=2000,
            step=10,
            help=explanation,
            **_AUTOMATIC,
        )
    if settings.method == "published":
        setting(st.number_input, "Random starts", "n_starts", min_value=1, max_value=100)
        setting(
            st.number_input, "Most steps of each start", "max_iter", min_value=1, max_value=10_000, step=50
        )


def _switches(work: Workspace, setting: Callable[..., None]) -> None:
    setting(st.toggle, "Synthetic probes", "probes", help=gloss("Synthetic probe"))
    explanation = "Learn the probability that the classifier gave the true class, in place of right or wrong."
    setting(st.toggle, "Soft targets", "soft_targets", help=explanation)
    if work.settings.method == "published":
        explanation = "No inducing points. For a few thousand rows at most."
        setting(st.toggle, "Exact Gaussian process", "exact", help=explanation)
    if work.settings.build_on_own_score or (work.draft and work.draft.roles.own_score):
        explanation = "Start from your own score column, in place of the classifier's confidence."
        setting(st.toggle, "Build on my own score", "build_on_own_score", help=explanation)
