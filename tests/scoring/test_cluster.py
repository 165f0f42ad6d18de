"""Scoring on a real Dask cluster: a scheduler and worker processes on loopback."""

import json
import socket
import subprocess
import sys
import time

import pytest

from red_core.errors import InputError
from red_core.scoring import _cluster as cluster
from red_core.scoring import _plan as plan
from red_core.scoring.files import score_files
from tests.scoring.deployed import deployed, new_rows

distributed = pytest.importorskip("distributed")


@pytest.fixture
def start(tmp_path):
    """Starts `dask ...`, and stops every such process afterwards."""
    processes = []

    def start_dask(*arguments):
        command = [sys.executable, "-m", "dask", *arguments, "--host", "127.0.0.1", "--no-dashboard"]
        command += ["--dashboard-address", "127.0.0.1:0", "--scheduler-file", tmp_path / "scheduler.json"]
        processes.append(subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL))
        return processes[-1]

    yield start_dask
    for process in processes:
        process.kill()
        process.wait()


def address_in(path):
    for _ in range(1200):
        if path.exists() and (text := path.read_text()).rstrip().endswith("}"):
            return json.loads(text)["address"]
        time.sleep(0.1)
    raise AssertionError("the scheduler did not start")


def test_the_result_equals_the_local_one_even_when_workers_die(start, tmp_path, monkeypatch):
    start("scheduler", "--port", "0")
    options = ("--no-nanny", "--nthreads", "1", "--local-directory", tmp_path)
    workers = [start("worker", *options) for _ in range(2)]
    monkeypatch.setattr(plan, "_BLOCK_ROWS", 25)
    source, output = tmp_path / "new.csv", tmp_path / "remote.csv"
    new_rows(400).to_csv(source, index=False)
    local = score_files(deployed(), source, tmp_path / "local.csv")
    address = address_in(tmp_path / "scheduler.json")
    with distributed.Client(address, set_as_default=False) as client:
        client.wait_for_workers(2, timeout=120)

    def kill_at_a_third(worker):
        return lambda share, step: worker.kill() if share > 0.3 else None

    for progress in (lambda share, step: None, kill_at_a_third(workers[0])):
        assert score_files(deployed(), source, output, scheduler=address, progress=progress) == local
        assert output.read_bytes() == (tmp_path / "local.csv").read_bytes()
        output.unlink()
    assert workers[0].poll() is not None

    monkeypatch.setattr(cluster, "WORKER_WAIT_SECONDS", 0)
    with pytest.raises(InputError, match="no worker"):
        score_files(deployed(), source, output, scheduler=address, progress=kill_at_a_third(workers[1]))
    assert not list(tmp_path.glob("*remote*"))


def test_an_absent_scheduler_is_explained(tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.2)
    new_rows(5).to_csv(tmp_path / "new.csv")
    with socket.socket() as reserved, pytest.raises(InputError, match="No Dask scheduler answers"):
        reserved.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        score_files(deployed(), tmp_path / "new.csv", tmp_path / "scored.csv", scheduler=address)
