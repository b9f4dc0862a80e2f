"""Power series with exact coefficients, and a bound on all the terms that are not kept.

The norm Σ |c_j| r^j of a product is at most the product of the norms, so a bound can be carried
through arithmetic and through the elementary functions. This is Cauchy's method of majorants; see
van der Hoeven, Majorants for formal power series (2003).
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, reduce

import sympy as sp
from sympy.codegen.cfunctions import expm1, log1p

TERMS = 64
"""So that at half the radius of convergence, what is left out lies below a double's rounding."""

_ENTIRE = (sp.exp, sp.sin, sp.cos, sp.sinh, sp.cosh)
_WITHIN_ONE = (sp.asin, sp.asinh, sp.atan, sp.atanh)  # No coefficient of these exceeds 1.
_QUOTIENTS = {
    sp.tan: (sp.sin, sp.cos),
    sp.cot: (sp.cos, sp.sin),
    sp.tanh: (sp.sinh, sp.cosh),
    sp.coth: (sp.cosh, sp.sinh),
    sp.sec: (None, sp.cos),
    sp.csc: (None, sp.sin),
}


class NoSeriesError(ValueError):
    """There is no series with rational coefficients, or no bound on it at this radius."""


@dataclass(frozen=True)
class Taylor:
    """u^order (c_0 + c_1 u + …), with a norm of at most ``tail`` past the ``coefficients``."""

    radius: float
    order: int
    coefficients: tuple[Fraction, ...]
    tail: float = 0

    def remainder(self, terms: int, within: float) -> float:
        """A bound on the bracket less its first ``terms``, for |u| ≤ ``within`` ≤ the radius."""
        known = sum(abs(c) * within**j for j, c in enumerate(self.coefficients) if j >= terms and c)
        return known + self.tail * (within / self.radius) ** len(self.coefficients)

    @property
    def norm(self) -> float:
        return self.remainder(0, self.radius)

    def _from(self, order: int, length: int) -> Taylor:
        """The same with a lower ``order``, and at most so many coefficients."""
        gap = self.order - order
        padded = (Fraction(0),) * gap + self.coefficients
        whole = Taylor(self.radius, order, padded, self.tail * self.radius**gap)
        return Taylor(self.radius, order, padded[:length], whole.remainder(length, self.radius))

    def leading(self) -> Taylor:
        """With a first coefficient that is not zero."""
        gap = next((j for j, c in enumerate(self.coefficients) if c), None)
        if gap is None:
            raise NoSeriesError
        tail = self.tail / self.radius**gap
        return Taylor(self.radius, self.order + gap, self.coefficients[gap:], tail)

    def __add__(self, other: Taylor) -> Taylor:
        order = min(self.order, other.order)
        length = min(part.order + len(part.coefficients) for part in (self, other)) - order
        a, b = self._from(order, length), other._from(order, length)
        sums = tuple(x + y for x, y in zip(a.coefficients, b.coefficients, strict=True))
        return Taylor(self.radius, order, sums, a.tail + b.tail)

    def __mul__(self, other: Taylor) -> Taylor:
        length = min(len(self.coefficients), len(other.coefficients))
        kept, radius = [Fraction(0)] * length, self.radius
        tail = self.tail * other.norm + other.tail * self.norm
        theirs = [(j, c, abs(c) * radius**j) for j, c in enumerate(other.coefficients) if c]
        for i, a in ((i, a) for i, a in enumerate(self.coefficients) if a):
            for j, b, _ in theirs:
                if i + j < length:
                    kept[i + j] += a * b
            tail += abs(a) * radius**i * sum(size for j, _, size in theirs if i + j >= length)
        return Taylor(radius, self.order + other.order, tuple(kept), tail)

    def constant(self, number: sp.Expr | Fraction | int, order: int = 0) -> Taylor:
        if not (value := sp.S(number)).is_Rational:
            raise NoSeriesError
        return Taylor(self.radius, order, (Fraction(value.p, value.q), *[Fraction(0)] * TERMS))

    def put_into(self, coefficient: Callable[[int], sp.Expr], *, is_entire: bool = False) -> Taylor:
        """Σ coefficient(j) self^j. No coefficient may exceed 1 or, if ``is_entire``, 1/j!."""
        if not any(self.coefficients) and not self.tail:
            return self.constant(coefficient(0))
        inner = self.leading()
        size = inner.norm * self.radius**inner.order
        if inner.order < 1 or not (is_entire or size < 1):
            raise NoSeriesError
        total, power = self.constant(coefficient(0)), self.constant(1)
        count = TERMS // inner.order + 1
        for j in range(1, count):
            # What lies past the last term of the total need not be worked out.
            power = power._from(power.order, TERMS + 1 - j * inner.order) * inner
            total += self.constant(coefficient(j)) * power
        rest = math.exp(size) / math.factorial(count) if is_entire else 1 / (1 - size)
        return Taylor(self.radius, 0, total.coefficients, total.tail + size**count * rest)

    def __pow__(self, exponent: sp.Expr) -> Taylor:
        if not exponent.is_Rational:
            raise NoSeriesError
        if exponent.is_Integer and exponent > 0:
            return reduce(Taylor.__mul__, [self] * exponent.p)
        if abs(exponent) > 1:
            return (self ** (sp.sign(exponent) / sp.S(exponent.q))) ** abs(sp.S(exponent.p))
        base = self.leading()
        if base.order and not exponent.is_Integer:
            raise NoSeriesError
        first = base.coefficients[0]
        rest = base * self.constant(1 / first, -base.order) + self.constant(-1)
        scale = self.constant(sp.S(first) ** exponent, int(base.order * exponent))
        return scale * rest.put_into(lambda j: sp.binomial(exponent, j))


@cache
def _maclaurin(function: type, j: int) -> sp.Expr:
    return function.taylor_term(j, sp.S.One)  # type: ignore[attr-defined]


def taylor(value: sp.Expr, u: sp.Symbol, radius: float) -> Taylor:
    """Of a function of ``u`` alone, about zero. Raises `NoSeriesError`."""
    variable = Taylor(radius, 0, ()).constant(1, order=1)

    @cache
    def of(node: sp.Expr) -> Taylor:
        if not node.has(u):
            return variable.constant(node)
        if node == u:
            return variable
        if node.is_Add or node.is_Mul:
            return reduce(Taylor.__add__ if node.is_Add else Taylor.__mul__, map(of, node.args))
        if node.is_Pow:
            return of(node.base) ** node.exp
        kind, argument = node.func, node.args[0]
        if kind in (expm1, log1p):
            return of(node.expand(func=True, deep=False))
        if kind in _QUOTIENTS:
            above, below = _QUOTIENTS[kind]
            return of(above(argument) if above else sp.S.One) * of(below(argument)) ** -sp.S.One
        if kind is sp.log:
            return of(argument - 1).put_into(lambda j: -sp.Rational((-1) ** j, j) if j else 0)
        if kind not in (*_ENTIRE, *_WITHIN_ONE):
            raise NoSeriesError
        return of(argument).put_into(lambda j: _maclaurin(kind, j), is_entire=kind in _ENTIRE)

    return of(value).leading()
