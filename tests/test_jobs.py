import threading

import pytest

from red_core._utils.jobs import Job
from red_core.errors import InputError

PATIENCE = 30


class Gate:
    """Work that reports progress once, then waits to be let through."""

    def __init__(self, result=None):
        self.entered, self.opened, self.result = threading.Event(), threading.Event(), result

    def __call__(self, progress):
        progress(0.4, "Halfway")
        self.entered.set()
        self.opened.wait(PATIENCE)
        return self.result


def test_progress_shows_while_running_and_the_result_is_delivered():
    gate, delivered = Gate("result"), []
    job = Job(gate, delivered.append)
    assert gate.entered.wait(PATIENCE)
    assert (job.state, job.share, job.step, delivered) == ("running", 0.4, "Halfway", [])
    gate.opened.set()
    job.wait()
    assert (job.state, delivered) == ("done", ["result"])


def test_work_that_ends_after_a_cancel_delivers_nothing():
    gate, delivered = Gate("late"), []
    job = Job(gate, delivered.append)
    assert gate.entered.wait(PATIENCE)
    job.cancel()
    gate.opened.set()
    job.wait()
    assert (job.state, delivered) == ("cancelled", [])


def test_cancelled_work_stops_at_its_next_report():
    gate, steps = Gate(), []

    def work(progress):
        gate(progress)
        progress(0.9, "Nearly")
        steps.append("went on")

    job = Job(work, steps.append)
    assert gate.entered.wait(PATIENCE)
    job.cancel()
    gate.opened.set()
    job.wait()
    assert steps == []


@pytest.mark.parametrize(
    ("error", "words"),
    [
        (InputError("No mistakes. Add some."), "No mistakes. Add some."),
        (MemoryError(), "ran out of memory"),
        (KeyError("private"), "fault of its own (KeyError)"),
    ],
)
def test_a_failure_becomes_a_message(error, words):
    def work(progress):
        raise error

    job = Job(work, print)
    job.wait()
    assert job.state == "failed"
    assert words in job.problem
    assert "private" not in job.problem


def test_five_jobs_take_turns_and_each_gets_its_own_result():
    gates, delivered, jobs = [Gate(number) for number in range(5)], [[] for _ in range(5)], []
    for gate, results in zip(gates, delivered, strict=True):
        jobs.append(Job(gate, results.append))
        if len(jobs) <= 2:
            assert gate.entered.wait(PATIENCE)
    jobs[4].cancel()
    jobs[4].wait()
    assert not any(gate.entered.is_set() for gate in gates[2:])
    for gate in gates:
        gate.opened.set()
    for job in jobs:
        job.wait()
    assert delivered == [[0], [1], [2], [3], []]
