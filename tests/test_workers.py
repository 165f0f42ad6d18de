"""The limits that conftest.py puts on the numerical libraries' threads."""

import os

import scipy.linalg  # noqa: F401
import torch
from threadpoolctl import threadpool_info


def pool_sizes():
    return {torch.get_num_threads(), *(pool["num_threads"] for pool in threadpool_info())}


def test_a_check_that_a_fit_leaves_the_caller_alone_has_threads_to_lose():
    assert pool_sizes() == {2}


def test_a_worker_loads_the_libraries_after_their_limit_is_set():
    if "PYTEST_XDIST_WORKER" in os.environ:
        assert max(pool_sizes()) <= int(os.environ["OMP_NUM_THREADS"])
