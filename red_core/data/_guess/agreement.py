"""How well the outputs, the prediction and the label agree under one reading. Readings compete on this."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from red_core._utils.arrays import Bools, Floats
from red_core.data._build.outputs import Outputs, read_outputs
from red_core.data._guess.context import GuessContext, RoleCandidate
from red_core.data._guess.evidence import CLEAR, auc, fit_to_labels, is_far_more_accurate
from red_core.errors import InputError

_ROWS_TO_TELL = 50


@dataclass(frozen=True, eq=False)
class Agreement:
    """Measured on the context's sample, and only when asked for."""

    context: GuessContext
    reading: RoleCandidate

    @cached_property
    def outputs(self) -> Outputs | None:
        if self.reading.is_impossible:
            return None
        try:
            return read_outputs(self.context.sample, self.reading.roles)
        except InputError:  # reported later, with the row's place in the whole file
            return None

    @cached_property
    def judged(self) -> Bools:
        """The rows that have both a label and a prediction."""
        if self.outputs is None:
            return np.zeros(len(self.context.sample), dtype=bool)
        return (self.outputs.label >= 0) & (self.outputs.predicted >= 0)

    @cached_property
    def right(self) -> Bools:
        if self.outputs is None:
            return self.judged
        return self.judged & (self.outputs.label == self.outputs.predicted)

    @property
    def accuracy(self) -> float:
        return float(self.right.sum() / max(1, self.judged.sum()))

    @cached_property
    def top(self) -> Floats:
        """Each row's largest probability."""
        return np.zeros(len(self.judged)) if self.outputs is None else self.outputs.proba.max(axis=1)

    @cached_property
    def skill(self) -> float:
        """The Brier skill of the outputs: above 0 where they beat the label's own class shares."""
        if self.outputs is None or not self.judged.any():
            return -np.inf
        label, proba = self.outputs.label[self.judged], self.outputs.proba[self.judged]
        baseline = 1 - ((np.bincount(label) / len(label)) ** 2).sum()
        brier = ((proba**2).sum(axis=1) - 2 * proba[np.arange(len(label)), label] + 1).mean()
        return float(1 - brier / baseline) if baseline > 1e-9 else -np.inf

    @cached_property
    def fit(self) -> float:
        """The z-score with which the outputs go with the label. Unlike `skill`, it needs no calibration."""
        if self.outputs is None:
            return 0.0
        return fit_to_labels(self.outputs.proba[self.judged], self.outputs.label[self.judged])

    @property
    def tells_label(self) -> bool:
        return self.fit > CLEAR

    @property
    def is_unrelated(self) -> bool:
        """There are enough rows to tell, and the outputs say nothing of the label either way."""
        return bool(self.judged.sum() >= _ROWS_TO_TELL and abs(self.fit) < 2)

    @property
    def confidence_tells_mistakes(self) -> bool:
        return auc(self.top[self.judged], self.right[self.judged])[1] > CLEAR

    def far_outdoes(self, other: "Agreement") -> bool:
        rows = self.judged & other.judged
        return is_far_more_accurate(self.right[rows], other.right[rows])
