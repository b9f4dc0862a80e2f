"""Integrals, sums and implicit quantities, as functions of the symbols that are free in them.

The body and its bound variables belong to the function's class, and not to its arguments. So
whatever walks, substitutes or differentiates an expression needs to know nothing of them.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from typing import Any, ClassVar, NamedTuple

import sympy as sp
from sympy.codegen.cfunctions import expm1, hypot, log1p

from hodochrone.theory.errors import FormulaError
from hodochrone.theory.expressions.calculus import differentiate, subexpressions, substitute
from hodochrone.theory.expressions.opaque import Opaque, latex_of_limits

Limits = tuple[sp.Expr, sp.Expr]

THE_ONLY_ONE = sp.S.NegativeOne
"""The branch of a `Solution` that has a value only where there is no other."""


class Opened(NamedTuple):
    """A bound function written out, with new symbols for its variables."""

    bodies: tuple[sp.Expr, ...]
    variables: tuple[sp.Symbol, ...]
    limits: tuple[Limits, ...]


class Bound(Opaque):
    """Its arguments are two limits for each variable, any ``extras``, and then the parameters."""

    names: ClassVar[tuple[str, ...]]
    bodies: ClassVar[tuple[sp.Expr, ...]]
    variables: ClassVar[tuple[sp.Symbol, ...]]
    parameters: ClassVar[tuple[sp.Symbol, ...]]
    component: ClassVar[int]
    extras: ClassVar[int] = 0

    @classmethod
    def of(cls, opened: Opened, *extras: sp.Expr, component: int = 0) -> sp.Expr:
        free = set().union(*(body.free_symbols for body in opened.bodies)) - {*opened.variables}
        outer = sorted(free, key=lambda symbol: symbol.name)
        variables = tuple(_slot("variable", at, old) for at, old in enumerate(opened.variables))
        parameters = tuple(_slot("parameter", at, old) for at, old in enumerate(outer))
        slots = dict(zip((*opened.variables, *outer), (*variables, *parameters), strict=True))
        bodies = tuple(substitute(body, slots) for body in opened.bodies)
        names = tuple(variable.name for variable in opened.variables)
        base: Any = cls
        kind = _kind(base, names, bodies, variables, parameters, component)
        return kind(*(end for ends in opened.limits for end in ends), *extras, *outer)

    @classmethod
    def over(cls, body: sp.Expr, variable: sp.Symbol, *limits: sp.Expr) -> sp.Expr:
        low, high, *extras = map(sp.sympify, limits)
        return cls.of(Opened((body,), (variable,), ((low, high),)), *extras)

    @property
    def first_parameter(self) -> int:
        return 2 * len(self.variables) + self.extras

    def opened(self, symbol: Callable[..., sp.Symbol] = sp.Dummy) -> Opened:
        pairs = zip(self.names, self.variables, strict=True)
        new = tuple(symbol(name, **old.assumptions0) for name, old in pairs)
        ends = self.args[: 2 * len(new)]
        limits = tuple(zip(ends[::2], ends[1::2], strict=True))
        return Opened(tuple(self.filled(body, new) for body in self.bodies), new, limits)

    def reclosed(self, opened: Opened) -> sp.Expr:
        """The same kind of function, with these parts."""
        extras = self.args[2 * len(self.variables) : self.first_parameter]
        base: Any = type(self).__base__
        return base.of(opened, *extras, component=self.component)

    def filled(self, body: sp.Expr, variables: Sequence[sp.Expr]) -> sp.Expr:
        """An expression in the class's own symbols, with these values for the variables."""
        values = (*variables, *self.args[self.first_parameter :])
        return substitute(body, dict(zip((*self.variables, *self.parameters), values, strict=True)))

    def slope(self, body: sp.Expr, argindex: int) -> sp.Expr:
        return differentiate(body, self.parameters[argindex - 1 - self.first_parameter])

    def with_slope_as_body(self, argindex: int) -> sp.Expr:
        opened = self.opened()
        slope = self.filled(self.slope(self.bodies[0], argindex), opened.variables)
        return self.reclosed(opened._replace(bodies=(slope,))) if slope != 0 else slope

    def shown(self) -> Sequence[sp.Basic]:
        bodies, variables, limits = self.opened(sp.Symbol)
        return [*bodies, variables[self.component], *limits[self.component]]

    def as_latex(self, printer: Any) -> str:
        return latex_of_limits(self.word, self.shown(), printer) or super().as_latex(printer)


def _slot(role: str, at: int, like: sp.Symbol) -> sp.Symbol:
    """The space keeps its name apart from any of a user's."""
    return sp.Symbol(f"{role} {at}", **{"integer" if like.is_integer else "real": True})


@lru_cache(maxsize=4096)
def _kind(base: Any, *parts: Any) -> Any:
    keys = ("names", "bodies", "variables", "parameters", "component")
    return base.variant(**dict(zip(keys, parts, strict=True)))


class Integral(Bound):
    word = "integrate"

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        """Leibniz's rule."""
        if argindex <= 2:
            return (-1) ** argindex * self.filled(self.bodies[0], [self.args[argindex - 1]])
        if has_a_jump(self.bodies[0], self.variables[0], self.parameters[argindex - 3]):
            raise FormulaError("cannot differentiate an integral across a jump that moves")
        return self.with_slope_as_body(argindex)


def has_a_jump(body: sp.Expr, variable: sp.Symbol, *parameters: sp.Symbol) -> bool:
    """Whether the body may jump at a value of the variable that depends on the parameters."""
    jumps = (node for node in subexpressions(body) if isinstance(node, sp.sign | sp.atan2 | sp.Rel))
    return any(jump.has(variable) and jump.has(*parameters) for jump in jumps)


class Sum(Bound):
    """It is zero if its last index is one below its first, and has no value if that is lower."""

    word = "sum"

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        return super().fdiff(argindex) if argindex <= 2 else self.with_slope_as_body(argindex)


class Least(Bound):
    """A lower bound on the body between the limits. It states a premise that holds throughout."""

    word = "least"
    is_real = True


class Solution(Bound):
    """One ``component`` of a point within the limits at which all bodies vanish.

    The extra argument counts through such points in ascending order, or is `THE_ONLY_ONE`.
    """

    word = "root"
    extras = 1
    is_real = True

    @classmethod
    def sibling(cls, component: int) -> Any:
        return _kind(Solution, cls.names, cls.bodies, cls.variables, cls.parameters, component)

    def point(self) -> list[sp.Expr]:
        """All components."""
        return [self.sibling(at)(*self.args) for at in range(len(self.variables))]

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        """The implicit function theorem."""
        if argindex <= self.first_parameter:
            return sp.S.Zero
        forcing = [-self.slope(body, argindex) for body in self.bodies]
        rates = solved(jacobian(self.bodies, self.variables), forcing)
        return self.filled(rates[self.component], self.point())


class Zeros(Bound):
    """Any zero of the body between the limits. Only its bounds are known."""

    word = "root"
    is_real = True


class Stationary(Bound):
    """The body at its one stationary point between the limits."""

    word = "stationary"
    is_real = True

    def point(self) -> sp.Expr:
        (body,), (variable,), (ends,) = self.opened()
        return Solution.over(differentiate(body, variable), variable, *ends, THE_ONLY_ONE)

    def value(self) -> sp.Expr:
        return self.filled(self.bodies[0], [self.point()])

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        """The point moves too, but that changes nothing to first order."""
        if argindex <= 2:
            return sp.S.Zero
        return self.filled(self.slope(self.bodies[0], argindex), [self.point()])


def jacobian(values: Sequence[sp.Expr], variables: Sequence[sp.Symbol]) -> list[list[sp.Expr]]:
    return [[differentiate(value, variable) for variable in variables] for value in values]


def determinant(rows: Sequence[Sequence[sp.Expr]]) -> sp.Expr:
    """By cofactors, with nothing expanded or simplified."""
    if not rows:
        return sp.S.One
    minors = (
        (-1) ** at * entry * determinant([[*row[:at], *row[at + 1 :]] for row in rows[1:]])
        for at, entry in enumerate(rows[0])
        if entry != 0
    )
    return sp.Add(*minors)


def solved(rows: Sequence[Sequence[sp.Expr]], sides: Sequence[sp.Expr]) -> list[sp.Expr]:
    """Cramer's rule. Unlike elimination, it divides by nothing that need not be nonzero."""
    if (whole := determinant(rows)) == 0:
        raise FormulaError("the equations do not fix their unknowns")
    return [
        determinant([[*row[:at], b, *row[at + 1 :]] for row, b in zip(rows, sides, strict=True)])
        / whole
        for at in range(len(rows))
    ]


def everywhere(*expressions: sp.Expr) -> Iterator[sp.Basic]:
    """As `subexpressions`, and those of the bodies too, in their classes' own symbols."""
    for node in subexpressions(*expressions):
        if isinstance(node, Bound):
            yield from everywhere(*node.bodies)
        yield node


def with_bodies(*expressions: sp.Expr) -> Iterator[sp.Basic]:
    """As `everywhere`, but with the bodies in the symbols that stand around them."""
    for node in subexpressions(*expressions):
        if isinstance(node, Bound):
            yield from with_bodies(*node.opened(sp.Symbol).bodies)
        yield node


def replaced(expression: sp.Expr, kind: Any, rule: Callable[[Any], sp.Expr]) -> sp.Expr:
    """With the rule applied to each node of a kind, inner ones first, and within bodies too."""
    new: dict[sp.Basic, sp.Basic] = {}
    for old in subexpressions(expression):
        is_within = isinstance(old, Bound) and has_any(kind, *old.bodies)
        if not (is_within or isinstance(old, kind)):
            continue
        node = old.func(*(substitute(argument, new) for argument in old.args))
        if is_within:
            opened = node.opened()
            bodies = tuple(replaced(body, kind, rule) for body in opened.bodies)
            node = node.reclosed(opened._replace(bodies=bodies))
        new[old] = rule(node) if isinstance(node, kind) else node
    return substitute(expression, new)


def spelled_out(expression: sp.Expr, kinds: Any = expm1 | log1p | hypot) -> sp.Expr:
    """With the functions that only serve floating point in terms of those that algebra knows."""
    if not has_any(kinds, expression):
        return expression
    return replaced(expression, kinds, lambda call: call.expand(func=True, deep=False))


def has_any(kind: Any, *expressions: sp.Expr) -> bool:
    return any(isinstance(node, kind) for node in everywhere(*expressions))
