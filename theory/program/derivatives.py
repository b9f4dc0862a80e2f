"""Derivatives as further nodes of a graph. SymPy derives the rule for each operation."""

from functools import cache

import sympy as sp

from hodochrone.theory.program.floating import STAND_INS, FloatGraph
from hodochrone.theory.program.operations import OPERATIONS


@cache
def _rule(operation: str, count: int, index: int) -> sp.Expr:
    a, b = STAND_INS[:2]
    if operation == "sign" or (operation == "choose" and index < 2):
        return sp.S.Zero
    if operation in ("min", "max"):  # At a tie, the derivative is that of one side.
        meaning = OPERATIONS["choose"].sympy(a, b, *((a, b) if operation == "min" else (b, a)))
    else:
        meaning = OPERATIONS[operation].sympy(*STAND_INS[:count])
    derivative = sp.powsimp(meaning.diff(STAND_INS[index]))
    return derivative.subs(1 - sp.tanh(a) ** 2, sp.cosh(a) ** -2)  # The first form cancels.


def partial_derivative(graph: FloatGraph, at: int, index: int) -> int:
    """The derivative of one node by its argument number ``index``."""
    operation, arguments, _ = graph.nodes[at]
    return graph.substitute(_rule(operation, len(arguments), index), arguments)


def jacobian(graph: FloatGraph) -> list[list[int]]:
    """For each output entry, its derivative by each input entry."""
    zero, one = graph.constant(0), graph.constant(1)
    slopes: dict[int, dict[int, int]] = {}
    for at in graph.needed_by(graph.outputs):
        operation, arguments, _ = graph.nodes[at]
        slopes[at] = {at: one} if operation == "input" else {}
        for by in sorted({by for argument in arguments for by in slopes[argument]}):
            inner = [slopes[argument].get(by, zero) for argument in arguments]
            slopes[at][by] = slope = _chain_rule(graph, at, inner)
            if at in graph.names and graph.nodes[slope].operation not in ("constant", "negative"):
                graph.names.setdefault(slope, f"d_{graph.names[at]}_d_{graph.names[by]}")
    return [[slopes[at].get(by, zero) for by in range(len(graph.inputs))] for at in graph.outputs]


def _chain_rule(graph: FloatGraph, at: int, inner: list[int]) -> int:
    operation, arguments, _ = graph.nodes[at]
    if operation == "choose":  # The branch not taken may be NaN, which no factor of 0 removes.
        return graph.apply("choose", *arguments[:2], *inner[2:])
    total = zero = graph.constant(0)
    if operation == "multiply" and arguments[0] == arguments[1]:
        return _times(graph, _times(graph, graph.constant(2), arguments[0]), inner[0])
    for index, slope in enumerate(inner):
        if slope != zero:
            total = _plus(graph, total, _times(graph, partial_derivative(graph, at, index), slope))
    return total


def _without_sign(graph: FloatGraph, at: int) -> tuple[int, bool]:
    operation, arguments, _ = graph.nodes[at]
    return (arguments[0], True) if operation == "negative" else (at, False)


def _times(graph: FloatGraph, left: int, right: int) -> int:
    (left, left_minus), (right, right_minus) = (_without_sign(graph, at) for at in (left, right))
    a, b = graph.nodes[left], graph.nodes[right]
    if a.value == 0 or b.value == 0:
        return graph.constant(0)
    if a.value == 1 or b.value == 1:
        product = right if a.value == 1 else left
    elif a.operation == b.operation == "constant":
        product = graph.constant(sp.Mul(a.value, b.value))
    else:
        product = graph.apply("multiply", left, right)
    return product if left_minus == right_minus else graph.apply("negative", product)


def _plus(graph: FloatGraph, left: int, right: int) -> int:
    if graph.constant(0) in (left, right):
        return right if left == graph.constant(0) else left
    size, is_minus = _without_sign(graph, right)
    return graph.apply("subtract" if is_minus else "add", left, size)
