"""Which operation loses the digits, at one point."""

from dataclasses import dataclass
from itertools import takewhile
from typing import Any

import numpy as np
import sympy as sp

from hodochrone.numerics.precision.computation import Computation
from hodochrone.numerics.precision.samples import Samples, relative_errors
from hodochrone.theory.display.printing import as_text
from hodochrone.theory.program.evaluator import Values
from hodochrone.theory.program.floating import FloatGraph
from hodochrone.theory.program.operations import OPERATIONS

_LONGEST_TEXT = 100


@dataclass(frozen=True)
class Loss:
    """The subexpression whose last operation loses most digits, and how many.

    ``cause`` is ``cancellation``, ``amplification`` (a function that magnifies the rounding of its
    argument, as log does near 1), ``overflow`` or ``underflow``.
    """

    subexpression: str
    cause: str
    digits: float


def find_loss(
    computation: Computation, samples: Samples, point: int, dtype: type[np.floating]
) -> Loss | None:
    """None if no single operation loses as much as a digit."""
    graph, limits = computation.graph, np.finfo(dtype)
    roundoff = float(limits.eps) / 2
    root = computation.outputs[samples.entries[point]]
    positions = graph.needed_by([root])

    def at_point(values: Values) -> dict[int, Any]:
        return {at: np.broadcast_to(values[at], len(samples.errors))[point] for at in positions}

    computed, exact, slopes = map(
        at_point, (samples.computed, samples.exact.values, samples.slopes)
    )
    found = relative_errors(np.array([*computed.values()]), np.array([*exact.values()]))
    errors = dict(zip(positions, np.clip(np.nan_to_num(found), roundoff, 1), strict=True))

    def digits_lost(at: int) -> float:
        inherited = max((errors[a] for a in graph.nodes[at].arguments), default=roundoff)
        return float(np.log10(errors[at] / inherited))

    def matters(at: int) -> bool:
        share = abs(slopes[at] * (exact[at] - float(computed[at])))
        return not share < errors[root] * abs(exact[root]) / 100  # NaN matters too.

    worst = max(filter(matters, positions), key=digits_lost, default=root)
    if digits_lost(worst) < 1:
        return None
    if abs(exact[worst]) > float(limits.max):
        cause = "overflow"
    elif graph.nodes[worst].operation in ("add", "subtract"):
        cause = "cancellation"
    elif max(abs(exact[worst]), abs(float(computed[worst]))) < float(limits.tiny):
        cause = "underflow"
    else:
        cause = "amplification"
    return Loss(_text(graph, worst), cause, digits_lost(worst))


def _text(graph: FloatGraph, top: int) -> str:
    """In terms of the formula's named steps, and to a depth that fits on a line."""

    def expression(at: int, depth: int) -> sp.Expr:
        operation, arguments, value = graph.nodes[at]
        if at != top and at in graph.names:
            return sp.Symbol(graph.names[at], real=True)
        if operation == "root":
            return sp.Symbol(f"root(..., {graph.nodes[value.variable].value.name}, ...)", real=True)
        if value is not None:
            is_long = value.is_Rational and max(value.p, value.q) > 1000
            return sp.Symbol(f"{float(value):.10g}", real=True) if is_long else value
        if not depth:
            return sp.Dummy("(...)", real=True)
        return OPERATIONS[operation].sympy(*(expression(at, depth - 1) for at in arguments))

    texts = (as_text(expression(top, depth)).replace("_(...)", "(...)") for depth in range(1, 9))
    first = next(texts)
    return [first, *takewhile(lambda text: len(text) <= _LONGEST_TEXT, texts)][-1]
