"""RED as published, with a part taken away or put on top of another detector."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from sklearn.model_selection import GroupKFold

from red_core._utils.arrays import Floats
from red_core._utils.progress import Progress, portion, silent
from red_core.detectors._baselines.inputs import features, mixed_correctness
from red_core.detectors._preprocessor import ScoreScale
from red_core.detectors._protocol import Cases, Detector, Truth
from red_core.detectors._published import PublishedDetector
from red_core.errors import InputError


class DirectGp(PublishedDetector):
    """The paper's SVGP: no output kernel, and on correctness itself in place of the residual."""

    def _kernel_columns(self, cases: Cases) -> list[Floats]:
        return [features(cases)]

    def _prior_mean(self, cases: Cases) -> Floats:
        return np.zeros(len(cases))


FOLDS = 5


@dataclass(eq=False)
class OnTop:
    """`base`'s score becomes a probability of being right, and `red` learns the residual of that.

    A fit row's base score comes from the other folds. Otherwise it would have seen the row's own label,
    and RED would learn the residuals of a far better score than new rows get.
    """

    base: Detector
    red: Detector
    random_state: int = 0

    def fit(self, cases: Cases, truth: Truth, progress: Progress = silent) -> Self:
        right = mixed_correctness(cases, truth)
        scores = self._out_of_fold_scores(cases, truth, portion(progress, 0, 0.4))
        self.base.fit(cases, truth, portion(progress, 0.4, 0.5))
        self.scale_ = ScoreScale.fit(scores, right, truth.weights)
        self.red.fit(self._starting_from(scores, cases), truth, portion(progress, 0.5, 1))
        return self

    def score(self, cases: Cases) -> Floats:
        return self.red.score(self._starting_from(self.base.score(cases), cases))

    def _starting_from(self, scores: Floats, cases: Cases) -> Cases:
        return replace(cases, base_score=self.scale_(scores))

    def _out_of_fold_scores(self, cases: Cases, truth: Truth, progress: Progress) -> Floats:
        groups = np.arange(len(cases)) if truth.groups is None else truth.groups
        folds = min(FOLDS, len(np.unique(groups)))
        if folds < 2:
            raise InputError("All fit rows share one id, so none can be held out. Choose another id column.")
        splits = GroupKFold(folds, shuffle=True, random_state=self.random_state).split(groups, groups=groups)
        scores = np.empty(len(cases))
        for fold, (rest, held_out) in enumerate(splits):
            known = Truth(
                truth.labels[rest], None if truth.weights is None else truth.weights[rest], groups[rest]
            )
            self.base.fit(cases.take(rest), known, portion(progress, fold / folds, (fold + 1) / folds))
            scores[held_out] = self.base.score(cases.take(held_out))
        return scores
