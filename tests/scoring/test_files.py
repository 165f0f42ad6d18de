"""Scoring new files with a saved detector."""

import gzip
import io
import tracemalloc

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from red_core import RED, ReviewSettings, read_predictions, run_review
from red_core.data.reader import Roles, Upload
from red_core.detectors.diagnosis import RED_COLUMNS
from red_core.errors import Cancelled, InputError
from red_core.review.deploy import deploy
from red_core.scoring import _plan as plan
from red_core.scoring.files import score_files, score_to_bytes
from tests.scoring.deployed import CLASSES, FEATURES, OUTPUTS, deployed, new_rows

NEW = new_rows()


def scored(table, detector=None, roles=None, **options):
    text = table if isinstance(table, str) else table.to_csv(index=False, **options)
    data, summary = score_to_bytes(detector or deployed(), Upload("new.csv", text.encode()), roles=roles)
    return pd.read_csv(io.BytesIO(data), dtype="str", keep_default_na=False), summary


def assessed(table):
    return deployed().assess(table[FEATURES], table[OUTPUTS].set_axis(CLASSES, axis="columns"))


@pytest.fixture
def small_blocks(monkeypatch):
    monkeypatch.setattr(plan, "_BLOCK_ROWS", 40)
    monkeypatch.setattr(plan, "_HEAD_ROWS", 20)


def test_a_file_gets_the_scores_of_the_library_and_a_summary_of_them():
    result, summary = scored(NEW.iloc[:, ::-1].rename(columns=str.upper))
    expected, thresholds = assessed(NEW), deployed().thresholds_
    np.testing.assert_allclose(result["red_score"].astype(float), expected["score"], atol=1e-6)
    np.testing.assert_allclose(result["red_variance"].astype(float), expected["variance"], atol=1e-6)
    assert list(result["red_diagnosis"]) == list(expected["diagnosis"])
    flagged = result["red_score"].astype(float) <= thresholds.error
    assert list(result["red_flagged"] == "True") == list(flagged)
    assert 0 < summary.flag_rate == flagged.mean() < 1
    assert summary.ood_rate == (expected["diagnosis"] == "ood").mean()
    assert summary.estimated_accuracy == pytest.approx(expected["score"].mean())
    assert summary.to_json()["at_review"]["flag_rate"] == deployed().deployment_.flag_rate
    assert not summary.notices


def test_every_row_and_column_stays_as_written_except_formulas():
    table = NEW[:4].astype("str").assign(id=["007", "", "NA", "1e5"], x0=["1.50", "-5", "", " 2"])
    table = table.assign(**{"=note": ["=1+1", 'a,"b"\nc', "é", "-"], "red_score": "old", "label": "anything"})
    table.loc[2, "p_kind1"] = ""
    result, summary = scored(table)
    expected = table.rename(columns={"=note": "'=note", "red_score": "red_score_input"}).replace(
        "=1+1", "'=1+1"
    )
    pd.testing.assert_frame_equal(result.iloc[:, :-6], expected)
    assert tuple(result.columns[-6:]) == (*RED_COLUMNS, "red_check", "red_reason")
    assert list(result.iloc[2, -6:]) == [""] * 6
    assert (summary.rows, summary.scored) == (4, 3)


def test_an_unseen_category_works_and_a_missing_column_is_named():
    assert scored(NEW.assign(plan="gold"))[1].scored == len(NEW)
    with pytest.raises(InputError, match=r"new\.csv has no column 'x2'"):
        scored(NEW.drop(columns="x2"))
    with pytest.raises(InputError, match="a header but no rows"):
        scored(NEW[:0])


def test_a_new_predicted_class_costs_only_its_own_rows():
    table = new_rows(labelled=True)
    decided = table[OUTPUTS].idxmax(axis="columns").str.removeprefix("p_")
    table = table.assign(pred=decided, confidence=table[OUTPUTS].max(axis="columns")).drop(columns=OUTPUTS)
    review = run_review(read_predictions(table), ReviewSettings(folds=2, probes=False))
    detector = deploy(review, review.decide())
    result, summary = scored(table.assign(pred=["novel", *decided[1:]]), detector)
    assert result["red_score"][0] == "" and "'novel'" in summary.notices[0].finding
    assert result["red_score"][1:].equals(scored(table, detector)[0]["red_score"][1:])
    with pytest.raises(InputError, match="No row could be scored"):
        scored(table.assign(pred="novel"), detector)


def test_a_change_of_units_is_noticed():
    summary = scored(NEW.assign(x1=NEW["x1"] * 100))[1]
    assert summary.ood_rate > 0.5
    assert "are out-of-distribution, against" in summary.notices[0].finding


def test_probabilities_in_place_of_logits_are_noticed():
    summary = scored(NEW, roles=Roles(output_kind="logits"))[1]
    assert "scale_changed" in summary.to_json()["notice_codes"]


def test_outputs_under_new_names_can_be_pointed_out():
    renamed = NEW.rename(columns=lambda name: name.replace("p_", "prob "))
    result, _ = scored(renamed, roles=Roles(outputs=[f"prob {name}" for name in CLASSES]))
    assert result["red_score"].equals(scored(NEW)[0]["red_score"])


def test_a_detector_fitted_in_python_scores_files_too():
    table = new_rows(labelled=True)
    proba = table[OUTPUTS].set_axis(CLASSES, axis="columns")
    detector = RED().fit(table[FEATURES], proba, table["label"])
    result, summary = scored(NEW, detector)
    expected = detector.assess(table[FEATURES], proba)["score"]
    np.testing.assert_allclose(result["red_score"].astype(float), expected, atol=1e-6)
    assert "At review" not in summary.comparison()


def test_the_result_does_not_depend_on_the_blocks(request):
    # Read by themselves, the later rows would not show that their points group thousands.
    table = NEW.assign(x3=["0,5"] * 10 + ["1.000"] * (len(NEW) - 10), note='two\n"lines"').astype(
        {"x1": object}
    )
    table.loc[[150, 190], "x1"] = "broken"
    table["x1"] = table["x1"].astype("str").str.replace(".", ",")
    whole, summary = scored(table, sep=";", decimal=",")
    request.getfixturevalue("small_blocks")
    in_parts, summary_of_parts = scored(table, sep=";", decimal=",")
    pd.testing.assert_frame_equal(in_parts, whole)
    assert summary_of_parts.notices == summary.notices
    assert any("2 cells" in notice.finding and "row 151 of" in notice.finding for notice in summary.notices)
    assert set(whole["red_diagnosis"][10:]) == {"ood"}


@pytest.mark.usefixtures("small_blocks")
def test_a_late_fault_is_located_and_leaves_the_old_output(tmp_path):
    table, output = NEW.copy(), tmp_path / "scored.csv"
    table.loc[180, "p_kind2"] = np.inf
    table.to_csv(tmp_path / "new.csv", index=False)
    output.write_text("last week")
    with pytest.raises(InputError, match=r"row 181 of new\.csv, 'inf' in column 'p_kind2'"):
        score_files(deployed(), tmp_path / "new.csv", output)
    assert output.read_text() == "last week"
    assert sorted(path.name for path in tmp_path.iterdir()) == ["new.csv", "scored.csv"]


@pytest.mark.usefixtures("small_blocks")
def test_a_cancelled_run_leaves_nothing(tmp_path):
    def cancel_halfway(share, step):
        if share > 0.5:
            raise Cancelled

    with pytest.raises(Cancelled):
        score_files(
            deployed(), Upload("a", NEW.to_parquet()), tmp_path / "a.parquet", progress=cancel_halfway
        )
    assert not list(tmp_path.iterdir())


def test_a_folder_or_a_pattern_of_mixed_files(tmp_path):
    folder = tmp_path / "parts"
    (folder / "late").mkdir(parents=True)
    NEW[:50].to_csv(folder / "a.csv.gz", index=False)
    NEW[:0].to_csv(folder / "b.csv", index=False)
    NEW[50:].iloc[:, ::-1].assign(extra=1).to_parquet(folder / "late" / "c.parquet")
    (folder / "_SUCCESS").touch()
    score_files(deployed(), folder, tmp_path / "all.csv.gz")
    result = pd.read_csv(
        io.BytesIO(gzip.decompress((tmp_path / "all.csv.gz").read_bytes())), dtype={"id": "str"}
    )
    assert list(result["id"]) == list(NEW["id"])
    assert list(result["red_source"]) == ["a.csv.gz"] * 50 + ["late/c.parquet"] * 150
    assert list(result["extra"].notna()) == [False] * 50 + [True] * 150
    np.testing.assert_allclose(result["red_score"], assessed(NEW)["score"], atol=1e-6)

    assert score_files(deployed(), folder / "**" / "*.parquet", tmp_path / "some.csv").rows == 150
    with pytest.raises(InputError, match="No file matches"):
        score_files(deployed(), folder / "*.tsv", tmp_path / "none.csv")
    with pytest.raises(InputError, match="would overwrite"):
        score_files(deployed(), folder, folder / "b.csv")


def test_parquet_keeps_its_types(tmp_path):
    table = NEW.assign(
        day=pd.Timestamp("2024-01-31"), note="=1", count=pd.array([None, 2] * 100, dtype="Int32")
    )
    score_files(deployed(), Upload("a", table.to_parquet()), tmp_path / "a.parquet")
    result = pd.read_parquet(tmp_path / "a.parquet")
    pd.testing.assert_frame_equal(result[table.columns], table.astype({"count": float}))
    assert result["red_flagged"].dtype == bool


def test_memory_does_not_grow_with_the_file(tmp_path, monkeypatch):
    monkeypatch.setattr(plan, "_BLOCK_ROWS", 200)
    monkeypatch.setattr(plan, "_HEAD_ROWS", 20)
    monkeypatch.setenv("RED_REVIEW_THREADS", "1")
    header, body = NEW.assign(note="x" * 2000).to_csv(index=False).split("\n", 1)
    (tmp_path / "new.csv").write_text(header + "\n" + body * 12)
    held = []

    def note_memory(share, step):
        held.append(tracemalloc.get_traced_memory()[0] + pa.total_allocated_bytes())

    detector = deployed()
    tracemalloc.start()
    try:
        score_files(detector, tmp_path / "new.csv", tmp_path / "scored.csv", progress=note_memory)
    finally:
        tracemalloc.stop()
    assert len(held) > 10
    assert max(held[-4:]) - max(held[1:4]) < 2 * len(body)


@pytest.mark.parametrize("as_category", [False, True])
def test_a_repeated_text_in_parquet_is_scored_in_small_blocks(tmp_path, monkeypatch, as_category):
    monkeypatch.setattr(plan, "_BLOCK_BYTES", 1 << 20)
    notes = pd.Series([""] * 2000 + ["x" * 20_000] * 500, dtype="category" if as_category else "str")
    new_rows(2500).assign(note=notes).to_parquet(tmp_path / "new.parquet")
    score_files(deployed(), tmp_path / "new.parquet", tmp_path / "scored.parquet")
    with pq.ParquetFile(tmp_path / "scored.parquet") as file:
        blocks = [file.read_row_group(at)["note"].to_pylist() for at in range(file.num_row_groups)]
    assert [note for block in blocks for note in block] == list(notes)
    assert max(len("".join(block)) for block in blocks) < 1.1 * 2**20
