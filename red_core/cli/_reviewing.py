"""What `fit` and `report` share: from the parsed options to a review and a decision."""

from argparse import Namespace
from collections.abc import Iterable, Sequence
from dataclasses import fields

from red_core.cli._reading import EXTRA_FILES, predictions_from
from red_core.cli._role_options import roles_from
from red_core.cli._terminal import progress_bar, say, say_json, show_notices, warn
from red_core.data.roles import Roles
from red_core.errors import InputError
from red_core.evaluation.goals import BestF, Budget, Goal, LowestCost, TargetPrecision, TargetRecall
from red_core.evaluation.guarantees import Certified, LowestCertified
from red_core.review._views.workload import workload
from red_core.review.decision import Decision
from red_core.review.goals import Outcome
from red_core.review.result import Review, ReviewSettings
from red_core.review.run import run_review
from red_core.review.storage import load_review

_CERTIFYING_HOLDOUT = 0.5


def review_from(arguments: Namespace) -> tuple[Review, Outcome]:
    goal = _goal(arguments)
    given = {field.name: getattr(arguments, field.name) for field in fields(ReviewSettings)}
    settings = {name: value for name, value in given.items() if value is not None}
    if arguments.file.suffix.casefold() == ".redreview":
        has_files = any(getattr(arguments, f"{name}_file") for name in EXTRA_FILES)
        rank_by = settings.pop("rank_by", None)
        if settings or has_files or arguments.classifier or roles_from(arguments, ()) != Roles():
            raise InputError(
                "A saved review is fitted already. Drop the data and fitting options, or name the data."
            )
        review, decision = load_review(arguments.file)
        if rank_by and rank_by != review.settings.rank_by:
            if goal is None and arguments.threshold is None:
                warn(f"Warning: The saved goal was met with the other score. Give it again: {decision.goal}.")
            decision = decision.ranked_by(rank_by)
            review = review.ranked_by(rank_by)
        show_notices(review.predictions.notices)
    else:
        predictions = predictions_from(arguments)
        show_notices(predictions.notices)
        if (
            isinstance(goal, Certified | LowestCertified)
            and "folds" not in settings
            and not predictions.split.any()
        ):
            settings.setdefault(
                "holdout_share", _CERTIFYING_HOLDOUT
            )  # one fold leaves few rows to certify on
        with progress_bar() as progress:
            review = run_review(predictions, ReviewSettings(**settings), progress)
        decision = review.decide(check_unusual=arguments.check_unusual is not False)
    show_notices(review.notices)
    if arguments.check_unusual is not None:
        decision = decision.checking_unusual(arguments.check_unusual)
    if goal is not None:
        return review, decision.attempt(goal)
    if arguments.threshold is not None:
        decision = decision.moved(arguments.threshold)
    return review, Outcome(decision, True, "")


def show_result(arguments: Namespace, review: Review, outcome: Outcome, written: str) -> None:
    if arguments.json:
        say_json(outcome.decision.summary() | {"goal_met": outcome.reached})
    else:
        found, decided = review.verdict(), _in_words(review, outcome.decision)
        say(*found.sentences, review.protocol, "", *decided, "", written)


def _in_words(review: Review, decision: Decision) -> list[str]:
    lines = [
        f"Goal: {decision.goal}.",
        f"Threshold: {decision.thresholds.error}. {decision.describe()}",
        workload(review, decision.thresholds).describe_unusual(),
        decision.evidence,
    ]
    return list(filter(None, lines))


def _goal(arguments: Namespace) -> Goal | None:
    if arguments.miss_cost and arguments.cost is None:
        raise InputError("--miss-cost belongs to the lowest cost. Add --cost, or leave it out.")
    confidence = Certified.confidence if arguments.confidence is None else arguments.confidence
    if arguments.certify is not None:
        return Certified(arguments.certify, confidence)
    if arguments.certify_lowest:
        return LowestCertified(confidence)
    if arguments.confidence is not None:
        raise InputError("--confidence belongs to a guarantee. Add --certify, or leave it out.")
    makers = {
        "precision": TargetPrecision,
        "recall": TargetRecall,
        "f_beta": BestF,
        "budget": lambda share: Budget(share=share),
        "budget_rows": lambda count: Budget(count=count),
        "cost": lambda costs: LowestCost(costs[0], costs[1], _miss_costs(arguments.miss_cost or ())),
    }
    chosen = (make(value) for name, make in makers.items() if (value := getattr(arguments, name)) is not None)
    return next(chosen, None)


def _miss_costs(pairs: Iterable[Sequence[str]]) -> dict[str, float]:
    try:
        return {name: float(cost) for name, cost in pairs}
    except ValueError:
        raise InputError(
            "--miss-cost takes a class and then a number, such as --miss-cost fraud 50."
        ) from None
