"""Running a fitted method over any number of rows, in small blocks and on all cores."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from red_core._utils.arrays import Floats
from red_core._utils.threads import core_count, parallel_map
from red_core.detectors._protocol import Cases

SCORE_COLUMNS = ("score", "variance", "input_variance", "output_variance", "ood_score", "adversarial_score")
BLOCK_ROWS = 768
MAX_CHUNK_ENTRIES = 1_000_000
DECIMALS = 10
"""Later digits vary with a row's batch, and could tip a row that sits on a threshold."""


def assess_in_blocks(
    assess: Callable[[Cases], dict[str, Floats]], encode: Callable[[slice], Cases], n_rows: int, width: int
) -> pd.DataFrame:
    """SCORE_COLUMNS and `favoured`. Rows are encoded in large chunks and assessed in small blocks."""
    columns = {name: np.empty(n_rows) for name in SCORE_COLUMNS} | {"favoured": np.full(n_rows, -1)}
    step = max(BLOCK_ROWS, min(MAX_CHUNK_ENTRIES // width, 16 * BLOCK_ROWS, -(-n_rows // core_count())))

    def work(start: int) -> None:
        cases = encode(slice(start, start + step))
        for offset in range(0, len(cases), BLOCK_ROWS):
            for name, values in assess(cases.take(slice(offset, offset + BLOCK_ROWS))).items():
                columns[name][start + offset : start + offset + len(values)] = values.round(DECIMALS)

    parallel_map(work, range(0, n_rows, step))
    return pd.DataFrame(columns, copy=False)
