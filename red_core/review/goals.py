"""From a goal to a decision."""

from dataclasses import dataclass, replace

import numpy as np

from red_core._utils.wording import amount, counted, listed, percent
from red_core.detectors.diagnosis import Thresholds, deciding_scores
from red_core.evaluation._operating_point import OperatingPoint
from red_core.evaluation.certify import Certificate, certify_threshold, promise
from red_core.evaluation.goals import BestF, Budget, Goal, LowestCost, cross_validate
from red_core.review._cache import per_review
from red_core.review._dependence import design_effect, evaluated_groups
from red_core.review._views.operating import describe_threshold, operating_point
from red_core.review._views.targets import SCORE_COLUMNS, UNUSUAL, Target, evaluation_set
from red_core.review._views.workload import queue_ranking, rule_ranking, with_fewer_unusual
from red_core.review.decision import Decision
from red_core.review.result import Review


@dataclass(frozen=True)
class Certified:
    """The goal of a guarantee: with `confidence`, at most `max_error_rate` of the accepted rows are wrong."""

    max_error_rate: float = 0.05
    confidence: float = 0.9


@dataclass(frozen=True)
class Outcome:
    """What came of a goal.

    Attributes:
        decision: At the goal's threshold, or the nearest to it. Unchanged when there is none to offer.
        reached: Whether the goal was met.
        message: The result in plain text, with the remedies when the goal was not met.
    """

    decision: Decision
    reached: bool
    message: str


@per_review
def default_decision(review: Review) -> Decision:
    """The best F1 on the evaluated rows, with the detector's own OOD and adversarial thresholds."""
    start = Decision(review.detector.thresholds_)
    for target in UNUSUAL:
        start = start.moved(_with_fewer_digits(review, start.threshold(target), target), target)
    start = replace(start, goal="The detector's default, with no mistakes to tune it on")
    return apply_goal(review, start, BestF()).decision


def _with_fewer_digits(review: Review, threshold: float, target: Target) -> float:
    """The threshold rounded for display, but not so far that any row changes sides."""
    scores = review.points[SCORE_COLUMNS[target]].to_numpy()
    rounded = (float(f"{threshold:.{digits}g}") for digits in range(3, 18))
    return next(value for value in rounded if np.array_equal(scores > value, scores > threshold))


def apply_goal(
    review: Review,
    decision: Decision,
    goal: Goal | Certified,
    target: Target = "error",
    origin: str | None = None,
) -> Outcome:
    """Set one threshold from a goal. `Certified` always sets the error threshold."""
    if isinstance(goal, Certified):
        return _apply_certificate(review, decision, goal)
    rows = evaluation_set(review, target, origin)
    if not rows.ranking.positives and goal.needs_positives:
        return Outcome(decision, False, f"There are no {rows.positives} to set this goal on.")
    if isinstance(goal, Budget) and target == "error":
        chosen, reached, evidence = _within_budget(review, decision.without_goal(), goal)
    else:
        start = decision if target in UNUSUAL else decision.without_goal()
        ranking = rows.ranking if target in UNUSUAL else rule_ranking(review, start.thresholds, target)
        chosen = start.moved(ranking.threshold(goal.pick(ranking)), target)
        point = operating_point(review, chosen, target, origin)
        reached, evidence = goal.is_met(point), _on_new_rows(review, start.thresholds, goal, target, origin)
        if isinstance(goal, LowestCost):
            evidence = f"{_costs(goal, point)} {evidence}"
    words = goal.describe(rows.positives)
    message = f"{describe_threshold(review, chosen, target, origin)} {evidence}"
    if not reached:
        message = f"No threshold meets this goal, so this is the nearest. {message}"
        words = f"The nearest to a goal that cannot be met: {words[0].lower()}{words[1:]}"
    if target not in UNUSUAL:
        chosen = replace(chosen, goal=words, evidence=evidence)
    return Outcome(chosen, reached, message.strip())


def _within_budget(review: Review, start: Decision, goal: Budget) -> tuple[Decision, bool, str]:
    """A budget counts the whole queue. It looks at no label, so it has nothing to cross-validate."""
    thresholds, before, note = start.thresholds, None, ""
    ranking = queue_ranking(review, thresholds)
    if (unusual := int(ranking.flagged[0])) > (allowed := goal.allowed(ranking.rows)):
        before = thresholds.ood, thresholds.adversarial
        thresholds = with_fewer_unusual(review, thresholds, allowed // 2)
        ranking = queue_ranking(review, thresholds)
        note = (
            f"The {counted(unusual, 'unusual row')} alone would exceed this budget. So the "
            "out-of-distribution and adversarial thresholds were raised, and only the "
            f"{ranking.flagged[0]:,} most unusual still count as such. A larger budget takes them all."
        )
    point = OperatingPoint.at(ranking, ranking.threshold(goal.pick(ranking)))
    chosen = replace(start, thresholds=replace(thresholds, error=point.threshold), before_budget=before)
    return chosen, goal.is_met(point), note


def _costs(goal: LowestCost, point: OperatingPoint) -> str:
    here, nothing, everything = (
        amount(float(goal.cost(flagged, missed)))
        for flagged, missed in ((point.flagged, point.missed), (0, point.positives), (point.rows, 0))
    )
    return (
        f"On the evaluated rows it costs {here}, against {nothing} for checking nothing and {everything} for "
        "checking everything."
    )


def _on_new_rows(
    review: Review, thresholds: Thresholds, goal: Goal, target: Target, origin: str | None
) -> str:
    if isinstance(goal, Budget):
        return ""
    rows = evaluation_set(review, target, origin)
    scores = (
        rows.rows[SCORE_COLUMNS[target]].to_numpy()
        if target in UNUSUAL
        else deciding_scores(review.evaluated, thresholds)
    )
    point = cross_validate(goal, scores, rows.positive, high_first=target != "error", groups=rows.clusters)
    if not point.flagged or not point.positives:
        return ""
    return (
        "The threshold was picked on the rows that it is shown on, which can flatter it. Cross-validated, "
        f"this goal has precision {percent(point.precision.value)} and recall {percent(point.recall.value)}."
    )


def certify(review: Review, thresholds: Thresholds, goal: Certified) -> Certificate:
    """Test the rule as it is deployed: on rows held out from the saved detector, less the unusual ones."""
    rows, groups = review.evaluated, evaluated_groups(review)
    scores = deciding_scores(rows, thresholds)
    tested = rows["certifiable"].to_numpy() & np.isfinite(scores)
    return certify_threshold(
        scores[tested],
        rows["wrong"].to_numpy()[tested],
        goal.max_error_rate,
        goal.confidence,
        groups=None if groups is None else groups[tested],
        design_effect=design_effect(review),
    )


def _apply_certificate(review: Review, decision: Decision, goal: Certified) -> Outcome:
    start = decision.without_goal()
    certificate = certify(review, start.thresholds, goal)
    basis = "The test uses only rows that are held out from the saved detector."
    if (effect := design_effect(review)) >= 1.05:
        basis += f" Related rows can go wrong together, so it counts {effect:,.1f} rows as one."
    if certificate.threshold is None:
        if not review.evaluated["certifiable"].all():
            basis += " Fitting again with one large held-out share, in place of cross-fitting, gives it more."
        return Outcome(decision, False, f"{certificate.reason} {basis}")
    words = f"Certified: {promise(goal.max_error_rate, goal.confidence)}"
    if suspects := review.predictions.suspects:
        words += f", and only if {listed(suspects)} will be known at prediction time"
    evidence = f"{certificate.reason} {basis}"
    chosen = replace(start.moved(certificate.threshold), goal=words, evidence=evidence)
    return Outcome(chosen, True, evidence)
