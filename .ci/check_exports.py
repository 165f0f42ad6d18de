"""Read files with no option set, compare them with their expected.json, and take each to the scatter.

Usage: python .ci/check_exports.py [--read-only] FOLDER...
"""

import argparse
import json
import re
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from red_core.data._description import describe, summary
from red_core.data.predictions import FIT, MISSING, Predictions
from red_core.data.reader import read_predictions
from red_core.errors import InputError
from red_core.reporting.figures.scatter import score_scatter
from red_core.review.run import run_review

_IN_WORDS = {"source", "kind", "note", "fault", "behaviour", "probability_columns"}
_NO_GAIN = re.compile(r"not 'better'|No verdict of 'better'|ranks as the confidence does")


def facts_of(data: Predictions) -> dict[str, Any]:
    """Under the names that expected.json uses. Its accuracy covers training rows too."""
    judged = data.has_outputs & (data.label != MISSING)
    right = data.label == data.predicted
    tested = data.labelled & (data.split != FIT)
    return summary(data) | {
        "classes": len(data.classes),
        "accuracy": round(right[judged].mean(), 6) if judged.any() else None,
        "accuracy_on_test_rows": round(right[tested].mean(), 6) if tested.any() else None,
        "split": data.roles.split,
    }


def misreadings(data: Predictions, expected: dict[str, Any]) -> Iterator[str]:
    found = facts_of(data)
    for key in sorted(expected.keys() - _IN_WORDS):
        value = expected[key]
        if key == "label_column" and value.endswith(" (one-hot)"):
            parts = value.removesuffix(" (one-hot)").split(" + ")
            merged = "".join(notice.finding for notice in data.notices if notice.code == "one_hot_label")
            if not all(repr(part) in merged for part in parts):
                yield f"the label is {found[key]!r}, not {value!r}"
        elif found[key] != value:
            yield f"{key} is {found[key]!r}, not {value!r}"


def faults_of_review(data: Predictions, expected: dict[str, Any]) -> Iterator[str]:
    review = run_review(data)
    figure = score_scatter(review, review.decide())
    drawn = {
        int(point[0]) for trace in figure.data if trace.customdata is not None for point in trace.customdata
    }
    for group in ("correct", "incorrect"):
        if drawn.isdisjoint(review.evaluated.index[review.evaluated["group"] == group]):
            yield f"the scatter shows no {group} rows"
    if _NO_GAIN.search(expected.get("behaviour", "")) and review.verdict().finding == "better":
        yield "the verdict is 'better'"


def faults_of(path: Path, expected: dict[str, Any], read_only: bool) -> list[str]:
    try:
        data = read_predictions(path)
        print(f"{path.name}: {describe(data)}", flush=True)
        return [*misreadings(data, expected), *(() if read_only else faults_of_review(data, expected))]
    except InputError as error:
        return [str(error)]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="+", type=Path)
    parser.add_argument("--read-only", action="store_true", help="fit nothing")
    options = parser.parse_args()
    passed = failed = 0
    for folder in options.folders:
        for name, expected in json.loads((folder / "expected.json").read_text(encoding="utf-8")).items():
            faults = faults_of(folder / name, expected, options.read_only)
            for fault in faults:
                print(f"FAILED {name}: {fault}")
            passed, failed = passed + (not faults), failed + bool(faults)
    print(f"{passed} of {passed + failed} files are right.")
    return int(failed > 0 or not passed)


if __name__ == "__main__":
    sys.exit(main())
