import numpy as np
import pytest

from red_core._classifiers.attacks import fgsm, pgd
from red_core._classifiers.networks import train_network

FEATURES = np.random.default_rng(0).normal(size=(200, 4))
LABELS = (FEATURES[:, 0] * FEATURES[:, 1] + FEATURES[:, 2] > 0).astype(int)


@pytest.fixture(scope="module")
def classifier():
    return train_network(FEATURES, LABELS, 2, max_epochs=30)


def loss(classifier, features):
    return -np.log(classifier.predict_proba(features)[np.arange(len(LABELS)), LABELS])


def test_fgsm_steps_by_the_sign_of_the_losss_slope(classifier):
    steps = 1e-3 * np.eye(4)
    slopes = np.column_stack([loss(classifier, FEATURES + h) - loss(classifier, FEATURES - h) for h in steps])
    shift = fgsm(classifier, FEATURES, LABELS, radius=0.3) - FEATURES
    assert np.isclose(shift, 0.3 * np.sign(slopes)).mean() > 0.99  # a ReLU's kink may fall within a step


def test_pgd_stays_within_the_radius_and_does_more_harm_than_fgsm(classifier):
    attacked = pgd(classifier, FEATURES, LABELS, radius=1)
    assert np.abs(attacked - FEATURES).max() == pytest.approx(1)
    one_step = loss(classifier, fgsm(classifier, FEATURES, LABELS, radius=1)).mean()
    assert loss(classifier, attacked).mean() > one_step > loss(classifier, FEATURES).mean()


def test_only_movable_columns_move(classifier):
    moved = pgd(classifier, FEATURES, LABELS, np.array([True, False, True, False])) != FEATURES
    assert moved.any(axis=0).tolist() == [True, False, True, False]
