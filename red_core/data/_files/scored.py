"""The columns by which an output of `score` is known."""

from collections.abc import Iterable

RED_COLUMNS = ("red_score", "red_variance", "red_flagged", "red_diagnosis")


def is_scored(names: Iterable[str]) -> bool:
    return set(RED_COLUMNS) <= set(names)
