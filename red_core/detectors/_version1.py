"""How a detector of format version 1 gives its scores. Never change a formula or a constant here.

It repeats parts of the live methods on purpose, so that those are free to improve. It shares only what has
no setting of its own: the walk through a forest, the nearest points, a linear map, and the RBF and its GP.
`Preprocessor` and `ScoreScale` apply what was saved, for every version. The fixtures' scores guard them all.
"""

from dataclasses import dataclass
from typing import ClassVar, NamedTuple, Self

import numpy as np
import pandas as pd
from pandas.api import types
from scipy.special import entr, expit, log_softmax, logit

from red_core._gp.posterior import Posterior, Prediction, rbf
from red_core._utils.archive import State
from red_core._utils.arrays import Floats
from red_core._utils.states import from_state, to_state
from red_core.detectors._protocol import Cases
from red_core.detectors._stacked.forest import Forest
from red_core.detectors._stacked.neighbours import NeighbourIndex
from red_core.detectors._stacked.spaces import Space
from red_core.errors import InputError


@dataclass(frozen=True)
class NumericColumn:
    name: str
    mean: float
    scale: float
    has_gaps: bool

    def __post_init__(self) -> None:
        if self.scale <= 0:
            raise ValueError(f"feature {self.name!r} has no spread")

    @property
    def width(self) -> int:
        return 1 + self.has_gaps

    def encode(self, cells: pd.Series, out: Floats) -> None:
        if types.is_datetime64_any_dtype(cells):
            cells = pd.to_datetime(cells, utc=True) - pd.Timestamp(0, tz="UTC")
        if types.is_timedelta64_dtype(cells):
            cells = cells.dt.total_seconds() / 86_400
        try:
            values = cells.to_numpy(dtype=float, na_value=np.nan)
        except (TypeError, ValueError) as error:
            raise InputError(
                f"Feature '{self.name}' held numbers when the detector was fitted, and now holds text "
                f"({error}). Correct that value, or leave it blank."
            ) from error
        if np.isinf(values).any():
            raise InputError(
                f"Feature '{self.name}' is infinite in row {int(np.isinf(values).argmax()) + 1}. "
                "Replace it with a number, or leave it blank."
            )
        with np.errstate(over="ignore"):
            out[:, 0] = np.where(np.isnan(values), 0, (values - self.mean) / self.scale).clip(-1e4, 1e4)
        if self.has_gaps:
            out[:, 1] = np.isnan(values)


@dataclass(frozen=True)
class CategoryColumn:
    name: str
    categories: tuple[str, ...]

    @property
    def width(self) -> int:
        return len(self.categories) + 2

    def encode(self, cells: pd.Series, out: Floats) -> None:
        plain = pd.Series(np.asarray(cells)) if isinstance(cells.dtype, pd.CategoricalDtype) else cells
        text = (
            plain.astype("str").str.removesuffix(".0") if types.is_float_dtype(plain) else plain.astype("str")
        )
        slots = pd.Index(self.categories, dtype="str").get_indexer(pd.Index(text))
        slots[cells.isna().to_numpy()] = -2
        out[np.arange(len(out)), slots] = 1


COLUMNS = {"number": NumericColumn, "category": CategoryColumn}


class _Saved:
    def to_state(self) -> State:
        return to_state(self)

    @classmethod
    def from_state(cls, state: State) -> Self:
        return from_state(cls, state)


@dataclass(frozen=True, eq=False)
class Published(_Saved):
    spaces: ClassVar[None] = None
    only_calibrates: ClassVar[bool] = False

    posteriors: tuple[Posterior, ...]

    def assess(self, cases: Cases) -> dict[str, Floats]:
        means, variances, variance = self._average(cases)
        has_inputs = len(variances) == 2
        return {
            "score": cases.starting_score + means.sum(axis=0),
            "variance": variance,
            "input_variance": variances[0] * has_inputs,
            "output_variance": variances[-1],
            "ood_score": variances[0] if has_inputs else variance,
            "adversarial_score": variances[-1],
        }

    def terms(self, cases: Cases) -> dict[str, Floats]:
        means = self._average(cases).means
        return {"input": means[0] * (len(means) == 2), "output": means[-1]}

    def second_opinion(self, cases: Cases) -> None:
        return None

    def _average(self, cases: Cases) -> Prediction:
        each = (posterior.predict(np.hstack([cases.features, cases.proba])) for posterior in self.posteriors)
        return Prediction(*(np.mean(values, axis=0) for values in zip(*each, strict=True)))


@dataclass(frozen=True, eq=False)
class _Ridge:
    centres: Floats
    gamma: float
    coefficients: Floats
    intercept: Floats

    def predict(self, points: Floats) -> Floats:
        scale = np.sqrt(2 * self.gamma)
        return rbf(points * scale, self.centres * scale) @ self.coefficients + self.intercept


@dataclass(frozen=True, eq=False)
class _Learners:
    forest: Forest | None
    weighted: Space
    whitened: Space
    ridges: tuple[_Ridge, _Ridge]
    imitation_weights: Floats
    index: NeighbourIndex
    typical_distance: float


@dataclass(frozen=True, eq=False)
class _Opinion:
    weights: Floats
    log_shares: Floats


@dataclass(frozen=True, eq=False)
class _Base:
    weights: Floats
    intercept: float


@dataclass(frozen=True, eq=False)
class _Residual:
    posterior: Posterior
    mean_weight: float


@dataclass(frozen=True, eq=False)
class _Novelty:
    space: Space
    index: NeighbourIndex
    spacings: Floats

    def __call__(self, features: Floats) -> Floats:
        distances, positions = self.index.nearest_by_class(self.space(features))
        part = np.arange(len(distances)), distances.argmin(axis=1)
        return np.asarray(distances[part] / self.spacings[positions[part]])


class _Steps(NamedTuple):
    opinion: Floats
    base: Floats
    gp: Prediction
    corrections: Floats
    contradiction: Floats


@dataclass(frozen=True, eq=False)
class Stacked(_Saved):
    witnesses: _Learners
    opinion: _Opinion
    base: _Base
    gp: _Residual
    novelty: _Novelty | None

    def assess(self, cases: Cases) -> dict[str, Floats]:
        steps = self._steps(cases)
        assessed = {
            "score": steps.base + steps.corrections.sum(axis=0),
            "variance": steps.gp.variance,
            "input_variance": steps.gp.variances[0],
            "output_variance": steps.gp.variances[1],
        }
        if self.novelty is None:
            return assessed | {
                "ood_score": entr(cases.proba).sum(axis=1),
                "adversarial_score": np.zeros(len(cases)),
            }
        return assessed | {
            "ood_score": self.novelty(cases.features),
            "adversarial_score": steps.contradiction,
            "favoured": steps.opinion[:, : cases.proba.shape[1]].argmax(axis=1),
        }

    def terms(self, cases: Cases) -> dict[str, Floats]:
        steps = self._steps(cases)
        by_input, by_output = steps.corrections
        return {"base": steps.base - cases.starting_score, "input": by_input, "output": by_output}

    def second_opinion(self, cases: Cases) -> Floats | None:
        return np.exp(self._steps(cases).opinion[:, : cases.proba.shape[1]]) if self.novelty else None

    @property
    def spaces(self) -> tuple[Space, Space] | None:
        return (self.witnesses.weighted, self.novelty.space) if self.novelty else None

    @property
    def only_calibrates(self) -> bool:
        return not (self.base.weights[1:].any() or self.gp.mean_weight)

    def _steps(self, cases: Cases) -> _Steps:
        learners, chosen = self.witnesses, (np.arange(len(cases)), cases.predicted)
        inputs = cases.features
        if not inputs.shape[1]:
            logs = np.log(cases.proba + 1e-12)
            inputs = logs - logs.mean(axis=1, keepdims=True)
        weighted, whitened = learners.weighted(inputs), learners.whitened(inputs)
        regressed = np.stack([learners.ridges[0].predict(weighted), learners.ridges[1].predict(whitened)])
        relative = np.minimum(learners.index.nearest_by_class(weighted)[0], 1e30) / learners.typical_distance
        n_classes, log_distances = relative.shape[1], np.log(relative + 0.1)

        support = np.zeros((4, *relative.shape))
        if learners.forest is not None:
            support[0] = np.log(learners.forest.shares(inputs) + 0.01)
        support[1:3] = 4 * regressed[:, :, :n_classes].clip(-0.5, 1.5)
        support[3] = 2 * np.maximum(log_distances.min(axis=1, keepdims=True) - log_distances, -3)
        pool, log_shares = self.opinion.weights, self.opinion.log_shares
        opinion = log_softmax(np.tensordot(pool[:-1], support, 1) + pool[-1] * log_shares, axis=1)

        by_opinion, by_share = _log_odds(np.exp(opinion[chosen])), _log_odds(np.exp(log_shares))
        evidence = np.column_stack([_starting_odds(cases), by_opinion, -by_share[cases.predicted]])
        base = expit(evidence @ self.base.weights + self.base.intercept)
        expected = np.tensordot(learners.imitation_weights, regressed[:, :, n_classes:], 1).clip(0, 1)
        surprise = cases.confidence - expected[chosen]
        gp = self.gp.posterior.predict(np.column_stack([whitened, evidence[:, :2], 10 * surprise]))
        total = self.gp.mean_weight * gp.means.sum(axis=0)
        corrections = (
            4 * base * (1 - base) * self.gp.mean_weight * gp.means / np.maximum(1, 5 * np.abs(total))
        )
        familiarity = 0.5 + 0.5 / (1 + (relative.min(axis=1) / 2) ** 2)
        return _Steps(opinion, base, gp, corrections, surprise * familiarity)


METHODS = {"stacked": Stacked, "published": Published}


def _starting_odds(cases: Cases) -> Floats:
    if cases.base_score is None:
        others = cases.proba.copy()
        others[np.arange(len(cases)), cases.predicted] = 0
        odds = np.log(cases.confidence + 1e-30) - np.log(others.sum(axis=1) + 1e-30)
    else:
        odds = logit(cases.base_score.clip(1e-15, 1 - 1e-15))
    size = np.abs(odds)
    return np.asarray(np.sign(odds) * np.where(size > 6, 6 + np.log1p(np.maximum(size - 6, 0)), size))


def _log_odds(probability: Floats) -> Floats:
    return np.log(probability + 1e-4) - np.log(1 - probability + 1e-4)
