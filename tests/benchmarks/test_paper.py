"""The paper's benchmark, on tiny made-up data."""

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import average_precision_score

from benchmarks.common import trials
from benchmarks.paper.caps import Caps
from benchmarks.paper.methods import best_by_test_metric, run_method
from benchmarks.paper.studies import trial_of
from benchmarks.paper.tables import mean_ranks, means
from red_core.detectors._protocol import Truth
from red_core.detectors._published import PublishedDetector
from tests.synthetic import make_problem


def test_the_papers_rule_picks_three_starts_for_each_metric():
    starts = pd.DataFrame({"ap_error": [1, 2, 3, 4], "auroc": [9, 6, 3, 0]})
    assert best_by_test_metric(starts) == {"ap_error": 3, "auroc": 6}


def test_the_benchmarks_red_is_the_products_and_the_papers_rule_is_apart(tmp_path, monkeypatch):
    monkeypatch.setattr(trials, "CACHE", tmp_path)
    features, _, labels = make_problem(rows=120)
    labels[::3] = 0
    (tmp_path / "uci").mkdir()
    pd.DataFrame(features).assign(label=labels).to_csv(tmp_path / "uci" / "tiny.csv.gz", index=False)
    caps = Caps(starts=6, max_iter=5)
    records = {record["variant"]: record for record in run_method(tmp_path, caps, "uci", "tiny", 0, "red")}

    trial = trial_of("uci", tmp_path, "tiny", 0, caps.max_rows)
    product = PublishedDetector(max_iter=5).fit(trial.fit, Truth(trial.fit_labels))
    expected = average_precision_score(trial.test_wrong, -product.score(trial.test))
    assert records["red"]["ap_error"] == pytest.approx(expected)
    variances = [product.assess(cases)["variance"] for cases in (trial.test, trial.ood)]
    expected = average_precision_score(np.repeat([0, 1], len(trial.test)), np.concatenate(variances))
    assert records["red"]["ap_ood_by_variance"] == pytest.approx(expected)
    assert set(records) == {"red", "red_all_starts", "red_best_bound", "red_test_labels"}


def test_tables_use_only_the_trials_that_every_method_measured():
    scores = {
        ("a", "mcp"): [0.5, 0.5],
        ("a", "red"): [0.7, 0.9],
        ("b", "mcp"): [0.3, 0.0],
        ("b", "red"): [0.2],
    }
    metrics = ("ap_error", "aupr_error", "ap_success", "aupr_success", "auroc")
    records = pd.DataFrame(
        {"name": name, "variant": variant, "seed": seed} | dict.fromkeys(metrics, value)
        for (name, variant), values in scores.items()
        for seed, value in enumerate(values)
    )
    assert means(records, ["red", "mcp"])["ap_error"].tolist() == pytest.approx([50, 40])
    assert mean_ranks(records, ["red", "mcp"])["ap_error"].tolist() == [1.5, 1.5]
