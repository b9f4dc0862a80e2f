"""Series of integrals, sums, implicit quantities, unknown functions and cases."""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence
from fractions import Fraction
from functools import partial

import sympy as sp
from sympy.functions.elementary.piecewise import ExprCondPair
from sympy.logic.boolalg import Boolean

from hodochrone.theory.expressions import bound
from hodochrone.theory.expressions.arithmetic import NoValueError, checked
from hodochrone.theory.expressions.calculus import subexpressions, substitute
from hodochrone.theory.expressions.eigenvalues import Eigenvalue
from hodochrone.theory.expressions.isolating import isolated
from hodochrone.theory.expressions.linearity import in_terms, term_by_term
from hodochrone.theory.expressions.pending import Part
from hodochrone.theory.expressions.unknown import Unknown
from hodochrone.theory.proof.comparison import Comparison
from hodochrone.theory.proof.leading import tidied
from hodochrone.theory.proof.orders import (
    LOG_EPSILON,
    MOST_TERMS,
    Expander,
    NoSeriesError,
    Terms,
    TooShortError,
    added,
    constant,
    scaled,
)
from hodochrone.theory.proof.region import span

_ZERO = Fraction(0)
_FLAT_AT_INFINITY = (sp.exp, sp.tanh, sp.erf)
_KINKS = (sp.Abs, sp.sign, sp.Min, sp.Max, sp.Rel, sp.atan2)


class FullExpander(Expander):
    """An `Expander` for everything that a claim may hold."""

    def __init__(self, small: Collection[sp.Symbol], length: int, compare: Comparison) -> None:
        super().__init__(small, length, compare.is_zero)
        self.small, self.compare = small, compare

    def expand(self, node: sp.Expr) -> Terms:
        if isinstance(node, Boolean | ExprCondPair):  # Their Piecewise deals with them.
            return Terms({})
        if isinstance(node, Part):
            raise NoSeriesError(f"{node.word} has no series here; state the claim with `small`")
        if isinstance(node, sp.Piecewise):
            return self.cases(node)
        if isinstance(node, Unknown):
            return self.unknown(node, [])
        if isinstance(node, bound.Integral | bound.Sum):
            return self.total(node)
        if isinstance(node, bound.Stationary):
            return self.stationary(node)
        if isinstance(node, bound.Solution):
            return self.solution(node, self.length)
        if isinstance(node, Eigenvalue):
            value, centre = sp.Dummy(real=True), self.at_the_limit(node)
            return self.implicit([node.characteristic(value)], [value], [centre], self.length)[0]
        if isinstance(node, _FLAT_AT_INFINITY) and (limit := self.flat_limit(node)) is not None:
            return Terms(constant(limit).coefficients, self.length)
        return super().expand(node)

    def tidy(self, value: sp.Expr) -> sp.Expr:
        return tidied(in_terms(value), self.compare.signs)

    def at_the_limit(self, value: sp.Expr) -> sp.Expr:
        try:
            return checked(substitute(value, dict.fromkeys(self.small, sp.S.Zero)))
        except NoValueError:
            raise NoSeriesError("an implicit quantity is singular in the limit") from None

    def flat_limit(self, node: sp.Expr) -> sp.Expr | None:
        """The value of exp(-1/x) or tanh(1/x), which it has to every order."""
        inner = self.stripped(self(node.args[0]), below=_ZERO)
        if inner.lowest >= 0 or not inner.coefficients:
            return None
        # Strictly, since under an integral a zero of this factor makes a boundary layer.
        sign = self.compare.signs.of(next(iter(inner.coefficients.values())), strictly=True)
        if isinstance(node, sp.exp):
            return sp.S.Zero if sign < 0 else None
        return sp.Integer(sign) if sign else None

    def cases(self, node: sp.Piecewise) -> Terms:
        """Near the limit, the first term of each condition decides it."""

        def near_the_limit(relation: sp.Rel) -> sp.Basic:
            gap = relation.lhs - relation.rhs
            return relation.func(self.factored(self(gap))[1], 0)

        tests = {part: near_the_limit(part) for part in subexpressions(node) if part.is_Relational}
        values, conditions = zip(*node.args, strict=True)
        conditions = tuple(substitute(condition, tests) for condition in conditions)
        series = [self(value) for value in values]
        error = min(terms.error for terms in series)
        coefficients = {}
        for power in sorted({n for terms in series for n in terms.coefficients if n < error}):
            choices = (terms.coefficients.get(power, sp.S.Zero) for terms in series)
            coefficients[power] = sp.Piecewise(*zip(choices, conditions, strict=True))
        return Terms(coefficients, error)

    def unknown(self, node: Unknown, centres: list[sp.Expr]) -> Terms:
        """Taylor's series, in one argument after another."""
        at = len(centres)
        if at == len(node.orders):
            return constant(node.func(*centres, node.args[-1]))
        inner = self.stripped(self(node.args[at]), below=_ZERO)
        if inner.error <= 0:
            raise TooShortError(f"too much cancels in an argument of {node.word}")
        centre = inner.coefficients.get(_ZERO, sp.S.Zero)
        if inner.lowest < 0 or centre.has(LOG_EPSILON):
            raise NoSeriesError(f"an argument of {node.word} has no limit")
        rest = Terms({n: c for n, c in inner.coefficients.items() if n > 0}, inner.error)
        power, addends = constant(sp.S.One), []
        for degree in range(MOST_TERMS):
            if power.lowest >= self.length:
                break
            term = self.product(power, self.unknown(node, [*centres, self.tidy(centre)]))
            addends.append(scaled(term, sp.Rational(1, math.factorial(degree))))
            node, power = node.fdiff(at + 1), self.product(power, rest)
        return added(*addends, Terms({}, power.lowest))

    def total(self, node: bound.Bound) -> Terms:
        """Term by term. Limits that move are first mapped to 0 and 1."""
        (body,), (old,), ((low, high),) = node.opened()
        is_sum, name = isinstance(node, bound.Sum), old.name
        if any(end.has(*self.small) for end in (low, high)):
            if is_sum:
                raise NoSeriesError("a sum has no series in the number of its terms")
            body = substitute(body, {old: low + old * (high - low)}) * (high - low)
            low, high = sp.S.Zero, sp.S.One
        kinks = (part for part in subexpressions(body) if isinstance(part, _KINKS))
        if not is_sum and any(kink.has(old) and kink.has(*self.small) for kink in kinks):
            raise NoSeriesError("an integrand has a kink that moves")
        while any(entry.name == name for entry in self.compare.inputs):
            name += "'"
        compare = self.compare.between(name, low, high, integer=is_sum)
        variable, inner = compare.inputs[-1].symbol, FullExpander(self.small, self.length, compare)
        series = inner(substitute(body, {old: variable}))
        kind = bound.Sum if is_sum else bound.Integral
        terms = (
            Terms(
                {n: term_by_term(kind, substitute(inner.tidy(c), {variable: old}), old, low, high)}
            )
            for n, c in series.coefficients.items()
        )
        return added(*terms, Terms({}, series.error))

    def stationary(self, node: bound.Stationary) -> Terms:
        """An error in a stationary point enters the value squared, so half the order is enough."""
        point = self.solution(node.point(), (self.length + 1) // 2)
        series = self(node.filled(node.bodies[0], [sp.Add(*point.coefficients.values())]))
        error = min(series.error, 2 * point.error)
        return Terms({n: self.tidy(c) for n, c in series.coefficients.items() if n < error}, error)

    def solution(self, node: bound.Solution, length: int) -> Terms:
        equations, unknowns, _ = node.opened()
        return self.implicit(equations, unknowns, self.centre(node), length)[node.component]

    def centre(self, node: bound.Solution) -> list[sp.Expr]:
        """The solution in the limit: in closed form if that can be found, and else as a root."""
        (equation, *others), (unknown, *_), ((low, high), *_) = node.opened()
        roots = [self.at_the_limit(component) for component in node.point()]
        if not others and self.is_zero(self.at_the_limit(high - low)):
            self.compare.search([node], [sp.S.Zero])  # Raises if there is no root to expand.
            return [self.at_the_limit(low)]
        if self.is_zero(*roots):
            return [sp.S.Zero] * len(roots)
        extent = partial(span, inputs=self.compare.inputs)
        branches = None if others else isolated(self.at_the_limit(equation), unknown, extent)
        for branch in branches or ():
            try:
                if self.is_zero(roots[0] - branch.value):
                    return [self.tidy(branch.value)]
            except NoSeriesError:  # This branch is not real.
                continue
        return roots

    def implicit(
        self,
        equations: Sequence[sp.Expr],
        unknowns: Sequence[sp.Symbol],
        centre: Sequence[sp.Expr],
        length: int,
    ) -> list[Terms]:
        """Each pass of Newton's method with the Jacobian of the limit settles one more power."""
        start = dict(zip(unknowns, centre, strict=True))
        slopes = [
            [self.tidy(substitute(self.at_the_limit(entry), start)) for entry in row]
            for row in bound.jacobian(equations, unknowns)
        ]
        if self.is_zero(self.at_the_limit(bound.determinant(slopes))):
            raise NoSeriesError("an implicit quantity has a branch point in the limit")
        found, reached, reach = [dict(constant(value).coefficients) for value in centre], _ZERO, 2
        for _ in range(MOST_TERMS):
            point = {y: sp.Add(*terms.values()) for y, terms in zip(unknowns, found, strict=True)}
            expand = FullExpander(self.small, reach, self.compare)
            residuals = [expand(substitute(equation, point)) for equation in equations]
            known = min(length, *(residual.error for residual in residuals))
            powers = {n for residual in residuals for n in residual.coefficients}
            if (power := min((n for n in powers if reached < n < known), default=None)) is not None:
                sides = [-residual.coefficients.get(power, sp.S.Zero) for residual in residuals]
                if any(side.has(LOG_EPSILON) for side in sides):
                    break
                for terms, step in zip(found, bound.solved(slopes, sides), strict=True):
                    terms |= {power: term} if (term := self.tidy(step)) != 0 else {}
                reached = power
            elif known == length:
                return [Terms(terms, length) for terms in found]
            else:
                reach += 1
        raise NoSeriesError("an implicit quantity has no series in fixed powers")
