"""Whether an expression is zero as a quotient of polynomials.

Each root, absolute value, sine and cosine is one more variable, bound by the equation for its
power. Any other function is a free variable. No common divisor is ever sought, which is what makes
this much quicker than `sympy.cancel`.
"""

from collections import Counter, defaultdict
from collections.abc import Callable
from functools import reduce
from math import prod
from typing import Any, NamedTuple

import sympy as sp
from sympy.polys.groebnertools import groebner

_MOST_TERMS = 30
_MOST_VARIABLES = 5


class _Quotient(NamedTuple):
    above: Any
    below: Counter[Any]
    """Polynomials, each with its power."""


def _is_rational(node: sp.Expr) -> bool:
    return node.is_Add or node.is_Mul or node.is_Rational or (node.is_Pow and node.exp.is_Integer)


def _variable(node: sp.Expr) -> sp.Expr:
    return sp.Pow(node.base, sp.Rational(1, node.exp.q), evaluate=False) if _is_root(node) else node


def _is_root(node: sp.Expr) -> bool:
    return node.is_Pow and node.exp.is_Rational and not node.exp.is_Integer


def _content(polynomial: Any) -> tuple[Any, list[tuple[Any, int]]]:
    number, rest = polynomial.primitive()
    return (polynomial.LC, []) if rest.is_ground else (number, [(rest, 1)])


def _equation(variable: sp.Expr) -> tuple[int, sp.Expr] | None:
    """A power of the variable, and what that equals."""
    if _is_root(variable):
        return variable.exp.q, variable.base
    if isinstance(variable, sp.Abs):
        return 2, variable.args[0] ** 2
    if variable is sp.I:
        return 2, sp.S.NegativeOne
    if isinstance(variable, sp.cos):
        return 2, 1 - sp.sin(variable.args[0]) ** 2
    return None


class Quotients:
    """The expression as one quotient, with every bound variable below the power of its equation."""

    def __init__(self, expression: sp.Expr, *others: sp.Expr) -> None:
        self._others = others
        self._variables: dict[sp.Expr, None] = {}
        self._seen: set[sp.Expr] = set()
        for value in (expression, *others):
            self._collect(value)
        self._ring, *generators = sp.ring([sp.Dummy() for _ in self._variables], sp.QQ)
        self._generators = dict(zip(self._variables, generators, strict=True))
        self._values: dict[sp.Expr, _Quotient] = {}
        self.numerator, self._denominator = self._reduced(self._value(expression))

    def _collect(self, node: sp.Expr) -> None:
        """Inner variables come first."""
        if node in self._seen:
            return
        self._seen.add(node)
        if _is_rational(node):
            for argument in node.args:
                self._collect(argument)
            return
        if equation := _equation(_variable(node)):
            self._collect(equation[1])
        self._variables[_variable(node)] = None

    def _value(self, node: sp.Expr) -> _Quotient:
        if node not in self._values:
            self._values[node] = self._work_out(node)
        return self._values[node]

    def _work_out(self, node: sp.Expr) -> _Quotient:
        if node.is_Rational:
            return _Quotient(self._ring(node), Counter())
        if node.is_Add:
            return self._sum([self._value(term) for term in node.args])
        if node.is_Mul:
            return reduce(self._product, map(self._value, node.args))
        if _is_rational(node):
            return self._power(self._value(node.base), node.exp.p)
        variable = _Quotient(self._generators[_variable(node)], Counter())
        return self._power(variable, node.exp.p) if _is_root(node) else variable

    def _expanded(self, factors: Counter[Any]) -> Any:
        return prod((base**power for base, power in factors.items()), start=self._ring.one)

    def _sum(self, terms: list[_Quotient]) -> _Quotient:
        common: Counter[Any] = reduce(Counter.__or__, (term.below for term in terms), Counter())
        above = (term.above * self._expanded(common - term.below) for term in terms)
        return _Quotient(sum(above, self._ring.zero), common)

    @staticmethod
    def _product(first: _Quotient, second: _Quotient) -> _Quotient:
        return _Quotient(first.above * second.above, first.below + second.below)

    def _power(self, value: _Quotient, exponent: int) -> _Quotient:
        if exponent < 0:
            if not value.above:
                raise ZeroDivisionError
            inverse = self._expanded(value.below).quo_ground(value.above.LC)
            value = _Quotient(inverse, Counter([value.above.monic()]))
        below = Counter({base: power * abs(exponent) for base, power in value.below.items()})
        return _Quotient(value.above ** abs(exponent), below)

    def _by_power(self, polynomial: Any, variable: sp.Expr) -> dict[int, Any]:
        at = self._ring.gens.index(self._generators[variable])
        parts: dict[int, dict[tuple[int, ...], Any]] = defaultdict(dict)
        for powers, coefficient in polynomial.items():
            parts[powers[at]][(*powers[:at], 0, *powers[at + 1 :])] = coefficient
        return {power: self._ring.from_dict(terms) for power, terms in parts.items()}

    def _reduced(self, quotient: _Quotient) -> _Quotient:
        polynomial, below = quotient
        for variable, generator in reversed(self._generators.items()):
            equation = _equation(variable)
            if equation and polynomial.degree(generator) >= equation[0]:
                degree, value = equation[0], self._value(equation[1])
                terms = [
                    self._product(
                        _Quotient(part * generator ** (power % degree), below),
                        self._power(value, power // degree),
                    )
                    for power, part in self._by_power(polynomial, variable).items()
                ]
                polynomial, below = self._sum(terms)
        return _Quotient(polynomial, below)

    def vanishes_with_the_others(self, is_never_zero: Callable[[sp.Expr], Any]) -> bool:
        """Whether the expression is zero wherever the others are, by a Gröbner basis.

        One more variable is the reciprocal of what cannot vanish (Rabinowitsch's trick).
        """
        if not self.numerator:
            return True
        zeros = [self._reduced(self._value(other)).above for other in self._others]
        nonzero = self._ring.one
        for variable, generator in self._generators.items():
            if equation := _equation(variable):
                above, below = self._value(equation[1])
                zeros.append(generator ** equation[0] * self._expanded(below) - above)
            nonzero *= generator if is_never_zero(variable) else 1
        ring, *_, reciprocal = sp.ring([*self._ring.symbols, sp.Dummy()], sp.QQ, sp.grevlex)
        zeros = [zero.set_ring(ring) for zero in zeros if zero]
        target = self.numerator.set_ring(ring)
        if not target.rem(basis := groebner(zeros, ring)):
            return True
        return not target.rem(groebner([*basis, reciprocal * nonzero.set_ring(ring) - 1], ring))

    def simplest(self) -> sp.Expr:
        """The expression with its divisors cancelled, and in factors if it is short."""
        above, factors = self.numerator, []
        for divisor, count in self._denominator.items():
            number, bases = self._factored(divisor)
            factors.append(number**-count)
            for base, power in bases:
                power *= count
                while power and not (division := above.div(base))[1]:
                    above, power = division[0], power - 1
                factors.append(base.as_expr(*self._variables) ** -power)
        number, bases = self._factored(above)
        factors += [base.as_expr(*self._variables) ** power for base, power in bases]
        return sp.Mul(number, *factors)

    def _factored(self, polynomial: Any) -> tuple[sp.Expr, list[tuple[Any, int]]]:
        shared = tuple(map(min, zip(*polynomial, strict=True)))
        rest = polynomial.quo_term((shared, sp.QQ.one)) if any(shared) else polynomial
        is_short = (
            len(rest) <= _MOST_TERMS and 0 < sum(map(bool, rest.degrees())) <= _MOST_VARIABLES
        )
        number, bases = rest.factor_list() if is_short and len(rest) > 1 else _content(rest)
        powers = zip(self._ring.gens, shared, strict=False)
        return sp.QQ.to_sympy(number), [*bases, *((base, n) for base, n in powers if n)]

    def split_at_a_root(self) -> tuple[sp.Expr, sp.Expr, sp.Expr] | None:
        """The numerator as a + b·r, where r is its outermost square root or absolute value."""
        for variable, generator in reversed(self._generators.items()):
            is_square_root = _is_root(variable) and variable.exp.q == 2
            if (is_square_root or isinstance(variable, sp.Abs)) and self.numerator.degree(
                generator
            ) == 1:
                parts = self._by_power(self.numerator, variable)
                a, b = (parts.get(n, self._ring.zero).as_expr(*self._variables) for n in (0, 1))
                return a, b, variable
        return None


def vanishes(expression: sp.Expr) -> bool:
    return not Quotients(expression).numerator
