"""Gradient attacks on a network: FGSM (Goodfellow et al., 2015) and PGD (Madry et al., 2018)."""

import numpy as np
import torch
from torch.nn import functional

from red_core._classifiers.networks import NetworkClassifier
from red_core._utils.arrays import Bools, Floats, Ints
from red_core._utils.threads import single_threaded_torch

RADIUS = 0.25
"""The most that an attack moves any one feature, in standard deviations."""

PGD_STEPS = 20
GRADIENT_SAMPLES = 8


def fgsm(
    classifier: NetworkClassifier,
    features: Floats,
    labels: Ints,
    movable: Bools | None = None,
    radius: float = RADIUS,
) -> Floats:
    """One step of the full radius up the loss. `movable` marks the columns that may change."""
    return _climb(classifier, features, labels, movable, radius, steps=1)


def pgd(
    classifier: NetworkClassifier,
    features: Floats,
    labels: Ints,
    movable: Bools | None = None,
    radius: float = RADIUS,
) -> Floats:
    """Small steps up the loss, each projected back to within the radius."""
    return _climb(classifier, features, labels, movable, radius, PGD_STEPS)


def _climb(
    classifier: NetworkClassifier,
    features: Floats,
    labels: Ints,
    movable: Bools | None,
    radius: float,
    steps: int,
) -> Floats:
    step = 2.5 * radius / steps * (1 if movable is None else movable)
    shift = np.zeros(features.shape)
    classifier.network.generator.manual_seed(classifier.seed)
    for _ in range(steps):
        shift = np.clip(
            shift + step * np.sign(_gradient(classifier, features + shift, labels)), -radius, radius
        )
    return features + shift


def _gradient(classifier: NetworkClassifier, features: Floats, labels: Ints) -> Floats:
    """Of the cross-entropy. One sample of a stochastic network points astray, so several are summed."""
    samples = 1 if classifier.network.kind == "mlp" else GRADIENT_SAMPLES
    inputs = torch.tensor(features, dtype=torch.float32, requires_grad=True)
    targets = torch.tensor(labels, dtype=torch.int64)
    with torch.enable_grad(), single_threaded_torch():
        losses = [
            functional.cross_entropy(classifier.network(inputs).double(), targets) for _ in range(samples)
        ]
        return torch.autograd.grad(losses, inputs)[0].numpy()
