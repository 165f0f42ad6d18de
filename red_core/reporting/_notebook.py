"""How a review and a decision show themselves in a notebook."""

import html

import pandas as pd

from red_core.data._description import describe
from red_core.reporting._tables import metrics_table
from red_core.review._views.operating import describe_baseline, pinned_table
from red_core.review.decision import Decision
from red_core.review.result import Review


def review_summary(review: Review) -> str:
    verdict, predictions = review.verdict(), review.predictions
    warnings = [notice for notice in (*predictions.notices, *review.notices) if notice.level == "warning"]
    lead, *rest = verdict.sentences
    lines = [*rest, f"{predictions.name}: {describe(predictions)}", review.protocol]
    return _summary(lead, lines + [f"Warning: {notice}" for notice in warnings], metrics_table(review))


def decision_summary(review: Review, decision: Decision) -> str:
    lines = [describe_baseline(review, decision), f"Goal: {decision.goal}.", decision.evidence]
    return _summary(decision.describe(), lines, pinned_table(review, decision))


def _summary(headline: str, lines: list[str], table: pd.DataFrame) -> str:
    paragraphs = "".join(f"<p>{html.escape(line)}</p>" for line in lines if line)
    # The classes keep a notebook from reading a user's dollar signs as formulas.
    return (
        f'<div class="tex2jax_ignore mathjax_ignore"><p><b>{html.escape(headline)}</b></p>{paragraphs}'
        f"{table.to_html(index=False, border=0)}</div>"
    )
