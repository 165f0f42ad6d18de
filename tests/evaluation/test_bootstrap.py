import numpy as np
import pytest

from red_core.evaluation._bootstrap import paired_bootstrap
from red_core.evaluation._metrics import METRICS, measure
from red_core.evaluation._ranking import Ranking


def detection_metrics(scores, wrong):
    return {name: measure(Ranking.of(scores, wrong), name) for name in METRICS}


def two_scores(rows, seed=0):
    rng = np.random.default_rng(seed)
    wrong = rng.random(rows) < 0.15
    shared = rng.normal(size=rows) - 1.5 * wrong
    return {"a": shared + rng.normal(size=rows) * 0.5, "b": shared + rng.normal(size=rows) * 0.5}, wrong


@pytest.mark.parametrize("rows", [400, 2500], ids=["row by row", "in blocks"])
def test_intervals_match_a_plain_bootstrap(rows):
    scores, wrong = two_scores(rows)
    table = paired_bootstrap(scores, wrong, "b", metrics=list(METRICS)).loc["a"]
    draws = [
        [list(detection_metrics(scores[name][sample], wrong[sample]).values()) for name in "ab"]
        for sample in np.random.default_rng(1).integers(rows, size=(400, rows))
    ]
    first, second = np.moveaxis(draws, 1, 0)
    np.testing.assert_allclose(table["value"], list(detection_metrics(scores["a"], wrong).values()))
    for plain, columns in ((first, ["low", "high"]), (first - second, ["difference_low", "difference_high"])):
        expected = np.quantile(plain, [0.025, 0.975], axis=0)
        assert (np.abs(table[columns].to_numpy().T - expected) < 0.15 * np.ptp(expected, axis=0)).all()


def test_equally_good_scores_are_seldom_told_apart():
    told_apart = 0
    for seed in range(60):
        row = paired_bootstrap(*two_scores(200, seed), "b", metrics=["ap_error"], resamples=200).iloc[0]
        told_apart += row["difference_low"] > 0 or row["difference_high"] < 0
    assert told_apart <= 6


def test_rows_that_share_an_id_count_once():
    scores, wrong = two_scores(300)
    copies = {name: np.repeat(values, 6) for name, values in scores.items()}
    grouped = paired_bootstrap(copies, np.repeat(wrong, 6), "b", groups=np.repeat(np.arange(300), 6))
    np.testing.assert_allclose(grouped, paired_bootstrap(scores, wrong, "b"), atol=0.006)


def test_the_same_ranking_on_another_scale_differs_by_nothing():
    scores, wrong = two_scores(3000)
    table = paired_bootstrap({"a": scores["a"], "b": np.exp(scores["a"])}, wrong, "b")
    assert (table[["difference", "difference_low", "difference_high"]] == 0).all(axis=None)


def test_breaking_ties_by_noise_is_no_gain():
    gains, wins = [], 0
    for seed in range(30):
        rng = np.random.default_rng(seed)
        confidence = rng.choice([0.6, 0.8, 0.97], 1000)
        scores = {"noisy": confidence + 1e-9 * rng.random(1000), "tied": confidence}
        table = paired_bootstrap(
            scores, rng.random(1000) > confidence, "tied", metrics=["ap_error"], resamples=200
        )
        gains.append(table["difference"].iloc[0])
        wins += table["difference_low"].iloc[0] > 0
    assert wins <= 2
    assert abs(np.mean(gains)) < 0.008
