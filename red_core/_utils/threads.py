"""Use every core through one pool of threads, and keep the numerical libraries' own pools out of its way."""

import os
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any, TypeVar

from joblib import cpu_count
from threadpoolctl import OpenBLASController, ThreadpoolController

Item = TypeVar("Item")
Result = TypeVar("Result")

_lock = threading.Lock()
_holders = 0
_blas_limit: Any = None
_worker = threading.local()


def core_count() -> int:
    """The number of threads to use: `RED_REVIEW_THREADS` if it is set, or else every core."""
    requested = os.environ.get("RED_REVIEW_THREADS", "")
    return max(1, int(requested) if requested.isdigit() else cpu_count())


@contextmanager
def single_threaded_blas() -> Iterator[None]:
    """Hold BLAS to one thread. The limit is process-wide, so the last of several holders restores it."""
    global _holders, _blas_limit
    with _lock:
        if _holders == 0:
            _blas_limit = ThreadpoolController().limit(limits=1, user_api="blas")
            # Or threadpoolctl would ignore every other thread's limits for as long as this one lives.
            OpenBLASController.clear_controlling_thread()
        _holders += 1
    try:
        yield
    finally:
        with _lock:
            _holders -= 1
            if _holders == 0:
                _blas_limit.restore_original_limits()
                OpenBLASController.clear_controlling_thread()


@contextmanager
def single_threaded_torch() -> Iterator[None]:
    """Hold the calling thread's torch operations to one thread, which also makes them repeatable."""
    torch = sys.modules["torch"]
    torch.get_num_threads()  # torch sets up each thread's pool on first use, which would undo the limit
    # OpenMP keeps this limit per thread, whereas torch.set_num_threads would reach other threads too.
    with ThreadpoolController().limit(limits=1, user_api="openmp"):
        yield


def parallel_map(function: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
    """`function` of each item, in order, on all cores. A nested call stays on its worker's thread."""
    items = list(items)
    if getattr(_worker, "busy", False) or min(len(items), core_count()) <= 1:
        with single_threaded_blas():
            return [function(item) for item in items]

    def work(item: Item) -> Result:
        _worker.busy = True
        return function(item)

    with single_threaded_blas():
        pool = ThreadPoolExecutor(min(len(items), core_count()))
        try:
            return list(pool.map(work, items))
        finally:
            pool.shutdown(cancel_futures=True)
