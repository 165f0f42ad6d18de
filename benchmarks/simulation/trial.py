"""One trial, as a user runs it: a file, `red-review fit`, and `red-review score` on fresh rows."""

import io
import json
import tempfile
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from sklearn.metrics import average_precision_score

from benchmarks.common.runner import Record
from benchmarks.simulation.worlds import WORLDS, Draw
from red_core.cli import main

FRESH_FILES = 15
"""The fresh rows are this many times the reviewed ones, so that their own luck counts for little."""

RATES = ("share_to_check", "precision", "recall", "accepted_accuracy")
GOALS = (("--budget", "20%"), ("--recall", "60%"))


def run_trial(world: str, seed: int) -> list[Record]:
    """The goal takes turns with the seed. The guarantee is asked for in a fit of its own."""
    setting, rng = WORLDS[world], np.random.default_rng([seed, *world.encode()])
    reviewed, fresh = setting.draw(rng, setting.rows), setting.draw(rng, FRESH_FILES * setting.rows)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        reviewed.table.to_csv(folder / "reviewed.csv", index=False)
        fresh.table.drop(columns="label").to_parquet(folder / "fresh.parquet")
        summary = _fit(folder, *GOALS[seed % len(GOALS)], "--accept-nearest")
        assert summary is not None
        scored = _score(folder)
        certified = _fit(folder, "--certify", str(setting.limit)) is not None
        let_through = fresh.chance[~_score(folder)["red_check"].to_numpy(bool)] if certified else np.zeros(0)
    record = {
        "finding": summary["verdict"]["finding"],
        "gain_shown": summary["verdict"]["ap_error_difference"]["value"],
        "gain_delivered": _gain(fresh, scored, rng),
        "certified": certified,
        "broken": bool(len(let_through) and let_through.mean() > setting.limit),
    }
    for rate, delivered in _delivered(fresh, scored["red_check"].to_numpy(bool)).items():
        shown = summary["decision"][rate]
        record |= {f"{rate}_{part}": shown[part] for part in ("value", "low", "high")}
        record[f"{rate}_delivered"] = delivered
    return [record]


def _command(*words: object) -> tuple[int, str]:
    with redirect_stdout(io.StringIO()) as printed, redirect_stderr(io.StringIO()) as notices:
        code = main([str(word) for word in words])
    if code not in (0, 3):
        raise RuntimeError(notices.getvalue())
    return code, printed.getvalue()


def _fit(folder: Path, *options: str) -> dict[str, Any] | None:
    """The summary, or None where the goal was refused."""
    code, printed = _command("fit", folder / "reviewed.csv", "-o", folder / "model.red", "--json", *options)
    return None if code else json.loads(printed)


def _score(folder: Path) -> pd.DataFrame:
    _command("score", folder / "model.red", folder / "fresh.parquet", "-o", folder / "scored.parquet")
    return pd.read_parquet(folder / "scored.parquet")


def _delivered(fresh: Draw, checked: np.ndarray) -> dict[str, float]:
    """By each row's true chance of being wrong, which has less luck in it than its label."""
    caught, missed = fresh.chance[checked].sum(), fresh.chance[~checked].sum()
    with np.errstate(invalid="ignore"):
        values = (
            checked.mean(),
            caught / checked.sum(),
            caught / (caught + missed),
            1 - missed / (~checked).sum(),
        )
    return dict(zip(RATES, map(float, values), strict=True))


def _gain(fresh: Draw, scored: pd.DataFrame, rng: np.random.Generator) -> float:
    """In scikit-learn's AP, with the same random order among the tied rows of both scores."""
    table = fresh.table
    confidence = table["confidence"] if "confidence" in table else (table["prob_yes"] - 0.5).abs().round(8)
    wrong, shuffle = table["label"] != table["predicted"], rng.random(len(table))
    red, mcp = (
        average_precision_score(wrong, -np.lexsort((shuffle, score)).argsort())
        for score in (scored["red_score"], confidence)
    )
    return float(red - mcp)
