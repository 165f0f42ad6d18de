"""The limit on BLAS, as a server's threads take turns at it."""

import os
import subprocess
import sys

# In a process of its own, because the limit is global, and the tests' workers start with one thread.
TAKING_TURNS = """
from concurrent.futures import ThreadPoolExecutor
import numpy
from threadpoolctl import threadpool_info
from red_core._utils.threads import single_threaded_blas

def blas_threads():
    return [library["num_threads"] for library in threadpool_info() if library["user_api"] == "blas"]

at_first = blas_threads()
with ThreadPoolExecutor(1) as one, ThreadPoolExecutor(1) as other:
    for starter, finisher in ((one, one), (other, other), (one, other)):
        hold = single_threaded_blas()
        starter.submit(hold.__enter__).result()
        assert set(blas_threads()) <= {1}
        finisher.submit(hold.__exit__, None, None, None).result()
        assert blas_threads() == at_first
"""


def test_any_thread_can_set_and_lift_the_limit_while_earlier_holders_live_on():
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "2"}
    subprocess.run([sys.executable, "-c", TAKING_TURNS], env=environment, check=True)
