"""The detector that a review hands over."""

import copy

from red_core.detectors._storage import Deployment
from red_core.detectors.diagnosis import diagnose, is_flagged
from red_core.detectors.red import RED
from red_core.review._views.workload import workload
from red_core.review.decision import Decision
from red_core.review.result import Review


def deploy(review: Review, decision: Decision) -> RED:
    """The review's detector with the decision's thresholds, the column roles, and the review's rates.

    >>> deploy(review, decision).to_bytes() == decision.detector().to_bytes()
    True
    """
    rows, decision = review.evaluated, decision._for(review)
    diagnosis = diagnose(rows, decision.thresholds)
    detector = copy.copy(review.detector)
    detector.thresholds_ = decision.thresholds
    detector.deployment_ = Deployment(
        roles=review.predictions.roles.to_json(),
        goal=decision.goal,
        source=review.predictions.name,
        flag_rate=float(is_flagged(rows["score"].to_numpy(), decision.thresholds.error).mean()),
        ood_rate=float((diagnosis == "ood").mean()),
        adversarial_rate=float((diagnosis == "adversarial").mean()),
        accuracy=1 - float(rows["wrong"].mean()),
        check_rate=workload(review, decision.thresholds).share.value,
    )
    return detector
