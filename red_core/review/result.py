"""The outcome of reviewing a classifier: a held-out score for each row, and how it was obtained.

The methods import their work on use, since that work in turn takes a `Review`.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Literal

import pandas as pd

from red_core._utils.arrays import Floats
from red_core._utils.progress import Progress, silent
from red_core._utils.wording import counted, quoted
from red_core.data.notices import Notice
from red_core.data.predictions import Predictions
from red_core.detectors._sampling import FitSample
from red_core.errors import InputError

if TYPE_CHECKING:
    from collections.abc import Iterable

    from red_core.detectors.red import RED
    from red_core.evaluation.goals import Goal
    from red_core.review.comparison import Comparison
    from red_core.review.decision import Decision
    from red_core.review.explanation import Explanation
    from red_core.review.plots import Plots
    from red_core.review.verdict import Verdict

RankBy = Literal["red", "confidence"]
GROUPS = ("correct", "incorrect", "ood", "adversarial", "unlabelled")


@dataclass(frozen=True)
class ReviewSettings:
    """How to fit and evaluate. The fields from `method` to `random_state` are `RED`'s, explained there.

    Attributes:
        folds: The number of cross-fitting folds, when the data has no split of its own.
        holdout_share: Hold out this share once, in place of cross-fitting. It leaves more rows to certify on.
        probes: Whether to add synthetic OOD and adversarial rows where the user brought none.
        build_on_own_score: Start from the user's own score column in place of the classifier's confidence.
        rank_by: The score that drives the queue and the saved detector. See `Review.ranked_by`.

    Example:
        >>> len(run_review("predictions.csv", ReviewSettings(holdout_share=0.25)).evaluated)
        100
    """

    method: Literal["stacked", "published"] = "stacked"
    false_alarm_rate: float = 0.01
    max_fit_rows: int | None = None
    n_inducing: int | None = None
    n_starts: int = 4
    max_iter: int = 100
    exact: bool = False
    soft_targets: bool = False
    random_state: int = 0
    folds: int = 5
    holdout_share: float | None = None
    probes: bool = True
    build_on_own_score: bool = False
    rank_by: RankBy = "red"


@dataclass(frozen=True, eq=False)
class Review:
    """Scores for every row, each from a detector that was not fitted on it.

    `rows` has the index of `predictions.table`. `probes` holds the synthetic rows, under the negative
    index -1, -2 and so on. Both have these columns:

    - `group`: one of GROUPS. A gap for a row without outputs.
    - `origin`: where an OOD or adversarial row came from, in words. Otherwise "".
    - `synthetic`: True for probes, and for marked rows whose origin begins with "synthetic".
    - `predicted`: an index into `predictions.classes`. `confidence`: its probability (MCP).
    - `score`, `variance`, `input_variance`, `output_variance`, `ood_score`, `adversarial_score`: as in
      `RED.assess`. NaN for a row without outputs, and for a row that every detector was fitted on.
      `score` is on the scale of the detector that is saved.
    - `favoured`: the class that the features alone point to, as an index, or -1 where there is none.
    - `fold`: which of `detectors` scored the row, or -1.
    - `evaluated`: real, labelled, held out, and later than the fit rows if there is a time.
      Error metrics come from these rows alone.
    - `wrong`: real, labelled and misclassified.
    - `certifiable`: evaluated, and held out from `detector`, the one that is saved.

    Attributes:
        detectors: One for each fold, or one alone when the rows were split once.
        protocol: Which rows the figures come from, in a sentence.
        notices: What fitting found out, beyond `predictions.notices`.
        fit_seconds: The mean time of one fit.
        fit_samples: One for each of `detectors`.
        probe_inputs: The features and outputs of `probes`, in their order, or None when there are none.
        forward: Whether each detector was fitted on rows earlier than those that it scored.
        red_scores: RED's own scores for `rows` and then `probes`, while `score` follows the confidence.

    Example:
        >>> review.evaluated.groupby("wrong")["score"].mean().is_monotonic_decreasing
        True
    """

    predictions: Predictions
    settings: ReviewSettings
    detectors: tuple[RED, ...]
    rows: pd.DataFrame
    probes: pd.DataFrame
    protocol: str
    notices: tuple[Notice, ...]
    fit_seconds: float
    fit_samples: tuple[FitSample, ...] = ()
    probe_inputs: Predictions | None = None
    forward: bool = False
    red_scores: Floats | None = None

    def verdict(self) -> Verdict:
        """Whether RED finds the mistakes better than the classifier's own confidence does.

        >>> review.verdict().finding
        'better'
        """
        from red_core.review.verdict import verdict

        return verdict(self)

    def decide(self, goal: Goal | None = None, *, check_unusual: bool = True) -> Decision:
        """Set the threshold from a goal, by default the best F1. See `Decision.with_goal` for a missed one.

        Args:
            check_unusual: Whether OOD and adversarial rows are checked whatever their score.

        >>> review.decide(Budget(share=0.1)).goal
        'Check at most 10% of the rows'
        """
        from red_core.evaluation.goals import BestF
        from red_core.review.goals import starting_decision

        start = replace(starting_decision(self), review=self).checking_unusual(check_unusual)
        if goal is not None:
            return start.attempt(goal)._accepted()
        return start if check_unusual else start.attempt(BestF()).decision

    def ranked_by(self, score: RankBy) -> Review:
        """The same review, with "red" or "confidence" driving the queue and the saved detector.

        Nothing is fitted again. The confidence is calibrated, so that a score still reads as the chance of
        being right. The verdict, the comparison and the unusual rows stay as they are.

        >>> review.ranked_by("confidence").decide().detector().ranked_by_
        'confidence'
        """
        from red_core.review._fit.ranking import ranked_by

        return self if score == self.settings.rank_by else ranked_by(self, score)

    def explain(self, row: int | None = None, *, red_row: int | None = None) -> Explanation:
        """Why a row got its score. Give its position from 0 (a probe's is negative), or its `red_row`.

        >>> why = review.explain(7)
        >>> bool(abs(why.confidence + why.contributions.sum() - why.score) < 1e-6)
        True
        """
        from red_core.review.explanation import explain

        if red_row is not None and row is None and red_row > 0:
            return explain(self, red_row - 1)
        if row is None or red_row is not None:
            raise InputError("Give either a row's position, from 0, or its `red_row`, from 1.")
        index = self.predictions.frame_index
        if index is not None and row in index and list(index.get_indexer_for(pd.Index([row]))) != [row]:
            raise InputError(
                f"In your DataFrame, the label {row!r} is not the row at that position. "
                "Say which you mean with `red_row=`, from the scored rows' column of that name."
            )
        return explain(self, row)

    def compare(
        self,
        keys: Iterable[str] | None = None,
        progress: Progress = silent,
        *,
        beside: Comparison | None = None,
    ) -> Comparison:
        """RED beside other detectors, on the same rows: those of `keys`, or all that are quick.

        Args:
            beside: An earlier comparison to add to. Nothing that it holds is run again.

        >>> list(review.compare(["margin"], beside=review.compare(["trust_score"])).entries)
        ['red_stacked', 'mcp', 'margin', 'trust_score']
        """
        from red_core.review.comparison import compare

        return compare(self, keys, progress, beside)

    def probe_rows(self) -> pd.DataFrame:
        """The OOD probes' features, to run the real classifier on. Empty when there are no such probes.

        >>> list(review.probe_rows())
        ['x0', 'x1', 'x2', 'x3', 'origin']
        """
        from red_core.review.exports import probe_rows

        return probe_rows(self)

    @property
    def plot(self) -> Plots:
        """The figures, at the default decision.

        >>> figure = review.plot.scatter()
        """
        return self.decide().plot

    def __repr__(self) -> str:
        rows, mistakes = counted(len(self.evaluated), "evaluated row"), int(self.evaluated["wrong"].sum())
        return f"<Review of {quoted(self.predictions.name)}: {rows}, {counted(mistakes, 'mistake')}>"

    def _repr_html_(self) -> str:
        from red_core.reporting._notebook import review_summary

        return review_summary(self)

    @property
    def detector(self) -> RED:
        """The fit behind `decision.detector()`. Save that one: this has none of a decision's thresholds.

        >>> review.detector.classes_ == decision.detector().classes_
        True
        """
        return self.detectors[0]

    @cached_property
    def evaluated(self) -> pd.DataFrame:
        """Those of `rows` that the error figures count.

        >>> bool(review.evaluated["group"].isin(["correct", "incorrect"]).all())
        True
        """
        return self.rows[self.rows["evaluated"]]

    @cached_property
    def checkable(self) -> pd.DataFrame:
        """The rows that could go to a person: the user's own that have a score, labelled or not.

        >>> len(review.checkable)
        400
        """
        return self.rows[self.rows["score"].notna() & ~self.rows["synthetic"]]

    @cached_property
    def points(self) -> pd.DataFrame:
        """Everything that has a score: real rows, then probes.

        >>> len(review.points) == len(review.checkable) + len(review.probes)
        True
        """
        return pd.concat([self.rows[self.rows["score"].notna()], self.probes])
