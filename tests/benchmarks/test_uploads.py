"""The benchmark of real uploads, on a made-up folder of exports."""

import json
from pathlib import Path

import pandas as pd
import pytest
from sklearn.metrics import average_precision_score

from benchmarks.uploads import files, studies
from benchmarks.uploads.tables import render
from tests.synthetic import make_table


def test_an_export_is_measured_and_tabulated(tmp_path):
    table = make_table(200)
    for folder, listed in zip(
        files.EXPORT_FOLDERS, ({"a.jsonl": {"label_column": "label"}}, {}), strict=True
    ):
        (tmp_path / folder).mkdir()
        (tmp_path / folder / "expected.json").write_text(json.dumps(listed))
    table.to_json(tmp_path / "exports" / "a.jsonl", orient="records", lines=True)
    (record,) = studies.on_export(tmp_path, *files.export_names(tmp_path), seed=0)
    outputs = table.filter(like="p_")
    wrong = outputs.idxmax(axis=1).str[2:] != table["label"]
    assert record["mcp"] == pytest.approx(average_precision_score(wrong, -outputs.max(axis=1)))
    figures = " | ".join(f"{record[key]:.3f}" for key in ("mcp", "recalibrated", "red"))
    line = f"| `a.jsonl` | {wrong.sum()} | {figures} |"
    assert line in render({"exports": pd.DataFrame([record | {"name": "a.jsonl"}])}, [])


def test_the_published_tables_follow_from_the_recorded_trials():
    root = Path(__file__).parents[2]
    results = {path.stem: pd.read_csv(path) for path in (root / "benchmarks/uploads/results").glob("*.csv")}
    sets = sorted(set(pd.read_csv(root / "benchmarks/suite/results/uci.csv")["name"]))
    tables = render(results, [*sets[::3], *sorted(set(results["exports"]["name"]))[1::3]])
    page = (root / "docs/uploads.md").read_text("utf-8").splitlines()
    assert [line for line in tables.splitlines() if line.startswith("|") and line not in page] == []
