"""Find which of a classifier's predictions a person should check.

The names in `__all__` are the public interface. Each is imported on first use, to keep start-up quick.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from red_core.data.predictions import Predictions
    from red_core.data.reader import read_predictions
    from red_core.data.roles import Roles
    from red_core.detectors.red import RED, load
    from red_core.errors import AmbiguousInput, GoalNotMet, InputError
    from red_core.evaluation.certify import certify_threshold
    from red_core.evaluation.goals import (
        BestF,
        Budget,
        FalseAlarmRate,
        LowestCost,
        TargetPrecision,
        TargetRecall,
    )
    from red_core.evaluation.guarantees import Certified, LowestCertified
    from red_core.review._aims import Pin
    from red_core.review.comparison import Comparison
    from red_core.review.decision import Decision
    from red_core.review.explanation import Explanation
    from red_core.review.goals import Outcome
    from red_core.review.plots import Plots
    from red_core.review.result import Review, ReviewSettings
    from red_core.review.run import run_review
    from red_core.review.storage import load_review, save_review
    from red_core.review.verdict import Verdict
    from red_core.scoring.files import score_files

__version__ = "1.0.0"

__all__ = [
    "RED",
    "AmbiguousInput",
    "BestF",
    "Budget",
    "Certified",
    "Comparison",
    "Decision",
    "Explanation",
    "FalseAlarmRate",
    "GoalNotMet",
    "InputError",
    "LowestCertified",
    "LowestCost",
    "Outcome",
    "Pin",
    "Plots",
    "Predictions",
    "Review",
    "ReviewSettings",
    "Roles",
    "TargetPrecision",
    "TargetRecall",
    "Verdict",
    "certify_threshold",
    "load",
    "load_review",
    "read_predictions",
    "run_review",
    "save_review",
    "score_files",
]

_HOMES = {
    "RED": "detectors.red",
    "AmbiguousInput": "errors",
    "BestF": "evaluation.goals",
    "Budget": "evaluation.goals",
    "Certified": "evaluation.guarantees",
    "Comparison": "review.comparison",
    "Decision": "review.decision",
    "Explanation": "review.explanation",
    "FalseAlarmRate": "evaluation.goals",
    "GoalNotMet": "errors",
    "InputError": "errors",
    "LowestCertified": "evaluation.guarantees",
    "LowestCost": "evaluation.goals",
    "Outcome": "review.goals",
    "Pin": "review._aims",
    "Plots": "review.plots",
    "Predictions": "data.predictions",
    "Review": "review.result",
    "ReviewSettings": "review.result",
    "Roles": "data.roles",
    "TargetPrecision": "evaluation.goals",
    "TargetRecall": "evaluation.goals",
    "Verdict": "review.verdict",
    "certify_threshold": "evaluation.certify",
    "load": "detectors.red",
    "load_review": "review.storage",
    "read_predictions": "data.reader",
    "run_review": "review.run",
    "save_review": "review.storage",
    "score_files": "scoring.files",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'red_core' has no attribute {name!r}")
    return getattr(import_module(f"red_core.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
