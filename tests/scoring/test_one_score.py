"""A DataFrame and its file get the same scores from one detector."""

import io

import numpy as np
import pandas as pd
import pytest

from red_core import RED, InputError, ReviewSettings, Roles, load, read_predictions, run_review
from red_core.data.reader import Upload
from red_core.review.deploy import deploy
from red_core.scoring.files import score_to_bytes
from tests.scoring.deployed import CLASSES, OUTPUTS, deployed, new_rows
from tests.synthetic import make_table

SPELLINGS = {
    "answer": ["true", "false", "unsure"],
    "grade": ["1.0", "2.0", "3+"],
    "region": ["NA", "EU", " APAC "],
    "flag": ["TRUE", "TRUE", "FALSE"],
    "store": ["007", "012", "300"],
    "due": ["2030-01-05", "2030-02-17", "2030-03-09"],
}


def table_with(column, seed):
    """The column tells what the classifier is blind to, so that misreading it moves the score."""
    table = make_table(300, seed=seed)
    cells = np.array(SPELLINGS[column])[np.digitize(table.pop("x0"), [-0.4, 0.4])]
    return table.assign(**{column: cells})


def scored(detector, table):
    csv, summary = score_to_bytes(detector, Upload("new.csv", table.to_csv(index=False).encode()))
    return pd.read_csv(io.BytesIO(csv)), summary


def outputs(table):
    return table[OUTPUTS].set_axis(CLASSES, axis="columns")


@pytest.mark.parametrize("column", SPELLINGS)
@pytest.mark.parametrize("fitted_on", ["file", "frame"])
def test_every_path_gives_one_score(column, fitted_on):
    old, new = table_with(column, 0), table_with(column, 1)
    if fitted_on == "file":
        predictions = read_predictions(old, roles=Roles(time=""))
        review = run_review(predictions, ReviewSettings(holdout_share=0.2, probes=False))
        detector = deploy(review, review.decide())
    else:
        detector = RED().fit(old[["x1", "x2", column]], outputs(old), old["label"])
    detector = load(detector.to_bytes())
    from_file = scored(detector, new)[0]["red_score"]
    as_pandas_reads_it = pd.read_csv(io.StringIO(new.to_csv(index=False)))
    for frame in (new, as_pandas_reads_it):
        np.testing.assert_allclose(detector.assess(frame, outputs(frame))["score"], from_file, atol=1e-8)
    reordered = new.assign(**{column: new[column].to_numpy()[::-1]})
    assert (scored(detector, reordered)[0]["red_score"] - from_file).abs().max() > 0.1


def test_a_number_with_two_readings_is_refused():
    new = new_rows(5).assign(x0="1,234")
    with pytest.raises(InputError, match="'x0' holds text that can be read in two ways"):
        deployed().assess(new, outputs(new))


def test_soft_targets_estimate_no_accuracy():
    old = make_table(100)
    detector = RED(soft_targets=True).fit(None, outputs(old), old["label"])
    found = scored(detector, old)[1].to_json()
    assert found["estimated_accuracy"] is None
    assert "soft targets" in found["caveat"]


def test_unusual_rows_are_checked():
    new = new_rows(200).assign(x0=lambda rows: rows["x0"] + 50 * (rows.index < 30))
    rows, summary = scored(deployed(), new)
    assert rows["red_check"][:30].all()
    assert list(rows["red_check"]) == list(rows["red_diagnosis"] != "trusted")
    assert summary.to_json()["rows_to_check"] == rows["red_check"].sum() > rows["red_flagged"].sum()
