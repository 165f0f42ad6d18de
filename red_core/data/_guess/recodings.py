"""Find columns that were computed from the outputs, such as a percentage or a risk band."""

import numpy as np

from red_core._utils.arrays import Floats, Ints
from red_core.data._cells.column import Column
from red_core.data._guess import names
from red_core.data._guess.evidence import bands_touch, beyond_luck, same_partition
from red_core.data._guess.label_copies import AnswerLeaks

_FEWEST_ROWS = 30
_MOST_CLASSES = 10


def recodes_outputs(column: Column, sample: AnswerLeaks) -> bool:
    """An input that drives the classifier goes with its outputs too, but not as exactly as this."""
    if len(sample.rows) < _FEWEST_ROWS or column.kind == "date":
        return False
    scores = [*sample.proba.T[: _MOST_CLASSES if len(sample.classes) > 2 else 1], sample.confidence]
    is_named = names.says_grade_of_score(column.name)
    if column.kind == "number":
        values = column.numbers[sample.rows]
        if not np.isfinite(values).all():
            return False
        if any(_is_rescaled(values, score, is_named) for score in scores):
            return True
    else:
        values = column.levels.codes[sample.rows].astype(float)
    distinct, codes = np.unique(values, return_inverse=True)
    if not 1 < len(distinct) <= len(codes) / 5 or not beyond_luck(codes):
        return False
    if len(sample.classes) > 2 and len(distinct) > 2 and same_partition(codes, sample.predicted):
        return True
    return any(_is_banded(codes, score, is_named) for score in scores)


def _is_rescaled(values: Floats, score: Floats, is_named: bool) -> bool:
    """Linearly, within rounding. Any rising function will do for a column that is named like a score."""
    if min(len(np.unique(values)), len(np.unique(score))) < 10:
        return False
    if abs(correlation := np.corrcoef(values / abs(values).max(), score)[0, 1]) < (
        0.5 if is_named else 0.9995
    ):
        return False
    rising = values * np.sign(correlation)
    return bool(np.mean(np.diff(rising[np.lexsort((rising, score))]) < 0) <= 0.002)


def _is_banded(codes: Ints, score: Floats, is_named: bool) -> bool:
    """Whether each value covers one stretch of the score."""
    # Rounding leaves ties at the edges, so tied rows are put in the order of their bands.
    means = np.bincount(codes, score) / np.bincount(codes)
    order = np.lexsort((means[codes], score))
    edges = np.flatnonzero(np.diff(codes[order]))
    if len(edges) > codes.max() + 2 * (len(codes) // 500):
        return False
    return (is_named and codes.max() > 1) or bands_touch(score, score[order][edges])
