"""Which desk belongs to which visitor, and for how long."""

import os
import threading
import time
import weakref
from collections.abc import Callable, Hashable
from typing import TypeVar

from red_core._utils.jobs import release_memory

START_FILE = "RED_REVIEW_FILE"
"""The environment variable that names the file that each visitor starts with."""

Kept = TypeVar("Kept")


class Visitors:
    """Keeps each visitor's value while an open tab holds it, and for `keep_seconds` after its last use."""

    def __init__(self, keep_seconds: float, clock: Callable[[], float] = time.monotonic) -> None:
        self._keep_seconds = keep_seconds
        self._clock = clock
        self._lock = threading.Lock()
        self._alive: weakref.WeakValueDictionary = weakref.WeakValueDictionary()
        self._recent: dict[Hashable, tuple[float, object]] = {}

    def find(self, visitor: Hashable, create: Callable[[], Kept]) -> Kept:
        with self._lock:
            kept = self._alive.get(visitor)
            if kept is None:
                kept = self._alive[visitor] = create()
            self._recent[visitor] = (self._clock(), kept)
            return kept

    def sweep(self) -> None:
        with self._lock:
            oldest = self._clock() - self._keep_seconds
            expired = [visitor for visitor, (seen, _) in self._recent.items() if seen < oldest]
            for visitor in expired:
                del self._recent[visitor]
        if expired:
            release_memory()


visitors = Visitors(keep_seconds=3600 * float(os.environ.get("RED_REVIEW_KEEP_HOURS", "8")))
