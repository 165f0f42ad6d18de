"""Run other detectors on exactly the folds of a review."""

import time
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from red_core._utils.arrays import Floats, Ints
from red_core._utils.progress import Progress, portion
from red_core._utils.threads import parallel_map
from red_core.data.predictions import Predictions
from red_core.detectors._baselines.registry import BASELINES
from red_core.detectors._protocol import Cases, Truth
from red_core.errors import InputError
from red_core.review._cache import per_review
from red_core.review._fit.cross_fitting import cases_of, cross_fit
from red_core.review._fit.splits import SplitPlan
from red_core.review.result import Review

COLUMNS = ["score", "ood_score", "adversarial_score"]
BLOCK_ROWS = 5000


class Run(NamedTuple):
    """COLUMNS for each of `review.points`, and the time of one fit if there was any."""

    scores: pd.DataFrame
    fit_seconds: float | None


def own_red(review: Review) -> str:
    return f"red_{review.settings.method}"


def run_baselines(review: Review, keys: Sequence[str], progress: Progress) -> dict[str, Run | InputError]:
    """For each key its run, or why it cannot run."""
    fitted = [key for key in keys if BASELINES[key].make]
    start = len(fitted) / max(len(keys), 1)
    runs = _on_each_fold(review, fitted, portion(progress, 0, start)) if fitted else {}
    for key in (key for key in keys if key not in fitted):
        report = portion(progress, start, start := start + 1 / len(keys))
        try:
            if key == own_red(review):
                runs[key] = Run(review.points[COLUMNS], review.fit_seconds)
            else:
                runs[key] = (
                    Run(_own_score(review), None) if key == "own_score" else _other_red(review, key, report)
                )
        except InputError as error:
            runs[key] = error
    return runs


def _on_each_fold(review: Review, keys: list[str], progress: Progress) -> dict[str, Run | InputError]:
    done = np.zeros(len(review.detectors))

    def run_fold(fold: int) -> dict[str, Run | InputError]:
        def report(share: float, step: str) -> None:
            done[fold] = share
            progress(float(done.mean()), step)

        return _on_one_fold(review, fold, keys, report)

    # As in the review, the first fold has all cores. The quickest fit is the one that loaded no library.
    folds = [run_fold(0), *parallel_map(run_fold, range(1, len(done)))]
    runs: dict[str, Run | InputError] = {}
    for key in keys:
        parts = [part for fold in folds if isinstance(part := fold[key], Run)]
        failures = [part for fold in folds if isinstance(part := fold[key], InputError)]
        runs[key] = (
            failures[0]
            if failures
            else Run(
                pd.concat([part.scores for part in parts]).reindex(review.points.index),
                min(part.fit_seconds or 0.0 for part in parts),
            )
        )
    return runs


def _on_one_fold(
    review: Review, fold: int, keys: list[str], progress: Progress
) -> dict[str, Run | InputError]:
    """All baselines share the fold's encoded rows."""
    sample, groups = review.fit_samples[fold], review.predictions.groups
    cases = _cases(review, fold, review.predictions, sample.rows)
    truth = Truth(
        review.predictions.label[sample.rows], sample.weights, None if groups is None else groups[sample.rows]
    )
    runs: dict[str, Run | InputError] = {}
    detectors, seconds = {}, {}
    for position, key in enumerate(keys):
        baseline, started = BASELINES[key], time.perf_counter()
        report = portion(progress, 0.9 * position / len(keys), 0.9 * (position + 1) / len(keys))
        report(0, baseline.title)
        assert baseline.make is not None
        detector = baseline.make(review.settings.random_state)
        try:
            detector.fit(cases, truth, _under_title(report, baseline.title))
        except InputError as error:
            runs[key] = error
        else:
            detectors[key], seconds[key] = detector, time.perf_counter() - started
    frames = defaultdict(list)
    for index, block in _held_out_blocks(review, fold, portion(progress, 0.9, 1)):
        for key, detector in detectors.items():
            frames[key].append(pd.DataFrame(_as_columns(detector.score(block)), index, COLUMNS))
    return runs | {key: Run(pd.concat(frames[key]), seconds[key]) for key in detectors}


def _under_title(progress: Progress, title: str) -> Progress:
    return lambda share, _: progress(share, title)


def _other_red(review: Review, key: str, progress: Progress) -> Run:
    settings = replace(review.settings, method=key.removeprefix("red_"), n_inducing=None)  # type: ignore[arg-type]
    plan = SplitPlan.of(review)
    fitted = cross_fit(review.predictions, plan, settings, _under_title(progress, BASELINES[key].title))
    frames = [fitted.scores]
    if review.probe_inputs is not None:
        frames.append(
            fitted.detectors[0].assess_predictions(review.probe_inputs).set_axis(review.probes.index)
        )
    return Run(pd.concat(frames).reindex(review.points.index)[COLUMNS], fitted.fit_seconds)


def _cases(review: Review, fold: int, source: Predictions, rows: Ints) -> Cases:
    """Without the classes that only labels name, whose zeros would swamp a row's logits."""
    cases, known = cases_of(review, fold, rows, source), slice(predictable_classes(review))
    logits = _logits(review)
    return Cases(
        cases.features, cases.proba[:, known], cases.predicted, None if logits is None else logits[rows]
    )


@per_review
def _logits(review: Review) -> Floats | None:
    """Probes have none, and a detector must be given the same kind of output throughout."""
    predictions = review.predictions
    if predictions.logits is None or len(review.probes):
        return None
    logits = predictions.logits[:, : predictable_classes(review)]
    return logits if np.isfinite(logits[predictions.has_outputs]).all() else None


@per_review
def predictable_classes(review: Review) -> int:
    """The classes that only labels name come after these."""
    with_outputs = len(review.predictions.roles.classes or review.predictions.classes)
    return max(
        with_outputs, int(review.points["predicted"].max()) + 1, int(review.predictions.predicted.max()) + 1
    )


def _held_out_blocks(review: Review, fold: int, progress: Progress) -> Iterator[tuple[Ints, Cases]]:
    """The rows that a fold scores, each block under its index in `review.points`."""
    rows = np.flatnonzero(review.rows["fold"] == fold)
    for start in range(0, len(rows), BLOCK_ROWS):
        progress(start / len(rows), "Scoring held-out rows")
        block = rows[start : start + BLOCK_ROWS]
        yield block, _cases(review, fold, review.predictions, block)
    if fold == 0 and review.probe_inputs is not None:
        probes = np.arange(len(review.probes))
        yield -1 - probes, _cases(review, fold, review.probe_inputs, probes)


def _own_score(review: Review) -> pd.DataFrame:
    if review.predictions.own_score is None:
        raise InputError("The file has no score of your own. Name its column among the column roles.")
    scores = pd.DataFrame(_as_columns(review.predictions.own_score), columns=COLUMNS).reindex(
        review.points.index
    )
    if gaps := int(scores.loc[review.evaluated.index, "score"].isna().sum()):
        raise InputError(f"It is blank in {gaps:,} of the rows that are compared on. Fill those in.")
    return scores


def _as_columns(scores: Floats) -> Floats:
    """A detector with one score suspects the rows that it trusts least."""
    return np.column_stack([scores, -scores, -scores])
