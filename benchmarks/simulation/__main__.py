"""python -m benchmarks.simulation: the figures of docs/simulation.md. Run it again to resume."""

import argparse
from pathlib import Path

from benchmarks.common.runner import run_tasks
from benchmarks.common.trials import CACHE
from benchmarks.simulation.tables import render
from benchmarks.simulation.trial import run_trial
from benchmarks.simulation.worlds import WORLDS

TRIALS = 100
RESULTS = Path(__file__).parent / "results.csv"


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.simulation", description=__doc__)
    parser.add_argument("--trials", type=int, default=TRIALS, help="for each world (default: %(default)s)")
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--worlds", nargs="+", choices=WORLDS, default=list(WORLDS))
    parser.add_argument("--jobs", type=int, default=-1, help="worker processes (default: one for each core)")
    parser.add_argument(
        "--cache", type=Path, default=CACHE / "simulation", help="finished trials; empty it after a change"
    )
    options = parser.parse_args()
    seeds = range(options.first_seed, options.first_seed + options.trials)
    tasks = [{"world": world, "seed": seed} for seed in seeds for world in options.worlds]
    trials = run_tasks(run_trial, tasks, options.cache, options.jobs).drop(columns="task_seconds")
    if seeds == range(TRIALS) and options.worlds == list(WORLDS):
        trials.to_csv(RESULTS, index=False, float_format="%.4g")
    print(render(trials))


if __name__ == "__main__":
    main()
