"""Formulas and verdicts from ordinary SymPy expressions."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import islice, pairwise
from typing import Any, TypeAlias

import sympy as sp
from sympy.core.function import AppliedUndef

from hodochrone.theory.display.printing import as_text
from hodochrone.theory.errors import FormulaError
from hodochrone.theory.expressions.calculus import differentiate, subexpressions, substitute
from hodochrone.theory.expressions.domain import conditions, off_the_jumps
from hodochrone.theory.expressions.floats import as_decimals, bounds_of, read_floats
from hodochrone.theory.formula import Formula
from hodochrone.theory.language.derivation import (
    MAX_STEPS,
    Derivation,
    Statement,
    chain_of,
    premise,
)
from hodochrone.theory.language.from_sympy import (
    GENERAL,
    Translation,
    arrays_in,
    counters_in,
    declare_the_rest,
    free_symbols,
    relations_in,
)
from hodochrone.theory.language.notation import read_unit
from hodochrone.theory.language.parser import suggestion
from hodochrone.theory.language.repair import REPAIR_SECONDS, repairs
from hodochrone.theory.language.syntax import ORDERINGS
from hodochrone.theory.language.workspace import Workspace, Written, within
from hodochrone.theory.program.enclosure import Enclosure
from hodochrone.theory.program.intervals import Missing, sign
from hodochrone.theory.proof.claim import Claim, Counterexample, Verdict
from hodochrone.theory.proof.imaginary import in_parts, is_complex
from hodochrone.theory.proof.judge import PROOF_SECONDS, judge
from hodochrone.theory.proof.sampling import ONE_SIDED
from hodochrone.theory.quantities.quantity import Quantity, Range
from hodochrone.theory.quantities.units import ONE
from hodochrone.theory.time_limit import attempt

Name: TypeAlias = str | sp.Symbol | sp.MatrixSymbol

_UNEVALUATED = AppliedUndef | sp.Integral | sp.Sum | sp.Limit | sp.Indexed
_BITS = 500  # Far more than a float's 53, so that only the floats widen an interval.
_ROUNDING = 1e-11  # What a float's last digit may grow to, through a root or an integral.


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
    right: Any = None,
    *,
    ranges: Mapping[Name, Sequence[Any]] | None = None,
    units: Mapping[Name, str] | None = None,
    small: Name | Sequence[Name] = (),
    order: int | None = None,
    time_limit: float = PROOF_SECONDS,
    given: Any = (),
    relation: str = "=",
    complex: bool = False,
    varies: Name | Sequence[Name] = (),
    repair: bool = False,
) -> Verdict:
    """Judge a claim about SymPy scalars or matrices, wherever its ranges and premises allow.

    Parameters
    ----------
    left, right
        A float in them is read as the decimal that it prints as, or as the simple fraction that
        it is a rounding of. Values may be complex if either holds `sympy.I`. With no ``right``,
        ``left`` is a `sympy.Eq`, an inequality, or a list of steps that are all equal.
    ranges, units
        As for `formula_of`. A range that had to be supposed is in the verdict's notes.
    small
        Makes the claim an expansion in this symbol, or in several that shrink in proportion. For
        another centre, give ``x - x0`` or ``1/x``.
    order
        The least order that the error of an expansion may have.
    time_limit
        Processor seconds for the proof, after which sampling decides.
    given
        The premises: equations and inequalities.
    relation : {"=", "<", "<=", ">", ">="}
        Of ``left`` and ``right``.
    complex
        Take principal values where a root or an inverse function is not real.
    varies
        The symbols that follow the variable of a derivative or an expansion through the premises.
        By default they are inferred, and the verdict's notes name them.
    repair
        If the claim is refuted, search for small edits that mend it, for up to 8 s.

    Returns
    -------
    Verdict

    Examples
    --------
    >>> x = sp.Symbol("x")
    >>> check(sp.sqrt(x**2), x, ranges={x: (0, 5)}).kind
    'proved'
    >>> check(sp.sqrt(x**2) < 1, given=[x**2 + x < 0]).holds
    True
    """
    sides, relations = _conclusion(left, right, relation)
    premises = list(relations_in(given))
    smalls = [s if isinstance(s, sp.Expr) and not s.is_symbol else _name(s) for s in _listed(small)]
    values = [*sides, *(side for a, _, b in premises for side in (a, b))]
    values = [_expression(value, is_claim=True) for value in values]
    values += [value for value in smalls if not isinstance(value, str)]
    theirs = {symbol.name: symbol for symbol in free_symbols(*values)}
    _require_signs(theirs, ranges or {})
    fractions, rounded = read_floats(values)
    values = [substitute(value, fractions) for value in values]
    is_general = (
        any(
            isinstance(node, GENERAL) or (node.is_symbol and node.is_integer)
            for node in subexpressions(*values)
        )
        or len(values) > len(sides)
        or relations != ["="] * len(relations)
        or complex
    )
    derivation, unranged = _declared(values, ranges, units, is_claim=True)
    names = [name for name in smalls if isinstance(name, str)]
    if is_general:
        claim = _general_claim(
            derivation, values, relations, premises, names, varies, order, complex
        )
        verdict = judge(claim, time_limit=time_limit)
    else:
        claim, verdict = _judged_plainly(derivation.workspace, values, names, order, time_limit)
    notes = [f"{q.name} is taken to lie in [{q.range[0]}, {q.range[1]}]" for q in unranged]
    notes += [
        f"the float {float(old)!r} is read as {new}, rounded" for old, new in fractions.items()
    ]
    if rounded and verdict.counterexample and not verdict.reason.startswith("units"):
        is_simple = not (is_general or claim.links)
        verdict = _allowing_for(rounded, values if is_simple else (), verdict)
    if repair:
        mended = attempt(2 * REPAIR_SECONDS, lambda: repairs(derivation, _as_text(claim), verdict))
        verdict = replace(verdict, repairs=mended or ())
    leading = verdict.leading_error
    if leading is not None:
        leading = derivation.workspace.gathered(leading)
        leading = leading.xreplace({s: theirs.get(s.name, s) for s in leading.free_symbols})
    return replace(verdict, leading_error=leading, notes=(*notes, *verdict.notes))


def _listed(value: Any) -> list[Any]:
    return [value] if isinstance(value, str | sp.Basic) else list(value)


def _conclusion(left: Any, right: Any, relation: str) -> tuple[list[Any], list[str]]:
    """The sides, and the relation between each two."""
    if right is None and isinstance(left, sp.Rel):
        ((left, relation, right),) = relations_in(left)
    if relation not in ("=", *ORDERINGS):
        raise FormulaError(f"the relation must be =, <, <=, > or >=, not {relation!r}")
    if right is not None:
        return [left, right], [relation]
    if left is sp.true or left is sp.false:
        raise FormulaError(f"SymPy has made {left} of this claim; give its two sides instead")
    if not isinstance(left, list | tuple) or not 2 <= len(left) <= MAX_STEPS + 1:
        raise FormulaError(f"give two sides, a relation, or a list of 2 to {MAX_STEPS + 1} steps")
    return list(left), [relation] * (len(left) - 1)


def _judged_plainly(
    workspace: Workspace,
    given: Sequence[sp.Expr],
    small: Sequence[str],
    order: int | None,
    time_limit: float,
) -> tuple[Claim, Verdict]:
    sides = _in_own_symbols(workspace, given)
    # At a kink there is no derivative. And I may drop out once the symbols are real.
    kinks = tuple(off_the_jumps(*sides)) if any(s.has(sp.Derivative) for s in given) else ()
    unit = (sp.I,) if any(side.has(sp.I) for side in given) else ()
    pairs = ((Written(a, unit), Written(b, kinks)) for a, b in pairwise(sides))
    claim = chain_of([workspace.claim(*pair, small, order) for pair in pairs])
    verdict = judge(claim, time_limit=time_limit)
    if verdict.reason.endswith(ONE_SIDED) and any(map(_takes_a_complex_part, given)):
        links = [replace(link, guards=((sp.I,), ())) for link in claim.links or [claim]]
        verdict = judge(chain_of(links), time_limit=time_limit)
    return claim, verdict


def _general_claim(
    derivation: Derivation,
    values: Sequence[sp.Expr],
    relations: Sequence[str],
    premises: Sequence[tuple[sp.Expr, str, sp.Expr]],
    small: Sequence[str],
    varies: Name | Sequence[Name],
    order: int | None,
    is_complex: bool,
) -> Claim:
    """``values`` holds the sides, then those of the premises, and then any small expressions."""
    values = list(map(as_decimals, values))
    ours = map(Translation(derivation), values)
    sides = [Written(value) for value in islice(ours, len(relations) + 1)]
    stated = []
    for _, relation, _ in premises:
        a, b = islice(ours, 2)
        stated.append(premise(a, b, relation, f"{as_text(a)} {relation} {as_text(b)}"))

    def symbols(key: str, names: Iterable[str]) -> list[sp.Expr]:
        known = derivation.workspace.symbols
        if missing := [name for name in names if name not in known]:
            raise FormulaError(f"{key}: no symbol {missing[0]!r}; {suggestion(missing[0], known)}")
        return [known[name].symbol for name in names]

    return derivation.general(
        sides,
        relations,
        stated,
        [*symbols("small", small), *ours],
        symbols("varies", list(map(_name, _listed(varies)))),
        error_order=order,
        is_complex=is_complex or any(value.has(sp.I) for value in values),
    )


def _as_text(claim: Claim) -> Statement:
    """Repairs are edits of text."""
    links = claim.links or (claim,)
    return Statement(
        tuple(map(as_text, [links[0].chains[0][0], *(link.chains[0][1] for link in links)])),
        tuple(link.relation for link in links),
        tuple(premise.text for premise in claim.premises),
        tuple(map(as_text, claim.small_symbols)),
        claim.error_order,
        is_complex(claim),
        tuple(map(as_text, claim.varies)),
    )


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
    """A refutation, unless its counterexample may be due to the last digits of the floats.

    Without two plain ``sides`` to enclose, the size of the difference decides.
    """
    example = verdict.counterexample
    assert example
    if sides:
        is_beyond_rounding = _differ_for_any(floats, sides, example)
    else:
        gap, size = (
            max(map(abs, sp.flatten([part]))) for part in (example.difference, example.left)
        )
        is_beyond_rounding = not gap <= _ROUNDING * max(size, 1)
    if is_beyond_rounding:
        return verdict
    listed = ", ".join(repr(float(number)) for number in floats)
    reason = f"the sides differ by no more than the rounding of {listed}; use exact numbers"
    return Verdict("undecided", reason, notes=verdict.notes)


def _differ_for_any(
    floats: Sequence[sp.Float], sides: Sequence[sp.Expr], example: Counterexample
) -> bool:
    """For any numbers that round to the floats."""
    loose = {number: sp.Symbol(f"float {at}", real=True) for at, number in enumerate(floats)}
    workspace, values, _ = _adopt([substitute(side, loose) for side in sides], None, None)
    box = {symbol.name: bounds_of(number) for number, symbol in loose.items()}
    box |= {name: (Fraction(x), Fraction(x)) for name, x in example.inputs.items()}
    claim = workspace.claim(Written(values[0]), Written(values[1]))
    program = in_parts(claim.program) if is_complex(claim) else claim.program
    gaps = [a - b for a, b in zip(*program.outputs, strict=True)]
    symbols = [entry.symbol for entry in program.inputs]
    enclosure = Enclosure(symbols, gaps, _BITS, program.assignments)
    found = enclosure.over([box[symbol.name] for symbol in symbols])
    return any(gap is Missing.NOT_REAL or sign(gap) for gap in found)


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


def _expression(value: Any, *, is_claim: bool = False) -> sp.Expr:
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


def _default_range(symbol: sp.Symbol, *, is_whole: bool) -> Range:
    if is_whole and not symbol.is_nonpositive:
        return (0 if symbol.is_nonnegative and not symbol.is_positive else 1), 10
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
    values = [_expression(expression) for expression in expressions]
    derivation, unranged = _declared(values, ranges, units, is_claim=False)
    return derivation.workspace, _in_own_symbols(derivation.workspace, values), unranged


def _declared(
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
    limits = {_name(key): value for key, value in (ranges or {}).items()}
    texts = {_name(key): value for key, value in (units or {}).items()}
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
            ours[name] = Quantity(
                name,
                unit=read_unit(str(texts[name])) if name in texts else ONE,
                range=read_range(limits[name])
                if name in limits
                else _default_range(symbol, is_whole=is_whole),
                shape=shape[:1] if shape[1:] == (1,) else shape,
                integer=is_whole and name not in arrays,
            )
            if name not in arrays:
                derivation.workspace.declare(ours[name], has_unit=name in texts)
    declare_the_rest(derivation, values, {n: (ours[n], n in texts) for n in sorted(arrays)})
    return derivation, [ours[name] for name in unranged]


def _in_own_symbols(workspace: Workspace, values: Sequence[sp.Expr]) -> list[sp.Expr]:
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
