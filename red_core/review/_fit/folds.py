"""A review's rows as one of its detectors sees them."""

import numpy as np

from red_core._utils.arrays import Ints
from red_core.data.predictions import Predictions
from red_core.detectors._protocol import Cases
from red_core.review.result import Review


def cases_of(review: Review, fold: int, positions: Ints, source: Predictions | None = None) -> Cases:
    """Rows with outputs, from the reviewed file or from a `source` such as `review.probe_inputs`."""
    preprocessor = review.detectors[fold].preprocessor_
    return preprocessor.cases(
        preprocessor.rows_of(review.predictions if source is None else source, np.asarray(positions))
    )
