"""python -m benchmarks.uploads DATA: the figures of docs/uploads.md. Run it again to resume."""

import argparse
from collections.abc import Callable
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

from benchmarks.common.datasets import suite_names, tuning_names, uci_index
from benchmarks.common.runner import Record, run_tasks
from benchmarks.common.trials import CACHE
from benchmarks.uploads import files, studies
from benchmarks.uploads.tables import render

RESULTS = Path(__file__).parent / "results"


def main() -> None:
    options = _parse_arguments()
    data, exports = options.data, files.export_names(options.data)
    tuning = [*tuning_names(data), *exports[1::3]]

    def tasks(names: list[str], seeds: int = options.seeds, **more: Any) -> list[Record]:
        names = [name for name in names if name in tuning or not options.tuning]
        fields = {"seed": range(seeds), "name": names} | more
        return [dict(zip(fields, values, strict=True)) for values in product(*fields.values())]

    sets, both = suite_names(data), (False, True)
    several_classes = [name for name in sets if uci_index(data)["classes"][name] > 2]
    plan: dict[str, tuple[Callable[..., list[Record]], list[Record]]] = {
        "exports": (studies.on_export, tasks(exports)),
        "later": (studies.on_later_rows, tasks(list(files.PERIODS), 1)),
        "text": (studies.on_text, tasks(list(files.TEXT_SETS), training=both)),
        "well_trained": (studies.on_well_trained, tasks(sets, training=both)),
        "withheld": (studies.on_withheld_class, tasks(several_classes, training=both)),
    }
    results = {
        study: run_tasks(partial(work, data), todo, options.cache / study, options.jobs)
        for study, (work, todo) in plan.items()
        if todo
    }
    if not options.tuning:
        RESULTS.mkdir(exist_ok=True)
        for study, records in results.items():
            records.drop(columns="task_seconds").to_csv(
                RESULTS / f"{study}.csv", index=False, float_format="%.7g"
            )
    print(render(results, tuning))


def _parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.uploads", description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds uci/, exports/, text/ and later/")
    parser.add_argument(
        "--tuning", action="store_true", help="only the third that design choices may look at"
    )
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--jobs", type=int, default=-1, help="worker processes (default: one for each core)")
    parser.add_argument(
        "--cache",
        type=Path,
        default=CACHE / "uploads",
        help="finished trials; empty it after changing the detector",
    )
    return parser.parse_args()


if __name__ == "__main__":
    main()
