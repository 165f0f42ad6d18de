from functools import partial

import numpy as np
import pandas as pd
import pytest

from red_core._classifiers import networks, training
from red_core._classifiers.models import CLASSIFIERS, NETWORKS
from red_core._classifiers.training import train_on_dataset
from red_core.data.dataset import read_dataset
from red_core.data.predictions import ADVERSARIAL, OOD, REGULAR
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
        "note": [f"note on the customer in row {row}" for row in range(rows)],
        "label": np.where(spend + rng.normal(0, 30, rows) > 500, "stays", "leaves"),
    }
    return pd.DataFrame(frame)


def dataset_of(frame, **roles):
    upload = Upload("customers.csv", frame.to_csv(index=False, sep=";", decimal=",").encode())
    return read_dataset(upload, roles=Roles(**roles))


def source_rows(predictions):
    return predictions.table["note"].dropna().str.split().str[-1].astype(int).to_numpy()


@pytest.fixture(autouse=True)
def short_training(monkeypatch):
    monkeypatch.setattr(networks, "train_network", partial(networks.train_network, max_epochs=40))


@pytest.fixture
def fitted(monkeypatch):
    """The training features and the classifier, once there are any."""
    seen, fit = {}, training.fit_classifier

    def spy(features, *settings):
        seen.update(features=features, classifier=fit(features, *settings))
        return seen["classifier"]

    monkeypatch.setattr(training, "fit_classifier", spy)
    return seen


def train_and_read(dataset, kind):
    trained = train_on_dataset(dataset, kind)
    return read_predictions(trained.table, roles=trained.roles)


@pytest.mark.parametrize("kind", CLASSIFIERS)
def test_each_kind_learns_and_only_networks_are_attacked(kind):
    predictions = train_and_read(dataset_of(customers()), kind)
    assert predictions.accuracy > 0.7
    origins = {"synthetic: Gaussian noise"}
    if kind in NETWORKS:
        origins |= {"synthetic: FGSM attack", "synthetic: PGD attack"}
    assert set(predictions.origin[predictions.kind != REGULAR]) == origins
    assert (predictions.predicted != predictions.label)[predictions.kind == ADVERSARIAL].all()


def test_every_row_has_the_classifiers_real_outputs_and_none_was_trained_on(fitted):
    dataset = dataset_of(customers())
    predictions = train_and_read(dataset, "mlp")
    np.testing.assert_allclose(
        predictions.proba, fitted["classifier"].predict_proba(predictions.features), atol=1e-5
    )

    held_out, trained_on = source_rows(predictions), fitted["features"].index
    assert sorted([*held_out, *trained_on]) == list(range(200))
    assert not set(dataset.ids[held_out]) & set(dataset.ids[trained_on])
    real = predictions.features[predictions.kind == REGULAR]
    pd.testing.assert_frame_equal(real, dataset.features.iloc[held_out].reset_index(drop=True))
    assert predictions.ids[: len(real)].tolist() == dataset.ids[held_out].tolist()


def test_an_attack_moves_numbers_a_little_and_nothing_else(fitted):
    predictions = train_and_read(dataset_of(customers()), "mlp")
    real = predictions.features[predictions.kind == REGULAR]
    reach = 0.2501 * fitted["features"][["spend", "age"]].std()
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
    assert "trained on 100 rows" in trained.summary


def test_the_users_split_marks_and_column_names_are_respected():
    frame = customers().drop(columns="id")
    frame["split"] = ["train"] * 150 + ["test"] * 50
    frame["row_type"] = ["ood"] * 5 + ["regular"] * 195
    frame["source_row"] = "theirs"
    frame.loc[7, "label"] = None
    predictions = train_and_read(dataset_of(frame), "logistic")
    assert source_rows(predictions).tolist() == [*range(5), 7, *range(150, 200)]
    assert (predictions.kind[:5] == OOD).all()
    assert predictions.labelled.sum() == 50
    assert predictions.ids[5] == "8"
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
