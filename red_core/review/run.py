"""From predictions to a `Review`: fit, and score every row with a detector that has not seen it."""

from dataclasses import replace
from os import PathLike

import numpy as np
import pandas as pd

from red_core._utils.progress import Progress, portion, silent
from red_core.data.predictions import ADVERSARIAL, OOD, Predictions
from red_core.data.reader import Roles, Source, read_predictions
from red_core.detectors._assessment import SCORE_COLUMNS
from red_core.detectors._sampling import fit_row_limit
from red_core.detectors.red import require_mistakes
from red_core.errors import InputError
from red_core.review._fit.cross_fitting import cross_fit
from red_core.review._fit.notices import fitting_notices
from red_core.review._fit.probes import make_probes
from red_core.review._fit.ranking import require_known
from red_core.review._fit.splits import SplitPlan, plan_splits
from red_core.review.result import GROUPS, Review, ReviewSettings


def run_review(
    predictions: Predictions | Source,
    settings: ReviewSettings | None = None,
    progress: Progress = silent,
    *,
    roles: Roles | None = None,
) -> Review:
    """Fit RED, and score every row with a detector that has not seen it.

    Args:
        predictions: A path, a DataFrame, or what `read_predictions` made of several files.
        roles: Overrides of the column roles that are guessed, for a path or a DataFrame.

    >>> run_review("predictions.csv", ReviewSettings(holdout_share=0.5))
    <Review of 'predictions.csv': 200 evaluated rows, ... mistakes>
    """
    if not isinstance(settings, ReviewSettings | None):
        raise InputError(
            f"The settings must be a ReviewSettings, not {type(settings).__name__}. Give column roles as "
            "`roles=`, and read a separate outputs file with `read_predictions` first."
        )
    if isinstance(predictions, str | PathLike) and str(predictions).casefold().endswith(".redreview"):
        raise InputError(
            f"{predictions} is a saved review, and is fitted already. Open it with `load_review`."
        )
    if not isinstance(predictions, Predictions):
        predictions = read_predictions(predictions, roles=roles)
    elif roles is not None:
        raise InputError("These predictions have been read already. Give the roles to `read_predictions`.")
    settings = settings or ReviewSettings()
    require_known(settings.rank_by)
    _require_learnable(predictions, settings)
    cap = fit_row_limit(settings.method, settings.max_fit_rows, len(predictions.classes))
    plan = plan_splits(predictions, settings, cap)
    detectors, scores, seconds = cross_fit(predictions, plan, settings, portion(progress, 0, 0.98))
    samples = tuple(detector.sample_ for detector in detectors)
    rows = _describe_rows(predictions, scores, plan)

    progress(0.98, "Adding probes")
    probe_inputs, probes = None, rows.iloc[:0]
    if settings.probes and not settings.build_on_own_score:
        encoder, count = detectors[0].preprocessor_.encoder, int(rows["evaluated"].sum())
        probe_inputs = make_probes(predictions, samples[0].rows, encoder, count, settings.random_state)
    if probe_inputs is not None:
        probes = _describe_rows(
            probe_inputs,
            detectors[0].assess_predictions(probe_inputs),
            SplitPlan(np.zeros(len(probe_inputs), dtype=int)),
        )
        probes.index = -1 - probes.index
    notices = plan.notices + fitting_notices(predictions, rows, detectors[0])
    progress(1.0, "Done")
    return Review(
        predictions,
        replace(settings, rank_by="red"),
        detectors,
        rows,
        probes,
        plan.protocol,
        notices,
        seconds,
        samples,
        probe_inputs,
        plan.forward,
    ).ranked_by(settings.rank_by)


def _require_learnable(predictions: Predictions, settings: ReviewSettings) -> None:
    require_mistakes(predictions.wrong[predictions.labelled])
    if predictions.wrong.sum() == 1:
        raise InputError(
            "The classifier makes only one mistake in this file. RED needs some to learn from and others to "
            "be measured on. Add more labelled rows that the classifier was not trained on."
        )
    if settings.build_on_own_score and predictions.own_score is None:
        raise InputError("There is no score of your own to build on. Name its column among the column roles.")


def _describe_rows(predictions: Predictions, scores: pd.DataFrame, plan: SplitPlan) -> pd.DataFrame:
    """The columns of `Review.rows`."""
    kind, wrong, labelled = predictions.kind, predictions.wrong, predictions.labelled
    conditions = {
        "ood": kind == OOD,
        "adversarial": kind == ADVERSARIAL,
        "incorrect": wrong,
        "correct": labelled,
    }
    group = np.select(
        list(conditions.values()), [GROUPS.index(name) for name in conditions], GROUPS.index("unlabelled")
    )
    marked = conditions["ood"] | conditions["adversarial"]
    origin = pd.Series("", index=scores.index, dtype="str")
    if predictions.origin is not None:
        origin = predictions.origin.fillna("").where(marked, "").astype("str")
    origin = origin.mask(marked & (origin == ""), "your data")
    scored = scores["score"].notna().to_numpy()
    return pd.DataFrame(
        {
            "group": pd.array(GROUPS, dtype="str").take(
                np.where(predictions.has_outputs, group, -1), allow_fill=True
            ),
            "origin": origin,
            "synthetic": origin.str.lower().str.startswith("synthetic"),
            "predicted": predictions.predicted,
            "confidence": predictions.confidence,
            **{name: scores[name] for name in SCORE_COLUMNS},
            "favoured": scores["favoured"].fillna(-1).astype(int),
            "fold": np.where(scored, plan.fold, -1),
            "evaluated": scored & labelled & (plan.fold != plan.unevaluated),
            "wrong": wrong,
            "certifiable": scored & labelled & (plan.fold == 0),
        }
    )
