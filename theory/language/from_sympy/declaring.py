"""The symbols of SymPy expressions, declared with their ranges and units."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import sympy as sp
from sympy.core.function import AppliedUndef

from hodochrone.theory.errors import FormulaError
from hodochrone.theory.expressions.calculus import differentiate, subexpressions, substitute
from hodochrone.theory.expressions.floats import as_decimals
from hodochrone.theory.language.derivation import Derivation
from hodochrone.theory.language.from_sympy.translation import (
    arrays_in,
    counters_in,
    declare_the_rest,
    free_symbols,
)
from hodochrone.theory.language.notation import read_unit
from hodochrone.theory.language.parser import suggestion
from hodochrone.theory.language.workspace import Workspace, within
from hodochrone.theory.quantities.quantity import Quantity, Range
from hodochrone.theory.quantities.units import ONE

Name: TypeAlias = str | sp.Symbol | sp.MatrixSymbol

_UNEVALUATED = AppliedUndef | sp.Integral | sp.Sum | sp.Limit | sp.Indexed


def name_of(symbol: Name) -> str:
    return symbol if isinstance(symbol, str) else getattr(symbol, "name", str(symbol))


def expression_of(value: Any, *, is_claim: bool = False) -> sp.Expr:
    try:
        value = sp.sympify(value, strict=True)  # Strict, so that no text is run as Python.
    except sp.SympifyError:
        value = None
    if not isinstance(value, sp.Expr):
        raise FormulaError("expected a SymPy scalar or matrix; text belongs in a formula file")
    for node in subexpressions(value):
        if isinstance(node, sp.Order | sp.Product) or (
            isinstance(node, _UNEVALUATED) and not is_claim
        ):
            raise FormulaError(f"cannot evaluate {node}; write it out, for example with doit()")
    return value


def read_range(limits: Any) -> Range:
    """Two numbers as floats whose shortest decimals lie within them: 0.1 stays, and π shrinks."""
    try:
        low, high = (as_decimals(sp.sympify(limit, strict=True)) for limit in limits)
        ends = [float(low), float(high)]
    except (TypeError, ValueError, AttributeError):
        raise FormulaError("a range is two real numbers, [low, high]") from None
    if not all(map(math.isfinite, ends)):
        raise FormulaError("a range must be finite")
    if low > high:
        raise FormulaError(f"the range [{ends[0]:g}, {ends[1]:g}] must have its lower end first")
    if sp.Rational(repr(ends[0])) < low < high:
        ends[0] = math.nextafter(ends[0], math.inf)
    if sp.Rational(repr(ends[1])) > high > low:
        ends[1] = math.nextafter(ends[1], -math.inf)
    return ends[0], ends[1]


def _default_range(symbol: sp.Symbol, is_whole: bool) -> Range:
    if is_whole and not symbol.is_nonpositive:
        return (0 if symbol.is_nonnegative and not symbol.is_positive else 1), 10
    if symbol.is_nonnegative:
        return (0.1 if symbol.is_positive else 0), 10
    if symbol.is_nonpositive:
        return -10, (-0.1 if symbol.is_negative else 0)
    return -10, 10


def require_signs(symbols: Mapping[str, sp.Expr], ranges: Mapping[Name, Sequence[Any]]) -> None:
    """SymPy has simplified with the sign that it was told, so no range may go against it."""
    for key, limits in ranges.items():
        if (symbol := symbols.get(name_of(key))) is None or symbol.is_Matrix:
            continue
        with within(f"symbol {symbol.name!r}"):
            low, high = read_range(limits)
            if (symbol.is_nonnegative and low < 0) or (symbol.is_nonpositive and high > 0):
                kind = "negative" if symbol.is_nonnegative else "positive"
                raise FormulaError(
                    f"its range [{low:g}, {high:g}] has {kind} values, which its assumptions "
                    "rule out; declare it with real=True, or narrow the range"
                )


def adopt(
    expressions: Sequence[Any],
    ranges: Mapping[Name, Sequence[Any]] | None,
    units: Mapping[Name, str] | None,
) -> tuple[Workspace, list[sp.Expr], list[Quantity]]:
    """Declare the symbols, and put real ones in their place. Also lists those with no range."""
    values = [expression_of(expression) for expression in expressions]
    derivation, unranged = declared(values, ranges, units, is_claim=False)
    return derivation.workspace, in_own_symbols(derivation.workspace, values), unranged


def declared(
    values: Sequence[sp.Expr],
    ranges: Mapping[Name, Sequence[Any]] | None,
    units: Mapping[Name, str] | None,
    *,
    is_claim: bool,
) -> tuple[Derivation, list[Quantity]]:
    """With each free symbol and array declared. Also lists those with no range."""
    theirs: dict[str, sp.Expr] = {}
    for symbol in free_symbols(*values):
        if theirs.setdefault(symbol.name, symbol) != symbol:
            raise FormulaError(f"two different symbols are called {symbol.name}")
        if symbol.is_Symbol and ((symbol.is_integer and not is_claim) or symbol.is_real is False):
            raise FormulaError(f"{symbol.name} must be free to take real values")
    limits = {name_of(key): value for key, value in (ranges or {}).items()}
    texts = {name_of(key): value for key, value in (units or {}).items()}
    bound = {node.name: node for node in subexpressions(*values) if node.is_Symbol}
    theirs |= {name: bound[name] for name in (limits.keys() & bound.keys()) - theirs.keys()}
    unranged = sorted(theirs.keys() - limits.keys())
    # One set of ranges may serve many expressions. A spare name beside a missing one is a slip.
    if unranged and (spare := min(limits.keys() - theirs.keys(), default=None)):
        raise FormulaError(f"ranges: there is no symbol {spare!r}; {suggestion(spare, unranged)}")
    derivation, ours = Derivation(), {}
    arrays, counters = arrays_in(*values), counters_in(*values)
    for name in [*(name for name in limits if name in theirs), *unranged]:
        symbol = theirs[name]
        shape = tuple(map(int, symbol.shape)) if symbol.is_Matrix else ()
        is_whole = name in counters or bool(symbol.is_Symbol and symbol.is_integer)
        with within(f"symbol {name!r}"):
            ends = read_range(limits[name]) if name in limits else _default_range(symbol, is_whole)
            ours[name] = Quantity(
                name,
                unit=read_unit(str(texts[name])) if name in texts else ONE,
                range=(math.ceil(ends[0]), math.floor(ends[1])) if is_whole else ends,
                shape=shape[:1] if shape[1:] == (1,) else shape,
                integer=is_whole,
            )
            if name not in arrays:
                derivation.workspace.declare(ours[name], has_unit=name in texts)
    declare_the_rest(derivation, values, {n: (ours[n], n in texts) for n in sorted(arrays)})
    return derivation, [ours[name] for name in unranged]


def in_own_symbols(workspace: Workspace, values: Sequence[sp.Expr]) -> list[sp.Expr]:
    """With real symbols in the place of theirs, and derivatives carried out."""
    real = {symbol: workspace.symbols[symbol.name].symbol for symbol in free_symbols(*values)}
    return [_differentiated(substitute(as_decimals(value), real)) for value in values]


def _differentiated(value: sp.Expr) -> sp.Expr:
    def carry_out(derivative: sp.Derivative) -> sp.Expr:
        result = derivative.expr
        if result.is_Matrix or result.has(sp.I):
            return derivative.doit()
        for variable in derivative.variables:
            result = differentiate(result, variable)
        return result

    if not value.has(sp.Derivative):
        return value
    return value.replace(lambda node: isinstance(node, sp.Derivative), carry_out)
