"""Units as products of symbols, and dimensional analysis of scalar expressions."""

from collections.abc import Iterable, Mapping
from typing import TypeAlias

import sympy as sp

from hodochrone.theory.errors import FormulaError

ONE = sp.S.One
LENGTH = sp.Symbol("length", positive=True)
"""Whichever one length unit the caller works in."""
SECOND = sp.Symbol("s", positive=True)
ANY_UNIT = sp.Symbol("any unit", positive=True)
"""Of what fits wherever it stands: an unknown function, or a name that is only bound."""

Unit: TypeAlias = sp.Expr | None
"""None is the unit of zero, which fits any other."""


class UnitError(FormulaError):
    """An expression whose terms are not of one dimension."""


def unit_text(unit: sp.Expr) -> str:
    return str(unit).replace("**", "^")


def common_unit(units: Iterable[Unit], where: object) -> Unit:
    distinct = list(dict.fromkeys(unit for unit in units if unit is not None))
    if len(distinct) > 1:
        first, second = map(unit_text, distinct[:2])
        raise UnitError(f"{where} mixes the units {first} and {second}")
    return distinct[0] if distinct else None


def unit_of(expression: sp.Expr, units: Mapping[sp.Symbol, Unit]) -> Unit:
    """The unit of a scalar expression, given those of its symbols."""
    if expression == 0:
        return None
    if expression.is_Symbol:
        return units[expression]
    parts = [unit_of(argument, units) for argument in expression.args]
    if expression.is_Mul:
        return None if None in parts else sp.Mul(*parts)
    if isinstance(expression, sp.Add | sp.Abs | sp.Min | sp.Max):
        return common_unit(parts, "a sum" if expression.is_Add else expression.func.__name__)
    if isinstance(expression, sp.atan2 | sp.sign):
        common_unit(parts, expression.func.__name__)
        return ONE
    if expression.is_Pow and expression.exp.is_number:
        return None if parts[0] is None else parts[0] ** expression.exp
    for part in parts:
        if part not in (None, ONE):
            name = "a variable power" if expression.is_Pow else expression.func.__name__
            raise UnitError(f"{name} needs a pure number, and gets {unit_text(part)}")
    return ONE
