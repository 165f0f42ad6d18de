"""A list of rows, and why the picked one got its score."""

from __future__ import annotations

from typing import TYPE_CHECKING

import pandas as pd
import streamlit as st

from dashboard.open_review import OpenReview
from dashboard.parts.widgets import chart, choice, gloss, plain, table
from dashboard.streamlit_internals import DeltaGenerator
from red_core._utils.wording import percent

if TYPE_CHECKING:
    from red_core.review.explanation import Explanation

_ROW_HEIGHT = 33
_BADGES = {
    "Trusted": "blue",
    "Likely error": "orange",
    "Out of distribution": "green",
    "Adversarial": "violet",
}


def rows_with_explanation(
    opened: OpenReview, rows: pd.DataFrame, name: str, height: int, panel: DeltaGenerator | None = None
) -> None:
    """The explanation goes into `panel`, or else below the rows. The first row is picked to begin with."""
    if rows.empty:
        return
    number = st.column_config.NumberColumn
    picked = table(
        rows,
        name,
        height=min(height, _ROW_HEIGHT * (len(rows) + 1) + 2),
        column_config={
            "RED score": number(format="%.3f", help=gloss("RED score")),
            "Confidence": number(format="%.3f", help=gloss("MCP")),
        },
        # A position in one list means nothing in another.
        key=f"{name}_{opened.key}_{hash(tuple(rows.index))}",
        on_select="rerun",
        selection_mode="single-row-required",
    ).selection.rows
    with (panel or st).container(border=True, gap="xsmall"):
        _explain(opened, rows.iloc[picked[0] if picked else 0])


def _explain(opened: OpenReview, row: pd.Series) -> None:
    why = opened.review.explain(int(row.name))  # type: ignore[call-overload]
    title = "Synthetic probe" if why.index < 0 else f"Row {why.index + 1:,}"
    origin = opened.review.points["origin"][why.index]
    st.markdown(f"**{title}** :{_BADGES[row['Diagnosis']]}-badge[{row['Diagnosis']}] :gray[{plain(origin)}]")
    st.markdown(_story(why))
    views = ["Score", "Classes", "Similar rows"] + ["Unusual"] * bool(len(why.unusual_features))
    view = choice("Reason", views, f"reason_{len(views)}")
    if view == "Score":
        chart(
            opened.decision.plot.waterfall(why),
            "What moved the score away from the classifier's confidence",
            330,
        )
    elif view == "Classes":
        chart(opened.decision.plot.class_probabilities(why), "The probability of each class", 290)
    elif view == "Similar rows":
        _neighbours(why)
    else:
        _unusual_features(why)


def _story(why: Explanation) -> str:
    story = f"The classifier says **{plain(why.predicted)}**, {percent(why.confidence)} sure."
    if why.favoured is not None:
        story += f" The evidence favours **{plain(why.favoured)}**."
    if why.label is not None:
        story += f" The true class is **{plain(why.label)}**."
    return story


def _neighbours(why: Explanation) -> None:
    rows = why.neighbours.rename(columns=str.capitalize).rename(columns={"Label": "True class"})
    if "Id" not in rows:
        rows.insert(0, "Row", rows.index + 1)
    table(
        rows,
        "The nearest labelled rows",
        column_config={"Distance": st.column_config.NumberColumn(format="%.2f")},
    )
    st.caption("The nearest of the labelled rows that the detector was fitted on.")


def _unusual_features(why: Explanation) -> None:
    headers = {"feature": "Feature", "value": "This row", "nearest_value": "Nearest row", "usual": "Usual"}
    table(why.unusual_features[list(headers)].rename(columns=headers), "The most unusual features")
    st.caption("What sets this row furthest apart from the nearest known one.")
