"""The RBF kernel in NumPy, for predicting."""

import numpy as np

from red_core._utils.arrays import Floats

LEAST_EXPONENT = -150.0
"""Covariances below exp of this are as good as zero. Smaller ones lead to denormals, which are very slow."""


def rbf(points: Floats, centres: Floats, out: Floats | None = None) -> Floats:
    """(n, m) exp(-|point - centre|² / 2), for points that are already divided by their length scales."""
    # Two more columns let one matrix product give the whole exponent.
    left = np.column_stack([points, -0.5 * np.einsum("ij,ij->i", points, points), np.ones(len(points))])
    right = np.column_stack([centres, np.ones(len(centres)), -0.5 * np.einsum("ij,ij->i", centres, centres)])
    exponents = np.matmul(left, right.T, out=out)
    return np.exp(np.clip(exponents, LEAST_EXPONENT, 0, out=exponents), out=exponents)
