"""What lies on each side of a scatter's lines, counted over all rows and not only the drawn ones."""

from typing import Literal, NamedTuple

import pandas as pd

from red_core._utils.wording import counted
from red_core.detectors.diagnosis import is_flagged
from red_core.reporting.figures.scatter import diagnoses_by_variance, equivalent_cut, variance_lines
from red_core.review.decision import Decision
from red_core.review.result import Review

View = Literal["scatter", "variance_scatter", "suspicion_scatter"]

_KINDS = {"ood": "out-of-distribution", "adversarial": "adversarial"}
_RIGHT, _ABOVE = "Right of the dotted line", "Above the dashed line"


class GuideLine(NamedTuple):
    """A part of the plot, and the rest of the sentence that says what is there."""

    place: str
    finding: str


def scatter_guide(
    review: Review, decision: Decision, view: View = "scatter", probes: bool = True
) -> list[GuideLine]:
    """One entry for each direction of the view, and one for the synthetic rows if they are shown."""
    points, thresholds = review.points, decision.thresholds
    if view == "scatter":
        cuts = variance_lines(review, decision).values()
        low = pd.Series(is_flagged(points["score"].to_numpy(), thresholds.error), points.index)
        right = _RIGHT if len(cuts) == 1 else "Right of the first dotted line"
        regions = [
            ("Below the dashed line", "with a low score", low),
            (right, _meaning_of_variance(review), points["variance"] > min(cuts)),
        ]
    elif view == "variance_scatter":
        across = equivalent_cut(review, decision, "input_variance", ("ood",))[0]
        up = equivalent_cut(review, decision, "output_variance", ("adversarial",))[0]
        regions = [
            (_RIGHT, "with unfamiliar features", points["input_variance"] > across),
            (_ABOVE, "with unexpected outputs", points["output_variance"] > up),
        ]
    else:
        regions = [
            (_RIGHT, "with unfamiliar features", points["ood_score"] > thresholds.ood),
            (_ABOVE, "with contradictory outputs", points["adversarial_score"] > thresholds.adversarial),
        ]
    real = points.loc[~points["synthetic"], ["group", "evaluated", "wrong"]]
    lines = [
        GuideLine(place, _contents(real, inside[real.index], meaning)) for place, meaning, inside in regions
    ]
    # A low score does not mark a row as unusual, so that line is no test of the probes.
    unusual = regions[1][2] if view == "scatter" else regions[0][2] | regions[1][2]
    if probes and (synthetic := points["synthetic"]).any():
        found = _shares(
            {name: synthetic & (points["group"] == group) for group, name in _KINDS.items()}, unusual
        )
        where = regions[1][0].lower() if view == "scatter" else "past a line"
        lines.append(GuideLine("Synthetic rows:", f"{found or 'none'} lie {where}."))
    return lines


def _meaning_of_variance(review: Review) -> str:
    if not diagnoses_by_variance(review):
        return "with a high variance"
    if review.predictions.features.shape[1]:
        return "with unusual features or outputs"
    return "with outputs spread unusually evenly"


def _contents(real: pd.DataFrame, inside: pd.Series, meaning: str) -> str:
    if not (count := int(inside.sum())):
        return f"is no real row {meaning}."
    kinds = {"mistakes": real["evaluated"] & real["wrong"]}
    kinds |= {f"known {name} rows": real["group"] == group for group, name in _KINDS.items()}
    rows = f"{'is' if count == 1 else 'are'} {counted(count, 'row')} {meaning}"
    return f"{rows}. That takes in {held}." if (held := _shares(kinds, inside)) else f"{rows}."


def _shares(kinds: dict[str, pd.Series], inside: pd.Series) -> str:
    """Such as "12 of the 40 mistakes", for each kind that there is."""
    return " and ".join(
        f"{(kind & inside).sum():,} of the {kind.sum():,} {name}"
        for name, kind in kinds.items()
        if kind.any()
    )
