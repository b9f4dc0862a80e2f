"""Exact arithmetic on a user's scalars and matrices, within limits that keep it quick.

SymPy computes powers of numbers as soon as they are written, so their size is judged beforehand.
"""

import math
from collections.abc import Callable, Sequence
from decimal import Decimal
from typing import Any

import sympy
from sympy.codegen.cfunctions import hypot

from hodochrone.theory.errors import FormulaError
from hodochrone.theory.expressions.matrices import is_matrix

MAX_DIGITS = 400
MAX_EXPONENT = 1000
MAX_MATRIX_EXPONENT = 8

_TOO_LARGE = f"this number is too large or too long: the limit is {MAX_DIGITS} digits"
_NOT_FINITE = (sympy.nan, sympy.zoo, sympy.oo, -sympy.oo, sympy.AccumBounds)
_NUMBER_BOUND = 10 ** (MAX_DIGITS + 1)


class NoValueError(FormulaError):
    """An expression that is well formed, but has no finite value that can be worked out."""


def describe(value: Any) -> str:
    return "a {}×{} matrix".format(*value.shape) if is_matrix(value) else "a scalar"


def number(digits: str) -> sympy.Rational:
    """The exact value of a decimal literal."""
    mantissa, _, exponent = digits.lower().partition("e")
    if len(digits) > MAX_DIGITS or abs(int(exponent or 0)) > MAX_DIGITS:
        raise FormulaError(_TOO_LARGE)
    return sympy.Rational(*Decimal(f"{mantissa}e{exponent or 0}").as_integer_ratio())


def checked(value: Any) -> Any:
    """Return ``value``, if it is finite and its numbers are within the limits."""
    if value.has(*_NOT_FINITE):
        raise NoValueError("the value here is infinite or undefined")
    if any(_height(rational) >= _NUMBER_BOUND for rational in value.atoms(sympy.Rational)):
        raise NoValueError(_TOO_LARGE)
    return value


def add(left: Any, right: Any) -> Any:
    if describe(left) != describe(right):
        raise FormulaError(f"cannot add {describe(left)} and {describe(right)}")
    return left + right


def multiply(left: Any, right: Any) -> Any:
    if is_matrix(left) and is_matrix(right) and left.shape[1] != right.shape[0]:
        raise FormulaError(f"cannot multiply {describe(left)} by {describe(right)}")
    return left * right


def fold(operation: Callable[[Any, Any], Any], values: Sequence[Any]) -> Any:
    """Combine by halves: SymPy takes quadratic time to build a long sum term by term."""
    if len(values) == 1:
        return values[0]
    half = (len(values) + 1) // 2
    return checked(operation(fold(operation, values[:half]), fold(operation, values[half:])))


def sum_as_written(values: Sequence[Any], hold: Callable[[Any], Any]) -> Any:
    """A sum of scalars, with ``hold`` around each partial sum that a later term would undo."""

    def signs(value: Any) -> dict[Any, bool]:
        terms = (term.as_coeff_Mul() for term in sympy.Add.make_args(value) if term != 0)
        return {rest: bool(count < 0) for count, rest in terms}

    def held(value: Any) -> Any:
        return hold(value) if value.is_Add and not value.is_number else value

    terms: list[Any] = []
    so_far: dict[Any, bool] = {}
    for value in values:
        if any(so_far.get(rest, sign) != sign for rest, sign in signs(value).items()):
            terms, value = [held(fold(add, terms))], held(value)
            so_far = signs(terms[0])
        terms.append(value)
        so_far |= signs(value)
    return fold(add, terms)


def reciprocal(value: Any) -> Any:
    if is_matrix(value):
        raise FormulaError("cannot divide by a matrix; multiply by its inverse, M^-1")
    if value.is_zero:
        raise NoValueError("division by zero")
    return 1 / value


def power(base: Any, exponent: Any) -> Any:
    if is_matrix(exponent):
        raise FormulaError("an exponent cannot be a matrix")
    if is_matrix(base):
        return _matrix_power(base, exponent)
    if base.is_zero and exponent.is_negative:
        raise NoValueError("division by zero")
    # SymPy distributes a power over factors, and multiplies the exponents of a power of a power.
    for factor in sympy.Mul.make_args(base):
        root, inner = (factor, 1) if factor.is_Rational else factor.as_base_exp()
        _refuse_huge_power(root, inner * exponent)
    if base is sympy.E:
        for term in sympy.Add.make_args(exponent):
            count, rest = term.as_coeff_Mul()
            if isinstance(rest, sympy.log):  # exp(n*log(b)) is a power of b in disguise
                return power(rest.args[0], count) * power(base, exponent - term)
    if exponent.is_Rational and not exponent.is_Integer:
        return _fractional_power(base, exponent)
    return base**exponent


def exponential(argument: Any) -> Any:
    return power(sympy.E, argument)


def hypotenuse(x: Any, y: Any) -> Any:
    """As a function of its own, which does not overflow where the squares would."""
    if is_matrix(x) or is_matrix(y):
        raise FormulaError("hypot takes scalars, not matrices")
    is_plain = (x.is_number and y.is_number) or x.has(sympy.I) or y.has(sympy.I)
    return power(x**2 + y**2, sympy.S.Half) if is_plain else hypot(x, y)


def extremum(kind: type, *values: Any) -> Any:
    # Comparing symbolic arguments pair by pair is slow, and changes no value.
    return kind(*values, evaluate=all(value.is_number for value in values))


def moderate(value: Any) -> Any:
    """As `checked`, and stop a tower such as exp(exp(exp(9))) before its sine is asked for."""
    checked(value)
    if not is_matrix(value) and value.is_number and not value.is_Rational:
        size = max(abs(part) for part in value.evalf(3, maxn=30).as_real_imag())
        if size.is_Float and size > _NUMBER_BOUND:
            raise NoValueError(_TOO_LARGE)
    return value


def _height(rational: sympy.Rational) -> int:
    return max(abs(rational.p), rational.q)


def _refuse_huge_power(base: Any, exponent: Any) -> None:
    for term in sympy.Add.make_args(exponent):
        size, rest = term.as_coeff_Mul()
        logarithms = rest.atoms(sympy.log)  # exp(n*log(2)) becomes 2^n
        if not logarithms and (rest != 1 or base is sympy.E):
            continue
        if abs(size) > MAX_EXPONENT:
            raise NoValueError(f"this exponent is too large: the limit is {MAX_EXPONENT}")
        for raised in (base, *(logarithm.args[0] for logarithm in logarithms)):
            coefficient = raised.as_coeff_Mul(rational=True)[0]
            if abs(size) * math.log10(_height(coefficient)) > MAX_DIGITS:
                raise NoValueError(_TOO_LARGE)


def _fractional_power(base: Any, exponent: sympy.Rational) -> Any:
    # For 1500^0.7654321 SymPy would put millions of digits under one root. Primes stay small.
    coefficient, rest = base.as_coeff_Mul(rational=True)
    if exponent.q <= 3 or coefficient == 0:
        return base**exponent
    primes = sympy.factorrat(abs(coefficient), limit=2**15, use_rho=False, use_pm1=False)
    powers = (sympy.Pow(prime, count * exponent) for prime, count in primes.items())
    return sympy.Mul(*powers) * (sympy.sign(coefficient) * rest) ** exponent


def _matrix_power(base: Any, exponent: Any) -> Any:
    if base.shape[0] != base.shape[1]:
        raise FormulaError(f"{describe(base)} has no powers: it is not square")
    if not exponent.is_Integer or abs(exponent) > MAX_MATRIX_EXPONENT:
        raise FormulaError(
            f"the power of a matrix must be an integer within ±{MAX_MATRIX_EXPONENT}"
        )
    if exponent < 0 and isinstance(base, sympy.MatrixBase):
        # By cofactors, since elimination simplifies every pivot.
        determinant = base.det(method="berkowitz")
        if determinant.is_zero:
            raise NoValueError("division by zero: the matrix is singular")
        return (base.adjugate() / determinant) ** -exponent
    return base**exponent
