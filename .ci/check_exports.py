"""Read real exports with no option set, compare them with expected.json, and take each to the scatter.

Usage: python .ci/check_exports.py FOLDER
"""

import json
import sys
from pathlib import Path
from typing import Any

from red_core.data._description import describe, summary
from red_core.data.reader import read_predictions
from red_core.errors import InputError
from red_core.reporting.figures.scatter import score_scatter
from red_core.review.run import run_review


def faults_of(path: Path, expected: dict[str, Any]) -> list[str]:
    predictions = read_predictions(path)
    print(f"{path.name}: {describe(predictions)}", flush=True)
    found = summary(predictions) | {"classes": len(predictions.classes)}
    found["accuracy"] = round(found["accuracy"] or 0, 6)
    faults = [
        f"{key} is {found[key]!r}, not {expected[key]!r}"
        for key in ("rows", "classes", "accuracy", "label_column", "predicted_column")
        if found[key] != expected[key]
    ]
    review = run_review(predictions)
    figure = score_scatter(review, review.decide())
    drawn = {
        int(point[0]) for trace in figure.data if trace.customdata is not None for point in trace.customdata
    }
    for group in ("correct", "incorrect"):
        if drawn.isdisjoint(review.evaluated.index[review.evaluated["group"] == group]):
            faults.append(f"the scatter shows no {group} rows")
    return faults


def main(folder: Path) -> int:
    exports = json.loads((folder / "expected.json").read_text(encoding="utf-8"))
    failed = 0
    for name, expected in exports.items():
        try:
            faults = faults_of(folder / name, expected)
        except InputError as error:
            faults = [str(error)]
        for fault in faults:
            print(f"FAILED {name}: {fault}")
        failed += bool(faults)
    print(f"{len(exports) - failed} of {len(exports)} exports are right.")
    return int(failed > 0 or not exports)


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1])) if len(sys.argv) == 2 else __doc__)
