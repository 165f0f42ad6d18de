"""A review's findings as JSON, for scripts. Scripts rely on these keys: add to them, and never rename one."""

import math
from dataclasses import asdict
from typing import Any

from red_core.review._views.operating import operating_point
from red_core.review._views.slices import error_slices
from red_core.review._views.targets import MCP, RED, calibration_errors, error_metrics, unusual_metrics
from red_core.review._views.workload import workload
from red_core.review.decision import Decision
from red_core.review.result import Review
from red_core.review.verdict import verdict


def summarise(review: Review, decision: Decision) -> dict[str, Any]:
    """A figure that the rows cannot define is None."""
    predictions, result = review.predictions, verdict(review)
    point = operating_point(review, decision)
    by_score, work = (
        operating_point(review, decision.checking_unusual(False)),
        workload(review, decision.thresholds),
    )
    thresholds = asdict(decision.thresholds)
    check_unusual = thresholds.pop("check_unusual")
    summary = {
        "source": predictions.name,
        "digest": predictions.digest,
        "method": review.settings.method,
        "rank_by": review.settings.rank_by,
        "training_rows": review.detector.training_rows_,
        "protocol": review.protocol,
        "rows": len(predictions),
        "evaluated_rows": point.rows,
        "errors": point.positives,
        "error_rate": point.positives / point.rows if point.rows else None,
        **{
            metric: {"red": both[RED], "mcp": both[MCP]}
            for metric, both in error_metrics(review).to_dict().items()
        },
        "calibration_error": calibration_errors(review),
        "verdict": {
            "finding": result.finding,
            "text": f"{result.headline} {result.detail}",
            "ap_error_difference": {"value": result.difference, "low": result.low, "high": result.high},
            "buys": result.buys,
            "caveat": result.caveat,
            "is_solid": result.is_solid,
            "same_checks": result.same_checks and asdict(result.same_checks),
        },
        "decision": {
            "thresholds": thresholds,
            "check_unusual": check_unusual,
            "goal": decision.goal,
            "evidence": decision.evidence,
            "rows_to_check": work.count,
            "share_to_check": asdict(work.share),
            "flagged": by_score.flagged,
            "share_flagged": asdict(by_score.share_flagged),
            "caught": point.caught,
            "missed": point.missed,
            **{name: asdict(getattr(point, name)) for name in ("precision", "recall", "accepted_accuracy")},
        },
        "ap_by_origin": unusual_metrics(review).to_dict("records"),
        "slices": list(error_slices(review, decision).sentences),
        "notices": [str(notice) for notice in (*predictions.notices, *review.notices)],
    }
    return _without_nan(summary)


def _without_nan(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _without_nan(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_without_nan(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
