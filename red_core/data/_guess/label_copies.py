"""Find the kinds of column that are certain to give the answer away. A strong honest feature is none."""

import math

import numpy as np

from red_core._utils.arrays import Bools, Floats, Ints
from red_core._utils.wording import quoted
from red_core.data._build.outputs import Outputs
from red_core.data._cells.column import BOOLEAN_WORDS, Column, sample_rows
from red_core.data._guess import names
from red_core.data._guess.evidence import (
    auc,
    beyond_luck,
    explained,
    is_cut_from,
    rank_correlation,
    same_partition,
)
from red_core.data.notices import Notice
from red_core.data.predictions import Predictions

_ROWS_OF_EACH = 1000

_FEWEST_MISTAKES = 10

# 'hit', 'match' and 'error' are left out: they name honest inputs too.
_RIGHT = frozenset({"correct", "accurate"})
_WRONG = frozenset({"incorrect", "wrong", "misclassified", "mistake"})
_FLAGS = BOOLEAN_WORDS | {"y": 1.0, "n": 0.0, "t": 1.0, "f": 0.0}
_MISREAD = "so the outputs or the label may be misread"


def leak_notice(name: str, reason: str) -> Notice:
    """For a column that is set aside."""
    remedy = "If it is known before the label, say so on the Data page or with --known."
    return Notice(
        "leak",
        f"Column {quoted(name)} gives the answer away: it {reason}.",
        "It was set aside, since new rows will not have it and it would make RED look perfect.",
        "Check the label column and the class of each output." if reason.endswith(_MISREAD) else remedy,
        "warning",
    )


class LabelLeaks:
    """Second codings of the label, which can be found without any outputs."""

    def __init__(self, label: Ints, classes: tuple[str, ...], rows: Ints) -> None:
        self.rows, self.label, self.classes = rows, label[rows], classes
        self.class_count = len(np.unique(self.label))

    def reason(self, column: Column) -> str | None:
        codes = self.codes(column)
        if codes is None or not beyond_luck(self.label):
            return None
        if same_partition(codes, self.label):
            return "is the label in another coding"
        if len(np.unique(codes)) == 2 and explained(self.label, codes) == 1:
            in_name = [
                at
                for at, name in enumerate(self.classes[:100])
                if names.words(name) <= names.words(column.name)
            ]
            if any(same_partition(codes, (self.label == at).astype(int)) for at in in_name):
                return "marks one class of the label"
        return None

    def codes(self, column: Column) -> Ints | None:
        """The column as codes, if it has few enough values for that to mean something."""
        values = column.numbers[self.rows] if column.kind == "number" else column.levels.codes[self.rows]
        distinct, codes = np.unique(values, return_inverse=True)
        return codes if 1 < len(distinct) <= max(4, min(self.class_count**2, len(codes) // 2)) + 1 else None


class AnswerLeaks(LabelLeaks):
    """Also columns that tell whether the classifier was right."""

    def __init__(self, outputs: Outputs | Predictions, usable: Bools) -> None:
        usable = usable & (outputs.label >= 0) & (outputs.predicted >= 0)
        wrong = outputs.label != outputs.predicted
        sides = [sample_rows(np.flatnonzero(usable & side), _ROWS_OF_EACH) for side in (wrong, ~wrong)]
        super().__init__(outputs.label, outputs.classes, rows := np.concatenate(sides))
        self.wrong, self.predicted, self.proba = wrong[rows], outputs.predicted[rows], outputs.proba[rows]
        sizes = [
            (usable & side).sum() / max(1, len(drawn))
            for side, drawn in zip((wrong, ~wrong), sides, strict=True)
        ]
        self.weight = np.where(self.wrong, *sizes)
        pairs = self.label * len(outputs.classes) + outputs.predicted[rows]
        self.outcome = np.unique(pairs, return_inverse=True)[1]
        self.confidence = outputs.proba[rows, outputs.predicted[rows]]
        self.confidence_miss = 1 - auc(-self.confidence, self.wrong)[0]
        self.of_label = outputs.proba[rows, self.label]
        self.has_enough_mistakes = beyond_luck(self.wrong.astype(int))

    def reason(self, column: Column) -> str | None:
        found = super().reason(column) or self._as_named_verdict(column)
        return (
            found or self._from_mistakes(column) or self._as_residual(column) or self._as_finer_label(column)
        )

    def _from_mistakes(self, column: Column) -> str | None:
        is_named = names.says_loss(column.name)
        if not (self.has_enough_mistakes or is_named):
            return None
        codes = self.codes(column)
        if codes is not None and self._tells_mistakes(codes):
            # TP, FP, TN and FN follow from the label and the prediction. A region does not.
            is_made = is_named or codes.max() < 2 or explained(self.outcome, codes) == 1
            return "tells whether the prediction is right" if is_made else None
        if codes is not None and codes.max() == 1 and self._judges_other_predictions(codes):
            return f"tells whether a prediction is right, but not the prediction as read, {_MISREAD}"
        if self._tells_mistakes(self._filled(column)):
            return "is filled in according to whether the prediction is right"
        if column.kind != "number":
            return None
        numbers = column.numbers[self.rows]
        is_signed = (numbers < 0).any() and (numbers > 0).any()  # as a residual is
        return self._as_loss(numbers, is_named) or (
            self._as_loss(abs(numbers), is_named) if is_signed else None
        )

    def _as_named_verdict(self, column: Column) -> str | None:
        """Here the name is enough, since beside misread outputs the values match nothing."""
        said = names.words(column.name) & (_RIGHT | _WRONG)
        if not said or not names.says_correctness(column.name):
            return None
        present = column.levels.present
        if column.kind == "category" and set(present) <= set(self.classes) - set(BOOLEAN_WORDS):
            return f"is named as the correct answer and holds classes, {_MISREAD}"
        if len(present) > 2:
            return None
        flags = {value: int(flag) for value in present if (flag := _FLAGS.get(value.casefold())) is not None}
        marks = column.levels.take(self.rows).lookup(flags)
        stated = marks >= 0
        if len(flags) < len(present):  # words of the user's own, of which either may mean right
            codes = column.levels.codes[self.rows]
            differs = 1 - explained(codes, self.wrong.astype(int)) if len(codes) else 0
        else:
            disagrees = ((marks == 1) == bool(said & _RIGHT)) == self.wrong
            differs = float(np.average(disagrees[stated], weights=self.weight[stated])) if stated.any() else 0
        if differs > 0.005:
            return (
                f"says whether a prediction is right. It disagrees with the mistakes as read on "
                f"{differs:.0%} of the rows, {_MISREAD}"
            )
        return "tells whether the prediction is right"

    def _judges_other_predictions(self, flags: Ints) -> bool:
        """Whether the flags compare the label with the outputs in another order, or at another cut-off."""
        if min(flags.sum(), len(flags) - flags.sum(), self.wrong.sum()) < _FEWEST_MISTAKES:
            return False
        if max(explained(self.label, flags), explained(self.predicted, flags)) > 0.95:
            return False
        if explained(self.outcome, flags) == 1 and self.outcome.max() < len(flags) / 5:
            # On the rows that it calls right, each predicted class stands for one label.
            return any(
                explained(self.predicted[right], self.label[right]) == 1 and np.ptp(self.label[right]) > 0
                for right in (flags == 0, flags == 1)
            )
        decided = flags != self.label
        return len(self.classes) == 2 and any(
            is_cut_from(self.proba[:, 1], side) for side in (decided, ~decided)
        )

    def _as_residual(self, column: Column) -> str | None:
        """One class's indicator less its output, in any sign or scale."""
        if column.kind != "number" or len(self.rows) < _FEWEST_MISTAKES:
            return None
        known = np.flatnonzero(np.isfinite(column.numbers[self.rows]))
        if len(known) < len(self.rows) / 2:
            return None
        size = abs(column.numbers[self.rows[known]])
        # Where a class's residual is largest, that class was missed or was predicted in vain.
        largest = known[size.argmax()]
        for at in {self.label[largest], self.predicted[largest]}:
            output, is_class = self.proba[known, at], self.label[known] == at
            miss = 1 - _correlation(size, abs(is_class - output))
            # A copy of the output, or of the prediction, matches the residual of a rare class on most rows.
            copies = (output, np.minimum(output, 1 - output))
            if miss < 0.002 and all(miss < (1 - abs(_correlation(size, copy))) / 10 for copy in copies):
                return "is a residual, computed from the label"
        return None

    def _as_finer_label(self, column: Column) -> str | None:
        """Subclasses, each of which has one label. A measurement with a threshold in it may be honest."""
        if self.wrong.sum() < _FEWEST_MISTAKES or column.kind == "date":
            return None
        values = column.numbers[self.rows] if column.kind == "number" else column.levels.codes[self.rows]
        if (np.floor(values) < values).any():
            return None
        distinct, codes, counts = np.unique(values, return_inverse=True, return_counts=True)
        if not self.class_count < len(distinct) <= len(codes) / 4:
            return None
        is_minority = self.label != np.bincount(self.label).argmax()
        if is_minority.sum() < _FEWEST_MISTAKES or (counts[codes[is_minority]] == 1).mean() > 0.1:
            return None
        if 1 - explained(codes, self.label) > 0.01 * is_minority.mean():
            return None
        bands = 1 + np.count_nonzero(np.diff(self.label[np.argsort(codes)]))
        is_measure = column.kind == "number" and bands <= 2 * self.class_count < len(distinct) / 2.5
        return None if is_measure else "is a finer coding of the label"

    def _filled(self, column: Column) -> Ints:
        if column.kind == "number":
            return np.isfinite(column.numbers[self.rows]).astype(int)
        return column.levels.take(self.rows).lookup(dict.fromkeys(column.levels.present, 1), 0)

    def _tells_mistakes(self, codes: Ints) -> bool:
        rarer = min(self.wrong.sum(), (~self.wrong).sum()) / max(1, len(codes))
        return bool(rarer) and 1 - explained(codes, self.wrong.astype(int)) <= 0.02 * rarer

    def _as_loss(self, numbers: Floats, is_named: bool) -> str | None:
        """A loss follows the confidence on the right rows, yet finds the wrong ones far better."""
        area = auc(numbers, self.wrong)[0]
        miss = min(area, 1 - area)
        if miss > 0.2:
            return None
        follows = abs(rank_correlation(numbers[~self.wrong], self.confidence[~self.wrong])) > 0.9
        to_label, to_confidence = (
            abs(rank_correlation(numbers, p)) for p in (self.of_label, self.confidence)
        )
        is_better = miss < self.confidence_miss / 4 or to_label > max(0.99999, to_confidence)
        if (follows and is_better) or (is_named and miss < 0.01):
            return "is a loss, computed from the label"
        return None


def _correlation(first: Floats, second: Floats) -> float:
    a, b = (values / (abs(values).max() or 1) for values in (first, second))
    a, b = a - a.mean(), b - b.mean()
    spread = math.sqrt((a @ a) * (b @ b))
    return float(a @ b) / spread if spread else 0.0
