"""Progress callbacks. A callback cancels the work by raising `red_core.errors.Cancelled`."""

from collections.abc import Callable

Progress = Callable[[float, str], None]
"""Called with the share of the work that is done, from 0 to 1, and the current step in words."""


def silent(share: float, step: str) -> None:
    """The callback for callers that do not want to hear."""


def portion(progress: Progress, start: float, end: float, prefix: str = "") -> Progress:
    """A callback for a sub-task that covers `start` to `end` of the whole."""
    return lambda share, step: progress(start + (end - start) * share, prefix + step)
