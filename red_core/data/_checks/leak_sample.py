"""The rows that the search looks at, and the questions that a leak would answer."""

import math
import re
from collections import Counter
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

import numpy as np
import pandas as pd

from red_core._utils.arrays import Bools, Floats, Ints
from red_core.data.predictions import Predictions

_WORD = re.compile(r"[^\W_]+")

_LEAST_TEXTS = 5

FOLDS = 5

_ROWS, _ROWS_PER_CLASS, _MOST_ROWS = 3000, 60, 8000
# An honest rule can be lucky on a few rows that the classifier missed. It cannot pick out just those rows.
_FEWEST_ERRORS = {"label": 10, "mistakes": 5}
_LOG_ODDS_OF_LUCK = math.log(1e5)


@dataclass(frozen=True)
class Bar:
    """A leak errs on at most `most_errors` of the rows, and `lead` times less often than any baseline."""

    most_errors: float = 0.05
    lead: float = 6

    @property
    def for_one_column(self) -> "Bar":
        """Several honest columns often beat a classifier by far, and one alone seldom does."""
        return Bar(max(self.most_errors, 0.07), min(self.lead, 4))


@dataclass(frozen=True, eq=False)
class LeakSample:
    """Labelled rows in random order, in which mistakes and rare classes have more than their share.

    Attributes:
        values: A column for each feature, with categories as codes and NaN for gaps.
        label, predicted: Codes from 0, for the classes that occur.
        weight: The share of the file's labelled rows that each row stands for.
    """

    values: Floats
    is_category: Bools
    label: Ints
    predicted: Ints
    confidence: Floats
    weight: Floats
    fold: Ints

    @property
    def wrong(self) -> Bools:
        return self.label != self.predicted

    def filled_in(self, column: int) -> "LeakSample":
        """That column alone, on the rows where it is no gap."""
        rows = ~np.isnan(self.values[:, column])
        return LeakSample(
            self.values[rows][:, [column]],
            self.is_category[[column]],
            self.label[rows],
            self.predicted[rows],
            self.confidence[rows],
            self.weight[rows] / self.weight[rows].sum(),
            self.fold[rows],
        )


@dataclass(frozen=True, eq=False)
class Question:
    """What to tell of each row, and how well that can be done without the features.

    Attributes:
        given: What a rule may see besides the features: the predicted class, or zeros.
        baseline_rows, baseline_share: The best featureless rule's errors, in the sample and in the file.
    """

    about: Literal["label", "mistakes"]
    answer: Ints
    given: Ints
    baseline_rows: int
    baseline_share: float
    bar: Bar

    @property
    def answers(self) -> int:
        return int(self.answer.max()) + 1

    @property
    def allowed_share(self) -> float:
        return min(self.bar.most_errors, self.baseline_share / self.bar.lead) + 1e-12


def draw_sample(data: Predictions) -> LeakSample:
    rng = np.random.default_rng(0)
    rows, weight = _stratified(data, rng)
    features = data.features.iloc[rows]
    is_category = np.array([kind.kind != "f" for kind in features.dtypes])
    values = np.empty(features.shape, order="F")
    values[:, ~is_category] = features.loc[:, ~is_category].to_numpy(dtype=float)
    for at in np.flatnonzero(is_category).tolist():
        is_text = features.columns[at] in data._features_of_kind("text")
        cells = features.iloc[:, at]
        codes = _telltales(cells, data.label[rows], data.wrong[rows]) if is_text else pd.factorize(cells)[0]
        values[:, at] = np.where(codes < 0, np.nan, codes)
    classes = np.unique([data.label[rows], data.predicted[rows]], return_inverse=True)[1].reshape(2, -1)
    fold = np.arange(len(rows)) % FOLDS
    if data.groups is not None:  # or a rule could recall a row from its copy
        groups = pd.factorize(data.groups[rows])[0]
        fold = groups % FOLDS if groups.max() >= 4 * FOLDS else fold
    return LeakSample(values, is_category, classes[0], classes[1], data.confidence[rows], weight, fold)


def questions(sample: LeakSample, bar: Bar) -> list[Question]:
    """Those on which the baselines err often enough that beating them is no luck."""
    nothing, wrong = np.zeros_like(sample.label), sample.wrong.astype(np.intp)
    asked = []
    for answer in (sample.label, wrong):
        # Outputs bound to the wrong classes err often, yet the predicted class tells as much as ever.
        baselines = [
            answer != most_common(given, answer, sample.weight)[given]
            for given in (nothing, sample.predicted)
        ]
        baselines.append(sample.wrong if answer is sample.label else _errors_of_best_cut(sample))
        about: Literal["label", "mistakes"] = "label" if answer is sample.label else "mistakes"
        rows = min(int(errors.sum()) for errors in baselines)
        share = min(float(sample.weight @ errors) for errors in baselines)
        if is_beyond_luck(about, rows, sample):
            asked += [
                Question(about, answer, given, rows, share, bar) for given in (nothing, sample.predicted)
            ]
    return asked


def is_beyond_luck(about: str, baseline_rows: int, sample: LeakSample) -> bool:
    rows, columns = sample.values.shape
    picked = min(baseline_rows, rows // 2)
    ways = math.lgamma(rows + 1) - math.lgamma(picked + 1) - math.lgamma(rows - picked + 1)
    return baseline_rows >= _FEWEST_ERRORS[about] and ways > _LOG_ODDS_OF_LUCK + math.log(columns)


def most_common(codes: Ints, answer: Ints, weight: Floats) -> Ints:
    """For each code up to the largest, the answer that has the most weight."""
    width = int(answer.max()) + 1
    pairs, which = np.unique(codes.astype(np.int64) * width + answer, return_inverse=True)
    pairs = pairs[np.lexsort((-np.bincount(which, weight), pairs // width))]
    present, first = np.unique(pairs // width, return_index=True)
    best = np.zeros(int(codes.max()) + 1, dtype=np.intp)
    best[present] = pairs[first] % width
    return best


def _stratified(data: Predictions, rng: np.random.Generator) -> tuple[Ints, Floats]:
    """Rows and their weights. The right and the wrong rows of each class are drawn apart."""
    rows = np.flatnonzero(data.labelled)
    strata = 2 * data.label[rows] + data.wrong[rows]
    sizes = np.bincount(strata)
    wanted = min(max(_ROWS, _ROWS_PER_CLASS * len(data.classes)), _MOST_ROWS)
    chance = np.ones(len(sizes))
    if len(rows) > wanted:
        chance = np.minimum(1, wanted / np.sqrt(sizes).sum() / np.sqrt(np.maximum(sizes, 1)))
    drawn = rng.permutation(np.flatnonzero(rng.random(len(rows)) < chance[strata]))
    weight = sizes[strata[drawn]] / np.bincount(strata[drawn])[strata[drawn]]
    return rows[drawn], weight / weight.sum()


def _errors_of_best_cut(sample: LeakSample) -> Bools:
    """Where the confidence itself finds the mistakes, a feature that does so gives nothing away."""
    order = np.argsort(sample.confidence, kind="stable")
    gain = np.cumsum(np.where(sample.wrong, sample.weight, -sample.weight)[order])
    is_cut = np.append(np.diff(sample.confidence[order]) > 0, True)
    cut = sample.confidence[order][is_cut][np.argmax(gain[is_cut])]
    return (sample.confidence <= cut) != sample.wrong


def _telltales(texts: pd.Series, label: Ints, wrong: Bools) -> Ints:
    """A text as a category: whose most telling phrase it has among the classes, and among the mistakes.

    A note that was written after the answer was known tends to have a word, or a pair of them, that tells it.
    """
    words = [_WORD.findall(text) for text in texts.fillna("").str[:2000].str.casefold().tolist()]
    phrases = [{*each, *map(" ".join, pairwise(each))} for each in words]
    everywhere = Counter(phrase for each in phrases for phrase in each)

    def most_telling(side: Bools) -> tuple[float, str]:
        inside = Counter(phrase for row in np.flatnonzero(side).tolist() for phrase in phrases[row])
        size, rest = int(side.sum()), max(int((~side).sum()), 1)
        gaps = (
            (count / size - (everywhere[phrase] - count) / rest, phrase)
            for phrase, count in inside.items()
            if count >= _LEAST_TEXTS
        )
        return max(gaps, default=(0.0, ""))

    def first_of(sides: list[Bools]) -> Ints:
        ranked = [phrase for _, phrase in sorted(map(most_telling, sides), reverse=True)]
        return np.array(
            [next((at for at, p in enumerate(ranked, 1) if p in each), 0) for each in phrases], dtype=int
        )

    return 3 * first_of([label == each for each in np.unique(label)]) + first_of([wrong, ~wrong])
