"""Truncated power series in any number of variables, and elimination at a stationary point."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from math import factorial, prod

import sympy as sp

from hodochrone.theory.errors import FormulaError

Monomial = tuple[sp.Symbol, ...]
"""A product of variables, with repeats: ``(r, s, s)`` is r s²."""

Namer = Callable[[str, sp.Expr], sp.Expr]
"""Gets a label and an intermediate result; returns it simplified, or a symbol for it."""


def unnamed(label: str, value: sp.Expr) -> sp.Expr:
    return value


def label_of(variables: Iterable[sp.Symbol]) -> str:
    return "".join(variable.name for variable in variables)


def _sorted(variables: Iterable[sp.Symbol]) -> Monomial:
    return tuple(sorted(variables, key=lambda variable: variable.name))


def _factorial(monomial: Monomial) -> int:
    return prod(factorial(power) for power in Counter(monomial).values())


class Series:
    """A power series about the origin, known up to total degree ``order``.

    Coefficients are SymPy expressions, and are not expanded unless you ask with `map`.

    Examples
    --------
    The τ-p transform of a hyperbola is an ellipse:

    >>> x, p = sp.symbols("x p")
    >>> moveout = Series.of(sp.sqrt(1 + x**2) - p * x, [x, p], order=6)
    >>> moveout.eliminate(x).as_expression()
    -p**6/16 - p**4/8 - p**2/2 + 1
    """

    def __init__(self, terms: Mapping[Monomial, sp.Expr], order: int) -> None:
        self.order = order
        self.terms = {
            _sorted(monomial): sp.sympify(coefficient, strict=True)
            for monomial, coefficient in terms.items()
            if len(monomial) <= order and coefficient != 0
        }

    @classmethod
    def from_derivatives(cls, derivatives: Mapping[Monomial, sp.Expr], order: int) -> Series:
        """The Taylor series with these partial derivatives at the origin."""
        terms = {key: value * sp.Rational(1, _factorial(key)) for key, value in derivatives.items()}
        return cls(terms, order)

    @classmethod
    def of(cls, expression: sp.Expr, variables: Sequence[sp.Symbol], order: int) -> Series:
        """The Taylor series of an expression that is smooth at the origin."""
        known = {variable: cls({(variable,): 1}, order) for variable in variables}

        def expand(node: sp.Expr) -> Series:
            if node not in known:
                known[node] = expand_once(node)
            return known[node]

        def expand_once(node: sp.Expr) -> Series:
            moving = [argument for argument in node.args if argument.has(*variables)]
            if not moving:
                return cls({(): node}, order)
            if node.is_Add:
                return cls.sum([expand(argument) for argument in node.args], order)
            if node.is_Mul:
                return prod((expand(factor) for factor in node.args), start=cls({(): 1}, order))
            if len(moving) == 1:
                inner = moving[0]
                return expand(inner).apply(
                    lambda u: node.func(*(u if arg is inner else arg for arg in node.args))
                )
            if node.is_Pow:
                return (expand(node.base).apply(sp.log) * expand(node.exp)).apply(sp.exp)
            raise FormulaError(f"cannot expand {node} as a power series")

        return expand(sp.sympify(expression, strict=True))

    @classmethod
    def sum(cls, addends: Iterable[Series], order: int) -> Series:
        return cls._collect((term for addend in addends for term in addend.terms.items()), order)

    @classmethod
    def _collect(cls, terms: Iterable[tuple[Monomial, sp.Expr]], order: int) -> Series:
        gathered = defaultdict(list)
        for monomial, coefficient in terms:
            gathered[_sorted(monomial)].append(coefficient)
        return cls({monomial: sp.Add(*parts) for monomial, parts in gathered.items()}, order)

    def _lift(self, other: Series | sp.Expr) -> Series:
        return other if isinstance(other, Series) else Series({(): other}, self.order)

    def __add__(self, other: Series | sp.Expr) -> Series:
        other = self._lift(other)
        return Series.sum([self, other], min(self.order, other.order))

    def __sub__(self, other: Series | sp.Expr) -> Series:
        return self + other * -1

    def __mul__(self, other: Series | sp.Expr) -> Series:
        other = self._lift(other)
        order = min(self.order, other.order)
        products = (
            (mine + theirs, a * b)
            for mine, a in self.terms.items()
            for theirs, b in other.terms.items()
            if len(mine) + len(theirs) <= order
        )
        return Series._collect(products, order)

    __radd__ = __add__
    __rmul__ = __mul__

    def __pow__(self, exponent: sp.Expr) -> Series:
        return self.apply(lambda u: u**exponent)

    def __repr__(self) -> str:
        return f"Series({self.as_expression()}, order={self.order})"

    def _repr_latex_(self) -> str:
        parts = [self.part(degree) for degree in range(self.order + 1)]
        known = sp.Add(*(part for part in parts if part != 0), evaluate=False)
        return rf"${sp.latex(known, order='none')} + \dots$"

    def apply(self, function: Callable[[sp.Expr], sp.Expr]) -> Series:
        """The series of ``function(self)``."""
        u = sp.Dummy(real=True)
        centre = self.coefficient()
        deviation = self - centre
        derivative, power, terms = function(u), self._lift(1), []
        for degree in range(self.order + 1):
            value = derivative.xreplace({u: centre})
            if value.has(sp.zoo, sp.nan, sp.oo, -sp.oo, sp.DiracDelta(0)):
                raise FormulaError(f"{function(sp.Symbol('u'))} has no series at u = {centre}")
            terms.append(power * (value / factorial(degree)))
            derivative, power = derivative.diff(u), power * deviation
        return Series.sum(terms, self.order)

    def map(self, function: Callable[[sp.Expr], sp.Expr]) -> Series:
        """Apply a function, such as `sympy.cancel`, to each coefficient."""
        return Series({key: function(value) for key, value in self.terms.items()}, self.order)

    def coefficient(self, *variables: sp.Symbol) -> sp.Expr:
        if len(variables) > self.order:
            raise FormulaError(f"the series is only known to order {self.order}")
        return self.terms.get(_sorted(variables), sp.S.Zero)

    def derivative(self, *variables: sp.Symbol) -> sp.Expr:
        """A partial derivative at the origin; with no variables, the value there."""
        return self.coefficient(*variables) * _factorial(variables)

    def diff(self, variable: sp.Symbol) -> Series:
        """The series of a first derivative, which is known to one order less."""
        terms = {}
        for monomial, coefficient in self.terms.items():
            if variable in monomial:
                at = monomial.index(variable)
                terms[monomial[:at] + monomial[at + 1 :]] = monomial.count(variable) * coefficient
        return Series(terms, self.order - 1)

    def part(self, degree: int, values: Mapping[sp.Symbol, sp.Expr] | None = None) -> sp.Expr:
        """The terms of one degree, with ``values`` in place of the variables."""
        values = values or {}
        return sp.Add(
            *(
                coefficient * sp.Mul(*(values.get(variable, variable) for variable in monomial))
                for monomial, coefficient in self.terms.items()
                if len(monomial) == degree
            )
        )

    def as_expression(self, values: Mapping[sp.Symbol, sp.Expr] | None = None) -> sp.Expr:
        """The polynomial, with ``values`` in place of the variables."""
        return sp.Add(*(self.part(degree, values) for degree in range(self.order + 1)))

    def substitute(self, replacements: Mapping[sp.Symbol, Series]) -> Series:
        """Replace variables, all at once, by series that vanish at the origin."""
        if any(series.coefficient() != 0 for series in replacements.values()):
            raise FormulaError("a truncated series cannot be moved to another centre")
        order = min([self.order, *(series.order for series in replacements.values())])
        powers: dict[Monomial, Series] = {(): Series({(): 1}, order)}

        def power(monomial: Monomial) -> Series:
            if monomial not in powers:
                last = monomial[-1]
                factor = replacements.get(last) or Series({(last,): 1}, order)
                powers[monomial] = power(monomial[:-1]) * factor
            return powers[monomial]

        return Series.sum((power(key) * value for key, value in self.terms.items()), order)

    def change_variables(self, old: Mapping[sp.Symbol, Mapping[sp.Symbol, sp.Expr]]) -> Series:
        """A linear change of variables: ``{s: {x: 1, h: -1}}`` sets s = x − h."""
        return self.substitute(
            {
                variable: Series({(new,): weight for new, weight in weights.items()}, self.order)
                for variable, weights in old.items()
            }
        )

    def stationary_point(
        self, *variables: sp.Symbol, name: Namer = unnamed
    ) -> dict[sp.Symbol, Series]:
        """Where the gradient in ``variables`` vanishes, as series in the other variables."""
        return self._solve(variables, self._hessian(variables, name), self.order - 1, name)

    def eliminate(self, *variables: sp.Symbol, name: Namer = unnamed) -> Series:
        """The value at the stationary point in ``variables``, as a series in the others.

        The origin must be stationary, with a Hessian that is not singular.
        """
        hessian = self._hessian(variables, name)
        # An error in a stationary point enters the value squared, so half the order is enough.
        point = self._solve(variables, hessian, self.order // 2, name)
        point = {variable: Series(y.terms, self.order) for variable, y in point.items()}
        linear = {
            variable: Series(Series(y.terms, 1).terms, y.order) for variable, y in point.items()
        }
        bend = [point[variable] - linear[variable] for variable in variables]

        # The quadratic terms g·y + y·Hy/2 collapse, because H y = −g for the linear part of y.
        quadratic = {
            key: value
            for key, value in self.terms.items()
            if len(key) == 2 and set(key) & set(variables)
        }
        coupling = {key: value for key, value in quadratic.items() if set(key) - set(variables)}
        rest = {key: value for key, value in self.terms.items() if key not in quadratic}
        return Series.sum(
            [
                Series(rest, self.order).substitute(point),
                Series(coupling, self.order).substitute(linear) * sp.S.Half,
                *(
                    first * second * (hessian[i, j] / 2)
                    for i, first in enumerate(bend)
                    for j, second in enumerate(bend)
                ),
            ],
            self.order,
        )

    def _hessian(self, variables: Monomial, name: Namer) -> sp.Matrix:
        for variable in variables:
            require_stationary(variable, sp.simplify(self.coefficient(variable)))
        hessian = sp.zeros(len(variables))
        for i, first in enumerate(variables):
            for j, second in enumerate(variables[: i + 1]):
                label = label_of((second, first) if len(variables) > 1 else (first,))
                hessian[i, j] = hessian[j, i] = name(f"H_{label}", self.derivative(first, second))
        return hessian

    def _solve(
        self, variables: Monomial, hessian: sp.Matrix, order: int, name: Namer
    ) -> dict[sp.Symbol, Series]:
        """Each pass of Newton's method with the central Hessian settles one more degree."""
        determinant = name(f"det_H_{label_of(variables)}", hessian.det(method="laplace"))
        if determinant == 0:
            raise FormulaError(f"the Hessian in {', '.join(map(str, variables))} is singular")
        adjugate = hessian.adjugate(method="laplace") if len(variables) > 1 else sp.eye(1)
        point: dict[sp.Symbol, dict[Monomial, sp.Expr]] = {variable: {} for variable in variables}
        for degree in range(1, order + 1):
            so_far = {variable: Series(terms, degree) for variable, terms in point.items()}
            residual = [self.diff(variable).substitute(so_far) for variable in variables]
            monomials = {key for entry in residual for key in entry.terms if len(key) == degree}
            for monomial in sorted(monomials, key=label_of):
                step = adjugate * sp.Matrix([entry.coefficient(*monomial) for entry in residual])
                for variable, numerator in zip(variables, step, strict=True):
                    label = f"{variable.name}_{label_of(monomial)}"
                    point[variable][monomial] = name(label, -numerator / determinant)
        return {variable: Series(terms, order) for variable, terms in point.items()}


def require_stationary(variable: sp.Symbol, slope: sp.Expr) -> None:
    if slope != 0 and not getattr(slope, "is_ZeroMatrix", False):
        raise FormulaError(f"the origin is not stationary in {variable}: the slope is {slope}")
