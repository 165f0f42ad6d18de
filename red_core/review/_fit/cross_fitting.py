"""Fit a detector for each fold of a plan, and score every row with one that has not seen it."""

import time
from typing import NamedTuple

import numpy as np
import pandas as pd

from red_core._utils.arrays import Ints
from red_core._utils.progress import Progress, portion
from red_core._utils.threads import parallel_map
from red_core.data.predictions import Predictions
from red_core.detectors._protocol import Cases
from red_core.detectors._sampling import fit_row_limit
from red_core.detectors.red import RED
from red_core.review._dependence import left_out_together
from red_core.review._fit.one_scale import on_one_scale
from red_core.review._fit.splits import SplitPlan
from red_core.review.result import Review, ReviewSettings

MAX_PARALLEL_ENTRIES = 2_000_000
"""Fit rows times columns. Beyond this, folds take turns, to spare memory."""

SCORING_STEP_ROWS = 50_000
"""Progress is reported, and a cancellation heard, after this many rows."""


class CrossFit(NamedTuple):
    """`scores` has a row for each of the file's, and `fit_seconds` is the time of one fit."""

    detectors: tuple[RED, ...]
    scores: pd.DataFrame
    fit_seconds: float


def cross_fit(
    predictions: Predictions, plan: SplitPlan, settings: ReviewSettings, progress: Progress
) -> CrossFit:
    done, groups = np.zeros(plan.n_detectors), left_out_together(predictions)
    parameters = {name: getattr(settings, name) for name in RED().get_params()}

    def fit_and_score(fold: int) -> tuple[RED, pd.DataFrame, float]:
        def report(share: float, step: str) -> None:
            done[fold] = share
            progress(float(done.mean()), f"Fold {fold + 1} of {len(done)}: {step}" if len(done) > 1 else step)

        report(0, "Starting")
        started = time.perf_counter()
        rows = plan.fit_rows(predictions, fold)
        detector = RED(**parameters)._fit_predictions(
            predictions,
            rows,
            groups,
            settings.build_on_own_score,
            plan.training_rows(predictions, fold),
            portion(report, 0, 0.85),
        )
        seconds = time.perf_counter() - started
        scores = _score(detector, predictions, np.flatnonzero(plan.fold == fold), portion(report, 0.85, 1))
        return detector, scores, seconds

    # Folds side by side keep the cores busiest. The first goes alone, so that its time is that of one fit.
    cap = fit_row_limit(settings.method, settings.max_fit_rows, len(predictions.classes))
    first = fit_and_score(0)
    width = len(predictions.classes) + len(first[0].preprocessor_.encoder.sources)
    entries = (min(len(predictions), cap) + first[0].training_rows_) * width
    each = parallel_map if entries <= MAX_PARALLEL_ENTRIES else map
    results = [first, *each(fit_and_score, range(1, plan.n_detectors))]
    detectors, parts, seconds = zip(*results, strict=True)
    scores: pd.DataFrame = pd.concat(parts).reindex(predictions.table.index)
    return CrossFit(detectors, on_one_scale(predictions, detectors, scores, plan.fold), seconds[0])


def cases_of(review: Review, fold: int, positions: Ints, source: Predictions | None = None) -> Cases:
    """Rows with outputs, from the reviewed file or from a `source` such as `review.probe_inputs`."""
    preprocessor = review.detectors[fold].preprocessor_
    return preprocessor.cases(
        preprocessor.rows_of(review.predictions if source is None else source, np.asarray(positions))
    )


def _score(detector: RED, predictions: Predictions, positions: Ints, progress: Progress) -> pd.DataFrame:
    parts = []
    for start in range(0, len(positions), SCORING_STEP_ROWS):
        progress(start / len(positions), "Scoring held-out rows")
        parts.append(detector._assess_at(predictions, positions[start : start + SCORING_STEP_ROWS]))
    progress(1.0, "Scoring held-out rows")
    return pd.concat(parts)
