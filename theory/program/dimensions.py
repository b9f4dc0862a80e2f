"""Dimensional analysis of what a user writes, in which some units may be left unsaid.

Nothing is converted: km and m do not add. A symbol with no stated unit is a pure number, or else
has the unit that its place needs, with a warning. So has a bare number in a sum, with a note.
"""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace

import sympy as sp
from sympy.codegen.cfunctions import hypot

from hodochrone.theory.expressions import pending
from hodochrone.theory.expressions.calculus import subexpressions
from hodochrone.theory.expressions.eigenvalues import Eigenvalue
from hodochrone.theory.expressions.opaque import Opaque
from hodochrone.theory.expressions.unknown import Entry, Unknown
from hodochrone.theory.program.scalar import Program, lower
from hodochrone.theory.quantities.quantity import Definition, Quantity
from hodochrone.theory.quantities.units import ANY_UNIT, ONE, SECOND, Unit, unit_text

DEGREE, _METRE, _KILOGRAM = sp.symbols("deg m kg", positive=True)
_PASCAL = _KILOGRAM / _METRE / SECOND**2
_IN_SI = {
    sp.Symbol(name, positive=True): sp.Rational(size) * unit
    for unit, sizes in {
        _METRE: {"km": "1e3", "cm": "1e-2", "mm": "1e-3", "ft": "0.3048"},
        SECOND: {"ms": "1e-3", "us": "1e-6", "ns": "1e-9"},
        1 / SECOND: {"Hz": "1", "kHz": "1e3"},
        _KILOGRAM: {"g": "1e-3"},
        _METRE**3: {"cc": "1e-6"},
        _PASCAL: {"Pa": "1", "kPa": "1e3", "MPa": "1e6", "GPa": "1e9"},
        ONE: {"rad": "1", "deg": "1", "percent": "1"},
    }.items()
    for name, size in sizes.items()
}

WARNING = "warning: "
"""Begins a note that points to a likely misprint."""
NUMBERS = "bare numbers"
"""Among the names with no stated unit, it says that a number was put in for a symbol with one."""


def warnings_among(notes: Iterable[str]) -> tuple[str, ...]:
    return tuple(note.removeprefix(WARNING) for note in notes if note.startswith(WARNING))


@dataclass(frozen=True)
class UnitReading:
    """The unit of each entry of each expression, what had to be supposed, and the first clash."""

    units: list[list[Unit]]
    notes: tuple[str, ...] = ()
    mismatch: str | None = None


def read_units(
    inputs: Sequence[Quantity],
    steps: Sequence[Definition],
    expressions: Sequence[sp.Expr],
    unitless: Collection[str] = (),
    *,
    equal: bool = False,
    program: Program | None = None,
) -> UnitReading:
    """Work out units. With ``equal``, the two ``expressions`` must also agree with each other.

    A ``program`` that begins with the expressions saves writing them out again.
    """
    # A named constant has a unit, which would be lost if its value were put in.
    constants = [
        step.quantity for step in steps if step.expression.is_number and step.expression != 0
    ]
    others = [step for step in steps if step.quantity not in constants]
    has_bare_number = NUMBERS in unitless
    unitless = {e.name for q in (*inputs, *constants) if q.name in unitless for e in q.entries()}
    if program is None or constants:
        program = lower([*inputs, *constants], others, expressions)
    program = replace(program, outputs=program.outputs[: len(expressions)])
    reading = _Analysis(program, (), has_bare_number).reading(equal)
    if reading.mismatch and unitless:
        freed = _Analysis(program, unitless).reading(equal)
        pure = _corrections_to_one(program, unitless)
        stricter = _Analysis(program, unitless - pure).reading(equal) if pure else freed
        return replace(stricter, notes=freed.notes) if stricter.mismatch else stricter
    return reading


def _corrections_to_one(program: Program, unitless: Collection[str]) -> set[str]:
    """Symbols that are surely pure numbers: smaller than 1, and added to 1, as in 1 + 2*eta."""
    slight = {
        entry.symbol: entry.name
        for entry in program.inputs
        if entry.name in unitless and max(map(abs, entry.range)) < 1
    }
    values = [v for _, v in program.assignments] + [e for out in program.outputs for e in out]
    sums = (node for node in subexpressions(*values) if node.is_Add)
    terms = (term for node in sums if abs(node.as_coeff_Add()[0]) == 1 for term in node.args)
    return {slight[rest] for term in terms if (rest := term.as_coeff_Mul()[1]) in slight}


class _Analysis:
    def __init__(
        self, program: Program, unitless: Collection[str], has_bare_number: bool = False
    ) -> None:
        self.program = program
        self.unknown = {
            sp.Dummy(entry.name, positive=True): entry.name
            for entry in program.inputs
            if entry.name in unitless
        }
        free = {name: unit for unit, name in self.unknown.items()}
        self.known: dict[sp.Expr, Unit] = {
            entry.symbol: None if entry.unit == ANY_UNIT else free.get(entry.name, entry.unit)
            for entry in program.inputs
        }
        self.solved: dict[sp.Symbol, sp.Expr] = {}
        self.notes: list[str] = []
        self.clashes: list[str] = []
        self.has_bare_number = has_bare_number

    def reading(self, equal: bool) -> UnitReading:
        for symbol, expression in self.program.assignments:
            self.known[symbol] = self.unit(expression)
        outputs = self.program.outputs
        units = [[self.unit(entry) for entry in output] for output in outputs]
        for left, right in zip(*outputs, strict=True) if equal else ():
            self.common((left, right), "the left side is in {}, the right in {}")
        for unit, name in self.unknown.items():
            if self.settled(unit).xreplace(_IN_SI) != 1:
                self.notes.append(
                    f"{WARNING}{name} has no unit, and is read in {self.text(unit)} to make the "
                    "units fit: a likely misprint. If it is meant, state the unit"
                )
        units = [[None if u is None else self.settled(u) for u in output] for output in units]
        notes = tuple(dict.fromkeys(self.notes))
        if self.clashes and self.has_bare_number:
            # As in (x + 1)^2 = x^2 + 2*x + 1: where one number carries a unit, others may too.
            doubt = f"{WARNING}unless numbers carry units, {self.clashes[0]}"
            return UnitReading(units, (*notes, doubt))
        return UnitReading(units, notes, next(iter(self.clashes), None))

    def settled(self, unit: sp.Expr) -> sp.Expr:
        return unit.xreplace(self.solved).xreplace(dict.fromkeys(self.unknown, ONE)) * ONE

    def text(self, unit: sp.Expr) -> str:
        return unit_text(self.settled(unit))

    def agree(self, first: sp.Expr, second: sp.Expr, complaint: str) -> None:
        if first == second:
            return
        ratio = (first / second).xreplace(self.solved)
        for unknown in self.unknown:
            if ratio.has(unknown):
                power = ratio.as_powers_dict()[unknown]
                value = {unknown: (unknown**power / ratio) ** (ONE / power)}
                self.solved = {key: old.xreplace(value) for key, old in self.solved.items()} | value
                return
        if (scale := ratio.xreplace(_IN_SI)) != 1:
            hint = "; nothing is converted, so declare the factor as a constant with a unit"
            found = complaint.format(self.text(first), self.text(second))
            self.clashes.append(found + (hint if scale.is_number else ""))

    def common(self, terms: Sequence[sp.Expr], complaint: str) -> Unit:
        units = [self.unit(term) for term in terms if not term.is_number]
        stated = [unit for unit in units if unit is not None]
        numbers = [term for term in terms if term.is_number and term != 0]
        if not stated:
            return ONE if numbers else None
        for other in stated[1:]:
            self.agree(stated[0], other, complaint)
        if numbers and self.settled(stated[0]).xreplace(_IN_SI) != 1:
            self.has_bare_number = True
            self.notes.append(f"a bare number is read in {self.text(stated[0])}")
        return stated[0]

    def unit(self, node: sp.Expr) -> Unit:
        if node not in self.known:
            self.known[node] = self.work_out(node)
        return self.known[node]

    def work_out(self, node: sp.Expr) -> Unit:
        if node.is_number:
            return None if node == 0 else ONE
        if isinstance(node, sp.Add | sp.Abs | sp.Min | sp.Max | sp.atan2 | hypot):
            where = "a sum" if node.is_Add else node.func.__name__.lower()
            unit = self.common(node.args, where + " mixes the units {} and {}")
            return ONE if isinstance(node, sp.atan2) else unit
        if isinstance(node, Opaque):
            return self.of_our_own(node)
        if isinstance(node, sp.Piecewise):
            return self.common([piece.expr for piece in node.args], "pieces are in {} and {}")
        parts = [self.unit(argument) for argument in node.args]
        if node.is_Mul:
            unit = None if None in parts else sp.Mul(*parts)
            return unit.xreplace({DEGREE: ONE}) if unit and sp.pi in node.args else unit
        if node.is_Pow and node.exp.is_number:
            return None if parts[0] is None else parts[0] ** node.exp
        if isinstance(node, sp.sign | sp.log):  # log(a) - log(b) is the same in any unit.
            return ONE
        name = "a variable power" if node.is_Pow else node.func.__name__
        for part in parts:
            if part is not None:
                self.agree(part, ONE, name + " needs a pure number, and gets {}")
        return ONE

    def of_our_own(self, node: Opaque) -> Unit:
        if isinstance(node, Unknown | Entry):
            return getattr(node, "unit", None)
        if isinstance(node, Eigenvalue):
            return self.common(node.args[1:], "a matrix mixes the units {} and {}")
        body = self.unit(node.args[0])
        if isinstance(node, pending.RootSearch):
            ends = (self.unit(end) for end in node.args[2:] if not end.is_number)
            return self.unit(node.args[1]) or next(ends, None)
        if isinstance(node, pending.Integration | pending.Derivative):
            variable, power = self.unit(node.args[1]), 1 if node.binds else -1
            return None if body is None or variable is None else body * variable**power
        return ONE if isinstance(node, pending.Phase) else body
