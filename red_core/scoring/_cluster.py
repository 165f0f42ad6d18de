"""Score blocks on a Dask cluster. The rows travel with each task, so workers need no access to the files."""

import time
from collections import deque
from collections.abc import Generator, Iterable
from typing import TYPE_CHECKING, Any

import red_core
from red_core.errors import InputError
from red_core.scoring._blocks import ScoredBlock, Task, try_block

if TYPE_CHECKING:
    from red_core.detectors.red import RED

CONNECT_SECONDS = 10
WORKER_WAIT_SECONDS = 120
_TASKS_PER_THREAD = 2
_MOST_TASKS = 256


def on_cluster(
    detector: "RED", tasks: Iterable[Task], address: str
) -> Generator[tuple[Task, ScoredBlock | None]]:
    """Results in order, with a bounded number of blocks under way. Dask reruns what a lost worker had."""
    try:
        import dask
        from distributed import Client
    except ImportError:
        raise InputError(
            "Scoring on a cluster needs Dask. Install red-review with its extra: [dask]."
        ) from None
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError):
        raise InputError(
            f"No Dask scheduler answers at {address}. Start one with `dask scheduler`, and pass its address."
        ) from None
    with client, dask.config.set({"distributed.admin.large-graph-warning-threshold": "10 GB"}):
        # A task and not scattered data, which would be lost for good with the worker that held it.
        loaded = client.submit(_load, detector.to_bytes(), pure=False)
        pending: deque[tuple[Task, Any]] = deque()
        for task in tasks:
            pending.append((task, client.submit(try_block, loaded, task, pure=False)))
            while len(pending) > min(_MOST_TASKS, _TASKS_PER_THREAD * max(1, _threads(client))):
                yield _oldest(client, pending)
        while pending:
            yield _oldest(client, pending)


def _load(saved: bytes) -> "RED":
    return red_core.load(saved)


def _threads(client: Any) -> int:
    try:
        return sum(client.nthreads().values())
    except (OSError, RuntimeError, AttributeError) as error:
        raise _failed(error) from None


def _oldest(client: Any, pending: deque[tuple[Task, Any]]) -> tuple[Task, ScoredBlock | None]:
    task, future = pending.popleft()
    last_seen = time.monotonic()
    while True:
        try:
            return task, future.result(timeout=2)
        except TimeoutError:
            if _threads(client):
                last_seen = time.monotonic()
            elif time.monotonic() - last_seen > WORKER_WAIT_SECONDS:
                raise InputError(
                    f"The cluster has had no worker for {WORKER_WAIT_SECONDS} seconds. "
                    "Start one with `dask worker`."
                ) from None
        except Exception as error:
            raise _failed(error) from error


def _failed(error: Exception) -> InputError:
    return InputError(
        f"The cluster failed ({type(error).__name__}: {str(error)[:300]}). Check that the scheduler and the "
        "workers are running, with this version of red-review and enough memory."
    )
