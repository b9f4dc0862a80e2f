"""What the nodes of a graph do to NumPy arrays and to mpmath numbers."""

import pkgutil
from collections.abc import Callable
from typing import Any

import mpmath
import numpy as np

from hodochrone.theory.program.graph import Node
from hodochrone.theory.program.operations import OPERATIONS
from hodochrone.theory.program.written import foreign_function

_OPERATORS = ("add", "subtract", "multiply", "divide", "negative", "power")


def _choose(a: Any, b: Any, if_less: Any, otherwise: Any) -> Any:
    return np.where(a < b, if_less, otherwise)


def _piecewise(*parts: Any) -> Any:
    return np.select([np.asarray(holds, bool) for holds in parts[1::2]], parts[::2], np.nan)


_OWN: dict[str, Callable[..., Any]] = {"choose": _choose, "piecewise": _piecewise}


def array_function(operation: str) -> Callable[..., Any]:
    name = OPERATIONS[operation].numpy
    if name.startswith("scipy."):
        return pkgutil.resolve_name(name)
    return _OWN.get(name) or getattr(np, name)


def in_numpy(node: Node) -> Callable[..., Any]:
    """For a `WrittenGraph`. Constants stay Python's numbers, which adapt to float32."""
    operation, _, value = node
    if operation == "constant":
        return lambda: value.p if value.q == 1 else value.p / value.q
    if operation == "foreign":
        return foreign_function(node, "scipy", "numpy")
    return OPERATIONS[operation].mpmath if operation in _OPERATORS else array_function(operation)


def in_mpmath(node: Node) -> Callable[..., Any]:
    """For a `WrittenGraph`, at the working precision of each call. Whole numbers stay exact."""
    operation, _, value = node
    if operation == "constant":
        return lambda: value.p if value.q == 1 else mpmath.mpf(value.p) / mpmath.mpf(value.q)
    if operation == "foreign":
        return foreign_function(node, "mpmath")
    return OPERATIONS[operation].mpmath
