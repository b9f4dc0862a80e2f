"""Sums, roots and the entries of layers, on NumPy arrays and on mpmath numbers.

An array of layers has the samples on its first axis. All else is flat, or a single number.
"""

from collections.abc import Callable
from functools import lru_cache, partial
from typing import Any

import mpmath
import numpy as np

from hodochrone.theory.program import newton
from hodochrone.theory.program.evaluator import Arithmetic, Evaluator
from hodochrone.theory.program.graph import ENTRIES, Node
from hodochrone.theory.program.operations import OPERATIONS as ROWS

OPERATIONS = ("sum", "root", *ENTRIES)

Body = Callable[..., list[Any]]
Deferred = Callable[[], Any]


def on_arrays(operation: str, arithmetic: Arithmetic, dtype: Any) -> Callable[..., Any]:
    if operation == "root":
        return partial(_root, arithmetic, dtype, np.finfo(dtype).nmant + 1)
    return _entry if operation in ENTRIES else partial(_sum, dtype)


def _entry(layers: Any, index: Any, length: Any) -> Any:
    is_valid = (index >= 0) & (index < length)
    if np.ndim(index) == 0 and np.all(is_valid):
        return layers[:, int(index)]
    padded = np.pad(layers, [(0, 0), (0, 1)], constant_values=np.nan)
    return padded[np.arange(len(layers)), np.where(is_valid, index, -1).astype(int)]


def _sum(dtype: Any, body: Body, first: Any, last: Any, *parameters: Any) -> Any:
    total = dtype(0)
    indices = range(int(np.min(first)), int(np.max(last)) + 1) if np.size(first + last) else ()
    for index in indices:
        (term,) = body(dtype(index), *parameters)
        is_summed = (first <= index) & (index <= last)
        total = total + (term if np.all(is_summed) else np.where(is_summed, term, 0))
    return total


@lru_cache(maxsize=8)
def _stages(arithmetic: Arithmetic) -> list[Evaluator]:
    return [Evaluator(graph, graph.outputs, arithmetic) for graph in newton.stages()]


def _root(arithmetic: Arithmetic, dtype: Any, bits: int, body: Body, *arguments: Any) -> Any:
    """Each pass works only on the samples that are still searching."""
    start, step, finish = _stages(arithmetic)
    shape = np.broadcast_shapes(*(np.shape(argument)[:1] for argument in arguments))

    def filled(value: Any) -> Any:
        return np.array(np.broadcast_to(value, shape or 1), dtype)

    low, high, at_low, at_high = map(filled, arguments[:4])
    tolerance = arithmetic(Node("constant", value=newton.tolerance(bits)))()
    given = [low, high, filled(tolerance), filled(np.nan)]
    with np.errstate(all="ignore"):
        state = list(map(filled, start(*given, at_low, at_high)))
        guess, move = state[:2]
        for _ in range(newton.most_steps(bits)):
            if not len(going := np.flatnonzero(move > 0)):
                break
            parameters = (value[going] if np.ndim(value) else value for value in arguments[4:])
            found = body(guess[going], *parameters)
            following = step(*(value[going] for value in (*given, *state)), *found)
            for value, new in zip(state, following, strict=True):
                value[going] = new
        return finish(*given, *state)[0].reshape(shape)[()]


def _as_floats_do(node: Node) -> Callable[..., Any]:
    """On arrays of mpmath numbers, for Newton's steps: NaN compares false, and x/0 is NaN."""
    if node.operation == "constant":
        return lambda: mpmath.mpf(node.value)
    if node.operation == "choose":
        return lambda a, b, if_less, otherwise: np.where(a < b, if_less, otherwise)
    if node.operation == "divide":
        return np.frompyfunc(lambda a, b: a / b if b else mpmath.nan, 2, 1)
    return np.frompyfunc(ROWS[node.operation].mpmath, len(node.arguments), 1)


def root_in_mpmath(body: Body, *arguments: Any) -> Any:
    """On arrays of real mpmath numbers, at the working precision."""
    return _root(_as_floats_do, object, mpmath.mp.prec, body, *arguments)


def _or_nan(value: Deferred) -> Any:
    """A loop's parameter may belong to a case that is never taken."""
    try:
        return value()
    except ZeroDivisionError:
        return mpmath.nan


def _real(value: Any) -> Any:
    return mpmath.nan if isinstance(value, mpmath.mpc) else mpmath.mpf(value)


def _sum_of_numbers(body: Body, first: Deferred, last: Deferred, *deferred: Deferred) -> Any:
    parameters = list(map(_or_nan, deferred))
    indices = range(int(first()), int(last()) + 1)
    return sum(body(mpmath.mpf(index), *parameters)[0] for index in indices)


def _root_of_numbers(body: Body, *deferred: Deferred) -> Any:
    values = list(map(_or_nan, deferred))

    def at_guess(guess: Any) -> list[Any]:
        try:
            return list(map(_real, body(guess[0], *values[4:])))
        except ZeroDivisionError:
            return [mpmath.nan] * 2

    return root_in_mpmath(at_guess, *map(_real, values[:4]))


def _entry_of_numbers(layers: Any, index: Any, length: Any) -> Any:
    return layers[int(index)] if 0 <= index < length else mpmath.nan


ON_NUMBERS: dict[str, Callable[..., Any]] = {
    "sum": _sum_of_numbers,
    "root": _root_of_numbers,
    **dict.fromkeys(ENTRIES, _entry_of_numbers),
}
