"""What the nodes of a graph do to NumPy arrays and to mpmath numbers."""

import pkgutil
from collections.abc import Callable
from functools import lru_cache, partial
from typing import Any

import mpmath
import numpy as np
import sympy as sp

from hodochrone.numerics.evaluate import loops
from hodochrone.theory.program.evaluator import Arithmetic
from hodochrone.theory.program.graph import Node
from hodochrone.theory.program.literals import rounded
from hodochrone.theory.program.operations import OPERATIONS
from hodochrone.theory.program.written import foreign_function

_OPERATORS = ("add", "subtract", "multiply", "divide", "negative", "power")


def _choose(a: Any, b: Any, if_less: Any, otherwise: Any) -> Any:
    return np.where(a < b, if_less, otherwise)


def _piecewise(*parts: Any) -> Any:
    """A condition is 1, 0, or NaN where it compares what has no value."""
    cases = zip(parts[::2], parts[1::2], strict=True)
    values = [np.where(holds == 1, value, np.nan) for value, holds in cases]
    return np.select([np.asarray(holds != 0) for holds in parts[1::2]], values, np.nan)


def _comparison(function: np.ufunc, a: Any, b: Any) -> Any:
    return np.where(np.isnan(a) | np.isnan(b), np.nan, function(a, b))


_OWN: dict[str, Callable[..., Any]] = {
    "choose": _choose,
    "piecewise": _piecewise,
    "logical_and": lambda a, b: np.where((a == 0) | (b == 0), 0, a * b),
    "logical_or": lambda a, b: np.where((a == 1) | (b == 1), 1, a + b),
    **{
        name: partial(_comparison, getattr(np, name))
        for name in ("less", "less_equal", "greater", "greater_equal")
    },
}


def array_function(operation: str) -> Callable[..., Any]:
    name = OPERATIONS[operation].numpy
    if name.startswith("scipy."):
        return pkgutil.resolve_name(name)
    return _OWN.get(name) or getattr(np, name)


def floating(dtype: type[np.floating]) -> Arithmetic:
    """For a `FloatGraph`, with every constant and every result rounded to that format."""
    return _FLOATING[dtype]


def _in_format(dtype: type[np.floating]) -> Arithmetic:
    @lru_cache(maxsize=4096)
    def constant(number: sp.Expr) -> np.floating:
        value = rounded(number, np.finfo(dtype).nmant + 1)
        head = float(value)
        return dtype(head) + dtype(float(value - head) if np.isfinite(head) else 0)

    def arithmetic(node: Node) -> Callable[..., Any]:
        if node.operation == "constant":
            return partial(constant, node.value)
        if node.operation in loops.OPERATIONS:
            return loops.on_arrays(node.operation, arithmetic, dtype)
        function = array_function(node.operation)
        if not OPERATIONS[node.operation].numpy.startswith("scipy."):
            return function
        # SciPy has no long double.
        return lambda *values: function(*(np.asarray(x, float) for x in values)).astype(dtype)

    return arithmetic


_FLOATING = {dtype: _in_format(dtype) for dtype in (np.float32, np.float64, np.longdouble)}


def in_numpy(node: Node) -> Callable[..., Any]:
    """For a `WrittenGraph`. Constants stay Python's numbers, which adapt to float32."""
    operation, _, value = node
    if operation == "constant":
        return lambda: value.p if value.q == 1 else value.p / value.q
    if operation == "foreign":
        return foreign_function(node, "scipy", "numpy")
    if operation in loops.OPERATIONS:
        return loops.on_arrays(operation, floating(np.float64), np.float64)
    return OPERATIONS[operation].mpmath if operation in _OPERATORS else array_function(operation)


def in_mpmath(node: Node) -> Callable[..., Any]:
    """For a `WrittenGraph`, at the working precision of each call. Whole numbers stay exact."""
    operation, _, value = node
    if operation == "constant":
        return lambda: value.p if value.q == 1 else mpmath.mpf(value.p) / mpmath.mpf(value.q)
    if operation == "foreign":
        return foreign_function(node, "mpmath")
    if operation in loops.OPERATIONS:
        return loops.ON_NUMBERS[operation]
    return OPERATIONS[operation].mpmath
