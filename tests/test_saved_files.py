"""Saved detectors and reviews: the same results after loading, and a clear message for a bad file."""

import copy
import io
import json
import os
import re
import subprocess
import sys
import zipfile
from dataclasses import replace
from functools import reduce
from operator import getitem
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from red_core import (
    InputError,
    ReviewSettings,
    load,
    load_review,
    read_predictions,
    run_review,
    save_review,
    score_files,
)
from red_core.data._features.category import Category
from red_core.data._features.numeric import Number
from red_core.data.reader import Upload
from red_core.detectors import red
from red_core.detectors._published import PublishedDetector
from red_core.detectors._stacked.base_learners import BaseLearners
from red_core.detectors._stacked.detector import StackedDetector
from red_core.detectors._stacked.local_gp import LocalGP
from red_core.detectors._stacked.ridge import KernelRidge
from red_core.review.deploy import deploy
from red_core.review.explanation import explain
from red_core.scoring.files import score_to_bytes
from tests.synthetic import make_review

FIXTURES = Path(__file__).parent / "fixtures"
VALUES = int(os.environ.get("RED_REVIEW_TEST_EDITS", "2"))
"""How many wrong values each field gets. 12 tries them all."""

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
    detector = deploy(review, review.decide().moved(0.42))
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
    decision = replace(review.decide().pin(), notes="Agreed on Tuesday")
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


def test_a_version_1_detector_checks_the_rows_that_its_goal_was_met_with():
    detectors = [load(path) for path in sorted(FIXTURES.glob("v1_*.red"))]
    rules = [detector.thresholds_.check_unusual for detector in detectors if detector.deployment_]
    assert rules and not any(rules)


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


def test_version_1_keeps_what_each_path_gave_for_odd_spellings_also_when_saved_again(tmp_path):
    rows = pd.read_csv(
        FIXTURES / "v1_spellings.csv", dtype={"answer": str, "grade": str}, keep_default_na=False
    )
    detector = load(load(FIXTURES / "v1_spellings.red").to_bytes())
    score_files(detector, FIXTURES / "v1_spellings.csv", tmp_path / "scored.csv")
    np.testing.assert_allclose(pd.read_csv(tmp_path / "scored.csv")["red_score"], rows["by_file"], atol=1e-6)
    assessed = detector.assess(
        rows.assign(due=pd.to_datetime(rows["due"])), rows.filter(like="p_").to_numpy()
    )
    np.testing.assert_allclose(assessed["score"], rows["by_frame"], atol=1e-6)
    assert (rows["by_file"] - rows["by_frame"]).abs().max() > 0.1


def test_version_1_scores_owe_nothing_to_the_live_methods(monkeypatch):
    for live in (StackedDetector, PublishedDetector, BaseLearners, KernelRidge, LocalGP, Number, Category):
        for name in ("assess", "__call__", "predict", "encode"):
            monkeypatch.setattr(live, name, None, raising=False)
    for method in ("stacked", "published"):
        test_version_1_detectors_still_give_the_scores_that_they_gave(method)


def places(node, path=()):
    """The path of every value in a manifest. Of a list's like items, the first stands for all."""
    if isinstance(node, dict | list) and node and "$member" not in node:
        for key in node if isinstance(node, dict) else [0]:
            yield from places(node[key], (*path, key))
    if path:
        yield path


def edits(content, values, skip=()):
    """The archive with each value of its manifest in turn replaced, or removed."""
    manifest = json.loads(zipfile.ZipFile(io.BytesIO(content)).read("manifest.json"))
    rng = np.random.default_rng(0)
    for path in (path for path in places(manifest) if not set(skip) & set(path)):
        for choice in rng.permutation(len(WRONG_VALUES))[:values]:
            edited = copy.deepcopy(manifest)
            parent = reduce(getitem, path[:-1], edited)
            parent[path[-1]] = WRONG_VALUES[choice]
            if WRONG_VALUES[choice] is ...:
                del parent[path[-1]]
            text = json.dumps(edited)
            yield (
                path,
                rewritten(
                    content, lambda name, member, text=text: text if name == "manifest.json" else member
                ),
            )


WRONG_VALUES = [None, "x", -1, 0, 2.5, float("nan"), float("inf"), True, [], ["x"], {}, ...]


@pytest.mark.parametrize("version", [1, 2])
def test_an_edited_detector_is_refused_or_works(version):
    content = (FIXTURES / "v1_stacked.red").read_bytes()
    if version == 2:
        content = (
            run_review(FIXTURES / "v1_rows.csv", ReviewSettings(holdout_share=0.2))
            .decide()
            .detector()
            .to_bytes()
        )
    refused, rows = 0, Upload("rows.csv", (FIXTURES / "v1_rows.csv").read_bytes())
    for path, edited in edits(content, VALUES):
        try:
            summary = score_to_bytes(load(edited), rows)[1]
        except InputError:
            refused += 1
        else:
            assert json.dumps(summary.to_json(), allow_nan=False) and summary.comparison().size, path
    assert refused > 100


def test_an_edited_review_is_refused_or_works():
    refused = 0
    for path, edited in edits((FIXTURES / "v1.redreview").read_bytes(), VALUES, skip=["method"]):
        try:
            review, decision = load_review(edited)
        except InputError:
            refused += 1
        else:
            assert repr(decision) and review._repr_html_() and decision.summary() and review.explain(3), path
            assert len(decision.scored_rows()) == 60 and decision.detector().to_bytes(), path
    assert refused > 100


def test_a_threshold_that_is_no_number_is_damage(saved):
    def spoil(name, content):
        return re.sub(rb'"error": [\d.]+', b'"error": NaN', content) if name == "manifest.json" else content

    with pytest.raises(InputError, match="damaged"):
        load(rewritten(saved, spoil))
