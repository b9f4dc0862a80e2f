"""Carrying out derivatives, limits, series, integrals, sums and roots under premises."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import sympy as sp

from hodochrone.theory.errors import FormulaError
from hodochrone.theory.expressions import bound, pending
from hodochrone.theory.expressions.arithmetic import NoValueError, add, checked, fold
from hodochrone.theory.expressions.calculus import differentiate, substitute
from hodochrone.theory.expressions.pending import INFINITY, Pending
from hodochrone.theory.expressions.unknown import Entry
from hodochrone.theory.proof.claim import Premise
from hodochrone.theory.proof.comparison import Comparison
from hodochrone.theory.proof.expansion import truncated
from hodochrone.theory.proof.limits import limit_at, value_at
from hodochrone.theory.proof.reduction.dependence import Dependence
from hodochrone.theory.proof.reduction.functions import slope_by_an_entry
from hodochrone.theory.proof.reduction.solving import MOST_UNKNOWNS, Case, solve
from hodochrone.theory.proof.region import span
from hodochrone.theory.quantities.quantity import Quantity

_MOST_TO_WRITE_OUT = 64  # Terms of a sum between numbers.


@dataclass(frozen=True)
class Calculus:
    """``compare`` knows the inputs and the inequalities."""

    compare: Comparison
    equations: tuple[Premise, ...]
    dependence: Dependence

    def __call__(self, expression: sp.Expr) -> sp.Expr:
        outermost: dict[sp.Basic, sp.Basic] = {}
        seen: set[sp.Basic] = set()
        ahead = [expression]
        while ahead:
            if isinstance(node := ahead.pop(), Pending) and node not in seen:
                outermost[node] = checked(self.carried_out(node))
            elif node not in seen:
                ahead += node.args
            seen.add(node)
        return checked(substitute(expression, outermost)) if outermost else expression

    def carried_out(self, node: Pending) -> sp.Expr:
        body, variable, *rest = node.args
        rest = list(map(self, rest))
        if isinstance(variable, Entry):
            if any(equation.value.has(variable.args[-1]) for equation in self.equations):
                raise FormulaError(f"a derivative by {variable} does not pass through premises")
            return slope_by_an_entry(self(body), variable)
        if isinstance(node, pending.Derivative):
            return self.derivative(self(body), variable)
        if isinstance(node, pending.ValueAt | pending.Limit | pending.Expansion):
            return self.near_a_point(node, self.along(self(body), node.variables, True), rest)
        ends = [end.xreplace({INFINITY: sp.Integer(10**6)}) for end in rest]
        inner = self.compare.between(variable.name, *ends, integer=bool(variable.is_integer))
        inside = replace(self, compare=inner)
        body = inside.along(inside(body), [variable], False)
        if isinstance(node, pending.Integration):
            return _integral(body, variable, *rest)
        if isinstance(node, pending.Summation):
            return _sum(body, variable, *rest)
        if isinstance(node, pending.RootSearch):
            return bound.Solution.over(body, variable, *rest, bound.THE_ONLY_ONE)
        return bound.Stationary.over(body, variable, *rest)

    def derivative(self, body: sp.Expr, variable: sp.Symbol) -> sp.Expr:
        """The total derivative, by the implicit function theorem. No equation is solved for it."""
        rates: dict[sp.Symbol, sp.Expr] = {variable: sp.S.One}

        def known_part(value: sp.Expr) -> sp.Expr:
            return sp.Add(*(differentiate(value, s) * r for s, r in rates.items() if value.has(s)))

        equations, moving, _ = self.dependence.choose(
            [variable], [body], self.equations, self.compare.inputs
        )
        residuals = {symbol: equations[symbol].value for symbol in moving if body.has(*moving)}
        while residuals:
            alone = (
                s for s, value in residuals.items() if len(value.free_symbols & {*residuals}) == 1
            )
            group = [*alone][:1] or [*residuals]
            if len(group) > MOST_UNKNOWNS:
                raise FormulaError(f"more than {MOST_UNKNOWNS} premises must be solved together")
            values = [residuals.pop(symbol) for symbol in group]
            forcing = [-known_part(value) for value in values]
            rates |= zip(group, bound.solved(bound.jacobian(values, group), forcing), strict=True)
        return known_part(body)

    def along(self, body: sp.Expr, variables: Sequence[sp.Symbol], with_constants: bool) -> sp.Expr:
        """The body, with what follows the variables written in terms of them."""
        if not any(body.has(*equation.value.free_symbols) for equation in self.equations):
            return body
        inputs = self.compare.inputs
        equations, _, from_zero = self.dependence.choose(variables, [body], self.equations, inputs)
        cases = solve(
            Case(inputs, ()),
            tuple(equations.values()),
            frozenset(equations),
            from_zero=from_zero if with_constants else frozenset(),
            is_single=True,
        )
        if not cases:
            raise NoValueError("no point meets the premises")
        values = {
            symbol: value
            for symbol, value in cases[0].values.items()
            if value.has(*variables) or (with_constants and not value.has(bound.Solution))
        }
        return substitute(body, values)

    def near_a_point(self, node: Pending, body: sp.Expr, rest: list[sp.Expr]) -> sp.Expr:
        variable = node.args[1]
        if isinstance(node, pending.ValueAt):
            return value_at(body, dict(zip(node.variables, rest[::2], strict=True)), self.compare)
        if isinstance(node, pending.Limit):
            if (limit := limit_at(body, variable, rest[0], self.compare)) is None:
                raise NoValueError(f"no finite limit in {variable} was found")
            return limit
        order, centre = int(rest[0]), rest[1]
        if centre == 0:
            return truncated(body, node.variables, order, self.compare)
        is_far = centre.has(INFINITY)
        place = centre / INFINITY / variable if is_far else variable - centre
        step = Quantity("the step", range=(0.5, 1) if is_far else span(place, self.compare.inputs))
        there = centre / INFINITY / step.symbol if is_far else centre + step.symbol
        body = substitute(body, {variable: there})
        series = truncated(body, [step.symbol], order, self.compare.including(step))
        return substitute(series, {step.symbol: place})


def _integral(body: sp.Expr, variable: sp.Symbol, low: sp.Expr, high: sp.Expr) -> sp.Expr:
    finite = [end for end in (low, high) if not end.has(INFINITY)]
    if len(finite) == 2:
        return bound.Integral.over(body, variable, low, high) if low != high else sp.S.Zero

    def out_to(end: sp.Expr) -> sp.Expr:
        if end in finite:
            return sp.S.Zero
        t, direction = sp.Dummy("t", real=True), end / INFINITY
        mapped = substitute(body, {variable: sum(finite) + direction * t / (1 - t)})
        return direction * bound.Integral.over(mapped / (1 - t) ** 2, t, 0, 1)

    return out_to(high) - out_to(low)


def _sum(body: sp.Expr, variable: sp.Symbol, low: sp.Expr, high: sp.Expr) -> sp.Expr:
    if not (low.is_integer is not False and high.is_integer is not False):
        raise NoValueError("a sum runs between whole numbers")
    if (count := high - low + 1).is_Integer and 0 <= count <= _MOST_TO_WRITE_OUT:
        terms = [substitute(body, {variable: low + at}) for at in range(count)]
        return fold(add, terms or [sp.S.Zero])
    index = sp.Dummy(variable.name, integer=True)
    return bound.Sum.over(substitute(body, {variable: index}), index, low, high)
