"""Formulas and verdicts from ordinary SymPy expressions."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any, TypeAlias

import sympy as sp
from sympy.core.function import AppliedUndef

from hodochrone.theory.errors import FormulaError
from hodochrone.theory.expressions.calculus import differentiate, subexpressions, substitute
from hodochrone.theory.expressions.floats import as_decimals, bounds_of, read_floats
from hodochrone.theory.formula import Formula
from hodochrone.theory.language.notation import read_unit
from hodochrone.theory.language.parser import suggestion
from hodochrone.theory.language.workspace import Workspace, Written, within
from hodochrone.theory.program.enclosure import Enclosure
from hodochrone.theory.program.intervals import Missing, sign
from hodochrone.theory.proof.claim import Verdict
from hodochrone.theory.proof.domain import conditions, off_the_jumps
from hodochrone.theory.proof.imaginary import in_parts, is_complex
from hodochrone.theory.proof.judge import PROOF_SECONDS, judge
from hodochrone.theory.proof.sampling import ONE_SIDED
from hodochrone.theory.quantities.quantity import Quantity, Range
from hodochrone.theory.quantities.units import ONE

Name: TypeAlias = str | sp.Symbol | sp.MatrixSymbol

_BITS = 500  # Far more than a float's 53, so that only the floats widen an interval.


def formula_of(
    expression: Any,
    *,
    name: str = "formula",
    ranges: Mapping[Name, Sequence[Any]] | None = None,
    units: Mapping[Name, str] | None = None,
) -> Formula:
    """A `Formula` for a SymPy scalar or matrix.

    Parameters
    ----------
    expression
        A float in it is read as the decimal that it prints as.
    name
        Of the formula and of its output.
    ranges
        ``(low, high)`` by symbol or by name. The inputs come in this order, then the rest by name.
        Those get (-10, 10), or (0.1, 10) if SymPy knows them to be positive. A constant takes
        all of these as inputs.
    units
        Text such as ``"km/s"``, by symbol or by name.
    """
    workspace, (value,), _ = _adopt([expression], ranges, units)
    if name in {symbol.name for symbol in value.free_symbols}:
        raise FormulaError(f"the formula cannot be called {name}, like one of its symbols")
    formula = workspace.formula(name, value)
    if formula.inputs or not ranges:
        return formula
    # A constant, such as the slope of a line, is still a function of the symbols that have ranges.
    symbols = [key if isinstance(key, sp.Basic) else sp.Symbol(key) for key in ranges]
    inputs = (formula_of(s, name=name, ranges=ranges, units=units).inputs[0] for s in symbols)
    return replace(formula, inputs=tuple(inputs))


def check(
    left: Any,
    right: Any,
    *,
    ranges: Mapping[Name, Sequence[Any]] | None = None,
    units: Mapping[Name, str] | None = None,
    small: Name | Sequence[Name] = (),
    order: int | None = None,
    time_limit: float = PROOF_SECONDS,
) -> Verdict:
    """Judge the claim that two SymPy scalars, or two matrices, are equal on the given ranges.

    Parameters
    ----------
    left, right
        A float in them is read as the decimal that it prints as, or as the simple fraction that
        it is a rounding of. Values may be complex if either holds `sympy.I`.
    ranges, units
        As for `formula_of`. A range that had to be supposed is in the verdict's notes.
    small
        Makes the claim an expansion in this symbol, or in several that shrink in proportion.
    order
        The least order that the error of an expansion may have.
    time_limit
        Processor seconds for the proof, after which sampling decides.

    Examples
    --------
    >>> x = sp.Symbol("x")
    >>> check(sp.sqrt(x**2), x, ranges={x: (0, 5)}).kind
    'proved'
    """
    given = [_expression(side) for side in (left, right)]
    theirs = {symbol.name: symbol for side in given for symbol in side.free_symbols}
    _require_signs(theirs, ranges or {})
    fractions, rounded = read_floats(given)
    given = [substitute(side, fractions) for side in given]
    workspace, sides, unranged = _adopt(given, ranges, units)
    names = [_name(name) for name in ([small] if isinstance(small, str | sp.Basic) else small)]
    # At a kink there is no derivative. And I may drop out once the symbols are real.
    kinks = tuple(off_the_jumps(*sides)) if any(s.has(sp.Derivative) for s in given) else ()
    unit = (sp.I,) if any(side.has(sp.I) for side in given) else ()
    claim = workspace.claim(Written(sides[0], unit), Written(sides[1], kinks), names, order)
    verdict = judge(claim, time_limit=time_limit)
    if verdict.reason.endswith(ONE_SIDED) and any(map(_takes_a_complex_part, given)):
        verdict = judge(replace(claim, guards=((sp.I,), ())), time_limit=time_limit)
    notes = [f"{q.name} is taken to lie in [{q.range[0]}, {q.range[1]}]" for q in unranged]
    notes += [
        f"the float {float(old)!r} is read as {new}, rounded" for old, new in fractions.items()
    ]
    if rounded and verdict.counterexample and not verdict.reason.startswith("units"):
        verdict = _allowing_for(rounded, given, verdict)
    leading = verdict.leading_error
    if leading is not None:
        leading = workspace.gathered(leading)
        leading = leading.xreplace({s: theirs[s.name] for s in leading.free_symbols})
    return replace(verdict, leading_error=leading, notes=(*notes, *verdict.notes))


def _takes_a_complex_part(value: sp.Expr) -> bool:
    """As abs(sqrt(x)) may, which is what SymPy makes of abs(I*sqrt(x)) at once."""
    parts = sp.Abs | sp.re | sp.im | sp.arg | sp.conjugate
    return any(isinstance(node, parts) and conditions(node) for node in subexpressions(value))


def _require_signs(symbols: Mapping[str, sp.Expr], ranges: Mapping[Name, Sequence[Any]]) -> None:
    """SymPy has simplified with the sign that it was told, so no range may go against it."""
    for key, limits in ranges.items():
        if (symbol := symbols.get(_name(key))) is None or symbol.is_Matrix:
            continue
        with within(f"symbol {symbol.name!r}"):
            low, high = read_range(limits)
            if (symbol.is_nonnegative and low < 0) or (symbol.is_nonpositive and high > 0):
                kind = "negative" if symbol.is_nonnegative else "positive"
                raise FormulaError(
                    f"its range [{low:g}, {high:g}] has {kind} values, which its assumptions "
                    "rule out; declare it with real=True, or narrow the range"
                )


def _allowing_for(
    floats: Sequence[sp.Float], sides: Sequence[sp.Expr], verdict: Verdict
) -> Verdict:
    """A refutation, unless its counterexample may be due to the last digits of the floats."""
    assert verdict.counterexample
    loose = {number: sp.Symbol(f"float {at}", real=True) for at, number in enumerate(floats)}
    workspace, values, _ = _adopt([substitute(side, loose) for side in sides], None, None)
    box = {symbol.name: bounds_of(number) for number, symbol in loose.items()}
    box |= {name: (Fraction(x), Fraction(x)) for name, x in verdict.counterexample.inputs.items()}
    claim = workspace.claim(Written(values[0]), Written(values[1]))
    program = in_parts(claim.program) if is_complex(claim) else claim.program
    gaps = [a - b for a, b in zip(*program.outputs, strict=True)]
    symbols = [entry.symbol for entry in program.inputs]
    enclosure = Enclosure(symbols, gaps, _BITS, program.assignments)
    found = enclosure.over([box[symbol.name] for symbol in symbols])
    if any(gap is Missing.NOT_REAL or sign(gap) for gap in found):
        return verdict
    listed = ", ".join(repr(float(number)) for number in floats)
    reason = f"the sides differ by no more than the rounding of {listed}; use exact numbers"
    return Verdict("undecided", reason, notes=verdict.notes)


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


def _name(symbol: Name) -> str:
    return symbol if isinstance(symbol, str) else getattr(symbol, "name", str(symbol))


def _expression(value: Any) -> sp.Expr:
    try:
        value = sp.sympify(value, strict=True)  # Strict, so that no text is run as Python.
    except sp.SympifyError:
        value = None
    if not isinstance(value, sp.Expr):
        raise FormulaError("expected a SymPy scalar or matrix; text belongs in a formula file")
    for node in subexpressions(value):
        if isinstance(node, AppliedUndef | sp.Integral | sp.Sum | sp.Limit | sp.Order | sp.Indexed):
            raise FormulaError(f"cannot evaluate {node}; write it out, for example with doit()")
    return value


def _default_range(symbol: sp.Symbol) -> Range:
    if symbol.is_nonnegative:
        return (0.1 if symbol.is_positive else 0), 10
    if symbol.is_nonpositive:
        return -10, (-0.1 if symbol.is_negative else 0)
    return -10, 10


def _adopt(
    expressions: Sequence[Any],
    ranges: Mapping[Name, Sequence[Any]] | None,
    units: Mapping[Name, str] | None,
) -> tuple[Workspace, list[sp.Expr], list[Quantity]]:
    """Declare the symbols, and put real ones in their place. Also lists those with no range."""
    values = [as_decimals(_expression(expression)) for expression in expressions]
    theirs: dict[str, sp.Expr] = {}
    for symbol in set().union(*(value.free_symbols for value in values)):
        if theirs.setdefault(symbol.name, symbol) != symbol:
            raise FormulaError(f"two different symbols are called {symbol.name}")
        if symbol.is_Symbol and (symbol.is_integer or symbol.is_real is False):
            raise FormulaError(f"{symbol.name} must be free to take real values")
    limits = {_name(key): value for key, value in (ranges or {}).items()}
    texts = {_name(key): value for key, value in (units or {}).items()}
    unranged = sorted(theirs.keys() - limits.keys())
    # One set of ranges may serve many expressions. A spare name beside a missing one is a slip.
    if unranged and (spare := min(limits.keys() - theirs.keys(), default=None)):
        raise FormulaError(f"ranges: there is no symbol {spare!r}; {suggestion(spare, unranged)}")
    workspace, ours = Workspace(), {}
    for name in [*(name for name in limits if name in theirs), *unranged]:
        symbol = theirs[name]
        shape = tuple(map(int, symbol.shape)) if symbol.is_Matrix else ()
        with within(f"symbol {name!r}"):
            ours[symbol] = Quantity(
                name,
                unit=read_unit(str(texts[name])) if name in texts else ONE,
                range=read_range(limits[name]) if name in limits else _default_range(symbol),
                shape=shape[:1] if shape[1:] == (1,) else shape,
            )
            workspace.declare(ours[symbol], has_unit=name in texts)
    real = {symbol: quantity.symbol for symbol, quantity in ours.items()}
    values = [_differentiated(substitute(value, real)) for value in values]
    return workspace, values, [ours[theirs[name]] for name in unranged]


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
