"""Exact numbers, rounded once to single or double precision."""

import math
from typing import NamedTuple

import mpmath
import sympy as sp

from hodochrone.theory.errors import FormulaError


class Format(NamedTuple):
    name: str
    bits: int
    smallest: float
    largest: float


SINGLE = Format("single", 24, 2.0**-126, (2 - 2.0**-23) * 2.0**127)
DOUBLE = Format("double", 53, 2.0**-1022, (2 - 2.0**-52) * 2.0**1023)


def rounded(number: sp.Expr, bits: int) -> mpmath.mpf:
    """The nearest number with that many bits."""
    if number.is_Rational:
        return mpmath.fdiv(number.p, number.q, prec=bits)
    close = number.evalf(math.ceil(bits * math.log10(2)) + 30, maxn=5000)
    return mpmath.mpf(close, prec=bits)


def decimal(number: sp.Expr, precision: Format) -> str:
    """The shortest text that reads as the rounded number. It has a point or an exponent."""
    value = rounded(number, precision.bits)
    if value and not precision.smallest <= value <= precision.largest:
        shown = mpmath.nstr(value, 3)
        raise FormulaError(f"the constant {shown} does not fit in {precision.name} precision")
    texts = (f"{float(value):.{digits}g}" for digits in range(1, 18))
    return repr(float(next(t for t in texts if mpmath.mpf(t, prec=precision.bits) == value)))
