"""Long work on a background thread, with progress and a way to cancel it."""

import ctypes
import gc
import logging
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Literal, TypeVar

from red_core._utils.pace import Pace
from red_core._utils.progress import Progress
from red_core.errors import Cancelled, InputError

Result = TypeVar("Result")
JobState = Literal["running", "done", "failed", "cancelled"]

# One job already uses every core, so more at once would only add their memory together.
# The second place keeps one long job from holding up everybody else.
_places = threading.BoundedSemaphore(2)
_logger = logging.getLogger(__name__)


class Job:
    """Runs `work`, then hands its result to `deliver` unless the job was cancelled first.

    Both run on the job's thread, so the result arrives even when nobody is watching.

    Attributes:
        share: The share of the work that is done, from 0 to 1.
        step: What the work is doing, in words.
        problem: Why the job failed, in words for the user.
    """

    def __init__(self, work: Callable[[Progress], Result], deliver: Callable[[Result], object]) -> None:
        self.state: JobState = "running"
        self.share = 0.0
        self.step = "Getting ready"
        self.problem = ""
        self._started = time.monotonic()
        self._pace = Pace()
        self._settling = threading.Lock()
        self._thread = threading.Thread(target=self._run, args=(work, deliver), name="job", daemon=True)
        self._thread.start()

    @property
    def running(self) -> bool:
        return self.state == "running"

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._started

    @property
    def seconds_left(self) -> float | None:
        """An estimate, or None while there is too little to go by."""
        return self._pace.seconds_left(self.share, self.seconds)

    def cancel(self) -> None:
        """Nothing is delivered after this returns. The work itself stops when it next reports progress."""
        self._settle("cancelled")

    def wait(self, timeout: float | None = None) -> None:
        self._thread.join(timeout)

    def _report(self, share: float, step: str) -> None:
        if not self.running:
            raise Cancelled
        self.share, self.step = min(max(share, self.share), 1.0), step
        self._pace.note(self.share, self.seconds)

    def _settle(self, state: JobState, action: Callable[[], object] = lambda: None) -> None:
        with self._settling:
            if self.running:
                action()
                self.state = state

    def _fail(self, problem: str) -> None:
        self.problem = problem
        self._settle("failed")

    def _run(self, work: Callable[[Progress], Result], deliver: Callable[[Result], object]) -> None:
        try:
            result = self._work_in_turn(work)
            self._settle("done", lambda: deliver(result))
        except Cancelled:
            self.cancel()
        except InputError as error:
            self._fail(str(error))
        except MemoryError:
            self._fail("The machine ran out of memory. Use fewer rows, or close other programs.")
        except Exception as error:
            _logger.exception("A background job failed")
            self._fail(
                f"RED Review hit a fault of its own ({type(error).__name__}). Its log has the details."
            )
        release_memory()

    def _work_in_turn(self, work: Callable[[Progress], Result]) -> Result:
        while not _places.acquire(timeout=0.1):
            self._report(0, "Waiting for other work on this server to finish")
        try:
            self._report(0, "Getting ready")
            return work(self._report)
        finally:
            _places.release()


def release_memory() -> None:
    """Hand freed memory back to the system. glibc would keep it for threads that have ended."""
    gc.collect()
    if sys.platform == "linux":
        with suppress(AttributeError):  # musl has no such call, and needs none
            ctypes.CDLL(None).malloc_trim(0)
