import pytest

from red_core._utils.pace import Pace, describe_time_left


def after_a_slow_start(percent):
    """45 s pass before the work starts, which then takes 2 s for each hundredth."""
    pace = Pace()
    pace.note(0, 0)
    for step in range(1, percent + 1):
        pace.note(step / 100, 45 + 2 * step)
    return pace, 45 + 2 * percent


def test_the_time_left_ignores_a_slow_start_and_grows_in_a_stall():
    pace, now = after_a_slow_start(30)
    assert pace.seconds_left(0.3, now) == pytest.approx(140)
    assert pace.seconds_left(0.3, now + 30) == pytest.approx(280)


def test_nothing_is_promised_on_little_evidence():
    pace, now = after_a_slow_start(5)
    assert pace.seconds_left(0.05, now) is None
    assert Pace().seconds_left(0.5, 100) is None


@pytest.mark.parametrize(
    ("seconds", "words"),
    [(0, "10 s"), (41, "50 s"), (55, "1 min"), (61, "2 min"), (700, "15 min"), (6000, "2 hours")],
)
def test_it_is_rounded_up(seconds, words):
    assert describe_time_left(seconds) == f"about {words} left"
