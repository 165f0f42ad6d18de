"""Paired bootstrap intervals, at a cost that barely grows with the number of rows.

Rows are sorted once and resampled by weights. Large data is dealt into random blocks, which are resampled
whole, and only the spread comes from a thinned curve: the figure itself is always exact.
"""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from red_core._utils.arrays import Bools, Floats, Ints
from red_core.evaluation._clusters import INTERVAL_LEVEL, deal, effective_groups, small_sample_widening
from red_core.evaluation._metrics import METRICS, PAPER_METRICS, TIE_AVERAGED, Metric, spread_steps
from red_core.evaluation._ranking import Ranking

MAX_BLOCKS = 1000
MAX_STEPS = 1000
RESAMPLES = 1000


def paired_bootstrap(
    scores: Mapping[str, Floats],
    wrong: Bools,
    reference: str,
    *,
    groups: Ints | None = None,
    metrics: Sequence[str] = PAPER_METRICS,
    resamples: int = RESAMPLES,
    seed: int = 0,
) -> pd.DataFrame:
    """Each detector's metrics and its difference from `reference`, with 95% intervals.

    Args:
        scores: (n,) for each detector, on the same rows, and low where `wrong` is likely. For OOD rows,
            negate the scores, pass the OOD mask as `wrong`, and read "ap_error".
        groups: (n,) equal for rows that belong together, which are then resampled together.

    Returns:
        A frame indexed by (detector, metric) with the columns `value`, `low`, `high`, `difference`,
        `difference_low` and `difference_high`. Differences are taken in the TIE_AVERAGED forms.
    """
    wrong = np.asarray(wrong, dtype=bool)
    blocks, weights, widening = _resampling(len(wrong), groups, resamples, seed)
    forms = {form for metric in metrics for form in (METRICS[metric], TIE_AVERAGED[metric])}
    draws = {name: _draws(values, wrong, blocks, weights, forms) for name, values in scores.items()}
    index = pd.MultiIndex.from_product([list(scores), list(metrics)], names=["detector", "metric"])
    records = []
    for name, metric in index:
        gains = draws[name][TIE_AVERAGED[metric]] - draws[reference][TIE_AVERAGED[metric]]
        values = draws[name][METRICS[metric]]
        records.append((*_with_interval(values, widening), *_with_interval(gains.round(12), widening)))
    columns = ["value", "low", "high", "difference", "difference_low", "difference_high"]
    table = pd.DataFrame(records, index=index, columns=columns)
    table[["low", "high"]] = table[["low", "high"]].clip(0, 1)
    return table


def paired_difference(
    scores: Floats, reference: Floats, wrong: Bools, metric: Metric, groups: Ints | None = None
) -> tuple[float, float, float]:
    """Any one metric of `scores` minus that of `reference`, and the ends of its 95% interval."""
    blocks, weights, widening = _resampling(len(wrong), groups, RESAMPLES, seed=0)
    ours, theirs = (_draws(each, wrong, blocks, weights, {metric})[metric] for each in (scores, reference))
    return _with_interval((ours - theirs).round(12), widening)


def _resampling(rows: int, groups: Ints | None, resamples: int, seed: int) -> tuple[Ints, Floats, float]:
    """Each row's block, each block's weight in each resample, and the factor to widen an interval by."""
    blocks = deal(rows, groups, MAX_BLOCKS, seed)
    count = blocks.max(initial=0) + 1
    picks = np.random.default_rng(seed).multinomial(count, np.full(count, 1 / count), resamples)
    # The first column leaves the rows as they are.
    weights = np.column_stack([np.ones(count), picks.T])
    # Resampling few groups understates their spread.
    sizes = np.bincount(blocks)
    return blocks, weights, small_sample_widening(sizes) / np.sqrt(1 - 1 / max(effective_groups(sizes), 2))


def _draws(
    scores: Floats, wrong: Bools, blocks: Ints, weights: Floats, metrics: set[Metric]
) -> dict[Metric, Floats]:
    """For each metric, its exact value followed by its value in each resample."""
    ranking = Ranking.of(scores, wrong)
    steps = spread_steps(ranking, MAX_STEPS)
    first_flagged_at = 1 + np.searchsorted(ranking.values[steps[1:] - 1], scores)

    def running_totals(rows: Bools) -> Floats:
        cells = (first_flagged_at[rows], blocks[rows])
        counts = csr_array((np.ones(rows.sum()), cells), shape=(len(steps), len(weights)))
        return np.cumsum(counts @ weights, axis=0).T

    caught = running_totals(wrong)
    flagged = caught + running_totals(~wrong)
    thinned = {metric: metric(flagged, caught) for metric in metrics}
    return {
        metric: metric(ranking.flagged, ranking.caught) + (draws - draws[0])
        for metric, draws in thinned.items()
    }


def _with_interval(draws: Floats, widening: float) -> tuple[float, float, float]:
    value, defined = float(draws[0]), draws[1:][np.isfinite(draws[1:])]
    tail = (1 - INTERVAL_LEVEL) / 2
    low, high = np.quantile(defined, [tail, 1 - tail]) if len(defined) else (np.nan, np.nan)
    return value, value + widening * float(low - value), value + widening * float(high - value)
