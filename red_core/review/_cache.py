"""Work that is done once for each review, so that moving a threshold costs the same at any size."""

from collections.abc import Callable
from functools import wraps
from typing import Any, Concatenate, ParamSpec, TypeVar
from weakref import WeakKeyDictionary

from red_core.review.result import Review

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


def per_review(
    function: Callable[Concatenate[Review, Arguments], Result], most: int = 64
) -> Callable[Concatenate[Review, Arguments], Result]:
    """Keep the `most` latest results while their review lives. None may be changed, or hold the review."""
    results: WeakKeyDictionary[Review, dict[Any, Result]] = WeakKeyDictionary()

    @wraps(function)
    def cached(review: Review, /, *args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
        known, key = results.get(review, {}), (args, tuple(kwargs.items()))
        if key in known:
            return known[key]
        result = function(review, *args, **kwargs)
        results[review] = dict([*results.get(review, {}).items(), (key, result)][-most:])
        return result

    return cached


def per_review_briefly(
    function: Callable[Concatenate[Review, Arguments], Result],
) -> Callable[Concatenate[Review, Arguments], Result]:
    """For large results whose arguments change with a slider, or with the fold."""
    return per_review(function, most=5)
