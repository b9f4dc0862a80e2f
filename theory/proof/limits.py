"""The value of an expression at a point, which is a limit where it reads 0/0."""

from collections.abc import Mapping
from fractions import Fraction

import sympy as sp

from hodochrone.theory.expressions.arithmetic import NoValueError, checked
from hodochrone.theory.expressions.bound import Solution, Stationary, has_any
from hodochrone.theory.expressions.calculus import subexpressions, substitute
from hodochrone.theory.expressions.domain import off_the_jumps
from hodochrone.theory.expressions.pending import INFINITY
from hodochrone.theory.proof.comparison import Comparison
from hodochrone.theory.proof.expansion import leading_terms
from hodochrone.theory.proof.orders import LOG_EPSILON, NoSeriesError, NotRealError
from hodochrone.theory.proof.points import box_of
from hodochrone.theory.quantities.quantity import Quantity
from hodochrone.theory.time_limit import FAILURES

_STEP = Quantity("step to the limit", range=(0.5, 1), positive=True)


def value_at(
    expression: sp.Expr, values: Mapping[sp.Symbol, sp.Expr], compare: Comparison
) -> sp.Expr:
    """The expression with the values put in. For one symbol, a limit will do.

    Raises
    ------
    NoValueError
        If there is no finite value, and no limit was found.
    """
    values = {symbol: value for symbol, value in values.items() if expression.has(symbol)}
    # A root that is followed to the point shows its closed form, and any 0/0 that it takes part in.
    is_implicit = len(values) == 1 and has_any(Solution | Stationary, expression)
    for symbol, end in values.items() if is_implicit and not off_the_jumps(expression) else ():
        if (limit := limit_at(expression, symbol, end, compare)) is not None:
            return checked(limit)
    try:
        # SymPy makes 0 of 0/(sqrt(t0²) - t0), since it does not know the sign of t0.
        for node in subexpressions(expression):
            is_divisor = node.is_Pow and node.exp.is_negative and node.has(*values)
            if is_divisor and _vanishes(substitute(node.base, values), compare):
                raise NoValueError("division by zero")
        return checked(substitute(expression, values))
    except NoValueError:
        limit = limit_at(expression, *values.popitem(), compare) if len(values) == 1 else None
        if limit is None:
            raise
        return checked(limit)


def _vanishes(value: sp.Expr, compare: Comparison) -> bool:
    try:
        return compare.is_zero(checked(value))
    except NoSeriesError:  # It is not real on the ranges, which is for the verdict to say.
        return False


def limit_at(
    expression: sp.Expr, symbol: sp.Symbol, end: sp.Expr, compare: Comparison
) -> sp.Expr | None:
    """From within the symbol's range, and so from both sides unless it is at an end."""
    step, limits = _STEP.symbol, []
    if end.has(INFINITY):
        approaches = [end / INFINITY / step]
    else:
        approaches = [end + direction * step for direction in _directions(symbol, end, compare)]
    compare = compare.including(_STEP)
    try:
        for near in approaches:
            try:
                series = leading_terms(substitute(expression, {symbol: near}), [step], compare)
            except NotRealError:  # As beyond the critical slowness.
                continue
            limit = series.coefficients.get(Fraction(0), sp.S.Zero)
            if series.lowest < 0 or limit.has(LOG_EPSILON):
                return None
            # Of order 0, it is the same for any step.
            limits.append(substitute(limit, {step: sp.S.One}))
        return limits[0] if limits and compare.is_zero(limits[0] - limits[-1]) else None
    except FAILURES:
        return None


def _directions(symbol: sp.Symbol, end: sp.Expr, compare: Comparison) -> list[int]:
    ((low, high),) = box_of([entry for entry in compare.inputs if entry.symbol == symbol])
    place = Fraction(str(float(end))) if end.is_number and end.is_real else (low + high) / 2
    side = 1 if place <= low else -1 if place >= high else 0
    if not side and compare.premises:
        side = compare.signs.of(symbol - end)
    return [side] if side else [1, -1]
