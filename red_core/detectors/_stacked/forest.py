"""Extremely randomised trees, grown by scikit-learn and kept as plain arrays."""

from dataclasses import dataclass

import numpy as np

from red_core._utils.arrays import Bools, Floats, Ints
from red_core._utils.compiling import compiled
from red_core._utils.threads import parallel_map

N_TREES = 100
IN_BAG_SHARE = 0.7
MAX_TRIED_FEATURES = 16
MAX_CLASSES_IN_TREE = 128


@dataclass(frozen=True, eq=False)
class Forest:
    """All trees' nodes in shared arrays. A leaf is its own child, and votes for one class.

    Attributes:
        roots: (trees,) each tree's first node.
        feature, threshold: (nodes,) a row goes right where its feature exceeds the threshold.
        children: (nodes, 2) left and right.
        vote: (nodes,) a leaf's class.
    """

    roots: Ints
    feature: Ints
    threshold: Floats
    children: Ints
    vote: Ints
    n_features: int
    n_classes: int

    def __post_init__(self) -> None:
        # The compiled walk trusts these, and they may come from a file. It ends, as no child points back.
        nodes = len(self.feature)
        limits = {"roots": nodes, "children": nodes, "feature": self.n_features, "vote": self.n_classes}
        if not (
            self.children.shape == (nodes, 2)
            and self.threshold.shape == self.vote.shape == self.feature.shape == (nodes,)
            and all(getattr(self, name).dtype == np.uint32 for name in limits)
            and all(getattr(self, name).max() < limit for name, limit in limits.items())
            and (self.children >= np.arange(nodes)[:, None]).all()
        ):
            raise ValueError("the forest's nodes are inconsistent")

    def shares(self, features: Floats) -> Floats:
        """(n, K) the share of the trees that vote for each class."""
        return self.votes(features) / len(self.roots)

    def votes(self, features: Floats) -> Ints:
        if features.shape[1] != self.n_features:
            raise ValueError(f"the forest takes {self.n_features} features, not {features.shape[1]}")
        votes = np.zeros((len(features), self.n_classes), dtype=np.int32)
        rows = np.ascontiguousarray(features, dtype=np.float32)
        _count_votes(rows, self.roots, self.feature, self.threshold, self.children, self.vote, votes)
        return votes


def grow_forest(
    features: Floats, labels: Ints, n_classes: int, weights: Floats, groups: Ints, rng: np.random.Generator
) -> tuple[Forest, Floats, Floats]:
    """The forest, each row's out-of-bag shares, and the features' importances.

    Each group of rows is left out of the same number of trees.
    """
    by_row = features.astype(np.float32)
    by_column = np.asfortranarray(by_row)
    left_out = round(N_TREES * (1 - IN_BAG_SHARE))
    turns = np.arange(N_TREES, dtype=np.int16)[:, None]
    in_bag = (rng.permuted(np.tile(turns, groups.max() + 1), axis=0) >= left_out)[:, groups]
    seeds = rng.integers(2**31, size=N_TREES)

    def grow(tree: int) -> tuple[Forest, Floats, Ints]:
        single, importances = _grow_tree(by_column, labels, n_classes, weights, in_bag[tree], seeds[tree])
        return single, importances, single.votes(by_row[~in_bag[tree]]).argmax(axis=1)

    trees, importances, opinions = zip(*parallel_map(grow, range(N_TREES)), strict=True)
    votes = np.zeros((len(labels), n_classes))
    for bag, opinion in zip(in_bag, opinions, strict=True):
        votes[~bag, opinion] += 1
    return _join(trees), votes / left_out, np.mean(importances, axis=0)


def _grow_tree(
    rows: Floats, labels: Ints, n_classes: int, weights: Floats, in_bag: Bools, seed: int
) -> tuple[Forest, Floats]:
    from sklearn.tree import ExtraTreeClassifier

    n_features = rows.shape[1]
    tried = min(n_features, int(3 * np.sqrt(n_features)), max(MAX_TRIED_FEATURES, int(np.sqrt(n_features))))
    model = ExtraTreeClassifier(max_features=tried, random_state=seed)
    # A tree's time and memory grow with its classes, so beyond a limit each tree merges some at random.
    limit = min(MAX_CLASSES_IN_TREE, len(labels) // 2)
    merged = (
        np.random.default_rng(seed).permutation(n_classes)[labels] % limit if n_classes > limit else labels
    )
    model.fit(rows, merged, sample_weight=weights * in_bag if in_bag.any() else None, check_input=False)
    tree = model.tree_
    votes = model.classes_[tree.value[:, 0].argmax(axis=1)]
    if n_classes > limit:
        votes[model.apply(rows[in_bag], check_input=False)] = labels[in_bag]
    is_leaf = tree.children_left < 0
    children = np.column_stack([tree.children_left, tree.children_right])
    children[is_leaf] = np.flatnonzero(is_leaf)[:, None]
    single = Forest(
        np.zeros(1, dtype=np.uint32),
        np.where(is_leaf, 0, tree.feature).astype(np.uint32),
        tree.threshold.astype(np.float32),
        children.astype(np.uint32),
        votes.astype(np.uint32),
        n_features,
        n_classes,
    )
    return single, model.feature_importances_


def _join(trees: tuple[Forest, ...]) -> Forest:
    roots = np.cumsum([0, *(len(tree.feature) for tree in trees[:-1])]).astype(np.uint32)
    return Forest(
        roots,
        np.concatenate([tree.feature for tree in trees]),
        np.concatenate([tree.threshold for tree in trees]),
        np.concatenate([tree.children + root for tree, root in zip(trees, roots, strict=True)]),
        np.concatenate([tree.vote for tree in trees]),
        trees[0].n_features,
        trees[0].n_classes,
    )


@compiled()
def _count_votes(
    rows: Floats, roots: Ints, feature: Ints, threshold: Floats, children: Ints, vote: Ints, votes: Ints
) -> None:
    nodes = np.empty(len(rows), dtype=np.uint32)
    walking = np.empty(len(rows), dtype=np.uint32)
    for root in roots:
        nodes[:] = root
        walking[:] = np.arange(len(rows))
        remaining = np.uint64(len(rows))
        # One level at a time and without branches, so that the rows' memory reads overlap.
        while remaining:
            kept = np.uint64(0)
            for position in range(remaining):
                row = walking[position]
                node = nodes[row]
                child = children[node, np.uint64(rows[row, feature[node]] > threshold[node])]
                nodes[row] = child
                walking[kept] = row
                kept += np.uint64(child != node)
            remaining = kept
        for row in range(len(rows)):
            votes[row, vote[nodes[row]]] += 1
