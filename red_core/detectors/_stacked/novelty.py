"""How far a row lies from everything that the detector has seen."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from red_core._utils.arrays import Floats, Ints
from red_core.detectors._stacked.base_learners import LabelledRows
from red_core.detectors._stacked.neighbours import NeighbourIndex
from red_core.detectors._stacked.ridge import groups_by_size
from red_core.detectors._stacked.spaces import Space, whitened_space

PARTS = 4
"""The fit rows are dealt into parts. The mean distance to each part's nearest row is the local spacing."""


@dataclass(frozen=True, eq=False)
class Novelty:
    """The distance to the nearest fit row, whitened within classes, over the spacing around that row."""

    space: Space
    index: NeighbourIndex
    spacings: Floats

    def __call__(self, features: Floats) -> Floats:
        distances, nearest = _closest(*self.index.nearest_by_class(self.space(features)))
        return np.asarray(distances / self.spacings[nearest])


def fit_novelty(
    rows: LabelledRows, exempt: Sequence[int], rng: np.random.Generator
) -> tuple[Novelty, Floats]:
    """The model, and each fit row's novelty as if its group were new. The `exempt` columns do not count."""
    sizes = np.bincount(rows.labels)
    firsts = np.searchsorted(rows.labels, np.flatnonzero(sizes))
    means = np.add.reduceat(rows.features, firsts) / sizes[sizes > 0, None]
    within = rows.features - np.repeat(means, sizes[sizes > 0], axis=0)
    within[:, list(exempt)] = 0
    space = Space(rows.features.mean(axis=0), whitened_space(within, rng, looseness=10).basis)
    space.basis[list(exempt)] = 0

    order = rng.permutation(len(within))
    points, groups = space(rows.features)[order], rows.groups[order]
    index = NeighbourIndex(points.astype(np.float32), np.linspace(0, len(points), PARTS + 1).astype(int))
    by_part, positions = index.nearest_to_own_points(groups)
    nearest = _closest(by_part, positions)[1]
    local = np.where(positions >= 0, by_part, 0).sum(axis=1) / np.maximum((positions >= 0).sum(axis=1), 1)
    spacings = (local + max(local.mean(), 0.1)) / 2

    # The whitening has seen each fit row, which makes it look nearer than a new row would.
    # The Sherman-Morrison formula takes the row's group back out of the covariance.
    offsets, deviations = points - points[nearest], space.project(within)[order]
    copies, class_size = _copies_worth(deviations, groups), sizes[rows.labels[order]]
    pull = copies * class_size / np.maximum(class_size - copies, 1)
    room = np.maximum(len(points) / pull - (deviations**2).sum(axis=1), 1e-2)
    distances = np.sqrt((offsets**2).sum(axis=1) + (offsets * deviations).sum(axis=1) ** 2 / room)
    return Novelty(space, index, spacings), (distances / spacings[nearest])[np.argsort(order)]


def _copies_worth(deviations: Floats, groups: Ints) -> Floats:
    """How many copies of a row would stretch the covariance in its direction as far as its group does."""
    worth, lengths = np.ones(len(groups)), np.maximum((deviations**2).sum(axis=1), 1e-12)
    for members in groups_by_size(groups):
        block, transposed = deviations[members], deviations[members].transpose(0, 2, 1)
        is_small = block.shape[1] <= block.shape[2]
        along = (block @ transposed) ** 2 if is_small else block @ (transposed @ block) * block
        worth[members] = (along.sum(axis=2) / lengths[members] ** 2).clip(1, members.shape[1])
    return worth


def _closest(distances: Floats, positions: Ints) -> tuple[Floats, Ints]:
    part = np.arange(len(distances)), distances.argmin(axis=1)
    return distances[part], positions[part]
