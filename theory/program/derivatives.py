"""Derivatives as further nodes of a graph. SymPy derives the rule for each operation."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cache

import sympy as sp

from hodochrone.theory.program.floating import STAND_INS, FloatGraph
from hodochrone.theory.program.graph import ENTRIES, Loop
from hodochrone.theory.program.operations import OPERATIONS

_STEEP = ("sqrt", "power", "asin", "acos", "acosh", "hypot", "atan2")
"""These have a value at points where their slope is infinite, or has none."""
_CLAMPS = ("choose", "min", "max", "abs", "sign")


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
    if (operation, index) == ("power", 1):  # Zero to any power stays zero, but log(0) is infinite.
        return sp.Piecewise((derivative, sp.Abs(meaning, evaluate=False) > 0), (meaning, True))
    return derivative.subs(1 - sp.tanh(a) ** 2, sp.cosh(a) ** -2)  # The first form cancels.


def layer_variable(graph: FloatGraph) -> int:
    """A derivative by an array of layers is by its entry of this index."""
    return graph.variable("layer", -1)


def partial_derivative(graph: FloatGraph, at: int, index: int) -> int:
    """The derivative of one node by its argument number ``index``."""
    operation, arguments, value = graph.nodes[at]
    if operation in ENTRIES:
        a, b = STAND_INS[:2]
        is_that_layer = sp.Piecewise((1, sp.Eq(a, b)), (0, True)) if index == 0 else sp.S.Zero
        return graph.substitute(is_that_layer, [arguments[1], layer_variable(graph)])
    if (operation, index) == ("power", 0) and _may_be_zero(graph, arguments[1]):
        b = STAND_INS[1]  # An exponent that varies may be zero, and 0^-1 is infinite.
        rule = sp.Piecewise((_rule(operation, 2, 0), abs(b) > 0), (b, True))
        return graph.substitute(rule, arguments)
    if not isinstance(value, Loop):
        return graph.substitute(_rule(operation, len(arguments), index), arguments)
    if index < len(arguments) - len(value.parameters):
        return graph.constant(0)
    if operation == "sum":
        return _of_a_sum(graph, arguments[:2], value, arguments[index])
    # The implicit function theorem.
    forcing = _within(graph, value, arguments[index])
    if forcing == graph.constant(0):
        return forcing
    rate = graph.apply("negative", graph.apply("divide", forcing, value.results[1]))
    return graph.replaced(rate, {value.variable: at})


def _may_be_zero(graph: FloatGraph, at: int) -> bool:
    node = graph.nodes[_without_sign(graph, at)[0]]
    return node.operation != "constant" or node.value == 0


def _within(graph: FloatGraph, loop: Loop, by: int) -> int:
    """The derivative of a loop's first result, with its variable and other parameters fixed."""
    zero, result = graph.constant(0), loop.results[0]
    needed = set(graph.needed_by([result], given=loop.given))
    positions = [at for at in graph.inside(loop) if at in needed and at != by]
    return _slopes(graph, positions, [by]).get(result, {}).get(by, zero)


def _of_a_sum(graph: FloatGraph, limits: Sequence[int], loop: Loop, by: int) -> int:
    users = [at for at in graph.inside(loop) if by in graph.nodes[at].arguments]
    first = graph.nodes[users[0]] if len(users) == 1 else None
    if first and first.operation in ENTRIES and first.arguments[:2] == (by, loop.variable):
        # Only one term holds a given layer, so no sum is left.
        layer, (a, b, c, d) = layer_variable(graph), STAND_INS
        term = graph.replaced(_within(graph, loop, users[0]), {loop.variable: layer})
        whole = [graph.constant(0), graph.substitute(a - 1, first.arguments[2:])]
        if list(limits) == whole:
            return term
        if_summed = sp.Piecewise((0, (a < b) | (a > c)), (d, True))
        return graph.substitute(if_summed, [layer, *limits, term])
    term = _within(graph, loop, by)
    return term if term == graph.constant(0) else graph.loop("sum", limits, loop.variable, term)


def jacobian(graph: FloatGraph, columns: Sequence[int] | None = None) -> list[list[int]]:
    """For each output entry, its derivative by each of these inputs, or else by each input."""
    columns = range(len(graph.inputs)) if columns is None else columns
    positions = [at for at in graph.needed_by(graph.outputs) if graph.nodes[at].arguments]
    slopes, zero = _slopes(graph, positions, columns), graph.constant(0)
    for at in filter(graph.names.__contains__, positions):
        for by, slope in slopes[at].items():
            if graph.nodes[slope].operation not in ("constant", "negative"):
                graph.names.setdefault(slope, f"d_{graph.names[at]}_d_{graph.names[by]}")
    return [[slopes.get(at, {}).get(by, zero) for by in columns] for at in graph.outputs]


def _slopes(
    graph: FloatGraph, positions: Iterable[int], sources: Iterable[int]
) -> Mapping[int, Mapping[int, int]]:
    """Of these nodes, by each source that they depend on."""
    zero, one = graph.constant(0), graph.constant(1)
    slopes = {by: {by: one} for by in sources}
    for at in positions:
        inner = [slopes.get(argument, {}) for argument in graph.nodes[at].arguments]
        slopes[at] = {
            by: _chain_rule(graph, at, [known.get(by, zero) for known in inner])
            for by in sorted(set().union(*inner))
        }
    return slopes


def _chain_rule(graph: FloatGraph, at: int, inner: list[int]) -> int:
    operation, arguments, _ = graph.nodes[at]
    # The branch not taken may be NaN, which no factor of 0 removes.
    if operation == "choose":
        return (
            inner[2] if inner[2] == inner[3] else graph.apply("choose", *arguments[:2], *inner[2:])
        )
    if operation in ("min", "max"):
        return graph.apply("choose", *arguments, *(inner if operation == "min" else inner[::-1]))
    total = zero = graph.constant(0)
    if operation == "multiply" and arguments[0] == arguments[1]:
        return _times(graph, _times(graph, graph.constant(2), arguments[0]), inner[0])
    for index, slope in enumerate(inner):
        if slope != zero:
            term = _times(graph, partial_derivative(graph, at, index), slope)
            if operation in _STEEP and _is_clamped(graph, arguments):
                # As in sqrt(max(0, x)): what stands still passes on no change, however steep.
                term = graph.apply("choose", zero, graph.apply("abs", slope), term, slope)
            total = _plus(graph, total, term)
    return total


def _is_clamped(graph: FloatGraph, roots: Sequence[int]) -> bool:
    return any(graph.nodes[at].operation in _CLAMPS for at in graph.all_behind(roots))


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
