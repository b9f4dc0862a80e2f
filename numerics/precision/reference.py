"""True values, from mpmath at a precision that is raised until they settle."""

from typing import NamedTuple

import mpmath
import numpy as np

from hodochrone.numerics.precision.arithmetic import Array, multiprecision
from hodochrone.numerics.precision.computation import Computation
from hodochrone.theory.program.evaluator import Values
from hodochrone.theory.program.operations import OPERATIONS

BITS = (128, 256, 2048, 4096, 8192)
AGREEMENT = mpmath.ldexp(1, -70)
# What stays far below every double, yet never settles, is the rounding noise of a zero.
NOISE = mpmath.ldexp(1, -1200)
# In sqrt(1 + x^4) - 1, two low precisions may both lose x and agree on a false zero.
BITS_TO_TRUST_A_CANCELLATION = 2048


class Reference(NamedTuple):
    """``results`` are NaN where the formula is undefined. ``bits`` is the most that were used."""

    values: Values
    results: Array
    is_settled: Array
    bits: int


def reference(computation: Computation, points: Array) -> Reference:
    """Every value of the graph, at inputs that are taken as exact."""
    count = points.shape[1]
    exact = np.frompyfunc(lambda x: mpmath.mpf(x, prec=BITS[0]), 1, 1)(points)
    values = {at: np.empty(count, object) for at in computation.needed}
    results = np.full((len(computation.outputs), count), mpmath.inf, object)
    pending = np.arange(count)
    for bits in BITS:
        with mpmath.workprec(bits), np.errstate(all="ignore"):
            found = computation.values(exact[:, pending], multiprecision)
            earlier, latest = results[:, pending], computation.results(found, len(pending))
            agrees = abs(latest - earlier) <= abs(latest) * AGREEMENT
            is_zero = ~agrees & (abs(latest) < NOISE) & (abs(earlier) < NOISE)
            is_undefined = (latest != latest) & (earlier != earlier)
        is_settled = (agrees | is_zero | is_undefined).all(axis=0)
        if bits < BITS_TO_TRUST_A_CANCELLATION and is_settled.any():
            is_settled &= ~_cancels_wholly(computation, found)
        for at, column in values.items():
            column[pending] = found[at]
        results[:, pending] = np.where(is_zero, mpmath.mpf(0), latest)
        pending = pending[~is_settled]
        if not len(pending):
            break
    return Reference(values, results, ~np.isin(np.arange(count), pending), bits)


def _cancels_wholly(computation: Computation, values: Values) -> Array:
    """Where some operation makes an exact zero of an argument that is not zero."""
    found = np.array(False)
    for at in computation.needed:
        operation, arguments, _ = computation.graph.nodes[at]
        if operation in OPERATIONS and OPERATIONS[operation].cancels:
            is_zero = ~np.asarray(values[at]).astype(bool)
            found = found | (is_zero & np.asarray(values[arguments[0]]).astype(bool))
    return found
