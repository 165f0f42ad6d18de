"""Run another detector on exactly the folds of a review."""

import time
from collections.abc import Callable
from dataclasses import dataclass, replace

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
from red_core.review._fit.cross_fitting import cross_fit
from red_core.review._fit.folds import cases_of
from red_core.review._fit.splits import SplitPlan
from red_core.review.result import Review

COLUMNS = ["score", "ood_score", "adversarial_score"]
BLOCK_ROWS = 5000

Scorer = Callable[[Predictions, Ints], Floats]
"""(n, 3) COLUMNS for some rows of the reviewed file or of its probes."""


@dataclass(frozen=True)
class Contender:
    """The fields are those of `Baseline`."""

    title: str
    gloss: str
    slow: bool = False
    binary_twin: bool = False


CONTENDERS = {
    "red_stacked": Contender(
        "RED", "A Gaussian process on top of a second opinion from the features.", slow=True
    ),
    "red_published": Contender(
        "RED as published", "A Gaussian process that corrects the classifier's confidence.", slow=True
    ),
    **{
        key: Contender(rival.title, rival.gloss, rival.slow, rival.binary_twin)
        for key, rival in BASELINES.items()
    },
    "own_score": Contender("Your own score", "The score column of your file."),
}


def own_red(review: Review) -> str:
    return f"red_{review.settings.method}"


def run_contender(review: Review, key: str, progress: Progress) -> tuple[pd.DataFrame, float | None]:
    """COLUMNS for each of `review.points`, and a fit's seconds. Raises `InputError` if it cannot run."""
    if key == own_red(review):
        return review.points[COLUMNS], review.fit_seconds
    if key == "own_score":
        return _own_score(review), None
    if key not in BASELINES:
        return _other_red(review, key, progress)
    done = np.zeros(len(review.detectors))

    def run_fold(fold: int) -> tuple[pd.DataFrame, float]:
        def report(share: float, step: str) -> None:
            done[fold] = share
            progress(float(done.mean()), CONTENDERS[key].title)

        started = time.perf_counter()
        scorer = _fit_rival(review, key, fold, portion(report, 0, 0.9))
        seconds = time.perf_counter() - started
        return _score_fold(review, fold, scorer, portion(report, 0.9, 1)), seconds

    # As in the review, the first fold has all cores. The quickest fit is the one that loaded no library.
    frames, seconds = zip(run_fold(0), *parallel_map(run_fold, range(1, len(done))), strict=True)
    return pd.concat(frames).reindex(review.points.index), min(seconds)


def _fit_rival(review: Review, key: str, fold: int, progress: Progress) -> Scorer:
    sample, groups = review.fit_samples[fold], review.predictions.groups
    truth = Truth(
        review.predictions.label[sample.rows], sample.weights, None if groups is None else groups[sample.rows]
    )
    detector = BASELINES[key].make(review.settings.random_state)
    detector.fit(_cases(review, fold, review.predictions, sample.rows), truth, progress)
    return lambda source, rows: _as_columns(detector.score(_cases(review, fold, source, rows)))


def _other_red(review: Review, key: str, progress: Progress) -> tuple[pd.DataFrame, float]:
    settings = replace(review.settings, method=key.removeprefix("red_"), n_inducing=None)  # type: ignore[arg-type]
    plan = SplitPlan.of(review)
    fitted = cross_fit(
        review.predictions, plan, settings, lambda share, _: progress(share, CONTENDERS[key].title)
    )
    frames = [fitted.scores]
    if review.probe_inputs is not None:
        frames.append(
            fitted.detectors[0].assess_predictions(review.probe_inputs).set_axis(review.probes.index)
        )
    return pd.concat(frames).reindex(review.points.index)[COLUMNS], fitted.fit_seconds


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


def _score_fold(review: Review, fold: int, scorer: Scorer, progress: Progress) -> pd.DataFrame:
    rows = np.flatnonzero(review.rows["fold"] == fold)
    frames = []
    for start in range(0, len(rows), BLOCK_ROWS):
        progress(start / len(rows), "")
        block = rows[start : start + BLOCK_ROWS]
        frames.append(pd.DataFrame(scorer(review.predictions, block), block, COLUMNS))
    if fold == 0 and review.probe_inputs is not None:
        scores = scorer(review.probe_inputs, np.arange(len(review.probes)))
        frames.append(pd.DataFrame(scores, review.probes.index, COLUMNS))
    progress(1.0, "")
    return pd.concat(frames)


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
