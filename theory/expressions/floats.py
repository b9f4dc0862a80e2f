"""The exact numbers that a Python user's floats stand for."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import sympy as sp

from hodochrone.theory.expressions.calculus import substitute

_MOST_TYPED_DIGITS = 14  # A float that prints with more was computed, and so was rounded.
_ROUNDINGS = 8  # Units in the last place, which a few operations on floats can add up to.
# A fraction p/q is simple if p·q is below this. About one float in 100,000 is close to one by luck.
_SIMPLE = 10**9


def as_decimals(value: sp.Basic) -> Any:
    """With each float replaced by the decimal that it prints as."""

    def decimal(number: sp.Float) -> sp.Rational:
        return sp.Rational(repr(float(number)) if _is_double(number) else str(number))

    return substitute(value, {number: decimal(number) for number in value.atoms(sp.Float)})


def read_floats(values: Sequence[sp.Expr]) -> tuple[dict[sp.Float, sp.Rational], list[sp.Float]]:
    """Of the floats that were rounded: those that are simple fractions, and the others."""
    fractions, others = {}, []
    for number in sorted(set().union(*(value.atoms(sp.Float) for value in values))):
        digits = repr(float(number)).partition("e")[0].replace(".", "").strip("-0")
        if len(digits) <= _MOST_TYPED_DIGITS or not _is_double(number):
            continue
        low, high = bounds_of(number)
        simple = Fraction(float(number)).limit_denominator(math.isqrt(_SIMPLE))
        if low <= simple <= high and abs(simple.numerator) * simple.denominator < _SIMPLE:
            fractions[number] = sp.Rational(simple)
        else:
            others.append(number)
    return fractions, others


def bounds_of(number: sp.Float) -> tuple[Fraction, Fraction]:
    """Between which a float lay before it was rounded."""
    slack = _ROUNDINGS * Fraction(math.ulp(float(number)))
    return Fraction(float(number)) - slack, Fraction(float(number)) + slack


def _is_double(number: sp.Float) -> bool:
    return number == sp.Float(float(number))
