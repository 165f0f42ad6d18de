"""A classifier that was trained here, as plain arrays, so that a saved detector can classify new rows."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import softmax

from red_core._utils.arrays import Floats, Ints
from red_core.detectors._encoding import FeatureEncoder

BLOCK_ROWS = 10_000


@dataclass(frozen=True, eq=False)
class Layers:
    """The mean of ReLU networks' probabilities. A layer has (networks, in, out) weights and one bias."""

    weights: tuple[Floats, ...]
    biases: tuple[Floats, ...]

    def __call__(self, encoded: Floats) -> Floats:
        def of_network(number: int) -> Floats:
            values = encoded
            for depth, (weights, bias) in enumerate(zip(self.weights, self.biases, strict=True)):
                values = (np.maximum(values, 0) if depth else values) @ weights[number] + bias
            return np.asarray(softmax(values, axis=1))

        return np.asarray(sum(map(of_network, range(len(self.weights[0])))) / len(self.weights[0]))


@dataclass(frozen=True, eq=False)
class Trees:
    """All trees' nodes in shared arrays. A leaf is its own child, and adds its `value` to one `column`.

    Attributes:
        children: (nodes, 2). A row goes to the second where its feature exceeds the threshold.
        start: (classes,) what the leaves add to.
        are_logits: As in boosting. Otherwise the sums are probabilities.
    """

    roots: Ints
    feature: Ints
    threshold: Floats
    children: Ints
    column: Ints
    value: Floats
    start: Floats
    are_logits: bool

    def __post_init__(self) -> None:
        if (self.children < np.arange(len(self.children))[:, None]).any():  # or a walk might never end
            raise ValueError("the trees' nodes are inconsistent")

    def __call__(self, encoded: Floats) -> Floats:
        each, sums = np.arange(len(encoded)), np.tile(self.start, (len(encoded), 1))
        for root in self.roots:
            nodes, walking = np.full(len(encoded), root), each
            while len(walking):
                here = nodes[walking]
                goes_right = encoded[walking, self.feature[here]] > self.threshold[here]
                nodes[walking] = self.children[here, goes_right.astype(int)]
                walking = walking[nodes[walking] != here]
            sums[each, self.column[nodes]] += self.value[nodes]
        return np.asarray(
            softmax(sums, axis=1) if self.are_logits else sums / sums.sum(axis=1, keepdims=True)
        )


@dataclass(frozen=True, eq=False)
class TrainedClassifier:
    """`seen` are the positions in `classes` of the model's outputs. The other classes get 0."""

    encoder: FeatureEncoder
    model: Layers | Trees
    classes: tuple[str, ...]
    seen: Ints

    def predict_proba(self, features: pd.DataFrame) -> Floats:
        proba = np.zeros((len(features), len(self.classes)))
        for start in range(0, len(features), BLOCK_ROWS):
            rows = slice(start, start + BLOCK_ROWS)
            proba[rows, self.seen] = self.model(self.encoder.transform(features.iloc[rows]))
        return proba
