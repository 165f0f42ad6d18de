"""Why one row got its score, from the terms of the very detector that scored it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import logit

from red_core._utils.arrays import Floats, Ints
from red_core._utils.wording import quoted
from red_core.data._features import feature_class
from red_core.data.predictions import MISSING, Predictions
from red_core.detectors._encoding import FeatureEncoder
from red_core.detectors._protocol import Cases
from red_core.detectors._stacked.spaces import Space
from red_core.errors import InputError
from red_core.review._cache import per_review_briefly
from red_core.review._fit.cross_fitting import cases_of
from red_core.review.result import Review

SHOWN_CLASSES, SHOWN_NEIGHBOURS, SHOWN_FEATURES = 8, 5, 5
LEAST_PEERS = 30
TERM_NAMES = {
    "own_score": "Your own score",
    "calibration": "How far such confidence can be trusted",
    "second_opinion": "A second opinion from the labelled rows",
    "input": "Mistakes on rows with similar features",
    "output": "Mistakes on rows with similar outputs",
    "scale": "Put on the saved detector's scale",
}


@dataclass(frozen=True, eq=False)
class Explanation:
    """Why one row got its score. All text is plain.

    Attributes:
        probabilities: The likeliest classes, by name: `classifier`, and `second_opinion` if there is one.
        deviation: The square root of the score's variance. It tells how unfamiliar the row is, and is no
            error bar.
        contributions: What moved the score away from `confidence`, in words. They add up to that move.
        favoured: The class that the features point to, or None.
        neighbours: The nearest fit rows, by row index: `id` if any, `label`, `predicted`, `distance`.
        unusual_features: What sets the row apart from the nearest fit row, most first: `feature`, `value`,
            `nearest_value`, `usual` and `share` of the squared distance. Empty without features.

    Example:
        >>> review.explain(7).index
        7
    """

    index: int
    predicted: str
    label: str | None
    confidence: float
    score: float
    deviation: float
    probabilities: pd.DataFrame
    contributions: pd.Series
    favoured: str | None
    neighbours: pd.DataFrame
    unusual_features: pd.DataFrame

    def __repr__(self) -> str:
        figures = f"confidence {self.confidence:.3f}, score {self.score:.3f}"
        return f"<Explanation of row {self.index}: predicted {quoted(self.predicted)}, {figures}>"


def explain(review: Review, index: int) -> Explanation:
    """`index` is one of `review.points`: a row's position, or a probe's negative index.

    >>> explain(review, 7).score == review.explain(7).score
    True
    """
    if index not in review.points.index:
        raise InputError(
            f"There is no held-out score at the index {index!r}. Choose a row that the scatter shows. "
            "The index counts from 0, so it is `red_row` less 1."
        )
    index = int(index)
    row, data = review.points.loc[[index]].to_dict("records")[0], review.predictions
    source, position = (
        (review.probe_inputs, -1 - index) if index < 0 and review.probe_inputs else (data, index)
    )
    fold = int(row["fold"])
    detector, fit_rows = review.detectors[fold], review.fit_samples[fold].rows
    case, fit_cases = cases_of(review, fold, np.array([position]), source), _fit_cases(review, fold)

    method = detector.method_
    as_saved = cases_of(review, 0, np.array([position]), source) if fold else case
    terms = _terms(review, fold, case, fit_cases, as_saved, row["score"])
    probabilities = pd.DataFrame({"classifier": case.proba[0]}, index=list(data.classes))
    has_features = bool(case.features.shape[1])
    offsets = fit_cases.features - case.features if has_features else fit_cases.proba - case.proba
    similar = familiar = Space(np.zeros(offsets.shape[1]), np.ones(offsets.shape[1]))
    if (spaces := method.spaces) is not None:
        similar, familiar = spaces
    if (opinion := method.second_opinion(case)) is not None:
        probabilities["second_opinion"] = opinion[0]
    shown = probabilities.max(axis=1).nlargest(SHOWN_CLASSES).index
    distances = np.linalg.norm(similar.project(offsets), axis=1)
    nearest = np.argsort(distances, kind="stable")[:SHOWN_NEIGHBOURS]
    closest = int(np.linalg.norm(familiar.project(offsets), axis=1).argmin())
    shares = (
        _feature_shares(detector.preprocessor_.encoder, offsets[closest], familiar)
        if has_features
        else pd.Series()
    )
    unusual = _unusual_features(shares, source.features.iloc[position], data, fit_rows, closest)
    return Explanation(
        index=index,
        predicted=data.classes[case.predicted[0]],
        label=_class_name(data, source.label[position]),
        confidence=float(row["confidence"]),
        score=float(row["score"]),
        deviation=float(np.sqrt(row["variance"])),
        probabilities=probabilities.loc[shown].sort_values("classifier", ascending=False, kind="stable"),
        contributions=pd.Series({TERM_NAMES[name]: move for name, move in terms.items()}),
        favoured=_class_name(data, int(row["favoured"])),
        neighbours=_neighbours(data, fit_rows[nearest], distances[nearest]),
        unusual_features=unusual,
    )


@per_review_briefly
def _fit_cases(review: Review, fold: int) -> Cases:
    return cases_of(review, fold, review.fit_samples[fold].rows)


def _terms(
    review: Review, fold: int, case: Cases, fit_cases: Cases, as_saved: Cases, score: float
) -> dict[str, float]:
    """The steps from the confidence to `score`, by the keys of TERM_NAMES."""
    if review.settings.rank_by == "confidence":
        return {"calibration": score - float(case.confidence[0])}
    detector = review.detectors[fold]
    if np.isclose(review.detector.method_.assess(as_saved)["score"][0], score, rtol=0, atol=1e-9):
        detector, case = review.detector, as_saved
    moves = {name: float(values[0]) for name, values in detector.method_.terms(case).items()}
    start, confidence = float(case.starting_score[0]), float(case.confidence[0])
    terms = {} if case.base_score is None else {"own_score": start - confidence}
    if "base" in moves:
        base = start + moves.pop("base")
        calibrated = (
            base if detector.method_.only_calibrates else _accuracy_at(start, fit_cases, review, fold)
        )
        terms |= {"calibration": calibrated - start, "second_opinion": base - calibrated}
    terms |= moves
    rest = score - confidence - sum(terms.values())
    return terms | {"scale": rest} if abs(rest) > 1e-8 else terms


def _accuracy_at(start: float, fit_cases: Cases, review: Review, fold: int) -> float:
    """How often the classifier was right on the fit rows whose starting score is nearest to `start`."""
    sample = review.fit_samples[fold]
    odds = logit(np.r_[start, fit_cases.starting_score].clip(1e-9, 1 - 1e-9))
    distances = np.abs(odds[1:] - odds[0]).round(6)
    peers = distances == 0
    if peers.sum() < LEAST_PEERS:
        peers = distances <= np.sort(distances)[: max(LEAST_PEERS, len(distances) // 10)][-1]
    weights = None if sample.weights is None else sample.weights[peers]
    return float(np.average(~review.predictions.wrong[sample.rows[peers]], weights=weights))


def _class_name(data: Predictions, position: int) -> str | None:
    return None if position == MISSING else data.classes[position]


def _neighbours(data: Predictions, rows: Ints, distances: Floats) -> pd.DataFrame:
    names = np.array(data.classes, dtype=object)
    ids = {} if data.ids is None else {"id": data.ids.iloc[rows].to_numpy()}
    columns = {
        "label": names[data.label[rows]],
        "predicted": names[data.predicted[rows]],
        "distance": distances,
    }
    return pd.DataFrame(ids | columns, index=rows)


def _feature_shares(encoder: FeatureEncoder, offset: Floats, space: Space) -> pd.Series:
    """Each feature's part of the squared distance. Correlation can make one negative: it counts as 0."""
    pull = offset * space.basis**2 if space.basis.ndim == 1 else space.basis @ space.project(offset)
    parts = np.bincount(encoder.sources, offset * pull).clip(min=0)
    shares = pd.Series(parts / (parts.sum() or 1), index=list(encoder.names))
    return shares[shares > 0].nlargest(SHOWN_FEATURES)


def _unusual_features(
    shares: pd.Series, own: pd.Series, data: Predictions, fit_rows: Ints, closest: int
) -> pd.DataFrame:
    described = []
    for name, share in zip(shares.index, shares, strict=True):
        column = data.features[name].iloc[fit_rows]
        kind = feature_class((data.roles.feature_kinds or {})[name])
        words = (
            "missing" if pd.isna(value) else kind.in_words(value)
            for value in (own[name], column.iloc[closest])
        )
        described.append((name, *words, kind.usual(column), share))
    return pd.DataFrame(described, columns=["feature", "value", "nearest_value", "usual", "share"])
