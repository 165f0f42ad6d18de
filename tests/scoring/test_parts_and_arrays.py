"""A damaged part stops the run, and the name of an array's file does not."""

import numpy as np
import pandas as pd
import pytest

from red_core import ReviewSettings, read_predictions, run_review, score_files
from red_core.errors import InputError
from tests.data.formats import npz
from tests.scoring.deployed import OUTPUTS, deployed, new_rows

ROWS = new_rows(20)
PARTS = {
    "json": ROWS.to_json(orient="records", lines=True).encode(),
    "npz": npz(**{name: np.array(column.tolist()) for name, column in ROWS.items()}),
}


@pytest.mark.parametrize("ending", PARTS)
def test_a_truncated_part_stops_the_run(ending, tmp_path):
    (tmp_path / f"0.{ending}").write_bytes(PARTS[ending][:-30])
    (tmp_path / f"1.{ending}").write_bytes(PARTS[ending])
    with pytest.raises(InputError, match=f"0.{ending}.*truncated"):
        score_files(deployed(), tmp_path, tmp_path / "scored.csv")


def test_an_array_is_scored_under_any_name(tmp_path):
    rows = new_rows(300, labelled=True)
    proba, labels = rows[OUTPUTS].to_numpy(), rows["label"].str[-1].astype(int).to_numpy()
    review = run_review(read_predictions(proba, labels=labels), ReviewSettings(folds=2, probes=False))
    detector, scored = review.decide().detector(), []
    for name in ("next", "batch_1x", "model_input", "hidden_test"):
        np.save(tmp_path / name, proba)
        score_files(detector, tmp_path / f"{name}.npy", tmp_path / "scored.csv")
        scored.append(pd.read_csv(tmp_path / "scored.csv"))
    assert all(table.equals(scored[0]) for table in scored)
