"""Whether RED finds mistakes better than the classifier's own confidence does."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from red_core._utils.arrays import Bools
from red_core._utils.wording import counted, decimal, exact_percent, listed, percent, quoted
from red_core.evaluation._bootstrap import paired_bootstrap
from red_core.review._cache import per_review
from red_core.review._dependence import evaluated_clusters, evaluated_groups
from red_core.review._views.same_checks import SameChecks, same_checks
from red_core.review._views.targets import MCP, RED
from red_core.review.result import Review

MIN_ROWS_OF_EACH_KIND = 10
"""With fewer mistakes, or fewer correct rows, a bootstrap interval cannot be trusted."""

SOLID_ROWS_OF_EACH_KIND = 30
"""With fewer, a handful of rows decides the gain."""

SOLID_GAIN = 0.03
"""The least gain in the share of the mistakes caught that is worth a second model."""

Finding = Literal["better", "tie", "worse", "too_few", "unconfirmed"]
_ADVICE = ": rank by the confidence."
_NOTHING_HELPS = (
    "Nothing was shown to add to the classifier's own confidence, so RED ranks the rows as that does."
)
_AS_CHOSEN = "The rows are ranked by the confidence, as you chose."
_HEADLINES: dict[Finding, str] = {
    "better": "RED finds this classifier's mistakes better than its own confidence does.",
    "tie": "RED is not clearly better or worse at finding mistakes than the classifier's own confidence.",
    "worse": "RED is worse at finding mistakes than the classifier's own confidence" + _ADVICE,
}


@dataclass(frozen=True)
class Verdict:
    """AP-Error of RED and of MCP on the evaluated rows, with the paired 95% interval of their difference.

    Attributes:
        headline: The finding in one plain sentence.
        detail: The figures behind it, in the paper's terms.
        difference: RED's gain, with tied rows in random order. Without ties it is `red - mcp`.
        buys: What RED and the confidence catch with the same checks. Empty where no figure can be claimed.
        caveat: How far to trust that, and why a win is not solid.
        is_solid: Whether RED is better, clearly so for those checks too, by enough and on enough rows.
        same_checks: The figures in `buys`: the `share` checked, the recall of `red` and of `mcp`, and the
            interval of the gain from `low` to `high`. None with too few rows.

    Example:
        >>> verdict = review.verdict()
        >>> verdict.low < verdict.difference < verdict.high
        True
        >>> verdict.buys
        "Checking ...% of the rows, RED catches ...% of the mistakes, against ..."
    """

    finding: Finding
    headline: str
    detail: str
    red: float
    mcp: float
    low: float
    high: float
    difference: float
    buys: str = ""
    caveat: str = ""
    is_solid: bool = False
    same_checks: SameChecks | None = None

    @property
    def sentences(self) -> tuple[str, ...]:
        """All that it says, in the order to read it: plain words first, and the paper's terms last.

        >>> review.verdict().sentences[0] == review.verdict().buys
        True
        """
        return tuple(filter(None, (self.buys, self.headline, self.caveat, self.detail)))

    def __repr__(self) -> str:
        return f"<Verdict {self.finding!r}: {self.buys or self.headline} {self.caveat or self.detail}>"


@per_review
def verdict(review: Review) -> Verdict:
    """Compare RED with the confidence by a paired bootstrap of AP-Error.

    >>> verdict(review) == review.verdict()
    True
    """
    if review.settings.rank_by == "confidence":
        of_red = verdict(review.ranked_by("red"))
        return replace(of_red, headline=f"{of_red.headline.removesuffix(_ADVICE).rstrip('.')}. {_AS_CHOSEN}")
    rows = review.evaluated
    wrong, clusters = rows["wrong"].to_numpy(), evaluated_clusters(review)
    scores = {RED: rows["score"].to_numpy(), MCP: rows["confidence"].to_numpy()}
    table = paired_bootstrap(scores, wrong, MCP, groups=clusters, metrics=["ap_error"]).droplevel("metric")
    red, mcp = float(table["value"][RED]), float(table["value"][MCP])
    gain, low, high = (
        float(table[name][RED]) for name in ("difference", "difference_low", "difference_high")
    )
    basis = f"{counted(int(wrong.sum()), 'mistake')} in {counted(len(rows), 'held-out row')}"
    if refusal := _why_none(review, basis):
        return Verdict("too_few", *refusal, red, mcp, np.nan, np.nan, gain)

    figures = f"AP-Error is {decimal(red)} for RED and {decimal(mcp)} for the confidence"
    figures += (
        ": a difference of"
        if abs(red - mcp - gain) < 0.001
        else (". That rewards any way of breaking ties. With tied rows in random order, the difference is")
    )
    detail = f"{figures} {gain:+z.3f} (95% interval {low:+z.3f} to {high:+z.3f}), on {basis}."
    checks, measured = same_checks(review), (red, mcp, low, high, gain)
    if review.detector.method_.only_calibrates and max(-low, high) < 0.001:
        return Verdict("tie", _NOTHING_HELPS, detail, *measured, _buys(checks), same_checks=checks)
    finding: Finding = "better" if low > 0 else "worse" if high < 0 else "tie"
    if finding == "better" and (suspects := review.predictions.suspects):
        headline = (
            f"No win is claimed until you say that {listed(suspects)} will be known at prediction time."
        )
        detail = f"If not, every figure is too good. As it stands, {detail}"
        return Verdict("unconfirmed", headline, detail, *measured, same_checks=checks)
    doubt = _doubt(review, checks) if finding == "better" else ""
    caveat = f"{doubt} {_margin(checks, int(wrong.sum()))}".strip()
    is_solid = finding == "better" and not doubt
    return Verdict(finding, _HEADLINES[finding], detail, *measured, _buys(checks), caveat, is_solid, checks)


def _buys(checks: SameChecks) -> str:
    red, mcp = percent(checks.red), percent(checks.mcp)
    rival = "as does" if red == mcp else f"against {mcp} for"
    return (
        f"Checking {exact_percent(checks.share)} of the rows, RED catches {red} of the mistakes, "
        f"{rival} the classifier's confidence."
    )


def _margin(checks: SameChecks, mistakes: int) -> str:
    # A gain of 0.3 points must not read as none.
    low, high = (f"{100 * end:+z.{int(0 < abs(end) < 0.01)}f}" for end in (checks.low, checks.high))
    return f"On {mistakes:,} mistakes, the difference could be {low} to {high} points (95% interval)."


def _doubt(review: Review, checks: SameChecks) -> str:
    """Why a win over all thresholds is not one to rely on. Empty if it is."""
    for name, kind in _kinds(review).items():
        if (count := _unrelated(review, kind)) < SOLID_ROWS_OF_EACH_KIND:
            return f"But {count} {'unrelated ' * (count < int(kind.sum()))}{name} are too few to rely on."
    if (gain := round(checks.red - checks.mcp, 9)) <= 0:
        return "But its gain lies at other numbers of checks."
    if gain < SOLID_GAIN:
        return f"But the gain is small: under {100 * SOLID_GAIN:.0f} points."
    return "" if checks.low > 0 else "But this gain may be chance."


def _kinds(review: Review) -> dict[str, Bools]:
    wrong = review.evaluated["wrong"].to_numpy()
    return {"mistakes": wrong, "correct rows": ~wrong}


def _unrelated(review: Review, kind: Bools) -> int:
    """How many such rows there are, when those that belong together count as one."""
    groups = evaluated_groups(review)
    return int(kind.sum()) if groups is None else len(np.unique(groups[kind]))


def _why_none(review: Review, basis: str) -> tuple[str, str] | None:
    """The headline and the detail, where the rows allow no comparison."""
    rows, groups, predictions = review.evaluated, evaluated_groups(review), review.predictions
    if len(labels := np.unique(predictions.label[rows.index])) == 1:
        return (
            "The labels hold only one class, so there is no verdict.",
            f"Every evaluated row is of class {quoted(predictions.classes[labels[0]])}, so the predicted "
            "class alone tells the mistakes. Bring rows of every class.",
        )
    for name, kind in _kinds(review).items():
        if _unrelated(review, kind) < MIN_ROWS_OF_EACH_KIND:
            needed = f"{MIN_ROWS_OF_EACH_KIND} {name}{'' if groups is None else ' that are unrelated'}"
            return (
                f"There are too few {name} to tell whether RED beats the classifier's own confidence.",
                f"The figures rest on {basis}, and a comparison takes at least {needed}. "
                "Bring more labelled rows.",
            )
    return None
