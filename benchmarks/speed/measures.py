"""The measurements. Each runs in a process of its own, so that the peak memory is its own."""

import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
import pyarrow as pa
import pyarrow.csv
from scipy.special import softmax
from sklearn.neighbors import NearestNeighbors

from benchmarks.common.runner import Record
from benchmarks.common.trials import Trial, load_trial
from red_core import RED, read_predictions, run_review
from red_core._utils.arrays import Floats, Ints
from red_core.detectors._published import PublishedDetector
from red_core.reporting.figures.scatter import score_scatter
from red_core.review.deploy import deploy
from tests.synthetic import make_problem, make_table

BASELINE_STARTS = 2
PAPER_STARTS = 20
PUBLISHED_ITERATIONS = 300


def baseline(data: Path) -> Record:
    """The starts are alike, so a few are timed and scaled to 20."""
    from benchmarks.speed.baseline import fit_one_start

    trial = _landsat(data)
    started = time.perf_counter()
    bounds = [fit_one_start(trial, seed) for seed in range(BASELINE_STARTS)]
    return {"seconds": (time.perf_counter() - started) * PAPER_STARTS / BASELINE_STARTS, "bound": max(bounds)}


def default_fit(data: Path) -> Record:
    trial = _landsat(data)
    first = _seconds(lambda: _fit(trial))
    return {
        "seconds": statistics.median(_seconds(lambda: _fit(trial)) for _ in range(5)),
        "first_seconds": first,
    }


def published_fit(data: Path) -> Record:
    trial, detector = _landsat(data), RED("published", n_starts=PAPER_STARTS, max_iter=PUBLISHED_ITERATIONS)
    _warm_up()
    seconds = _seconds(lambda: detector.fit(trial.fit.features, trial.fit.proba, trial.fit_labels))
    assert isinstance(detector.method_, PublishedDetector)
    bounds = detector.method_.bounds_
    return {"seconds": seconds, "bound": max(bounds), "median_bound": statistics.median(bounds)}


def whole_review(data: Path) -> Record:
    trial = _landsat(data)
    table = (
        pd.DataFrame(trial.fit.features).add_prefix("x").join(pd.DataFrame(trial.fit.proba).add_prefix("p_"))
    )
    predictions = read_predictions(table.assign(label=trial.fit_labels))

    def click() -> None:
        review = run_review(predictions)
        score_scatter(review, review.decide())

    _warm_up()
    return {"seconds": statistics.median(_seconds(click) for _ in range(3))}


def growing_fit(data: Path, rows: int) -> Record:
    problem = _like_landsat(_landsat(data), rows)
    _warm_up()
    return {"seconds": _seconds(lambda: RED().fit(*problem))}


def many_logits(data: Path) -> Record:
    rng = np.random.default_rng(0)
    labels, logits = rng.integers(1000, size=10_000), rng.standard_normal((10_000, 1000))
    logits[np.arange(len(labels)), labels] += 4
    proba = softmax(2 * logits, axis=1)
    _warm_up()
    return {"seconds": _seconds(lambda: RED().fit(None, proba, labels))}


def many_features(data: Path) -> Record:
    problem = make_problem(rows=10_000, classes=6, features=2000)
    _warm_up()
    return {"seconds": _seconds(lambda: RED().fit(*problem))}


def scoring(data: Path, rows: int) -> Record:
    trial = _landsat(data)
    detector, (features, proba, _) = _fit(trial), _like_landsat(trial, rows)
    classes = range(proba.shape[1])
    indexes = [
        NearestNeighbors(n_neighbors=1).fit(trial.fit.features[trial.fit_labels == c]) for c in classes
    ]

    def trust_score() -> Floats:
        distances = np.hstack([index.kneighbors(features)[0] for index in indexes])
        is_predicted = proba.argmax(axis=1)[:, None] == classes
        return np.asarray(np.where(is_predicted, np.inf, distances).min(axis=1) / distances[is_predicted])

    return {
        "seconds": _seconds(lambda: detector.assess(features, proba)),
        "trust_seconds": _seconds(trust_score),
    }


def streaming(data: Path, rows: int) -> Record:
    """`red-review score` from CSV to CSV. This is about memory, so a small detector keeps it short."""
    review = run_review(read_predictions(make_table(rows=500)))
    with tempfile.TemporaryDirectory() as name:
        model, source, scored = (Path(name) / file for file in ("model.red", "rows.csv", "scored.csv"))
        deploy(review, review.decide()).save(model)
        block = pa.Table.from_pandas(make_table(rows=100_000, seed=1).round(4))
        with pyarrow.csv.CSVWriter(source, block.schema) as writer:
            for _ in range(rows // len(block)):
                writer.write_table(block)
        started = time.perf_counter()
        peak = peak_megabytes(
            [sys.executable, "-m", "red_core", "score", str(model), str(source), "-o", str(scored)]
        )
        return {"seconds": time.perf_counter() - started, "command_peak_mb": peak}


def peak_megabytes(command: list[str]) -> float:
    """Run a command, and watch its resident memory."""
    peak = 0
    with psutil.Popen(command, stdout=subprocess.DEVNULL) as process:
        while process.poll() is None:
            with suppress(psutil.NoSuchProcess):
                peak = max(peak, process.memory_info().rss)
            time.sleep(0.02)
        if process.returncode:
            raise subprocess.CalledProcessError(process.returncode, command)
    return peak / 1e6


def _landsat(data: Path) -> Trial:
    return load_trial(data, "statlog-landsat", 0, "paper", "mlp")


def _like_landsat(trial: Trial, rows: int) -> tuple[Floats, Floats, Ints]:
    """Landsat's rows, drawn with replacement and jittered."""
    rng = np.random.default_rng(0)
    chosen = rng.integers(len(trial.fit), size=rows)
    features = rng.normal(trial.fit.features[chosen], 0.2)
    return features, trial.fit.proba[chosen], trial.fit_labels[chosen]


def _fit(trial: Trial) -> RED:
    return RED().fit(trial.fit.features, trial.fit.proba, trial.fit_labels)


def _warm_up() -> None:
    """Imports and compiled code load once a process. `default_fit` reports that cost apart."""
    RED().fit(*make_problem(rows=100))


def _seconds(work: Callable[[], object]) -> float:
    started = time.perf_counter()
    work()
    return time.perf_counter() - started
