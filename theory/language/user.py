"""Formulas and verdicts from ordinary SymPy expressions."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import islice, pairwise
from typing import Any

import sympy as sp

from hodochrone.theory.display.printing import as_text
from hodochrone.theory.errors import FormulaError
from hodochrone.theory.expressions.calculus import subexpressions, substitute
from hodochrone.theory.expressions.complex_parts import with_own_parts
from hodochrone.theory.expressions.domain import conditions, off_the_jumps
from hodochrone.theory.expressions.floats import as_decimals, read_floats
from hodochrone.theory.formula import Formula
from hodochrone.theory.language.derivation import Derivation
from hodochrone.theory.language.from_sympy.declaring import (
    Name,
    adopt,
    declared,
    expression_of,
    in_own_symbols,
    name_of,
    require_signs,
)
from hodochrone.theory.language.from_sympy.rounding import allowing_for
from hodochrone.theory.language.from_sympy.translation import (
    Translation,
    free_symbols,
    is_beyond_algebra,
    relations_in,
)
from hodochrone.theory.language.parser import suggestion
from hodochrone.theory.language.repair.search import REPAIR_SECONDS, repairs
from hodochrone.theory.language.statements import (
    MAX_STEPS,
    Statement,
    chain_of,
    general_claim,
    premise,
    worked_out,
)
from hodochrone.theory.language.syntax import ORDERINGS
from hodochrone.theory.language.workspace import Workspace, Written
from hodochrone.theory.proof.claim import Claim, Verdict
from hodochrone.theory.proof.imaginary import is_complex
from hodochrone.theory.proof.judge import PROOF_SECONDS, judge
from hodochrone.theory.proof.sampling import ONE_SIDED
from hodochrone.theory.quantities.quantity import Quantity
from hodochrone.theory.time_limit import attempt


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
        A float in it is read as the decimal that it prints as. If it holds `sympy.I`, roots and
        logarithms take their principal values. A `sympy.Sum` may run over an `IndexedBase`.
    name
        Of the formula and of its output.
    ranges
        ``(low, high)`` by symbol or by name. The inputs come in this order, then the rest by name.
        Those get (-10, 10), or (0.1, 10) if SymPy knows them to be positive. A constant takes
        all of these as inputs. The `lambdify` of another formula accepts the spare ones too.
    units
        Text such as ``"km/s"``, by symbol or by name.
    """
    if is_sum := isinstance(expression, sp.Basic) and expression.has(sp.Sum, sp.Indexed):
        value = as_decimals(expression_of(expression, is_claim=True))
        derivation, _ = declared([value], ranges, units, is_claim=True)
        value = Translation(derivation, as_written=True)(value)
    else:
        workspace, (value,), _ = adopt([expression], ranges, units)
    if name in {symbol.name for symbol in value.free_symbols}:
        raise FormulaError(f"the formula cannot be called {name}, like one of its symbols")
    if is_complex := value.has(sp.I):
        value = with_own_parts(value)
    if is_sum:
        return worked_out(derivation, name, value, is_complex=is_complex)
    formula = workspace.formula(name, value, is_complex=is_complex)
    inputs = {quantity.name: quantity for quantity in formula.inputs}
    ranged = {
        name_of(k): inputs.get(name_of(k)) or _quantity(k, ranges, units) for k in ranges or ()
    }
    everything = tuple(filter(None, (ranged | inputs).values()))
    if not inputs:  # Such as the slope of a line. It is still a function of what has a range.
        return replace(formula, inputs=everything)
    return replace(formula, declared=everything if len(everything) > len(inputs) else ())


def _quantity(
    key: Name, ranges: Mapping[Name, Sequence[Any]] | None, units: Mapping[Name, str] | None
) -> Quantity | None:
    """None if its range is of no use, which does not matter to a formula without it."""
    symbol = key if isinstance(key, sp.MatrixSymbol) else sp.Symbol(name_of(key))
    try:
        return adopt([symbol], ranges, units)[0].symbols[symbol.name]
    except FormulaError:
        return None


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
        If the claim is refuted, search for small edits that mend it, for up to 7 s.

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
    smalls = [
        s if isinstance(s, sp.Expr) and not s.is_symbol else name_of(s) for s in _listed(small)
    ]
    values = [*sides, *(side for a, _, b in premises for side in (a, b))]
    values = [expression_of(value, is_claim=True) for value in values]
    values += [value for value in smalls if not isinstance(value, str)]
    theirs = {symbol.name: symbol for symbol in free_symbols(*values)}
    require_signs(theirs, ranges or {})
    fractions, rounded = read_floats(values)
    values = [substitute(value, fractions) for value in values]
    has_more_than_sides = len(values) > len(sides) or {*relations} != {"="} or complex
    is_general = has_more_than_sides or any(map(is_beyond_algebra, subexpressions(*values)))
    derivation, unranged = declared(values, ranges, units, is_claim=True)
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
        verdict = allowing_for(rounded, values if is_simple else (), verdict)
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
    sides = in_own_symbols(workspace, given)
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

    return general_claim(
        derivation.workspace,
        sides,
        relations,
        stated,
        small=[*symbols("small", small), *ours],
        order=order,
        varies=symbols("varies", list(map(name_of, _listed(varies)))),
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
