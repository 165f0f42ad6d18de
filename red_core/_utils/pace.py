"""How long some work still has to go, judged by its pace."""

import math

from red_core._utils.wording import counted

LEAST_SHARE, LEAST_SECONDS = 0.1, 3.0
"""Less work, or less time, says too little of the pace."""

_STEP = 0.005


class Pace:
    """Goes by the later half of the work done, since the start also holds waiting, imports and compiling."""

    def __init__(self) -> None:
        self._marks: list[tuple[float, float]] = []

    def note(self, share: float, now: float) -> None:
        if share >= (self._marks[-1][0] if self._marks else 0) + _STEP:
            self._marks.append((share, now))

    def seconds_left(self, share: float, now: float) -> float | None:
        """None until there is a pace to go by. While the work stalls, the estimate grows."""
        earlier = [mark for mark in self._marks if mark[0] <= share / 2]
        if not earlier or not LEAST_SHARE <= share < 1:
            return None
        share_then, then = earlier[-1]
        return (1 - share) * (now - then) / (share - share_then) if now - then >= LEAST_SECONDS else None


def describe_time_left(seconds: float) -> str:
    """Rounded up, and coarsely, since steps differ in pace."""
    if seconds <= 50:
        return f"about {10 * max(math.ceil(seconds / 10), 1)} s left"
    if (minutes := math.ceil(seconds / 60)) <= 90:
        return f"about {minutes if minutes <= 10 else 5 * math.ceil(minutes / 5)} min left"
    return f"about {counted(math.ceil(minutes / 60), 'hour')} left"
