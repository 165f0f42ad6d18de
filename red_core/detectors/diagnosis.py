"""From scores and thresholds to flags and diagnoses. Every view of a result goes through here."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from red_core._utils.arrays import Bools, Floats
from red_core.data._files.scored import RED_COLUMNS as RED_COLUMNS

DIAGNOSES = ("trusted", "likely_error", "ood", "adversarial")
LOW_SCORE_REASON = "Its score is low."
UNUSUAL_REASONS = {
    "ood": "It is unlike the reviewed rows.",
    "adversarial": "Its outputs contradict its features.",
}
CHECK_COLUMNS = ("red_check", "red_reason")


@dataclass(frozen=True)
class Thresholds:
    """A row is flagged at or below `error`, and suspicious strictly above `ood` or `adversarial`.

    All three are finite. Any `error` below the lowest score flags nothing. A person checks the flagged
    rows, and with `check_unusual` the suspicious ones too.
    """

    error: float
    ood: float
    adversarial: float
    check_unusual: bool = True


def is_flagged(scores: Floats, threshold: float) -> Bools:
    return np.asarray(scores) <= threshold


def is_unusual(rows: pd.DataFrame, thresholds: Thresholds) -> Bools:
    """Whether a row is diagnosed as OOD or adversarial."""
    is_ood = rows["ood_score"].to_numpy() > thresholds.ood
    return is_ood | (rows["adversarial_score"].to_numpy() > thresholds.adversarial)


def deciding_scores(rows: pd.DataFrame, thresholds: Thresholds) -> Floats:
    """The scores, with -inf for the rows that are checked whatever the error threshold is."""
    return np.where(thresholds.check_unusual & is_unusual(rows, thresholds), -np.inf, rows["score"])


def needs_check(rows: pd.DataFrame, thresholds: Thresholds) -> Bools:
    """The one rule that sends a row to a person."""
    return is_flagged(deciding_scores(rows, thresholds), thresholds.error)


def findings(rows: pd.DataFrame, thresholds: Thresholds) -> pd.DataFrame:
    """The columns that every scored file has. All are blank for a row that has no score."""
    scored, diagnosis = rows["score"].notna(), diagnose(rows, thresholds)
    flagged = pd.Series(is_flagged(rows["score"].to_numpy(), thresholds.error), rows.index, "boolean")
    check = pd.Series(needs_check(rows, thresholds), rows.index, "boolean")
    unusual = diagnosis.map(UNUSUAL_REASONS).astype("str")
    reason = unusual.mask(flagged, (f"{LOW_SCORE_REASON} " + unusual).fillna(LOW_SCORE_REASON))
    score, variance = rows["score"].astype(float), rows["variance"].astype(float)
    values = (score, variance, flagged.where(scored), diagnosis, check.where(scored), reason.where(check))
    return pd.DataFrame(dict(zip((*RED_COLUMNS, *CHECK_COLUMNS), values, strict=True)))


def false_alarm_cutoff(
    ordinary_scores: Floats, false_alarm_rate: float, weights: Floats | None = None
) -> float:
    """The cut-off that about `false_alarm_rate` of new ordinary rows exceed (the conformal quantile)."""
    if weights is not None:  # equal steps through the weights give a sample that stands for all rows
        steps = (np.arange(len(weights)) + 0.5) * weights.mean()
        ordinary_scores = ordinary_scores[np.searchsorted(weights.cumsum(), steps)]
    ordered = np.sort(ordinary_scores)
    rank = int(np.ceil((len(ordered) + 1) * (1 - false_alarm_rate)))
    return float(ordered[np.clip(rank, 1, len(ordered)) - 1])


def diagnose(rows: pd.DataFrame, thresholds: Thresholds) -> pd.Series:
    """One of DIAGNOSES for each row, or a gap for a row that has no score."""
    # OOD comes first: far from the fit rows, nothing is known that the outputs could contradict.
    choice = np.select(
        [
            rows["score"].isna().to_numpy(),
            rows["ood_score"].to_numpy() > thresholds.ood,
            rows["adversarial_score"].to_numpy() > thresholds.adversarial,
            is_flagged(rows["score"].to_numpy(), thresholds.error),
        ],
        [-1, *(DIAGNOSES.index(name) for name in ("ood", "adversarial", "likely_error"))],
        DIAGNOSES.index("trusted"),
    )
    return pd.Series(pd.array(DIAGNOSES, dtype="str").take(choice, allow_fill=True), index=rows.index)


def best_f1_threshold(scores: Floats, wrong: Bools, weights: Floats | None) -> float:
    weights = np.ones(len(wrong)) if weights is None else weights
    levels, position = np.unique(scores, return_inverse=True)
    caught, flagged = (np.bincount(position, counts).cumsum() for counts in (weights * wrong, weights))
    return float(levels[np.argmax(caught / (flagged + caught[-1]))])
