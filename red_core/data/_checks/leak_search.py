"""Every small set of features that tells the label or the mistakes far better than the classifier does."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from red_core._utils.threads import single_threaded_blas
from red_core.data._checks.leak_sample import (
    Bar,
    LeakSample,
    Question,
    draw_sample,
    is_beyond_luck,
    questions,
)
from red_core.data._checks.leak_screen import Columns, Screen
from red_core.data._checks.leak_trial import held_out_errors
from red_core.data.predictions import Predictions

_MOST_SINGLE_TRIALS = 12
_MOST_SETS = 4
_MOST_PARTLY_FILLED = 40
_LEAD_ON_ONE_CLASS = 50  # honest columns often mark one class well, so a mark must be all but exact


@dataclass(frozen=True)
class Leak:
    """`errors` is the share of held-out rows that the columns get wrong, and `baseline` that without them.

    `about` is "class" for a column that marks one class, and tells nothing of the others.
    """

    columns: tuple[str, ...]
    about: Literal["label", "mistakes", "class"]
    errors: float
    baseline: float
    where_filled: bool = False


def find_leaks(data: Predictions, bar: Bar) -> list[Leak]:
    """What is found is taken out and the search goes on, so that one leak does not hide another."""
    if not data.features.shape[1] or not data.wrong.any():
        return []
    sample = draw_sample(data)
    if not (asked := questions(sample, bar)):
        return []
    with single_threaded_blas():
        return _Search(sample, asked, list(data.features.columns)).run()


class _Search:
    def __init__(self, sample: LeakSample, asked: list[Question], names: list[str]) -> None:
        self.sample, self.asked, self.names = sample, asked, names
        self.is_open = np.ones(len(names), dtype=bool)
        self.found: list[Leak] = []

    def run(self) -> list[Leak]:
        screen = self._screen()
        for question in self.asked:
            bar = question.bar.for_one_column if question.about == "label" else question.bar
            self._try_singles(screen, replace(question, bar=bar))
        self._try_partly_filled()
        for _ in range(_MOST_SETS):
            if self.is_open.sum() < 2:
                break
            screen = screen if self.is_open[screen.columns].all() else self._screen()
            if not self._try_sets(screen):
                break
        return self.found + list(self._marks_of_one_class())

    def _screen(self) -> Screen:
        return Screen(self.sample, np.flatnonzero(self.is_open))

    def _keep(self, columns: Columns, question: Question, errors: float, where_filled: bool = False) -> None:
        self.is_open[list(columns)] = False
        names = tuple(self.names[at] for at in columns)
        self.found.append(Leak(names, question.about, errors, question.baseline_share, where_filled))

    def _try_singles(self, screen: Screen, question: Question) -> None:
        proposed = [at for at in screen.singles(question) if self.is_open[at]]
        tried = {at: held_out_errors(self.sample, (at,), question) for at in proposed[:_MOST_SINGLE_TRIALS]}
        passed = {at: errors for at, errors in tried.items() if errors is not None}
        if len(passed) == _MOST_SINGLE_TRIALS:  # so many that the screen's word is taken for the rest
            passed = dict.fromkeys(proposed, max(passed.values())) | passed
        for at, errors in passed.items():
            self._keep((at,), question, errors)

    def _try_partly_filled(self) -> None:
        """An outcome that is not yet in for every row gives away those for which it is."""
        filled = self.sample.weight @ ~np.isnan(self.sample.values)
        partly = np.flatnonzero(self.is_open & (filled >= 0.2) & (filled < 0.98))
        for at in partly[np.argsort(filled[partly], kind="stable")][:_MOST_PARTLY_FILLED].tolist():
            sample = self.sample.filled_in(at)
            screen = Screen(sample, np.zeros(1, dtype=np.intp))
            for question in questions(sample, self.asked[0].bar):
                if (
                    len(screen.singles(question))
                    and (errors := held_out_errors(sample, (0,), question)) is not None
                ):
                    self._keep((at,), question, errors, where_filled=True)
                    break

    def _try_sets(self, screen: Screen) -> bool:
        first = self.asked[0]
        columns = screen.one_for_each_class(first) if first.about == "label" else ()
        if columns and (errors := held_out_errors(self.sample, columns, first)) is not None:
            self._keep(columns, first, errors)
            return True
        for question in self.asked:
            for columns in screen.sets(question):
                if (errors := held_out_errors(self.sample, columns, question)) is not None:
                    self._keep_needed(columns, question, errors)
                    return True
        return False

    def _keep_needed(self, columns: Columns, question: Question, errors: float) -> None:
        """An honest column that only came along is not named."""
        for spare in columns:
            rest = tuple(at for at in columns if at != spare)
            if rest and (without := held_out_errors(self.sample, rest, question)) is not None:
                columns, errors = rest, without
        self._keep(columns, question, errors)

    def _marks_of_one_class(self) -> Iterator[Leak]:
        """A column that is blank or zero but for one class, as the date of a cancellation is.

        With two classes it tells the label. With more it does not, yet it shows every mistake on that class.
        """
        sample = self.sample
        blank = np.isnan(sample.values) | ((sample.values == 0) & ~sample.is_category)
        for at in np.flatnonzero(self.is_open & blank.any(axis=0) & ~blank.all(axis=0)):
            for marked in (~blank[:, at], blank[:, at]):
                of_class = np.bincount(sample.label[marked]).argmax()
                is_class = sample.label == of_class
                missed = is_class != (sample.predicted == of_class)
                errors = float(sample.weight @ (marked != is_class))
                baseline = min(float(sample.weight @ rows) for rows in (missed, is_class, ~is_class))
                baseline_rows = int(min(missed.sum(), is_class.sum(), (~is_class).sum()))
                if errors <= baseline / _LEAD_ON_ONE_CLASS and is_beyond_luck("label", baseline_rows, sample):
                    yield Leak((self.names[at],), "class", errors, baseline)
                    break
