"""The classifier's training rows teach the detector, count in no figure, and vouch for no copy."""

import io

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import average_precision_score

from red_core import RED, InputError, ReviewSettings, Roles, load, load_review, read_predictions, run_review
from red_core.data._description import summary
from red_core.detectors import _training
from red_core.review._fit.splits import SplitPlan

QUICK = ReviewSettings(folds=2, probes=False)
FEATURES, OUTPUTS = ["x", "y", "z"], ["p_no", "p_yes"]


def chessboard(rows, seed):
    """The pattern takes many rows to learn. The classifier is wrong at random, and does not show it."""
    rng = np.random.default_rng(seed)
    table = pd.DataFrame(rng.uniform(0, 1, (rows, 3)) * [5, 5, 1], columns=FEATURES)
    truth = (table["x"] // 1 + table["y"] // 1) % 2 == 1
    chance = np.where(truth != (rng.random(rows) < 0.2), 1, -1) * rng.uniform(0.1, 0.5, rows) + 0.5
    return table.assign(label=np.where(truth, "yes", "no"), p_no=1 - chance, p_yes=chance)


REVIEWED, TRAINING = chessboard(200, 0), chessboard(700, 1).drop(columns=OUTPUTS)


@pytest.fixture(scope="module")
def taught():
    return run_review(read_predictions(REVIEWED, training=TRAINING), QUICK)


def test_they_teach_and_are_never_evaluated(taught):
    assert taught.verdict().red > run_review(REVIEWED, QUICK).verdict().red + 0.25
    assert len(taught.evaluated) == len(taught.decide().scored_rows()) == 200
    assert "all 700 training rows" in " ".join(map(str, taught.notices))


def test_a_saved_review_and_its_detector_keep_them(taught):
    saved = io.BytesIO()
    taught.decide().save(saved)
    review, decision = load_review(saved.getvalue())
    pd.testing.assert_frame_equal(review.predictions.training.features, TRAINING[FEATURES])
    assert load(decision.detector().to_bytes()).training_rows_ == 700


def in_sample():
    rows = TRAINING.assign(p_yes=np.where(TRAINING["label"] == "yes", 0.99, 0.01), split="train")
    return rows.assign(p_no=1 - rows["p_yes"])


@pytest.mark.parametrize(
    "read",
    [
        lambda: read_predictions(pd.concat([REVIEWED, TRAINING], ignore_index=True)),
        lambda: read_predictions(pd.concat([REVIEWED.assign(split="test"), TRAINING.assign(split="train")])),
        lambda: read_predictions(pd.concat([REVIEWED.assign(split="test"), in_sample()])),
        lambda: read_predictions(
            pd.concat([REVIEWED.drop(columns=OUTPUTS), TRAINING]).assign(
                case_id=[f"c{n}" for n in range(900)]
            ),
            outputs=REVIEWED[OUTPUTS].assign(case_id=[f"c{n}" for n in range(200)]),
        ),
        lambda: read_predictions(REVIEWED, training=TRAINING.rename(columns={"label": "target", "x": " X"})),
    ],
    ids=["no outputs", "a split without outputs", "in-sample outputs", "unjoined rows", "other names"],
)
def test_every_way_to_bring_them_gives_the_same_review(read, taught):
    review = run_review(read(), QUICK)
    pd.testing.assert_series_equal(review.checkable["score"], taught.checkable["score"])
    assert summary(review.predictions)["training_rows"] == 700
    assert review.predictions.accuracy == taught.predictions.accuracy


def test_a_train_split_with_out_of_fold_outputs_is_fitted_on_unless_the_user_says_otherwise():
    table = pd.concat([REVIEWED.assign(split="test"), chessboard(300, 2).assign(split="train")])
    assert read_predictions(table).training is None
    assert read_predictions(pd.concat([REVIEWED.assign(split="test"), in_sample()[:3]])).training is None
    assert read_predictions(table, roles=Roles(training_values=["train"])).training.count == 300


def cases(rows, seed):
    rng = np.random.default_rng(seed)
    table = pd.DataFrame(rng.standard_normal((rows, 6))).add_prefix("x").mask(rng.random((rows, 6)) < 0.03)
    words = rng.choice(["café", "don't", "order", "late", "again", "parcel", "broken", "thanks"], (rows, 9))
    return table.assign(
        sex=rng.choice(["male", "female"], rows),
        body=[" ".join(row) for row in words],
        vector=list(rng.standard_normal((rows, 8))),
        label=rng.choice(["yes", "no"], rows),
        p_yes=rng.random(rows),
        p_no=lambda rows: 1 - rows["p_yes"],
    )


@pytest.mark.parametrize(
    ("inputs", "respelled"),
    [
        ("x|sex", lambda table: table),
        ("x|sex", lambda table: table.round(1)),
        ("x|sex", lambda table: table.assign(sex=table["sex"].str[0])),
        ("x|sex", lambda table: table.assign(x0=table["x0"] + 3).fillna(0)),
        ("body", lambda table: table.assign(body=table["body"].str.normalize("NFD").str.upper() + ".")),
        ("body|x0", lambda table: table.assign(body=table["body"].str.replace("'", "’"), x0=0.5)),
        (
            "vector",
            lambda table: table.assign(vector=[row.astype("float32") + 1e-6 for row in table["vector"]]),
        ),
    ],
)
def test_no_training_row_vouches_for_its_copy_however_it_is_spelled(inputs, respelled):
    reviewed = cases(200, 0).filter(regex=f"^({inputs}|label|p_)")
    training = respelled(pd.concat([cases(200, 0), cases(100, 1)], ignore_index=True))[reviewed.columns]
    predictions = read_predictions(reviewed, training=training)
    assert 85 <= predictions.training.count <= 100  # coarse rounding makes a few others match by chance
    assert next(n for n in predictions.notices if n.code == "training_copies").level == "warning"


def test_the_detector_alone_drops_copies_too_and_a_wild_value_makes_no_others():
    reviewed, whole = REVIEWED.copy(), pd.concat([REVIEWED[1:].round(3), TRAINING[:100].round(3)])
    reviewed.loc[0, FEATURES] = 99999
    training = whole[FEATURES], "p_" + whole["label"]
    detector = RED().fit(reviewed[FEATURES], reviewed[OUTPUTS], "p_" + reviewed["label"], training=training)
    assert detector.training_rows_ == 100


def test_a_shared_patient_is_left_out_but_two_files_that_number_their_rows_share_nothing():
    patients = read_predictions(
        REVIEWED.assign(patient_id=[f"p{n // 2}" for n in range(200)]),
        training=TRAINING.assign(patient_id=[f"P{n + 50}" for n in range(700)]),
    )
    assert patients.training.count == 650
    assert (
        read_predictions(
            REVIEWED.assign(id=range(200)), training=TRAINING.assign(id=np.delete(np.arange(701), 9))
        ).training.count
        == 700
    )


def test_a_later_training_row_does_not_help_an_earlier_row():
    days = pd.date_range("2024-01-01", periods=900)
    predictions = read_predictions(
        REVIEWED.assign(timestamp=days[:600:3]), training=TRAINING.assign(timestamp=days[:700])
    )
    review = run_review(predictions, QUICK)
    assert review.detector.training_rows_ == 300
    assert len(SplitPlan.of(review).training_rows(predictions, 0).labels) == 300


def test_beyond_the_cap_they_are_sampled_and_still_say_what_is_familiar(monkeypatch):
    monkeypatch.setattr(_training, "MAX_TRAINING_ROWS", 300)
    X, proba, y = REVIEWED[FEATURES].to_numpy(), REVIEWED[OUTPUTS].to_numpy(), REVIEWED["label"] == "yes"
    elsewhere = TRAINING[FEATURES].to_numpy() + np.array([30, 0, 0])
    detector = RED().fit(X, proba, y, training=(elsewhere, TRAINING["label"] == "yes"))
    assert detector.training_rows_ == 300
    there = X + np.array([30, 0, 0])
    assert (detector.assess(there, proba)["diagnosis"] == "ood").mean() < 0.2
    assert (RED().fit(X, proba, y).assess(there, proba)["diagnosis"] == "ood").all()


@pytest.mark.parametrize(
    ("reviewed", "training", "message"),
    [
        (REVIEWED, TRAINING.drop(columns="z"), "lacks 'z'"),
        (REVIEWED, TRAINING.drop(columns="label"), "no column 'label'"),
        (REVIEWED, TRAINING.assign(label="maybe"), "Spell the labels alike"),
        (REVIEWED.drop(columns=FEATURES), TRAINING, "has none"),
    ],
)
def test_training_rows_that_do_not_fit_get_a_remedy(reviewed, training, message):
    with pytest.raises(InputError, match=message):
        read_predictions(reviewed, training=training)


def test_other_units_and_unknown_labels_are_pointed_out():
    training = TRAINING.assign(
        x=TRAINING["x"] * 100, label=TRAINING["label"].mask(TRAINING.index < 9, "maybe")
    )
    codes = {notice.code for notice in read_predictions(REVIEWED, training=training).notices}
    assert {"training_differs", "training_labels_unknown"} <= codes


def test_the_advice_names_what_the_file_lacks():
    files = {
        "labels": read_predictions(REVIEWED[:60]),
        "inputs": read_predictions(REVIEWED.drop(columns=FEATURES)),
        "training": read_predictions(REVIEWED),
    }
    assert [summary(predictions)["would_help"] for predictions in files.values()] == list(files)


def test_another_models_outputs_are_offered_and_help_once_taken():
    rng = np.random.default_rng(0)
    other = (np.where(REVIEWED["label"] == "yes", 0.7, 0.3) + rng.normal(0, 0.15, 200)).clip(0, 1)
    table = REVIEWED.assign(forest_probability=other, entropy=-abs(REVIEWED["p_yes"] - 0.5))
    assert read_predictions(table).roles.other_outputs == ("forest_probability",)
    review = run_review(table, QUICK, roles=Roles(evidence=["forest_probability"]))
    assert review.detector.feature_names_ == (*FEATURES, "forest_probability")
    assert average_precision_score(review.rows["wrong"], -review.rows["score"]) > 0.5


def test_marked_rows_of_a_training_file_teach_nothing():
    reviewed, training = (
        table.assign(row_type=np.where(table.index < 20, "adversarial", "regular"))
        for table in (REVIEWED, TRAINING)
    )
    assert read_predictions(reviewed, training=training).training.count == 680
