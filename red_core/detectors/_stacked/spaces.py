"""The two linear views of the features in which rows are compared."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from red_core._utils.arrays import Bools, Floats, Ints

MAX_DIMENSIONS = 256
LEAST_SHRINKAGE = 1e-3


class Layout(NamedTuple):
    """For each encoded column its `EncodedKind`, and which feature it comes from."""

    kinds: np.ndarray
    sources: Ints

    @classmethod
    def plain(cls, width: int) -> "Layout":
        return cls(np.full(width, "plain"), np.arange(width))

    def of_kind(self, *kinds: str) -> Bools:
        return np.isin(self.kinds, kinds)


@dataclass(frozen=True, eq=False)
class Space:
    """Rows are centred, then multiplied by `basis`: a (d, k) matrix, or (d,) for a scale on each column."""

    centre: Floats
    basis: Floats

    def __call__(self, features: Floats) -> Floats:
        return self.project(features - self.centre)

    def project(self, offsets: Floats) -> Floats:
        return offsets * self.basis if self.basis.ndim == 1 else offsets @ self.basis


def two_spaces(
    features: Floats, importances: Floats, layout: Layout, rng: np.random.Generator
) -> tuple[Space, Space]:
    """The weighted and the whitened one. Of a text, the first has the meaning and the second the spelling."""
    is_vector, is_spelling = layout.of_kind("vector"), layout.of_kind("spelling")
    importances = importances * ~is_spelling
    for source in np.unique(layout.sources[is_vector]):  # so that a vector keeps its geometry
        run = is_vector & (layout.sources == source)
        importances[run] = importances[run].mean()
    weighted = weighted_space(features, importances, rng)
    if not is_spelling.any():
        return weighted, whitened_space(features, rng)
    basis, is_plain = np.eye(len(is_spelling))[:, is_spelling], ~is_vector & ~is_spelling
    if is_plain.any():
        whitener = whitened_space(features[:, is_plain], rng).basis
        basis = np.hstack([basis, np.eye(len(is_plain))[:, is_plain] @ whitener])
    return weighted, Space(weighted.centre, basis)


def weighted_space(features: Floats, importances: Floats, rng: np.random.Generator) -> Space:
    """Each feature counts as much as it tells about the label."""
    total = importances.sum()
    scales = np.sqrt(importances * len(importances) / total) if total > 0 else np.ones(len(importances))
    space = Space(features.mean(axis=0), scales)
    if features.shape[1] <= MAX_DIMENSIONS:
        return space
    from sklearn.utils.extmath import randomized_svd

    sample = space(features[rng.permutation(len(features))[:4000]]).astype(np.float32)
    *_, directions = randomized_svd(sample, MAX_DIMENSIONS // 2, n_iter=3, random_state=rng.integers(2**31))
    return Space(space.centre, scales[:, None] * directions.T)


def whitened_space(features: Floats, rng: np.random.Generator, looseness: float = 1.0) -> Space:
    """Distances are Mahalanobis distances, so a row that breaks the features' correlations stands out.

    The covariance is shrunk toward a sphere: more with fewer rows for each feature, and with `looseness`.
    """
    centre = features.mean(axis=0)
    n_rows, n_features = features.shape
    if n_features > MAX_DIMENSIONS:
        # Principal components would hide the very directions in which unusual rows differ.
        sketch = rng.standard_normal((n_features, MAX_DIMENSIONS)) / np.sqrt(n_features)
        return Space(centre, sketch @ whitened_space(features @ sketch, rng, looseness).basis)
    centred = features - centre
    variances, directions = np.linalg.eigh(centred.T @ centred / n_rows)
    shrinkage = min(1, looseness * (LEAST_SHRINKAGE + (n_features / n_rows) ** 2))
    return Space(
        centre, directions / np.sqrt(variances.clip(min=0) + shrinkage * max(variances.mean(), 1e-3))
    )


def centred_logits(proba: Floats) -> Floats:
    """The logits less their mean, which the probabilities determine. They stand in for missing features."""
    return less_their_mean(np.log(proba + 1e-12))


def less_their_mean(logits: Floats) -> Floats:
    return np.asarray(logits - logits.mean(axis=1, keepdims=True))
