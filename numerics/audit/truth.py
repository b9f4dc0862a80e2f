"""What the formula gives at any points, and how far rounding may move a result from that."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import mpmath
import numpy as np

from hodochrone.numerics.evaluate.arithmetic import floating
from hodochrone.numerics.precision.arithmetic import Array, multiprecision
from hodochrone.numerics.precision.computation import Computation
from hodochrone.numerics.precision.reference import reference
from hodochrone.theory.program.evaluator import Arithmetic, Values
from hodochrone.theory.quantities.quantity import Quantity

_OPERATIONS_IN_MPMATH = 150_000  # For one batch of points. They take a few seconds.
_FEWEST_IN_MPMATH = 100
_TRUSTED = 4  # A long double serves where its error is at most so many of the format's roundings.
_HOPELESS = 1e-3  # Where rounding the inputs moves a result by this much, no code can be judged.


class Known(NamedTuple):
    """Each array has the points on its last axis, and most have a row for each output entry.

    Attributes
    ----------
    exact
        Complex, and NaN where the point cannot be judged.
    scale
        |f| + Σ |x ∂f/∂x|: times one rounding, it is what rounding the inputs and the result does.
        The entries of a matrix all take their largest.
    rounding
        Likewise, a bound on what all the roundings in the formula as written do.
    computed
        What the formula as written gives in this format.
    is_extreme
        Whether an input is zero, or some value is so large or small that a product might not fit.
    underflows
        Whether some value is so small that its square does not.
    """

    exact: Array
    scale: Array
    rounding: Array
    computed: Array
    is_extreme: Array
    underflows: Array

    def errors(self, values: Array) -> Array:
        """Of each entry, relative to its scale. They are NaN where nothing is known."""
        with np.errstate(all="ignore"):
            gaps = abs(values - self.exact)
            errors = np.where(
                gaps == 0, 0, np.where(np.isfinite(values), gaps / self.scale, np.inf)
            )
        return np.where(np.isnan(self.exact), np.nan, errors).astype(float)

    def at(self, chosen: Any) -> "Known":
        return Known(*(array[..., chosen] for array in self))


class Truth:
    def __init__(
        self, computation: Computation, outputs: Sequence[Quantity], dtype: type[np.floating]
    ) -> None:
        self.computation, self.dtype = computation, dtype
        self.roundoff = float(np.finfo(dtype).eps) / 2
        self.inputs, self.outputs = computation.graph.inputs, outputs
        self._rows = {entry.name: at for at, entry in enumerate(self.inputs)}
        self._sizes = [len(q.entries()) * (1 + q.complex) for q in outputs]

    def rows_of(self, quantity: Quantity) -> Array | None:
        """The row of each of its entries among the points. None if it is not an input."""
        if quantity.length is not None:
            return np.array(self.computation.graph.layers[quantity.symbol], int)
        rows = [self._rows.get(entry.name) for entry in quantity.entries()]
        return None if None in rows else np.array(rows).reshape(quantity.shape)

    def input(self, quantity: Quantity, points: Array) -> Array:
        """Its values, with the points first."""
        if (rows := self.rows_of(quantity)) is not None:
            return points.T[:, rows]
        drawn = np.random.default_rng(0).uniform(
            *quantity.range, (points.shape[1], *quantity.shape)
        )
        return (np.round(drawn) if quantity.integer else drawn).astype(self.dtype)

    def roughly(self, points: Array) -> Array:
        """The output entries in long double, whatever that loses."""
        values = self.computation.values(points.astype(np.longdouble), floating(np.longdouble))
        return self._joined(self.computation.results(values, points.shape[1]))

    def at(self, points: Array, *, thoroughly: bool = False) -> Known:
        """Unless ``thoroughly``, it gives up on some points if many need mpmath."""
        computation, count, limits = self.computation, points.shape[1], np.finfo(self.dtype)
        with np.errstate(all="ignore"):
            wide = computation.values(points.astype(np.longdouble), floating(np.longdouble))
            exact, size, moved, rounding = self._sized(wide, count, floating(np.longdouble))
            allowed = _TRUSTED * self.roundoff * (size + moved)
            is_sure = (rounding * np.finfo(np.longdouble).eps <= allowed).all(axis=0)
            doubtful = np.flatnonzero(~is_sure)
            most = (
                None
                if thoroughly
                else max(_OPERATIONS_IN_MPMATH // computation.cost, _FEWEST_IN_MPMATH)
            )
            exact[:, doubtful] = np.nan
            if len(chosen := doubtful[:most]):
                found = reference(computation, points[:, chosen])
                with mpmath.workprec(found.bits):
                    parts = self._sized(found.values, len(chosen), multiprecision)
                for whole, part in zip((exact, size, moved, rounding), parts, strict=True):
                    whole[:, chosen] = part
                exact[:, chosen] = np.where(
                    found.is_settled, self._joined(found.results.astype(float)), np.nan
                )
            narrow = computation.values(points.astype(self.dtype), floating(self.dtype))
            sizes = np.array([np.broadcast_to(abs(value), count) for value in wide.values()])
            least = np.where(sizes > 0, sizes, 1).min(axis=0, initial=1)
            fits = (size < float(limits.max)) & ~(
                (size > 0) & (size < float(limits.tiny / limits.eps))
            )
            is_judged = fits & ~(moved * self.roundoff > _HOPELESS * size) & np.isfinite(moved)
        is_extreme = (least < float(limits.tiny) ** 0.25) | (points == 0).any(axis=0)
        is_extreme |= (sizes > float(limits.max) ** 0.25).any(axis=0)
        exact[:, ~(is_judged & np.isfinite(exact)).all(axis=0)] = np.nan
        computed = self._joined(computation.results(narrow, count))
        return Known(
            exact, size + moved, rounding, computed, is_extreme, least < float(limits.tiny) ** 0.5
        )

    def _sized(self, values: Values, count: int, arithmetic: Arithmetic) -> list[Array]:
        """The results. And by output, their largest size and sensitivities."""
        computation = self.computation
        results = computation.results(values, count)
        each = (np.full(count, entry) for entry in range(len(results)))
        sums = [computation.sensitivity(values, entries, arithmetic)[1:] for entries in each]
        moved, rounding = (
            [np.broadcast_to(x, count) for x in part] for part in zip(*sums, strict=True)
        )
        kind = float if results.dtype == object else np.longdouble
        results, *others = (np.array(part).astype(kind) for part in (results, moved, rounding))
        largest = [self._largest(part) for part in (abs(results), *others)]
        return [self._joined(results), *largest]

    def _by_output(self, rows: Array) -> list[Array]:
        return np.split(rows, np.cumsum(self._sizes)[:-1])

    def _largest(self, rows: Array) -> Array:
        parts = zip(self.outputs, self._by_output(rows), strict=True)
        return np.array([part.max(axis=0) for q, part in parts for _ in q.entries()])

    def _joined(self, rows: Array) -> Array:
        """With the two parts of each complex entry as one."""
        parts = zip(self.outputs, self._by_output(rows), strict=True)
        with np.errstate(all="ignore"):
            return np.vstack([p[::2] + 1j * p[1::2] if q.complex else p + 0j for q, p in parts])
