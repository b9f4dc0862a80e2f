"""The arithmetic of the reference: arrays of mpmath numbers."""

from collections.abc import Callable
from functools import partial
from typing import Any

import mpmath
import numpy as np
from numpy.typing import NDArray

from hodochrone.numerics.evaluate import loops
from hodochrone.theory.program.graph import Node
from hodochrone.theory.program.literals import rounded
from hodochrone.theory.program.operations import OPERATIONS, Operation

Array = NDArray[Any]

# An argument of more bits than any double has would keep mpmath busy for ever in sin or exp.
LARGEST_MAGNITUDE = 1100
_ALWAYS_REAL = ("add", "subtract", "multiply", "negative", "abs")


def multiprecision(node: Node) -> Callable[..., Any]:
    """At mpmath's working precision. As in floats, what has no real value is NaN."""
    if node.operation == "constant":
        return lambda: rounded(node.value, mpmath.mp.prec)
    if node.operation == "root":
        return loops.root_in_mpmath
    row = OPERATIONS[node.operation]
    if row.name in _ALWAYS_REAL:
        return row.mpmath
    # A case that is not chosen may be NaN.
    function = row.mpmath if row.name == "choose" else partial(_real_or_nan, row)
    return np.frompyfunc(function, len(node.arguments), 1)


def _real_or_nan(row: Operation, *arguments: Any) -> Any:
    """NaN where mpmath would raise, or turn complex or infinite."""
    if any(map(mpmath.isnan, arguments)):
        return mpmath.nan
    if row.is_costly and mpmath.mag(arguments[-1]) > LARGEST_MAGNITUDE:
        return mpmath.nan
    try:
        value = row.mpmath(*arguments)
    except ZeroDivisionError:
        return mpmath.nan
    return mpmath.nan if isinstance(value, mpmath.mpc) or mpmath.isinf(value) else value
