"""Series in a small positive quantity, with any rational powers and with its logarithm.

Every small symbol x stands for ε·x, so that the coefficient of εⁿ is the whole term of order n.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable
from fractions import Fraction
from functools import reduce
from typing import Any, NamedTuple

import sympy as sp

from hodochrone.theory.display.printing import as_text
from hodochrone.theory.errors import FormulaError
from hodochrone.theory.expressions.calculus import differentiate, subexpressions, substitute

LOG_EPSILON = sp.Symbol("log(ε)", real=True)
Order = Fraction | float
MOST_TERMS = 100


class NoSeriesError(FormulaError):
    """The expression has no series of this kind."""


class NotRealError(NoSeriesError):
    """A term is certainly not real."""


class TooShortError(NoSeriesError):
    """Every known term of something vanishes. With more terms the work may succeed."""


class Terms(NamedTuple):
    """Coefficients by power. What is left out is of order ``error``, or infinite if nothing is."""

    coefficients: dict[Fraction, sp.Expr]
    error: Order = math.inf

    @property
    def lowest(self) -> Order:
        return min(self.coefficients, default=self.error)


def constant(value: sp.Expr) -> Terms:
    return Terms({Fraction(0): value} if value != 0 else {})


def _gathered(terms: Iterable[tuple[Fraction, sp.Expr]], error: Order) -> Terms:
    by_power = defaultdict(list)
    for power, coefficient in terms:
        if power < error:
            by_power[power].append(coefficient)
    totals = ((power, sp.Add(*by_power[power])) for power in sorted(by_power))
    return Terms({power: total for power, total in totals if total != 0}, error)


def added(*addends: Terms) -> Terms:
    terms = (term for addend in addends for term in addend.coefficients.items())
    return _gathered(terms, min(addend.error for addend in addends))


def scaled(series: Terms, factor: sp.Expr, shift: Fraction = Fraction(0)) -> Terms:
    terms = ((power + shift, factor * value) for power, value in series.coefficients.items())
    return _gathered(terms, series.error + shift)


_SIMPLER: dict[type, Any] = {
    sp.tan: lambda x: sp.sin(x) / sp.cos(x),
    sp.cot: lambda x: sp.cos(x) / sp.sin(x),
    sp.sec: lambda x: 1 / sp.cos(x),
    sp.csc: lambda x: 1 / sp.sin(x),
    sp.coth: lambda x: sp.cosh(x) / sp.sinh(x),
    sp.acosh: lambda x: 2 * sp.asinh(sp.sqrt((x - 1) / 2)),
    sp.Max: lambda *xs: reduce(lambda a, b: (a + b + abs(a - b)) / 2, xs),
    sp.Min: lambda *xs: reduce(lambda a, b: (a + b - abs(a - b)) / 2, xs),
    sp.Pow: lambda base, exponent: sp.exp(exponent * sp.log(base), evaluate=False),
    sp.re: lambda x: x,
    sp.im: lambda x: sp.S.Zero,
}


class Expander:
    """Expands expressions, keeping powers below ``length`` past the first of each product.

    ``is_zero`` tells whether a coefficient vanishes for all values of the symbols.
    """

    def __init__(
        self, small: Collection[sp.Symbol], length: int, is_zero: Callable[[sp.Expr], bool]
    ) -> None:
        self.length, self.is_zero = length, is_zero
        self.known: dict[sp.Expr, Terms] = {x: Terms({Fraction(1): x}) for x in small}
        self.moving = set(small)

    def __call__(self, expression: sp.Expr) -> Terms:
        for node in subexpressions(expression):
            if any(argument in self.moving for argument in node.args):
                self.moving.add(node)
                if node not in self.known:
                    self.known[node] = self.expand(node)
        return self.known[expression] if expression in self.moving else constant(expression)

    def expand(self, node: sp.Expr) -> Terms:
        parts = [self.known[x] if x in self.moving else constant(x) for x in node.args]
        if node.is_Add:
            return added(*parts)
        if node.is_Mul:
            return reduce(self.product, parts)
        if node.is_Pow and node.exp.is_Rational:
            return self.power(parts[0], node.exp)
        if node.func in _SIMPLER:
            return self(_SIMPLER[node.func](*node.args))
        if isinstance(node, sp.atan2):
            return self.angle(*node.args)
        if isinstance(node, sp.Abs | sp.sign | sp.log):
            power, first, rest = self.factored(parts[0])
            if isinstance(node, sp.log):
                logarithm = constant(sp.Rational(power) * LOG_EPSILON + sp.log(first))
                return added(logarithm, self.taylor(lambda u: sp.log(1 + u), sp.S.Zero, rest))
            sign = sp.sign(first)
            return constant(sign) if isinstance(node, sp.sign) else scaled(parts[0], sign)
        moving = [at for at, argument in enumerate(node.args) if argument in self.moving]
        if len(moving) > 1 or not isinstance(node, sp.Function):
            raise NoSeriesError(f"cannot expand {as_text(node)}")
        return self.function(node, moving[0], self.stripped(parts[moving[0]], below=Fraction(0)))

    def function(self, node: sp.Expr, at: int, inner: Terms) -> Terms:
        x, centre = node.args[at], inner.coefficients.get(Fraction(0), sp.S.Zero)
        if inner.lowest < 0 and inner.coefficients and isinstance(node, sp.atan):
            return self(sp.sign(x) * sp.pi / 2 - sp.atan(1 / x))
        if inner.error <= 0:
            raise TooShortError(f"too much cancels in {as_text(x)}")
        if inner.lowest < 0 or centre.has(LOG_EPSILON):
            raise NoSeriesError(f"{as_text(node)} has no series in fixed powers")
        if isinstance(node, sp.asin | sp.acos):
            for end in (end for end in (1, -1) if self.is_zero(centre - end)):  # A branch point.
                arcsine = end * (sp.pi / 2 - 2 * sp.asin(sp.sqrt((1 - end * x) / 2)))
                return self(arcsine if isinstance(node, sp.asin) else sp.pi / 2 - arcsine)
        rest = added(inner, constant(-centre))
        rest.coefficients.pop(Fraction(0), None)
        return self.taylor(
            lambda u: node.func(*node.args[:at], u, *node.args[at + 1 :]), centre, rest
        )

    def angle(self, y: sp.Expr, x: sp.Expr) -> Terms:
        return self(2 * sp.atan(y / (sp.sqrt(x**2 + y**2) + x)))

    def product(self, first: Terms, second: Terms) -> Terms:
        error = min(first.error + second.lowest, second.error + first.lowest)
        pairs = [
            (m + n, a, b)
            for m, a in first.coefficients.items()
            for n, b in second.coefficients.items()
        ]
        limit = max(first.lowest + second.lowest + 1, self.length)
        if any(power >= limit for power, _, _ in pairs):
            error = min(error, limit)
        return _gathered(((power, a * b) for power, a, b in pairs if power < error), error)

    def stripped(self, series: Terms, below: Order = math.inf) -> Terms:
        """Without those leading terms that are zero in disguise."""
        terms = list(series.coefficients.items())
        while terms and terms[0][0] < below and self.is_zero(terms[0][1]):
            del terms[0]
        return Terms(dict(terms), series.error)

    def factored(self, series: Terms) -> tuple[Fraction, sp.Expr, Terms]:
        """As c·εⁿ·(1 + rest): n, c and the rest."""
        series = self.stripped(series)
        if not series.coefficients:
            raise TooShortError("a root, a logarithm or a divisor vanishes to every order tried")
        (power, first), *others = series.coefficients.items()
        if first.has(LOG_EPSILON):
            raise NoSeriesError("a logarithm of the small quantity is itself under a function")
        return power, first, scaled(Terms(dict(others), series.error), 1 / first, -power)

    def power(self, base: Terms, exponent: sp.Rational) -> Terms:
        if exponent.is_Integer and 0 < exponent <= self.length:
            return reduce(self.product, [base] * exponent.p)
        power, first, rest = self.factored(base)
        binomial = self.taylor(lambda u: (1 + u) ** exponent, sp.S.Zero, rest)
        return scaled(binomial, first**exponent, power * Fraction(exponent.p, exponent.q))

    def taylor(self, function: Callable[[sp.Expr], sp.Expr], centre: sp.Expr, rest: Terms) -> Terms:
        u = sp.Dummy(real=True)
        derivative, power, addends = function(u), constant(sp.S.One), []
        for degree in range(MOST_TERMS):
            if power.lowest >= self.length:
                break
            value = substitute(derivative, {u: centre})
            if value.has(sp.zoo, sp.nan, sp.oo, -sp.oo):
                raise NoSeriesError(f"{as_text(function(centre))} is a singular point")
            addends.append(scaled(power, value / math.factorial(degree)))
            derivative, power = differentiate(derivative, u), self.product(power, rest)
        return added(*addends, Terms({}, power.lowest))
