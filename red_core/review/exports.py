"""The tables to download: the user's rows as they came, and the review's findings after them."""

import pandas as pd

from red_core.data._features import feature_class
from red_core.data.predictions import OOD
from red_core.detectors.diagnosis import findings, needs_check
from red_core.review._views.columns import class_names, make_room
from red_core.review._views.queue import ranked_rows
from red_core.review._views.targets import SCORE_COLUMNS, Target
from red_core.review.decision import Decision
from red_core.review.result import Review


def scored_rows(review: Review, decision: Decision) -> pd.DataFrame:
    """Every input row, in order. The rows with `red_evaluated` reproduce the review's figures.

    Unlike `Decision.scored_rows`, it numbers a DataFrame's rows afresh.

    >>> scored_rows(review, decision).equals(decision.scored_rows())
    True
    """
    return _export(review, decision, review.rows)


def rows_to_check(review: Review, decision: Decision) -> pd.DataFrame:
    """The queue: the rows that a person checks, most doubtful first."""
    rows = ranked_rows(review)
    return _export(review, decision, rows[needs_check(rows, decision.thresholds)])


def marked_rows(review: Review, decision: Decision, target: Target) -> pd.DataFrame:
    column, rows = SCORE_COLUMNS[target], review.checkable
    marked = rows[rows[column] > decision.threshold(target)]
    return _export(review, decision, marked.sort_values(column, ascending=False, kind="stable"))


def probe_rows(review: Review) -> pd.DataFrame:
    probes = review.probe_inputs
    if probes is None or not (probes.kind == OOD).any():
        return pd.DataFrame()
    features = probes.features[probes.kind == OOD].reset_index(drop=True)
    for name, kind in (probes.roles.feature_kinds or {}).items():
        features[name] = feature_class(kind).as_cells(feature_class(kind).snapped(features[name]))
    ours = pd.DataFrame({"origin": "synthetic: Gaussian noise"}, index=features.index)
    return pd.concat([make_room(features, ours), ours], axis=1)


def _export(review: Review, decision: Decision, rows: pd.DataFrame) -> pd.DataFrame:
    ours = findings(rows, decision.thresholds)
    # A synthetic row is diagnosed like any other, but there is nothing in it for a person to check.
    check, reason = ours.pop("red_check").mask(rows["synthetic"], False), ours.pop("red_reason")
    ours = ours.assign(
        red_ood_score=rows["ood_score"].astype(float),
        red_adversarial_score=rows["adversarial_score"].astype(float),
        red_predicted=class_names(review, rows["predicted"]),
        red_confidence=rows["confidence"].astype(float),
        red_evaluated=rows["evaluated"],
        red_wrong=rows["wrong"].astype("boolean").where(review.predictions.labelled[rows.index]),
        red_row=rows.index + 1,
        red_check=check,
        red_reason=reason.where(check),
    )
    return pd.concat([make_room(review.predictions.table.loc[rows.index], ours), ours], axis=1)
