"""Products of Chebyshev polynomials in midpoint and half-offset, on one box."""

from functools import cache
from itertools import product
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import NDArray

Array = NDArray[Any]

# The highest degree in midpoint and in half-offset, by the number of horizontal axes and by
# reciprocity. A reciprocal basis has no odd terms in half-offset, and so affords higher degrees.
_DEGREES = {(1, False): (20, 32), (1, True): (24, 48), (2, False): (7, 10), (2, True): (7, 12)}
# The box is this much wider than the points, because the polynomials are steepest at its edges.
_BOX_WIDENING = 1.25


@cache
def _exponents(axes: int, degree: int) -> Array:
    return np.array([e for e in product(range(degree + 1), repeat=axes) if sum(e) <= degree])


@cache
def _differentiation(degree: int, order: int) -> Array:
    return np.pad(chebyshev.chebder(np.eye(degree + 1), order), ((0, order), (0, 0)))


@cache
def derivative_orders(variables: int) -> tuple[tuple[int, ...], ...]:
    """How often each variable is differentiated: the value, the gradient, then the Hessian."""
    unit = np.eye(variables, dtype=int)
    second = (unit[:, None] + unit).reshape(-1, variables)
    return tuple(map(tuple, [0 * unit[0], *unit, *second]))


class _Factor:
    """The polynomials in midpoint alone, or in half-offset alone."""

    def __init__(self, points: Array, degree: int, even: bool) -> None:
        low, high = points.min(axis=0), points.max(axis=0)
        self.centre = 0 * low if even else (low + high) / 2
        # One radius for x and y, so that terms of one degree are alike in size on a narrow swath.
        self.radius = _BOX_WIDENING * float(np.abs(points - self.centre).max()) or 1.0
        exponents = _exponents(points.shape[1], degree)
        self.exponents = exponents[exponents.sum(axis=1) % 2 == 0] if even else exponents
        self.degrees, self._highest = self.exponents.sum(axis=1), degree

    def at(self, points: Array, orders: set[tuple[int, ...]]) -> dict[tuple[int, ...], Array]:
        """For each order of derivative, an array (points, polynomials)."""
        tables = chebyshev.chebvander(((points - self.centre) / self.radius).T, self._highest)

        @cache
        def along(axis: int, order: int) -> Array:
            columns = _differentiation(self._highest, order)[:, self.exponents[:, axis]]
            return tables[axis] @ (columns / self.radius**order)

        return {o: np.prod([along(*pair) for pair in enumerate(o)], axis=0) for o in orders}


class Basis:
    """Polynomials on the box around some points, (midpoint, half-offset) on the last axis.

    A ``reciprocal`` basis is even in half-offset, as the time of a PP wave is.
    """

    def __init__(self, points: Array, reciprocal: bool) -> None:
        self._axes = axes = points.shape[1] // 2
        in_midpoint, in_offset = _DEGREES[axes, reciprocal]
        self._midpoint = _Factor(points[:, :axes], in_midpoint, even=False)
        self._offset = _Factor(points[:, axes:], in_offset, even=reciprocal)
        self.radii = self._midpoint.radius, self._offset.radius
        relative_degree = (
            self._midpoint.degrees[:, None] / in_midpoint + self._offset.degrees / in_offset
        )
        self._terms = rows, columns = np.nonzero(relative_degree <= 1 + 1e-9)
        #: The degree of each term in midpoint, and in half-offset.
        self.degrees = self._midpoint.degrees[rows], self._offset.degrees[columns]
        #: 0 for the constant, and 1 for the last terms before the series is cut off.
        self.relative_degree = relative_degree[self._terms]

    def design(self, points: Array) -> Array:
        """The value of every term, (points, terms)."""
        axes, plain = self._axes, (0,) * self._axes
        midpoint = self._midpoint.at(points[:, :axes], {plain})[plain]
        offset = self._offset.at(points[:, axes:], {plain})[plain]
        return midpoint[:, self._terms[0]] * offset[:, self._terms[1]]

    def derivatives(self, points: Array, coefficients: Array) -> Array:
        """Of series with coefficients (terms, series), as (points, series, derivative orders)."""
        axes, orders = self._axes, derivative_orders(2 * self._axes)
        midpoint = self._midpoint.at(points[:, :axes], {order[:axes] for order in orders})
        offset = self._offset.at(points[:, axes:], {order[axes:] for order in orders})
        shape = len(self._offset.degrees), coefficients.shape[1]
        table = np.zeros((len(self._midpoint.degrees), *shape))
        table[self._terms] = coefficients
        # One buffer for all orders: fresh arrays of this size cost more than the products do.
        summed, sums = np.empty((len(points), table[0].size)), {}
        for in_midpoint, values in midpoint.items():
            np.matmul(values, table.reshape(len(table), -1), out=summed)
            for order in {order for order in orders if order[:axes] == in_midpoint}:
                sums[order] = (offset[order[axes:]][:, None] @ summed.reshape(-1, *shape))[:, 0]
        return np.stack([sums[order] for order in orders], axis=-1)
