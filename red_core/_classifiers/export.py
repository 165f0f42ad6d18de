"""Fitted models as the plain arrays that a detector can save."""

from typing import Any

import numpy as np

from red_core._utils.arrays import Floats, Ints
from red_core.detectors._classifier import Layers, Trees


def of_logistic(model: Any) -> Layers:
    weights, bias = model.coef_, model.intercept_
    if len(bias) == 1:  # two classes have one logit
        weights, bias = np.vstack([0 * weights, weights]), np.r_[0, bias]
    return Layers((weights.T[None],), (bias,))


def of_forest(model: Any) -> Trees:
    """Each tree votes for its leaf's commonest class."""
    trees = [
        (
            tree.feature,
            tree.threshold,
            tree.children_left,
            tree.children_right,
            tree.value[:, 0].argmax(axis=1),
            np.ones(tree.node_count),
        )
        for tree in (estimator.tree_ for estimator in model.estimators_)
    ]
    return _joined(trees, np.zeros(len(model.classes_)), are_logits=False)


def of_boosting(model: Any) -> Trees:
    """scikit-learn has no public view of these trees. A test compares the outputs, and fails if it moves."""
    start, trees = model._baseline_prediction.ravel(), []
    is_binary = len(start) == 1
    for predictors in model._predictors:
        for column, nodes in enumerate((predictor.nodes for predictor in predictors), is_binary):
            left = np.where(nodes["is_leaf"], -1, nodes["left"].astype(int))
            trees.append(
                (
                    nodes["feature_idx"],
                    nodes["num_threshold"],
                    left,
                    nodes["right"],
                    np.full(len(nodes), column),
                    nodes["value"],
                )
            )
    return _joined(trees, np.r_[0, start] if is_binary else start, are_logits=True)


def _joined(
    trees: list[tuple[Ints, Floats, Ints, Ints, Ints, Floats]], start: Floats, are_logits: bool
) -> Trees:
    """A tree has its nodes' feature, threshold, left child (-1 at a leaf), right child, column and value."""
    sizes = [len(tree[0]) for tree in trees]
    roots = np.cumsum([0, *sizes[:-1]])
    feature, threshold, left, right, column, value = map(np.concatenate, zip(*trees, strict=True))
    children = np.column_stack([left, right]) + np.repeat(roots, sizes)[:, None]
    children[left < 0] = np.flatnonzero(left < 0)[:, None]
    feature = np.where(left < 0, 0, feature).astype(np.int32)
    return Trees(
        roots,
        feature,
        threshold,
        children.astype(np.int32),
        column.astype(np.int32),
        value,
        start,
        are_logits,
    )
