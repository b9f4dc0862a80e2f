"""What the studies share: a formula run on traced values that are first rounded to a format."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from hodochrone.numerics.evaluate.arithmetic import floating
from hodochrone.numerics.precision.arithmetic import Array
from hodochrone.numerics.precision.computation import Computation
from hodochrone.numerics.precision.reference import reference
from hodochrone.numerics.precision.samples import sample
from hodochrone.theory import catalogue

DIGITS = 30
"""Of the rays, so that their own error plays no part."""


class Rounded:
    """A catalogue formula at several cases, each of which gives every input by name."""

    def __init__(
        self, name: str, output: str, cases: Sequence[Mapping[str, Any]], *, pivots: bool = True
    ) -> None:
        self._computation = Computation(catalogue[name], output, pivots=pivots)
        self._points = np.array([self._entries(case) for case in cases], float).T

    def _entries(self, case: Mapping[str, Any]) -> list[Any]:
        values: dict[str, Any] = {}
        for quantity in self._computation.formula.inputs:
            for entry, value in zip(quantity.entries(), np.ravel(case[quantity.name]), strict=True):
                values.setdefault(entry.name, value)
        return list(values.values())

    def results(self, dtype: type[np.floating]) -> Array:
        """Of the shape (cases, output entries)."""
        values = self._computation.values(self._points.astype(dtype), floating(dtype))
        return self._computation.results(values, self._points.shape[1]).T.astype(float)

    def in_exact_arithmetic(self, dtype: type[np.floating]) -> Array:
        """As `results`, with nothing rounded but the inputs."""
        return reference(self._computation, self._points.astype(dtype).astype(float)).results.T

    def conditions(self, entry: int = 0) -> Array:
        return sample(self._computation, self._points, np.float64, entry).conditions


def power_law(x: Array, y: Array) -> float:
    """The exponent that fits best."""
    return float(np.polyfit(np.log(x), np.log(y), 1)[0])
