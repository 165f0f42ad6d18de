"""From a goal to a decision."""

import warnings
from dataclasses import dataclass, replace
from itertools import takewhile

import numpy as np

from red_core._utils.wording import counted, exact_percent, listed
from red_core.detectors.diagnosis import Thresholds, deciding_scores
from red_core.errors import GoalNotMet, InputError
from red_core.evaluation.goals import BestF, Budget, Goal, Population, ScoredRows
from red_core.evaluation.guarantees import Certified, LowestCertified
from red_core.review._aims import Aim
from red_core.review._cache import per_review
from red_core.review._dependence import design_effect, groups_of
from red_core.review._views.costs import predicted_classes
from red_core.review._views.targets import SCORE_COLUMNS, UNUSUAL, Target, evaluation_set
from red_core.review._views.workload import queue_ranking, with_fewer_unusual
from red_core.review.decision import Decision
from red_core.review.result import Review

__all__ = ["Certified", "Outcome", "apply_goal", "default_decision"]

LEAST_CONFIDENCE = 0.5


@dataclass(frozen=True)
class Outcome:
    """What came of a goal.

    Attributes:
        decision: At the goal's threshold, or the nearest to it. Unchanged when there is none to offer.
        reached: Whether the goal was met.
        message: The result in plain text, with the remedies when the goal was not met.
        has_nearest: False where there was no threshold to offer.

    Example:
        >>> decision.attempt(Budget(count=60)).reached
        True
    """

    decision: Decision
    reached: bool
    message: str
    has_nearest: bool = True

    def _accepted(self) -> Decision:
        if not self.reached:
            if not self.has_nearest:
                raise GoalNotMet(self.message)
            warnings.warn(self.message, stacklevel=3)  # the user's own line
        return self.decision


def default_decision(review: Review) -> Decision:
    """The best F1 by the score alone, so that a goal applied to it holds for `red_flagged`.

    >>> default_decision(review) == review.decide(check_unusual=False)
    True
    """
    return review.decide(check_unusual=False)


def apply_goal(
    review: Review, decision: Decision, goal: Goal, target: Target = "error", origin: str | None = None
) -> Outcome:
    """Set one threshold from a goal. `Certified` always sets the error threshold.

    >>> apply_goal(review, decision, BestF()) == decision.attempt(BestF())
    True
    """
    if not isinstance(goal, Goal):
        raise InputError(f"{goal!r} is not a goal. Pass one such as Budget(share=0.1) or TargetRecall(0.8).")
    decision = decision._for(review)
    target = "error" if goal.population == "certifiable" else target
    measured = evaluation_set(review, target, origin)
    if not measured.ranking.positives and goal.needs_positives:
        return Outcome(
            decision, False, f"There are no {measured.positives} to set this goal on.", has_nearest=False
        )
    start, note = decision if target in UNUSUAL else decision._without_goal(), ""
    if isinstance(goal, Budget) and target == "error":
        start, note = _room_in_budget(review, start, goal)
    rows, asks = _rows(review, start.thresholds, goal.population, target, origin), decision.asks
    if isinstance(goal, Certified | LowestCertified):
        asks, spent = _with_ask(review, start, goal)
        if spent and goal.confidence - spent < LEAST_CONFIDENCE - 1e-9:
            return Outcome(decision, False, _spent_words(spent), has_nearest=False)
        rows, start = replace(rows, confidence_spent=spent), replace(start, asks=asks)
    choice = goal.choose(rows)
    evidence, words = f"{note} {choice.evidence}".strip(), choice.words or goal.describe(measured.positives)
    if choice.threshold is None:
        return Outcome(replace(decision, asks=asks), False, evidence + _more_rows(review), has_nearest=False)
    if goal.population == "certifiable" and (suspects := review.predictions.suspects):
        words += f", and only if {listed(suspects)} will be known at prediction time"
    if target == "success":  # a goal's own words are about the rows to check
        words = "Set by a goal for the correct rows that are let through"
    if not choice.met:
        words = f"The nearest to a goal that cannot be met: {words[0].lower()}{words[1:]}"
    if target in UNUSUAL:
        chosen = start.moved(choice.threshold, target)._aiming(target, Aim.of(goal))
    else:
        thresholds = replace(start.thresholds, error=choice.threshold)
        chosen = replace(start, thresholds=thresholds, goal=words, evidence=evidence, aim=Aim.of(goal))
    apology = "No threshold meets this goal, so this is the nearest. " * (not choice.met)
    if choice.words:  # a guarantee's evidence does not repeat its promise, and this message stands alone
        evidence = f"{choice.words.removeprefix('Certified: ').capitalize()}. {evidence}"
    return Outcome(chosen, choice.met, f"{apology}{chosen.describe(target, origin)} {evidence}".strip())


@per_review
def starting_decision(review: Review) -> Decision:
    """The best F1, with the detector's own OOD and adversarial thresholds. It is bound to no review."""
    start = Decision(review.detector.thresholds_)
    for target in UNUSUAL:
        start = start.moved(_with_fewer_digits(review, start.threshold(target), target), target)
    start = replace(start, goal="The detector's default, with no mistakes to tune it on")
    return replace(apply_goal(review, start, BestF()).decision, review=None)  # a cache must not hold its key


def _with_fewer_digits(review: Review, threshold: float, target: Target) -> float:
    """The threshold rounded for display, but not so far that any row changes sides."""
    scores = review.points[SCORE_COLUMNS[target]].to_numpy()
    rounded = (float(f"{threshold:.{digits}g}") for digits in range(3, 18))
    return next(value for value in rounded if np.array_equal(scores > value, scores > threshold))


def _rows(
    review: Review, thresholds: Thresholds, population: Population, target: Target, origin: str | None
) -> ScoredRows:
    """The scores as the rule will meet them, so that the unusual rows are checked at every threshold."""
    measured = evaluation_set(review, target, origin)
    if target in UNUSUAL:
        return ScoredRows(
            measured.rows[SCORE_COLUMNS[target]].to_numpy(), measured.positive, True, measured.clusters
        )
    if population == "evaluated" or target == "success":
        scores = deciding_scores(review.evaluated, thresholds)
        predicted = predicted_classes(review) if target == "error" else None
        return ScoredRows(
            scores, measured.positive, target == "success", measured.clusters, predicted=predicted
        )
    if population == "checkable":
        return ScoredRows(deciding_scores(review.checkable, thresholds), review.checkable["wrong"].to_numpy())
    rows = review.rows[review.rows["certifiable"]]
    scores, wrong = deciding_scores(rows, thresholds), rows["wrong"].to_numpy()
    return ScoredRows(scores, wrong, False, groups_of(review, rows.index), design_effect(review))


def _with_ask(
    review: Review, start: Decision, goal: Certified | LowestCertified
) -> tuple[tuple[tuple[str, float], ...], float]:
    """The asks with this one, and what those before it spent. The same ask again gets the same answer."""
    asks = dict(start.asks)
    key = repr((goal, replace(start.thresholds, error=0.0), review.settings))
    spent = sum(asks[earlier] for earlier in takewhile(key.__ne__, asks))
    asks.setdefault(key, 1 - goal.confidence)
    return tuple(asks.items()), round(spent, 10)


def _spent_words(spent: float) -> str:
    return (
        f"Earlier asks of these rows have spent {exact_percent(min(spent, 1))} of the confidence, which "
        "leaves too little for this guarantee. Return to one that passed, or test on new labelled rows."
    )


def _room_in_budget(review: Review, start: Decision, goal: Budget) -> tuple[Decision, str]:
    """With fewer unusual rows, and words that say so, if those alone would exceed the budget."""
    before, ranking = start.thresholds, queue_ranking(review, start.thresholds)
    if (unusual := int(ranking.flagged[0])) <= (allowed := goal.allowed(ranking.rows)):
        return start, ""
    raised = with_fewer_unusual(review, before, allowed // 2)
    note = (
        f"The {counted(unusual, 'unusual row')} alone would exceed this budget. So the out-of-distribution "
        f"and adversarial thresholds were raised, and only the {queue_ranking(review, raised).flagged[0]:,} "
        "most unusual still count as such. A larger budget takes them all."
    )
    return replace(start, thresholds=raised, before_budget=(before.ood, before.adversarial)), note


def _more_rows(review: Review) -> str:
    if review.evaluated["certifiable"].all():
        return ""
    return " One large held-out share, in place of cross-fitting, would test more rows."
