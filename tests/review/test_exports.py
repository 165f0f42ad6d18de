import io
import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import average_precision_score, precision_score, recall_score

from red_core.data.predictions import ADVERSARIAL, OOD
from red_core.data.roles import Roles
from red_core.review._views.summary import summarise
from red_core.review.exports import probe_rows, rows_to_check, scored_rows
from tests.handmade import handmade_review, with_columns

REVIEW = handmade_review(plan="red_score")
DECISION = REVIEW.decide()


def test_scikit_learn_reproduces_the_summary_from_the_download():
    summary = summarise(REVIEW, DECISION)
    rows = pd.read_csv(io.StringIO(scored_rows(REVIEW, DECISION).to_csv())).query("red_evaluated")
    wrong, flagged = rows["red_wrong"].astype(bool), rows["red_check"].astype(bool)
    low = rows["red_score"] <= summary["decision"]["thresholds"]["error"]
    assert low.equals(rows["red_flagged"].astype(bool))
    assert summary["decision"]["flagged"] == low.sum() < flagged.sum()
    assert summary["decision"]["precision"]["value"] == pytest.approx(precision_score(wrong, flagged))
    assert summary["decision"]["recall"]["value"] == pytest.approx(recall_score(wrong, flagged))
    assert summary["error_rate"] == pytest.approx(wrong.mean())
    for name, column in (("red", "red_score"), ("mcp", "red_confidence")):
        assert summary["ap_error"][name] == pytest.approx(average_precision_score(wrong, -rows[column]))


def test_every_input_row_and_column_is_kept_and_the_unknown_stays_blank():
    rows = scored_rows(REVIEW, DECISION)
    assert rows.iloc[:, :3].equals(REVIEW.predictions.table.rename(columns={"red_score": "red_score_input"}))
    assert rows.loc[0, ["red_score", "red_flagged", "red_diagnosis", "red_predicted"]].isna().all()
    assert rows["red_wrong"].isna().tolist() == [True] * 20 + [False] * 1980


def test_the_rows_to_check_come_most_doubtful_first():
    rows = scored_rows(REVIEW, DECISION)
    assert rows_to_check(REVIEW, DECISION).equals(rows[rows["red_check"]].sort_values("red_score"))


def test_the_summary_is_strict_json_even_without_mistakes():
    text = json.dumps(summarise(with_columns(REVIEW, wrong=False), DECISION), allow_nan=False)
    assert json.loads(text)["ap_error"] == {"red": None, "mcp": None}


def test_probes_come_in_the_users_units():
    features = pd.DataFrame({"joined": [1.2, 9], "active": [0.9, 0], "origin": ["Peru", "Chad"]})
    roles = Roles(feature_kinds={"joined": "date", "active": "boolean", "origin": "category"})
    probes = replace(REVIEW.predictions, features=features, kind=np.array([OOD, ADVERSARIAL]), roles=roles)
    assert probe_rows(replace(REVIEW, probe_inputs=probes)).to_csv(index=False).splitlines() == [
        "joined,active,origin_input,origin",
        "1970-01-02,true,Peru,synthetic: Gaussian noise",
    ]
    assert probe_rows(REVIEW).empty
