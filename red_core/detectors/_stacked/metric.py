"""The distance between rows that the GP's input kernel goes by."""

from typing import NamedTuple

import numpy as np

from red_core._utils.arrays import Bools, Floats, Ints
from red_core.detectors._stacked.base_learners import LabelledRows
from red_core.detectors._stacked.ridge import groups_by_size
from red_core.detectors._stacked.spaces import Space, whitened_space

WHITENED_SHARE = 0.3
"""Of the squared distance. The weighted features find a new class, and the whitened ones a broken pattern."""


class Metric(NamedTuple):
    """`deviations` are the rows' offsets from their classes' means, and `whitening` makes them spherical."""

    space: Space
    whitening: Space
    whitened_scale: float
    deviations: Floats

    def hidden_distances(self, rows: LabelledRows, chosen: Ints, nearest: Ints) -> Floats:
        """The squared distance to `nearest` that the `chosen` rows lack, because the whitening has seen them.

        The Sherman-Morrison formula takes a row's group back out of the covariance.
        """
        offsets = self.whitening.project(rows.features[chosen] - rows.features[nearest])
        deviations, class_size = self.deviations[chosen], np.bincount(rows.labels)[rows.labels[chosen]]
        copies = _copies_worth(deviations, rows.groups[chosen])
        pull = copies * class_size / np.maximum(class_size - copies, 1)
        room = np.maximum(len(rows.labels) / pull - (deviations**2).sum(axis=1), 1e-2)
        return np.asarray(self.whitened_scale**2 * (offsets * deviations).sum(axis=1) ** 2 / room)


def fit_metric(rows: LabelledRows, weighted: Space, exempt: Bools, rng: np.random.Generator) -> Metric:
    """The `weighted` features beside those whitened within classes. The `exempt` columns do not count."""
    sizes = np.bincount(rows.labels)
    firsts = np.searchsorted(rows.labels, np.flatnonzero(sizes))
    means = np.add.reduceat(rows.features, firsts) / sizes[sizes > 0, None]
    counted = np.flatnonzero(~exempt)
    within = rows.features - np.repeat(means, sizes[sizes > 0], axis=0)

    whitener = (
        whitened_space(within[:, counted], rng, looseness=10).basis if len(counted) else np.zeros((0, 1))
    )
    by_importance = np.diag(weighted.basis) if weighted.basis.ndim == 1 else weighted.basis
    bases = [np.zeros((within.shape[1], part.shape[1])) for part in (by_importance, whitener)]
    bases[0][counted], bases[1][counted] = by_importance[counted], whitener
    deviations = [within @ basis for basis in bases]
    scales = [
        float(np.sqrt(share / max((part**2).sum(axis=1).mean(), 1e-2)))
        for share, part in zip((1 - WHITENED_SHARE, WHITENED_SHARE), deviations, strict=True)
    ]
    basis = np.hstack([scale * part for scale, part in zip(scales, bases, strict=True)])
    if basis.shape[1] > len(counted) > 0:  # the same distances in fewer columns
        strengths, directions = np.linalg.eigh(basis[counted] @ basis[counted].T)
        basis = np.zeros((len(basis), len(counted)))
        basis[counted] = directions * np.sqrt(strengths.clip(min=0))
    return Metric(Space(weighted.centre, basis), Space(weighted.centre, bases[1]), scales[1], deviations[1])


def _copies_worth(deviations: Floats, groups: Ints) -> Floats:
    """How many copies of a row would stretch the covariance in its direction as far as its group does."""
    worth, lengths = np.ones(len(groups)), np.maximum((deviations**2).sum(axis=1), 1e-12)
    for members in groups_by_size(groups):
        block, transposed = deviations[members], deviations[members].transpose(0, 2, 1)
        is_small = block.shape[1] <= block.shape[2]
        along = (block @ transposed) ** 2 if is_small else block @ (transposed @ block) * block
        worth[members] = (along.sum(axis=2) / lengths[members] ** 2).clip(1, members.shape[1])
    return worth
