"""Put every fold's scores on the scale of the detector that is saved, so that a threshold carries over.

Each fold's detector calibrates a little differently. Pooled as they come, their scores would split a tied
confidence into one level for each fold, of which the saved detector knows only one.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from red_core._utils.arrays import Bools, Floats, Ints
from red_core.data.predictions import Predictions
from red_core.detectors._assessment import DECIMALS, SCORE_COLUMNS
from red_core.detectors.red import RED

LEVEL_ROWS = 40
LEVEL_SHARE = 0.02
"""An input is a level if this many unrelated rows have it, and this share of them. No one label moves it."""

_KERNEL_VARIANCES = {"ood": "input_variance", "adversarial": "output_variance"}


def on_one_scale(
    predictions: Predictions, detectors: Sequence[RED], scores: pd.DataFrame, fold: Ints
) -> pd.DataFrame:
    """`scores` has the index of `predictions.table`, and each row's values from the detector of its fold."""
    if len(detectors) == 1:
        return scores
    saved, scores = detectors[0], scores.copy()
    inputs = _input_codes(predictions, saved)
    groups = np.arange(len(fold)) if predictions.groups is None else predictions.groups
    # The order that the saved detector gives these rows owes next to nothing to their own labels.
    direct = np.full(len(fold), saved.method_.only_calibrates) | _is_level(
        inputs, groups, predictions.labelled
    )
    column = scores["score"].to_numpy(copy=True)
    cases = pd.factorize(inputs * (groups.max() + 1) + groups)[0]
    draws = np.random.default_rng(0).random(len(fold))[cases]
    for number, detector in enumerate(detectors[1:], 1):
        if (rows := (fold == number) & ~direct).any():
            reference = detector.sample_.rows[~direct[detector.sample_.rows]]
            reference = reference if len(reference) else detector.sample_.rows
            own, target = (_as_if_new(d, predictions, reference, inputs, groups) for d in (detector, saved))
            column[rows] = match_quantiles(column[rows], own, target, draws[rows])
        if detector.method == "published" or detector.feature_names_:
            _align_cut_offs(scores, fold == number, detector, saved)
    # A cut-off that falls beside a tie would otherwise call all of it unusual in some folds alone.
    recurs = _unrelated_alike(inputs, groups, saved.sample_.rows) > 1
    by_saved = saved.assess_predictions(predictions, (direct | recurs) & (fold > 0))
    column[direct & (fold > 0)] = by_saved["score"][direct[by_saved.index]]
    tied = by_saved.loc[recurs[by_saved.index], [name for name in SCORE_COLUMNS if name != "score"]]
    scores.loc[tied.index, tied.columns] = tied
    return scores.assign(score=column.round(DECIMALS))


def match_quantiles(values: Floats, source: Floats, target: Floats, draws: Floats) -> Floats:
    """Each of `values` moved from its rank among `source` to that rank among `target`, which is as long.

    A value that ties with several of `source` takes one of their ranks, by its draw from 0 to 1. So a tie
    stays a tie wherever `target` has it too, and each threshold flags the share that it does of `target`.
    """
    everything = np.r_[values, source, target]
    ends = min(0.0, everything.min() - 1e-12), max(1.0, everything.max() + 1e-12)
    source, target = (np.r_[ends[0], np.sort(scores), ends[1]] for scores in (source, target))
    first, after = np.searchsorted(source, values), np.searchsorted(source, values, "right")
    tied = target[first + (draws * (after - first)).astype(int)]
    return np.where(after > first, tied, np.interp(values, source, target))


def _input_codes(predictions: Predictions, detector: RED) -> Ints:
    """Equal for rows that any one detector gives the same score."""
    outputs = pd.DataFrame(predictions.proba.round(DECIMALS)).assign(predicted=predictions.predicted)
    if detector.preprocessor_.scale is not None:
        outputs["own_score"] = predictions.own_score
    inputs = pd.concat([predictions.features[list(detector.feature_names_)], outputs], axis="columns")
    return pd.factorize(pd.util.hash_pandas_object(inputs, index=False).to_numpy())[0]


def _unrelated_alike(inputs: Ints, groups: Ints, among: Ints | Bools) -> Ints:
    """For each row, how many groups have a row with its input, `among` some rows."""
    width = groups.max() + 1
    pairs = np.unique(inputs[among] * width + groups[among])
    return np.bincount(pairs // width, minlength=inputs.max() + 1)[inputs]


def _is_level(inputs: Ints, groups: Ints, labelled: Bools) -> Bools:
    least = max(LEVEL_ROWS, LEVEL_SHARE * len(np.unique(groups[labelled])))
    return _unrelated_alike(inputs, groups, labelled) >= least


def _as_if_new(detector: RED, predictions: Predictions, rows: Ints, inputs: Ints, groups: Ints) -> Floats:
    """What new rows like `rows` would get. A fit row's plain score is that only if its input recurs."""
    fit_rows = detector.sample_.rows
    scores = np.full(len(predictions), np.nan)
    scores[fit_rows] = detector.left_out_scores_
    plain = rows[np.isnan(scores[rows]) | (_unrelated_alike(inputs, groups, fit_rows)[rows] > 1)]
    scores[plain] = detector._assess_at(predictions, plain)["score"]
    return scores[rows]


def _align_cut_offs(scores: pd.DataFrame, rows: Bools, detector: RED, saved: RED) -> None:
    """So that a row is unusual by the saved cut-offs just when it is by those of its own detector."""
    for name, variance in _KERNEL_VARIANCES.items():
        own, target = getattr(detector.thresholds_, name), getattr(saved.thresholds_, name)
        if own > 0 and target > 0:
            scores.loc[rows, [f"{name}_score", *[variance] * (detector.method == "published")]] *= (
                target / own
            )
