"""Saved detectors and reviews: the same results after loading, and a clear message for a bad file."""

import io
import json
import subprocess
import sys
import zipfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from red_core import InputError, load, load_review, read_predictions, save_review
from red_core.detectors import red
from red_core.review.deploy import deploy
from red_core.review.explanation import explain
from red_core.review.goals import default_decision
from tests.synthetic import make_review

FIXTURES = Path(__file__).parent / "fixtures"
SETTINGS = [{}, {"method": "published", "n_starts": 1, "max_iter": 5}]


def rewritten(content, change):
    """The archive with `change(name, bytes)` applied to each member."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as source, zipfile.ZipFile(buffer, "w") as target:
        for name in source.namelist():
            target.writestr(name, change(name, source.read(name)))
    return buffer.getvalue()


def as_npy(array):
    buffer = io.BytesIO()
    np.save(buffer, array)
    return buffer.getvalue()


@pytest.fixture(scope="module")
def saved():
    return make_review().detector.to_bytes()


@pytest.mark.parametrize("settings", SETTINGS)
def test_a_loaded_detector_gives_the_same_rows_and_remembers_the_decision(settings, tmp_path):
    review = make_review(**settings)
    detector = deploy(review, default_decision(review).moved(0.42))
    detector.save(tmp_path / "model.red")
    loaded = load(tmp_path / "model.red")
    pd.testing.assert_frame_equal(
        *(each.assess_predictions(review.predictions) for each in (loaded, detector)), check_exact=True
    )
    assert loaded.thresholds_.error == 0.42 != review.detector.thresholds_.error
    assert loaded.deployment_ == detector.deployment_
    assert loaded.deployment_.flag_rate == (review.evaluated["score"] <= 0.42).mean()
    assert loaded.get_params() == detector.get_params()


def test_a_reopened_review_is_whole():
    review, buffer = make_review(), io.BytesIO()
    decision = replace(default_decision(review).pin(), notes="Agreed on Tuesday")
    save_review(review, decision, buffer)
    reopened, same_decision = load_review(buffer.getvalue())
    assert same_decision == decision
    pd.testing.assert_frame_equal(reopened.points, review.points)
    pd.testing.assert_frame_equal(reopened.predictions.table, review.predictions.table)
    pd.testing.assert_series_equal(explain(reopened, -1).contributions, explain(review, -1).contributions)
    assert (reopened.notices, reopened.predictions.roles) == (review.notices, review.predictions.roles)


@pytest.mark.parametrize("method", ["stacked", "published"])
def test_version_1_detectors_still_give_the_scores_that_they_gave(method):
    detector, expected = (
        load(FIXTURES / f"v1_{method}.red"),
        pd.read_csv(FIXTURES / f"v1_{method}_scores.csv"),
    )
    assessed = detector.assess_predictions(read_predictions(FIXTURES / "v1_rows.csv"))
    pd.testing.assert_frame_equal(assessed[expected.columns], expected, atol=1e-6, check_dtype=False)


def test_a_version_1_review_still_opens():
    review, decision = load_review(FIXTURES / "v1.redreview")
    why = explain(review, 3)
    assert why.confidence + why.contributions.sum() == pytest.approx(review.rows.loc[3, "score"], abs=1e-6)
    assert not decision.thresholds.check_unusual  # its goal was met without those rows
    assert (len(review.evaluated), decision.notes) == (60, "Kept for the tests")


def test_loading_and_scoring_need_no_torch():
    script = (
        "import sys, red_core as r; r.load(sys.argv[1]).assess_predictions(r.read_predictions(sys.argv[2]));"
        "sys.exit('torch' in sys.modules)"
    )
    command = [sys.executable, "-c", script, FIXTURES / "v1_stacked.red", FIXTURES / "v1_rows.csv"]
    assert subprocess.run(command, cwd=FIXTURES.parents[1], check=False).returncode == 0


def test_a_newer_version_asks_for_an_upgrade(saved):
    def bump(name, content):
        return json.dumps(json.loads(content) | {"version": 99}) if name == "manifest.json" else content

    with pytest.raises(InputError, match=r"version 99.*Upgrade"):
        load(rewritten(saved, bump))


def test_truncated_and_corrupted_files_are_refused(saved):
    middle = len(saved) // 2
    for content in (b"", b"label,p\n", saved[:middle], saved[:middle] + bytes(64) + saved[middle + 64 :]):
        with pytest.raises(InputError, match="damaged"):
            load(content)


@pytest.mark.parametrize(
    "spoil",
    [
        lambda array: array.astype(object),
        lambda array: array[:-1] if array.ndim == 2 else array,
        lambda array: array + np.uint32(10**6) if array.dtype == np.uint32 else array,
        lambda array: array * np.nan if array.dtype == np.float64 else array,
    ],
    ids=["pickled", "cut", "out of range", "not finite"],
)
@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_arrays_that_make_no_detector_are_refused(saved, spoil):
    def change(name, content):
        return as_npy(spoil(np.load(io.BytesIO(content)))) if name.endswith(".npy") else content

    with pytest.raises(InputError, match="damaged"):
        load(rewritten(saved, change))


def test_an_oversized_file_and_the_wrong_kind_of_file_are_named(saved, monkeypatch):
    with pytest.raises(InputError, match="not a saved review"):
        load_review(saved)
    monkeypatch.setattr(red, "DETECTOR_FORMAT", replace(red.DETECTOR_FORMAT, max_bytes=1000))
    with pytest.raises(InputError, match="unpacks to"):
        load(saved)


def test_a_failed_save_leaves_the_old_file(tmp_path, monkeypatch):
    path = tmp_path / "model.red"
    path.write_bytes(b"old")
    monkeypatch.setattr(red, "DETECTOR_FORMAT", replace(red.DETECTOR_FORMAT, max_bytes=1000))
    with pytest.raises(InputError, match="too large"):
        make_review().detector.save(path)
    assert [(file.name, file.read_bytes()) for file in tmp_path.iterdir()] == [("model.red", b"old")]
