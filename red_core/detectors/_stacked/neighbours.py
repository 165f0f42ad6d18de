"""Exact nearest neighbours by brute force: BLAS for the distances, a compiled scan to pick from them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from red_core._utils.arrays import Floats, Ints
from red_core._utils.compiling import compiled
from red_core._utils.threads import parallel_map

BLOCK_ROWS = 96
"""Queries are padded to blocks of one size, so that a row's result does not depend on its batch."""

TILE_POINTS = 768
"""A block's distances to this many points fit the processor's cache."""

INFINITY_BITS = 0x7F800000


@dataclass(frozen=True, eq=False)
class NeighbourIndex:
    """Reference points, sorted by class.

    Attributes:
        points: (m, d) float32.
        class_starts: (K + 1,) class c owns `points[class_starts[c]:class_starts[c + 1]]`.
    """

    points: Floats
    class_starts: Ints

    def __post_init__(self) -> None:
        # The compiled scan trusts these, and they may come from a file.
        starts = self.class_starts
        if starts[0] != 0 or starts[-1] != len(self.points) or (starts[1:] < starts[:-1]).any():
            raise ValueError("the classes do not cover the reference points")

    def nearest_by_class(self, queries: Floats) -> tuple[Floats, Ints]:
        """The distance to each class's nearest point, and its position: (n, K) each; inf and -1 for none."""
        return self._search(queries)

    def nearest_to_own_points(self, groups: Ints, among: Ints | None = None) -> tuple[Floats, Ints]:
        """The same for the reference points themselves, or those `among` them. None sees its own group."""
        among = np.arange(len(groups)) if among is None else among
        chunks = (among[start : start + 8 * BLOCK_ROWS] for start in range(0, len(among), 8 * BLOCK_ROWS))
        found = parallel_map(lambda rows: self._search(self.points[rows], (groups[rows], groups)), chunks)
        return np.vstack([distances for distances, _ in found]), np.vstack(
            [positions for _, positions in found]
        )

    def _search(self, queries: Floats, groups: tuple[Ints, Ints] | None = None) -> tuple[Floats, Ints]:
        if queries.shape[1] != self.points.shape[1]:
            raise ValueError(
                f"the reference points have {self.points.shape[1]} columns, not {queries.shape[1]}"
            )
        padded = np.ones(
            (-(-len(queries) // BLOCK_ROWS) * BLOCK_ROWS, queries.shape[1] + 1), dtype=np.float32
        )
        padded[: len(queries), :-1] = queries
        shape = (len(queries), len(self.class_starts) - 1)
        distances, positions = np.full(shape, np.inf), np.full(shape, -1)
        own, others = groups or (np.empty(0, dtype=np.int64),) * 2
        _find_nearest(padded, self._tiles, self.class_starts, own, others, positions)
        _measure(padded, self.points, positions, distances)
        return distances, positions

    @cached_property
    def _tiles(self) -> Floats:
        """(tiles, d + 1, TILE_POINTS). [q, 1] times a column is the squared distance less |q|²."""
        count, width = self.points.shape
        columns = np.zeros((-(-count // TILE_POINTS) * TILE_POINTS, width + 1), dtype=np.float32)
        columns[:count] = np.column_stack([-2 * self.points, (self.points**2).sum(axis=1)])
        return np.ascontiguousarray(columns.reshape(-1, TILE_POINTS, width + 1).transpose(0, 2, 1))


@compiled()
def _find_nearest(
    queries: Floats, tiles: Floats, class_starts: Ints, own: Ints, others: Ints, positions: Ints
) -> None:
    offsets = np.empty((BLOCK_ROWS, TILE_POINTS), dtype=np.float32)
    bits = offsets.view(np.int32)
    best = np.empty((BLOCK_ROWS, positions.shape[1]), dtype=np.int32)
    for first in range(0, len(queries), BLOCK_ROWS):
        best[:] = INFINITY_BITS
        for tile in range(len(tiles)):
            np.dot(queries[first : first + BLOCK_ROWS], tiles[tile], offsets)
            base = tile * TILE_POINTS
            labels = np.flatnonzero((class_starts[:-1] < base + TILE_POINTS) & (class_starts[1:] > base))
            for row in range(min(BLOCK_ROWS, len(positions) - first)):
                if len(own):
                    _hide(bits[row], others[base : base + TILE_POINTS], own[first + row])
                for label in labels:
                    start = max(class_starts[label] - base, 0)
                    run = bits[row, start : class_starts[label + 1] - base]
                    lowest = _lowest(run)
                    if lowest < best[row, label]:
                        best[row, label] = lowest
                        positions[first + row, label] = base + start + _position(run, _ordered(lowest))


@compiled(inline="always")
def _ordered(bits: np.int32) -> np.int32:
    """Between a float's bits and an integer that sorts as the float does. Only integer minima vectorise."""
    return np.int32(bits ^ np.int32(np.int32(bits >> np.int32(31)) & np.int32(0x7FFFFFFF)))


@compiled(inline="always")
def _lowest(bits: Ints) -> np.int32:
    lowest = np.int32(INFINITY_BITS)
    for position in range(len(bits)):
        lowest = min(lowest, _ordered(bits[position]))
    return lowest


@compiled(inline="always")
def _position(bits: Ints, wanted: np.int32) -> np.int32:
    first = np.int32(len(bits))
    for position in range(len(bits)):
        first = min(first, np.int32(position) if bits[position] == wanted else np.int32(len(bits)))
    return first


@compiled(inline="always")
def _hide(bits: Ints, groups: Ints, group: int) -> None:
    for position in range(len(groups)):
        if groups[position] == group:
            bits[position] = INFINITY_BITS


@compiled(fastmath={"reassoc"})
def _measure(queries: Floats, points: Floats, positions: Ints, distances: Floats) -> None:
    """The matrix product loses digits for close points, so the winners' distances are taken afresh."""
    for row in range(len(positions)):
        for label in range(positions.shape[1]):
            if positions[row, label] >= 0:
                point, squared = points[positions[row, label]], np.float32(0)
                for column in range(len(point)):
                    squared += (queries[row, column] - point[column]) ** 2
                distances[row, label] = np.sqrt(squared)
