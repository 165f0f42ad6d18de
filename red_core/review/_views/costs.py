"""What each threshold costs on the evaluated rows."""

import pandas as pd

from red_core._utils.arrays import Floats
from red_core.evaluation.goals import LowestCost, ScoredRows
from red_core.review._cache import per_review
from red_core.review.result import Review


@per_review
def predicted_classes(review: Review) -> pd.Categorical:
    return pd.Categorical.from_codes(
        review.evaluated["predicted"], pd.Index(review.predictions.classes, dtype=object)
    )


def total_costs(review: Review, costs: LowestCost, scores: Floats) -> Floats:
    """Indexed by the number of rows checked, from the lowest of `scores` up."""
    wrong = review.evaluated["wrong"].to_numpy()
    return costs.totals(ScoredRows(scores, wrong, predicted=predicted_classes(review)))
