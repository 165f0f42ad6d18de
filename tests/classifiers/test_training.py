from functools import partial

import numpy as np
import pandas as pd
import pytest

from red_core import ReviewSettings, load, load_review, run_review, score_files
from red_core._classifiers import networks, training
from red_core._classifiers.models import CLASSIFIERS, NETWORKS, fit_classifier
from red_core._classifiers.training import train_on_dataset
from red_core.data.dataset import read_dataset
from red_core.data.predictions import ADVERSARIAL, EVALUATE, OOD, REGULAR
from red_core.data.reader import Roles, Upload, read_predictions
from red_core.errors import Cancelled, InputError


def customers(rows=200):
    rng = np.random.default_rng(0)
    spend, age = rng.normal(500, 100, rows).round(2), rng.normal(40, 10, rows).round(1)
    frame = {
        "id": [f"{row // 2:03}" for row in range(rows)],
        "spend": spend,
        "age": np.where(rng.random(rows) < 0.1, np.nan, age),
        "plan": rng.choice(["basic", "plus"], rows),
        "active": rng.choice(["true", "false"], rows),
        "joined": rng.choice(["03.01.2024", "25.12.2023", "14.07.2021"], rows),
        "label": np.where(spend + rng.normal(0, 30, rows) > 500, "stays", "leaves"),
    }
    return pd.DataFrame(frame)


def dataset_of(frame, **roles):
    upload = Upload("customers.csv", frame.to_csv(index=False, sep=";", decimal=",").encode())
    return read_dataset(upload, roles=Roles(**roles))


@pytest.fixture(autouse=True)
def short_training(monkeypatch):
    monkeypatch.setattr(networks, "train_network", partial(networks.train_network, max_epochs=40))


@pytest.fixture
def fitted(monkeypatch):
    """Each classifier with its training features. The one that is kept comes last."""
    seen, fit = [], training.fit_classifier

    def spy(features, *settings):
        seen.append((features, fit(features, *settings)))
        return seen[-1][1]

    monkeypatch.setattr(training, "fit_classifier", spy)
    return seen


def train_and_read(dataset, kind):
    return train_on_dataset(dataset, kind).predictions("customers.csv")


@pytest.mark.parametrize("kind", CLASSIFIERS)
def test_each_kind_learns_and_only_networks_are_attacked(kind):
    predictions = train_and_read(dataset_of(customers()), kind)
    assert predictions.accuracy > 0.7
    origins = {"synthetic: Gaussian noise"}
    if kind in NETWORKS:
        origins |= {"synthetic: FGSM attack", "synthetic: PGD attack"}
    assert set(predictions.origin[predictions.kind != REGULAR]) == origins
    assert (predictions.predicted != predictions.label)[predictions.kind == ADVERSARIAL].all()


def test_every_row_has_the_outputs_of_a_classifier_that_never_saw_its_id(fitted):
    dataset = dataset_of(customers())
    predictions, covered = train_and_read(dataset, "logistic"), []
    for features, classifier in fitted:
        unseen = dataset.features.index[~dataset.ids.isin(dataset.ids[features.index])]
        expected = classifier.model.predict_proba(
            classifier.saved.encoder.transform(dataset.features.loc[unseen])
        )
        np.testing.assert_allclose(predictions.proba[unseen], expected, atol=1e-9)
        covered += list(unseen)
    assert sorted(covered) == list(range(200))
    pd.testing.assert_frame_equal(predictions.features[:200], dataset.features)


def test_with_a_time_each_row_is_predicted_from_earlier_ones_and_the_earliest_teach(fitted):
    frame = (
        customers().drop(columns=["id", "joined"]).assign(timestamp=pd.date_range("2024-01-01", periods=200))
    )
    predictions = train_and_read(dataset_of(frame), "logistic")
    assert [features.index.max() + 1 for features, _ in fitted] == [40, 80, 120, 160]
    assert np.flatnonzero(~predictions.has_outputs).tolist() == list(range(40))
    assert predictions.training.count == 40


@pytest.mark.parametrize("classes", [2, 3])
@pytest.mark.parametrize("kind", CLASSIFIERS)
def test_the_saved_form_gives_the_models_own_outputs(kind, classes):
    features = pd.DataFrame(np.random.default_rng(0).standard_normal((240, 3))).add_prefix("x")
    labels = pd.qcut(features["x0"] + features["x1"] ** 2, classes, labels=False).to_numpy()
    classifier = fit_classifier(features[:200], labels[:200], tuple("abc"[:classes]), kind)
    expected = classifier.model.predict_proba(classifier.saved.encoder.transform(features[200:]))
    tolerance = 0.12 if kind in ("dropout", "flipout") else 1e-5  # other draws of the random weights
    np.testing.assert_allclose(classifier.saved.predict_proba(features[200:]), expected, atol=tolerance)


@pytest.mark.parametrize("kind", ["logistic", "forest"])
def test_the_saved_detector_classifies_and_scores_a_file_of_bare_features(kind, tmp_path):
    trained = train_on_dataset(dataset_of(customers()), kind)
    review = run_review(trained.predictions("customers.csv"), ReviewSettings(folds=2))
    review.decide().save(tmp_path / "saved.redreview")
    detector = load(load_review(tmp_path / "saved.redreview")[1].detector().to_bytes())
    new = customers(230)[200:].drop(columns="label")
    new.to_csv(tmp_path / "new.csv", index=False, sep=";", decimal=",")
    score_files(detector, tmp_path / "new.csv", tmp_path / "scored.csv")
    scored, features = pd.read_csv(tmp_path / "scored.csv"), dataset_of(customers(230)).features[200:]
    proba = trained.classifier.predict_proba(features)
    np.testing.assert_allclose(scored[["proba_leaves", "proba_stays"]], proba)
    assert scored["red_predicted"].tolist() == np.array(["leaves", "stays"])[proba.argmax(axis=1)].tolist()
    np.testing.assert_allclose(scored["red_score"], detector.assess(features, proba)["score"], atol=1e-6)


def test_an_attack_moves_numbers_a_little_and_nothing_else(fitted):
    predictions = train_and_read(dataset_of(customers()), "mlp")
    real = predictions.features[predictions.kind == REGULAR]
    reach = 0.2501 * fitted[-1][0][["spend", "age"]].std()
    for _, row in predictions.features[predictions.kind == ADVERSARIAL].iterrows():
        same = (real[["plan", "active", "joined"]] == row[["plan", "active", "joined"]]).all(axis=1)
        near = ~((real[reach.index] - row[reach.index].astype(float)).abs() > reach).any(axis=1)
        assert (same & near & (real["age"].isna() == pd.isna(row["age"]))).any()


def test_the_table_saved_as_csv_reads_alike_with_no_roles():
    trained = train_on_dataset(dataset_of(customers()), "logistic")
    told = read_predictions(trained.table, roles=trained.roles)
    guessed = read_predictions(Upload("outputs.csv", trained.table.to_csv(index=False).encode()))
    np.testing.assert_allclose(guessed.proba, told.proba)
    np.testing.assert_array_equal(guessed.kind, told.kind)
    pd.testing.assert_frame_equal(guessed.features, told.features)
    assert "5 folds" in trained.summary


def test_the_users_split_marks_and_column_names_are_respected():
    frame = customers().drop(columns="id")
    frame["split"] = ["train"] * 150 + ["test"] * 50
    frame["row_type"] = ["ood"] * 5 + ["regular"] * 195
    frame["source_row"] = "theirs"
    frame.loc[7, "label"] = None
    predictions = train_and_read(dataset_of(frame), "logistic")
    assert predictions.has_outputs.all()
    assert (predictions.kind[:5] == OOD).all()
    assert np.flatnonzero(predictions.labelled & (predictions.split == EVALUATE)).tolist() == [
        *range(150, 200)
    ]
    assert predictions.ids[7] == "8"
    assert predictions.table["source_row"][0] == "theirs"


@pytest.mark.parametrize("kind", ["mlp", "forest"])
def test_training_can_be_cancelled(kind):
    def cancel(share, step):
        if 0 < share < 0.8:
            raise Cancelled

    with pytest.raises(Cancelled):
        train_on_dataset(dataset_of(customers()), kind, progress=cancel)


def test_what_cannot_be_trained_gets_a_remedy():
    with pytest.raises(InputError, match="12 labelled rows"):
        train_on_dataset(dataset_of(customers(12), label="label"))
    one_class = customers().assign(split=lambda frame: np.where(frame["label"] == "stays", "train", "test"))
    with pytest.raises(InputError, match="fewer than two classes"):
        train_on_dataset(dataset_of(one_class, split="split"))
    with pytest.raises(InputError, match="Choose one of: mlp"):
        train_on_dataset(dataset_of(customers()), "svm")


def test_a_rounded_copy_is_not_predicted_from_its_original():
    rng = np.random.default_rng(0)
    noise = (
        pd.DataFrame(rng.standard_normal((100, 4))).add_prefix("x").assign(label=rng.choice(["a", "b"], 100))
    )
    assert train_and_read(dataset_of(pd.concat([noise, noise.round(4)])), "forest").accuracy < 0.65
