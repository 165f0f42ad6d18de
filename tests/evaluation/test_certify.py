"""`python tests/evaluation/test_certify.py` prints the table in docs/thresholds.md."""

import numpy as np
import pytest

from red_core.errors import InputError
from red_core.evaluation.certify import certify_threshold

# The chance of a mistake, by a row's place from the top score (0) to the bottom one (1).
WORLDS = {
    "Mistakes at the bottom": lambda place: 0.6 * place**5,
    "Mistakes rise evenly": lambda place: 0.3 * place,
    "2% wrong even at the top": lambda place: 0.02 + 0.5 * place**4,
    "Half of the top 1% wrong": lambda place: 0.01 + 0.5 * place**4 + 0.5 * (place < 0.01),
    "Useless score, 3% wrong": lambda place: np.full_like(place, 0.03),
    "Useless score, 5.1% wrong": lambda place: np.full_like(place, 0.051),
    "Wavering around the limit": lambda place: 0.05 + 0.03 * np.cos(25 * place),
}
PLACES = (np.arange(20_000) + 0.5) / 20_000


def simulate(world, rows, trials, score=lambda place: 1 - place):
    """How often the promise of 5% is broken, the mean true coverage, and the most that keeps the promise."""
    rng = np.random.default_rng(0)
    true_risk = np.r_[0, np.cumsum(world(PLACES)) / np.arange(1, len(PLACES) + 1)]
    population = -score(PLACES)
    accepted = []
    for _ in range(trials):
        place = rng.random(rows)
        threshold = certify_threshold(score(place), rng.random(rows) < world(place)).threshold
        accepted.append(0 if threshold is None else np.searchsorted(population, -threshold))
    best = np.flatnonzero(true_risk <= 0.05)[-1]
    return np.mean(true_risk[accepted] > 0.05), np.mean(accepted) / len(PLACES), best / len(PLACES)


@pytest.mark.parametrize("rows", [80, 1000])
@pytest.mark.parametrize("world", WORLDS)
def test_the_promise_holds_at_its_stated_rate(world, rows):
    trials = 250
    broken, _, _ = simulate(WORLDS[world], rows, trials)
    assert broken <= 0.1 + 2 * np.sqrt(0.1 * 0.9 / trials)


@pytest.mark.parametrize("score", [lambda p: (1 - p).round(1), lambda p: np.minimum(1 - p, 0.5)])
def test_ties_cost_neither_the_promise_nor_the_coverage(score):
    broken, coverage, best = simulate(WORLDS["Mistakes at the bottom"], 1000, 300, score)
    assert broken <= 0.12
    assert coverage > 0.85 * best


@pytest.mark.parametrize("world", [name for name in WORLDS if "5.1%" not in name and "limit" not in name])
def test_coverage_comes_near_the_best_possible(world):
    _, coverage, best = simulate(WORLDS[world], 5000, 40)
    assert coverage > best - 0.1


def test_45_rows_without_a_mistake_are_just_enough():
    assert certify_threshold(np.arange(45), np.zeros(45)).coverage == 1
    result = certify_threshold(np.arange(44), np.zeros(44))
    assert (result.threshold, result.rows_needed) == (None, 45)
    assert "45" in result.reason


@pytest.mark.parametrize(("rows", "wrong_at_top"), [(100, 1), (200, 3), (1000, 10)])
def test_a_few_wrong_rows_at_the_top_do_not_end_the_search(rows, wrong_at_top):
    assert certify_threshold(-np.arange(rows), np.arange(rows) < wrong_at_top).coverage == 1


def test_scale_and_row_order_change_nothing():
    rng = np.random.default_rng(0)
    scores = rng.random(2000)
    wrong = rng.random(2000) < 0.5 * (1 - scores) ** 3
    expected = scores > certify_threshold(scores, wrong).threshold
    assert 0 < expected.sum() < 2000
    for other in (1e9 * scores - 5e8, 1 - 1e-9 * (1 - scores), np.log(scores)):
        result = certify_threshold(other[::-1].tolist(), wrong[::-1].astype(int))
        assert np.array_equal(other > result.threshold, expected)
        assert (result.accepted, result.accepted_errors) == (expected.sum(), wrong[expected].sum())


def test_copies_of_a_row_certify_what_the_row_alone_does():
    rng = np.random.default_rng(0)
    scores = rng.random(600).round(2)
    wrong = rng.random(600) < 0.5 * (1 - scores) ** 3
    copies = np.repeat(np.arange(600), 4)
    expected = certify_threshold(scores, wrong).threshold
    assert certify_threshold(scores[copies], wrong[copies], groups=copies).threshold == expected
    assert certify_threshold(scores[copies], wrong[copies]).threshold < expected


def test_the_promise_is_about_rows_where_large_groups_go_wrong_more_often():
    broken = 0
    for seed in range(100):
        rng = np.random.default_rng(seed)
        sizes = np.where(rng.random(1500) < 0.04, 10, 1)  # 29% of the rows, and 5.5% wrong in all
        groups = np.repeat(np.arange(1500), sizes)
        wrong = (rng.random(1500) < np.where(sizes > 1, 0.175, 0.005))[groups]
        broken += certify_threshold(rng.random(len(groups)), wrong, groups=groups).threshold is not None
    assert broken <= 13


def test_the_reason_tells_too_few_rows_from_too_many_mistakes():
    assert "roughly" in certify_threshold(np.ones(100), np.arange(100) < 4).reason
    assert "unlikely to help" in certify_threshold(np.ones(100), np.arange(100) < 30).reason
    assert "Too few rows" in certify_threshold([], []).reason


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([1, 2], [0]), "shapes"),
        (([1, np.nan], [0, 1]), r"scores\[1\]"),
        (([1, 2], [0, 2]), "True and False"),
        (([1, 2], [0, None]), "True and False"),
        ((["a", "b"], [0, 1]), "numbers"),
        (([1, 2], [0, 1], 5), "max_error_rate"),
        (([1, 2], [0, 1], 0.05, 1.0), "confidence"),
    ],
)
def test_bad_input_is_named(arguments, message):
    with pytest.raises(InputError, match=message):
        certify_threshold(*arguments)


if __name__ == "__main__":
    for name, chance in WORLDS.items():
        results = [simulate(chance, rows, 1000) for rows in (300, 1000, 5000)]
        cells = " | ".join(f"{broken:.1%} / {coverage:.0%}" for broken, coverage, _ in results)
        print(f"| {name} | {results[0][2]:.0%} | {cells} |")
