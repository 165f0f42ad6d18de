"""Run many small tasks, keeping each result on disk so that an interrupted run picks up where it stopped."""

import json
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import pandas as pd
from joblib import Parallel, delayed
from threadpoolctl import threadpool_limits
from tqdm import tqdm

from red_core._utils.files import atomic_output

Record = dict[str, Any]


def run_tasks(
    work: Callable[..., list[Record]], tasks: Sequence[Record], folder: Path, jobs: int = 1
) -> pd.DataFrame:
    """Call `work(**task)` for each task that has no result in `folder`, and return all the tasks' records.

    Each record gets its task's fields, and `task_seconds`, the CPU time of the whole task.
    """
    folder.mkdir(parents=True, exist_ok=True)
    waiting = [task for task in tasks if not _result_path(folder, task).exists()]
    finished = Parallel(jobs, return_as="generator_unordered")(
        delayed(_run_one)(work, task, folder) for task in waiting
    )
    for _ in tqdm(finished, desc=folder.name, total=len(tasks), initial=len(tasks) - len(waiting)):
        pass
    return finished_records(tasks, folder)


def finished_records(tasks: Sequence[Record], folder: Path) -> pd.DataFrame:
    paths = (_result_path(folder, task) for task in tasks)
    return pd.DataFrame([row for path in paths if path.exists() for row in json.loads(path.read_text())])


def _run_one(work: Callable[..., list[Record]], task: Record, folder: Path) -> None:
    started = time.process_time()
    with threadpool_limits(1):
        records = work(**task)
    seconds = time.process_time() - started
    with atomic_output(_result_path(folder, task)) as partial:
        partial.write_text(
            json.dumps([task | row | {"task_seconds": seconds} for row in records], default=float)
        )


def _result_path(folder: Path, task: Record) -> Path:
    return folder / ("-".join(str(value) for value in task.values()) + ".json")
