import numpy as np
import pytest
from sklearn.metrics import fbeta_score

from red_core.errors import InputError
from red_core.evaluation._operating_point import OperatingPoint
from red_core.evaluation._ranking import Ranking
from red_core.evaluation.goals import (
    BestF,
    Budget,
    FalseAlarmRate,
    LowestCost,
    TargetPrecision,
    TargetRecall,
    cross_validate,
)

RNG = np.random.default_rng(0)
SCORES = RNG.beta(3, 1, 300).round(2)
WRONG = RNG.random(300) > SCORES
EVERY_CHOICE = [np.less_equal(SCORES, threshold) for threshold in (-1, *np.unique(SCORES))]


def point_of(goal, scores=SCORES, wrong=WRONG):
    ranking = Ranking.of(scores, wrong)
    return OperatingPoint.at(ranking, ranking.threshold(goal.pick(ranking)))


@pytest.mark.parametrize(
    ("goal", "merit"),
    [
        (TargetPrecision(0.55), lambda f: (f.any() and WRONG[f].mean() >= 0.55, WRONG[f].sum(), -f.sum())),
        (TargetRecall(0.8), lambda f: (f[WRONG].mean() >= 0.8, -f.sum())),
        (BestF(2), lambda f: fbeta_score(WRONG, f, beta=2, zero_division=0)),
        (Budget(count=50), lambda f: (f.sum() <= 50, f.sum())),
        (Budget(share=0.25), lambda f: (f.mean() <= 0.25, f.sum())),
        (LowestCost(2, 7), lambda f: -2 * f.sum() - 7 * WRONG[~f].sum()),
        (FalseAlarmRate(0.1), lambda f: (f[~WRONG].mean() <= 0.1, f.sum())),
    ],
)
def test_each_goal_picks_what_trying_every_threshold_would(goal, merit):
    point = point_of(goal)
    assert np.array_equal(np.less_equal(SCORES, point.threshold), max(EVERY_CHOICE, key=merit))
    assert goal.is_met(point)


def test_an_unreachable_precision_gives_the_nearest():
    goal = TargetPrecision(0.9)
    point = point_of(goal, np.arange(6.0), np.array([0, 1, 1, 0, 1, 0], dtype=bool))
    assert (point.flagged, goal.is_met(point)) == (3, False)


def test_a_budget_is_never_exceeded_by_a_tie():
    goal = Budget(count=2)
    point = point_of(goal, np.ones(5), np.arange(5) < 2)
    assert (point.flagged, goal.is_met(point)) == (0, False)


def test_a_share_is_not_rounded_down_by_floating_point():
    assert point_of(Budget(share=0.29), np.arange(100.0), np.arange(100) < 9).flagged == 29


def test_cross_validation_sees_through_a_precision_that_was_picked_from_noise():
    shown, expected = np.zeros(2), np.zeros(2)
    for seed in range(25):
        rng = np.random.default_rng(seed)
        rows = rng.random(200), rng.random(200) < 0.3
        point, unseen = point_of(TargetPrecision(0.45), *rows), cross_validate(TargetPrecision(0.45), *rows)
        shown += point.caught, point.flagged
        expected += unseen.caught, unseen.flagged
    assert expected[0] / expected[1] < shown[0] / shown[1] - 0.04


def test_rows_that_are_always_checked_use_up_the_budget_first():
    scores = np.r_[np.full(3, -np.inf), np.arange(7.0)]
    point = point_of(Budget(count=5), scores, np.arange(10) % 2 == 0)
    assert (point.flagged, point.caught, 1 <= point.threshold < 2) == (5, 3, True)


@pytest.mark.parametrize(
    "make",
    [
        lambda: TargetPrecision(80),
        lambda: TargetRecall(np.nan),
        lambda: BestF(0),
        lambda: Budget(),
        lambda: Budget(count=3, share=0.1),
        lambda: Budget(count=-1),
        lambda: LowestCost(-1, 5),
    ],
)
def test_a_senseless_goal_is_refused(make):
    with pytest.raises(InputError):
        make()
