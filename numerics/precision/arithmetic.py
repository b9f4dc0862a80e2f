"""What each operation of a graph does to arrays of floats, and to arrays of mpmath numbers."""

import operator
from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import Any, NamedTuple

import mpmath
import numpy as np
import scipy.special
import sympy as sp
from numpy.typing import NDArray

from hodochrone.theory.program.literals import rounded
from hodochrone.theory.program.operations import FUNCTIONS

Array = NDArray[Any]

# An argument of more bits than any double has would keep mpmath busy for ever in sin or exp.
LARGEST_MAGNITUDE = 1100
_PERIODIC_OR_GROWING = ("exp", "sin", "cos", "tan", "sinh", "cosh", "tanh", "erf", "power")

OPERATORS: dict[str, Callable[..., Any]] = {
    "add": operator.add,
    "subtract": operator.sub,
    "multiply": operator.mul,
    "negative": operator.neg,
    "abs": abs,
}
IN_MPMATH: dict[str, Callable[..., Any]] = {
    **{name: getattr(mpmath, name) for name in FUNCTIONS},
    "divide": operator.truediv,
    "power": operator.pow,
    "min": min,
    "max": max,
}


class Arithmetic(NamedTuple):
    operations: Mapping[str, Callable[..., Any]]
    constant: Callable[[sp.Expr], Any]


def floating(dtype: type[np.floating]) -> Arithmetic:
    return _FLOATING[dtype]


def _in_numpy(dtype: type[np.floating]) -> Arithmetic:
    def erf(x: Array) -> Array:
        return scipy.special.erf(np.asarray(x, np.float64)).astype(dtype)

    @lru_cache(maxsize=4096)
    def constant(number: sp.Expr) -> np.floating:
        value = rounded(number, np.finfo(dtype).nmant + 1)
        head = float(value)
        return dtype(head) + dtype(float(value - head) if np.isfinite(head) else 0)

    operations = {
        name: getattr(np, name) for name in (*FUNCTIONS, "divide", "power") if name != "erf"
    }
    operations |= {"erf": erf, "min": np.minimum, "max": np.maximum}
    operations["choose"] = lambda a, b, if_less, otherwise: np.where(a < b, if_less, otherwise)
    return Arithmetic(operations | OPERATORS, constant)


_FLOATING = {dtype: _in_numpy(dtype) for dtype in (np.float32, np.float64, np.longdouble)}


def _real_or_nan(name: str) -> Callable[..., Any]:
    """An mpmath function that gives NaN where it would raise, or turn complex or infinite."""
    function, is_costly = IN_MPMATH[name], name in _PERIODIC_OR_GROWING

    def guarded(*arguments: Any) -> Any:
        if any(map(mpmath.isnan, arguments)):
            return mpmath.nan
        if is_costly and mpmath.mag(arguments[-1]) > LARGEST_MAGNITUDE:
            return mpmath.nan
        try:
            value = function(*arguments)
        except ZeroDivisionError:
            return mpmath.nan
        return mpmath.nan if isinstance(value, mpmath.mpc) or mpmath.isinf(value) else value

    return guarded


def _choose(a: Any, b: Any, if_less: Any, otherwise: Any) -> Any:
    return if_less if a < b else otherwise if a >= b else mpmath.nan


def _elementwise(function: Callable[..., Any]) -> Callable[..., Array]:
    return lambda *arguments: np.frompyfunc(function, len(arguments), 1)(*arguments)


MULTIPRECISION = Arithmetic(
    {name: _elementwise(_real_or_nan(name)) for name in IN_MPMATH}
    | {"choose": _elementwise(_choose)}
    | OPERATORS,
    lambda number: rounded(number, mpmath.mp.prec),
)
"""At mpmath's working precision."""
