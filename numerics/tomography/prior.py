"""What is assumed of a model before any pick is seen: that it is smooth."""

from math import comb
from typing import NamedTuple

import numpy as np
from scipy import sparse

from hodochrone.numerics.rays.smooth.field import Floats

_RATIO = 10**0.5  # between neighbouring values of each setting
_GREATEST_WEIGHT = 1e11  # More would drown the other terms in rounding.


class Smoothing(NamedTuple):
    """The settings of the roughness penalty, each as a power of √10.

    ``second`` and ``third`` weigh all squared differences of those orders. ``first`` weighs only
    that along x: it lets an anomaly fade where the picks no longer see it, and spares layers.
    ``lateral`` multiplies a squared difference once for each time that it is taken along x.
    """

    first: int
    second: int
    third: int
    lateral: int

    def neighbours(self) -> list["Smoothing"]:
        moves = np.vstack([np.eye(4, dtype=int), [0, 1, 1, 0], [0, -1, -2, 1]])
        near = np.concatenate([-moves, moves]) + self
        allowed = ((near >= _LOWEST) & (near <= _HIGHEST)).all(axis=1)
        return [Smoothing(*settings) for settings in near[allowed].tolist()]


# Some penalty always remains, so that noise cannot make the model rough between the rays.
_LOWEST = Smoothing(first=0, second=2, third=3, lateral=0)
# At a weight of 10⁸ the model is little more than a vertical gradient.
_HIGHEST = Smoothing(first=16, second=16, third=16, lateral=3)
# The search starts between the two, and treats x and z alike.
FIRST_SMOOTHING = Smoothing(first=5, second=7, third=7, lateral=0)


def banded(matrix: sparse.sparray) -> Floats:
    """The lower triangle of a symmetric matrix, as LAPACK stores bands."""
    lower = sparse.tril(matrix).tocoo()
    below = lower.row - lower.col
    bands = np.zeros((below.max(initial=0) + 1, matrix.shape[0]))
    bands[below, lower.col] = lower.data
    return bands


def add_bands(*terms: Floats) -> Floats:
    total = np.zeros((max(map(len, terms)), terms[0].shape[1]), order="F")
    for term in terms:
        total[: len(term)] += term
    return total


def _squared_difference(size: int, order: int) -> sparse.csr_array:
    stencil = [(-1.0) ** k * comb(order, k) for k in range(order + 1)]
    difference = sparse.diags_array(stencil, offsets=range(order + 1), shape=(size - order, size))
    return sparse.csr_array(difference.T @ difference)


class Roughness:
    """The penalty on coefficients of this shape, in units of a typical velocity.

    A constant vertical gradient costs nothing.
    """

    def __init__(self, shape: tuple[int, int]) -> None:
        # The order of each difference, and how much of that is along x.
        self._orders = [(1, 1)] + [(n, i) for n in (2, 3) for i in range(n + 1)]
        terms = [
            comb(n, i)
            * sparse.kron(_squared_difference(shape[0], i), _squared_difference(shape[1], n - i))
            for n, i in self._orders
        ]
        self._terms = [term.tocsr() for term in terms]
        self._bands = list(map(banded, self._terms))

    def _weights(self, smoothing: Smoothing, factor: float) -> Floats:
        powers = [smoothing[n - 1] + i * smoothing.lateral for n, i in self._orders]
        return np.minimum(factor * _RATIO ** np.array(powers), _GREATEST_WEIGHT)

    def bands(self, smoothing: Smoothing, factor: float) -> Floats:
        """The matrix R of the penalty cᵀRc."""
        return add_bands(*map(np.multiply, self._weights(smoothing, factor), self._bands))

    def times(self, smoothing: Smoothing, factor: float, vector: Floats) -> Floats:
        """Rc."""
        return self._weights(smoothing, factor) @ np.array([term @ vector for term in self._terms])
