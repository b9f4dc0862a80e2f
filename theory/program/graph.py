"""The one intermediate form: a graph of the operations in `operations.py`.

Its subclasses differ only in how they take a SymPy expression apart, since forms that are equal on
paper round differently, and enclose differently.

=============== ================================= ==========================================
`FloatGraph`    Arranged for floating point       Generated code, NumPy, Numba, `precision`
`WrittenGraph`  In the order that SymPy prints    mpmath, `status`, what cannot be compiled
`LiteralGraph`  Node for node as SymPy holds it   Intervals, and so proof
=============== ================================= ==========================================
"""

from collections.abc import Container, Iterable, Mapping, Sequence
from functools import reduce
from typing import Any, NamedTuple

import sympy as sp
from sympy.core.operations import AssocOp

from hodochrone.theory.errors import FormulaError
from hodochrone.theory.expressions.bound import THE_ONLY_ONE, Bound, Solution, Stationary
from hodochrone.theory.expressions.calculus import differentiate
from hodochrone.theory.expressions.unknown import Entry
from hodochrone.theory.program.operations import Operation
from hodochrone.theory.program.scalar import Assignment

ENTRIES = ("entry", "checked_entry")

Known = dict[sp.Basic, int]
"""The position of each expression that has been entered."""


class Node(NamedTuple):
    """``arguments`` are positions in the graph.

    These kinds of node are in no row of the table:

    ============ ============================================== =================================
    Operation    Arguments                                      Value
    ============ ============================================== =================================
    ``input``                                                   Its symbol
    ``constant``                                                Its number
    ``foreign``  Those of the function                          The SymPy function
    ``variable``                                                A `Variable`
    ``entry``    An array of layers, an index, and the length
    ``sum``      The limits, and the loop's parameters          A `Loop` that gives a term
    ``root``     The limits, the function at each, and the same A `Loop`: the function, its slope
    ============ ============================================== =================================

    Where the index may lie outside the array, an entry is a ``checked_entry``, and then NaN.
    """

    operation: str
    arguments: tuple[int, ...] = ()
    value: Any = None


class Variable(NamedTuple):
    """``depth`` counts the loops around its own, so that equal loops share their nodes."""

    name: str
    depth: int


class Loop(NamedTuple):
    """Nodes that are computed for each value of a variable. All three hold positions.

    The ``parameters`` are what the ``results`` use that does not change with the ``variable``.
    """

    variable: int
    parameters: tuple[int, ...]
    results: tuple[int, ...]

    @property
    def given(self) -> tuple[int, ...]:
        return self.variable, *self.parameters


class Graph:
    """Nodes that each follow their arguments, the inputs first. None occurs twice.

    Attributes
    ----------
    steps, outputs
        The position of each assignment's value, and of each result.
    """

    def __init__(
        self,
        symbols: Sequence[sp.Symbol],
        assignments: Iterable[Assignment],
        results: Iterable[sp.Expr],
    ) -> None:
        self.nodes = [Node("input", value=symbol) for symbol in symbols]
        self._positions: dict[Node, int] = {}
        self._variables_in: list[frozenset[int]] = [frozenset()] * len(symbols)
        self._limits: dict[sp.Symbol, tuple[sp.Expr, sp.Expr]] = {}
        known: Known = {symbol: at for at, symbol in enumerate(symbols)}
        self.steps = [self._assign(symbol, value, known) for symbol, value in assignments]
        self.outputs = [self.lower(result, known) for result in results]

    def needed_by(
        self, roots: Iterable[int], stopping_at: Container[str] = (), given: Container[int] = ()
    ) -> list[int]:
        """The positions that ``roots`` rest on, themselves included, in order.

        The arguments of the operations in ``stopping_at``, and of the ``given`` nodes, are not
        followed. Nor is the inside of a loop.
        """
        needed = set(roots)
        for at in range(max(needed, default=-1), -1, -1):
            if at in needed and at not in given and self.nodes[at].operation not in stopping_at:
                needed.update(self.nodes[at].arguments)
        return sorted(needed)

    def inside(self, loop: Loop) -> list[int]:
        """What is computed at each pass, in order."""
        given = set(loop.given)
        return [at for at in self.needed_by(loop.results, given=given) if at not in given]

    def all_behind(self, roots: Iterable[int]) -> list[int]:
        """As `needed_by`, with the insides of loops."""
        ahead, found = self.needed_by(roots), set()
        while ahead:
            found.add(at := ahead.pop())
            if isinstance(loop := self.nodes[at].value, Loop):
                ahead += self.inside(loop)
        return sorted(found)

    def variable(self, name: str, depth: int) -> int:
        return self._enter(Node("variable", value=Variable(name, depth)))

    def body(self, variable: int, *results: int) -> Loop:
        ahead, seen = list(results), set(results)
        while ahead:
            if variable in self._variables_in[at := ahead.pop()]:
                ahead += set(self.nodes[at].arguments) - seen
                seen.update(self.nodes[at].arguments)
        fixed = tuple(sorted(at for at in seen if variable not in self._variables_in[at]))
        return Loop(variable, fixed, results)

    def loop(self, operation: str, head: Sequence[int], variable: int, *results: int) -> int:
        """A sum or a root. ``head`` holds its arguments before the parameters."""
        body = self.body(variable, *results)
        return self._enter(Node(operation, (*head, *body.parameters), body))

    def replaced(self, root: int, new: Mapping[int, int]) -> int:
        """The same computation, with other nodes in the place of some."""
        done = dict(new)
        for at in self.needed_by([root], given=new):
            operation, arguments, value = self.nodes[at]
            changed = tuple(done.get(argument, argument) for argument in arguments)
            if at in new or changed == arguments:
                continue
            if isinstance(value, Loop):
                outer = {p: done.get(p, p) for p in value.parameters}
                results = (self.replaced(result, outer) for result in value.results)
                head = changed[: len(changed) - len(outer)]
                done[at] = self.loop(operation, head, value.variable, *results)
            else:
                done[at] = self._enter(Node(operation, changed, value))
        return done.get(root, root)

    def apply(self, operation: str, *arguments: int) -> int:
        return self._enter(Node(operation, arguments))

    def lower(self, expression: sp.Expr, known: Known) -> int:
        """Enter an expression of the ``known`` symbols, and return its position."""
        if expression not in known:
            lower = self._bound if isinstance(expression, Bound | Entry) else self._lower
            known[expression] = lower(expression, known)
        return known[expression]

    def _bound(self, call: Bound | Entry, known: Known) -> int:
        if isinstance(call, Entry):
            return self._entry(call, known)
        if isinstance(call, Stationary):
            return self.lower(call.value(), known)
        if isinstance(call, Solution) and (call.variables[1:] or call.args[2] != THE_ONLY_ONE):
            raise FormulaError(
                "the premises fix a symbol in no closed form; write root(f, y, low, high) for it"
            )
        depth = len(self._limits)
        # The space keeps the name apart from any of a user's.
        (body,), (symbol,), (limits,) = call.opened(
            lambda name, **kind: sp.Symbol(f"{name} {depth}", **kind)
        )
        head = [self.lower(limit, known) for limit in limits]
        variable = self.variable(call.names[0], depth)
        self._limits[symbol], bodies = limits, [body]
        if isinstance(call, Solution):
            head += [self.lower(body, known | {symbol: end}) for end in head[:2]]
            bodies.append(differentiate(body, symbol))
        inner = known | {symbol: variable}
        results = [self.lower(value, inner) for value in bodies]
        del self._limits[symbol]
        return self.loop(call.word, head, variable, *results)

    def _entry(self, entry: Entry, known: Known) -> int:
        index, length, array = entry.args
        first = last = index
        for symbol, (low, high) in reversed(self._limits.items()):
            first, last = _extreme(first, symbol, low, high), _extreme(last, symbol, high, low)
        is_valid = all(margin.is_Integer and margin >= 0 for margin in (first, length - 1 - last))
        arguments = tuple(self.lower(part, known) for part in (array, index, length))
        return self.apply("entry" if is_valid else "checked_entry", *arguments)

    def _lower(self, expression: sp.Expr, known: Known) -> int:
        raise NotImplementedError

    def _assign(self, symbol: sp.Symbol, value: sp.Expr, known: Known) -> int:
        known[symbol] = self.lower(value, known)
        return known[symbol]

    def _enter(self, node: Node) -> int:
        at = self._positions.setdefault(node, len(self.nodes))
        if at == len(self.nodes):
            self.nodes.append(node)
            own = frozenset([at] if node.operation == "variable" else ())
            self._variables_in.append(
                own.union(*map(self._variables_in.__getitem__, node.arguments))
            )
        return at

    def _chain(self, operation: str, positions: Iterable[int]) -> int:
        return reduce(lambda left, right: self.apply(operation, left, right), positions)

    def _call(self, row: Operation, arguments: Sequence[int]) -> int:
        """A sum, a minimum and the like take their arguments two at a time."""
        if issubclass(row.sympy, AssocOp):
            return self._chain(row.name, arguments)
        return self.apply(row.name, *arguments)


def _extreme(index: sp.Expr, symbol: sp.Symbol, if_rising: sp.Expr, if_falling: sp.Expr) -> sp.Expr:
    """An index at one end of a loop. One that is not linear in the symbol is left as it is."""
    rate = differentiate(index, symbol)
    return (
        index.xreplace({symbol: if_rising if rate > 0 else if_falling}) if rate.is_Number else index
    )


def operands(expression: sp.Basic) -> Sequence[sp.Basic]:
    """Its arguments. Those of a Piecewise are its values and their conditions in turn."""
    if isinstance(expression, sp.Piecewise):
        return [part for case in expression.args for part in case]
    return expression.args
