"""How the tests share the cores when they run in several workers."""

import os
from collections.abc import Iterator

import pytest

MAX_WORKERS = 8
"""Each worker holds its own torch, and perhaps a server and a browser."""

# BLAS and OpenMP threads spin while they wait, which takes the core from another worker. The libraries read
# these as they load. RED's own pool sleeps instead, and stays, so that the tests still run it in parallel.
if "PYTEST_XDIST_WORKER" in os.environ:
    for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(variable, "1")


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_auto_num_workers() -> int | None:
    """xdist would count the machine's physical cores, whatever share of them a container may use."""
    from joblib import cpu_count

    return None if "PYTEST_XDIST_AUTO_NUM_WORKERS" in os.environ else min(cpu_count(), MAX_WORKERS)


@pytest.fixture(autouse=True)
def several_threads_for_the_caller(request: pytest.FixtureRequest) -> Iterator[None]:
    """A test that a fit "leaves the caller" its threads could not fail if there were only one."""
    # The contract's tests share their fits, and the exact GP's last digits depend on the number of threads.
    if "leaves_the_caller" not in request.node.name and request.path.name != "test_contract.py":
        yield
        return
    import torch
    from threadpoolctl import threadpool_limits

    before = torch.get_num_threads()
    with threadpool_limits(2):
        torch.set_num_threads(2)
        yield
        torch.set_num_threads(before)
