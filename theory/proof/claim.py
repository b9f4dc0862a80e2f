"""A claim, and what can be said of it."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from itertools import pairwise
from typing import Any, Literal, NamedTuple

import sympy as sp

from hodochrone.theory.display.printing import as_latex, as_text
from hodochrone.theory.program.dimensions import warnings_among
from hodochrone.theory.program.scalar import Program, lower
from hodochrone.theory.quantities.quantity import Definition, Quantity
from hodochrone.theory.quantities.worksheet import Worksheet

Kind = Literal["proved", "confirmed", "approximation", "refuted", "undecided"]

_LATEX_SIGNS = {"<=": r"\le", ">=": r"\ge", "!=": r"\ne", "~": r"\approx"}


class Premise(NamedTuple):
    """An equation or an inequality. With ``is_range``, it keeps a solved symbol in its range."""

    left: sp.Expr
    relation: str
    right: sp.Expr
    text: str = ""
    is_range: bool = False

    @property
    def value(self) -> sp.Expr:
        """What is zero for an equation, and positive or not negative for an inequality."""
        gap = self.right - self.left if "<" in self.relation else self.left - self.right
        return gap**2 if self.relation == "!=" else gap

    @property
    def is_strict(self) -> bool:
        return self.relation in ("<", ">", "!=")

    def map(self, function: Callable[[sp.Expr], sp.Expr]) -> Premise:
        return self._replace(left=function(self.left), right=function(self.right))


@dataclass(frozen=True)
class Claim:
    """That all expressions of a chain are equal, wherever the ranges and the premises allow.

    Attributes
    ----------
    chains
        ``[(a, b, c), (d, e)]`` claims a = b = c and d = e.
    small
        Makes it an expansion, which need only hold as this input goes to zero, or as several do
        in proportion. It may be an expression, such as 1/x, in a general claim.
    error_order
        The least order in ``small`` of the error. By default, above that of the left side, and
        above that of each term of a right side that is written as a power series.
    unitless
        The names whose unit was not stated.
    guards
        For each side of a single equality, the roots and logarithms that were written in it.
        They limit where it is real, even if they have cancelled. A guard with a pole takes that
        point out of the claim.
    texts
        The two sides of a single equality as a user wrote them.
    obstacle
        Why a side has no value. The chain then holds mere names for the two texts.
    is_loose
        It is written with ≈, although nothing in it is small. This changes no verdict.
    relation
        Of the sides: ``=``, ``<``, ``<=``, ``>`` or ``>=``.
    is_general
        It may have equations among its premises, and calculus that is yet to be carried out.
        `reduction` turns it into plain claims, whose premises are inequalities.
    is_complex
        Its roots, logarithms and inverse functions take their principal values.
    varies
        Symbols that are known to change with the variable of a derivative or an expansion.
    solved_for
        The symbols that its equations fix. By default they may fix any.
    is_where_real
        It speaks only of points at which both sides are real, as a manuscript does.
    links
        Of a chain of steps, the claim that each step makes. Only these are judged.
    """

    inputs: tuple[Quantity, ...]
    steps: tuple[Definition, ...]
    chains: tuple[tuple[sp.Expr, ...], ...]
    small: sp.Symbol | tuple[sp.Symbol, ...] | None = None
    error_order: int | None = None
    unitless: frozenset[str] = frozenset()
    guards: tuple[tuple[sp.Expr, ...], ...] = ((), ())
    texts: tuple[str, ...] = ()
    obstacle: str = ""
    is_loose: bool = False
    relation: str = "="
    premises: tuple[Premise, ...] = ()
    is_general: bool = False
    is_complex: bool = False
    varies: tuple[sp.Symbol, ...] = ()
    links: tuple[Claim, ...] = ()
    solved_for: tuple[sp.Symbol, ...] = ()
    is_where_real: bool = False

    @classmethod
    def on(
        cls,
        sheet: Worksheet,
        *chains: tuple[sp.Expr, ...],
        small: sp.Symbol | None = None,
        error_order: int | None = None,
    ) -> Claim:
        """A claim about the givens and steps of a worksheet."""
        chains = tuple(tuple(sp.sympify(side, strict=True) for side in chain) for chain in chains)
        inputs, steps = sheet.needed_by(side for chain in chains for side in chain)
        return cls(inputs, steps, chains, small, error_order)

    def equalities(self) -> list[Claim]:
        """One claim for each equals sign."""
        return [replace(self, chains=(pair,)) for chain in self.chains for pair in pairwise(chain)]

    @cached_property
    def program(self) -> Program:
        return lower(self.inputs, self.steps, [side for chain in self.chains for side in chain])

    @property
    def quantities(self) -> list[Quantity]:
        return [*self.inputs, *(step.quantity for step in self.steps)]

    @property
    def small_symbols(self) -> tuple[sp.Symbol, ...]:
        if self.small is None:
            return ()
        return self.small if isinstance(self.small, tuple) else (self.small,)

    @property
    def small_entries(self) -> list[sp.Symbol]:
        """The scalars that shrink: a small matrix has several."""
        small = (quantity for quantity in self.inputs if quantity.symbol in self.small_symbols)
        return list(dict.fromkeys(e.symbol for quantity in small for e in quantity.entries()))

    @property
    def sign(self) -> str:
        return "~" if self.small_symbols or self.is_loose else self.relation

    def lines(self) -> list[str]:
        if self.links:
            return [line for link in self.links for line in link.lines()]
        chains = [self.texts] if self.texts else [map(as_text, chain) for chain in self.chains]
        return [f" {self.sign} ".join(chain) for chain in chains]

    def latex(self) -> str:
        rows = [
            _latex_row(chain, link.sign, link.quantities)
            for link in self.links or [self]
            for chain in link.chains
        ]
        rows += [
            r"\text{given } " + _latex_row((left, right), relation, self.quantities)
            for left, relation, right, *_ in self.premises
        ]
        return "\\begin{aligned}\n" + " \\\\\n".join(rows) + "\n\\end{aligned}"


def _latex_row(chain: tuple[sp.Expr, ...], sign: str, quantities: list[Quantity]) -> str:
    first, *rest = (as_latex(side, quantities) for side in chain)
    return f"{first} " + " \\\\\n".join(f"&{_LATEX_SIGNS.get(sign, sign)} {side}" for side in rest)


@dataclass(frozen=True)
class Counterexample:
    """Values at which two sides differ. Each is an mpmath number, or nested lists of them.

    ``inputs`` holds the exact values of the free scalars, from which all else follows. ``values``
    holds the inputs that the equality rests on, which are named in ``free``, and then the other
    symbols that it shows. NaN marks what is not real. ``functions`` writes out each unknown one.
    """

    equality: str
    inputs: Mapping[str, sp.Rational]
    values: Mapping[str, Any]
    left: Any
    right: Any
    difference: Any
    free: tuple[str, ...] = ()
    functions: Mapping[str, str] = field(default_factory=dict)


class Repair(NamedTuple):
    """One small change to a refuted claim, with which it holds.

    ``place`` is a side, a step, a premise or a formula. Its text ``old`` becomes ``new``.
    """

    place: str
    change: str
    old: str
    new: str
    kind: Kind


@dataclass(frozen=True)
class Verdict:
    """The outcome of `judge`.

    ``kind`` is ``proved`` (exact algebra), ``confirmed`` (sampling only), ``approximation`` (with
    ``error_order`` and ``leading_error``), ``refuted`` (with a ``counterexample``) or
    ``undecided``. ``leading_error`` is that of left minus right. ``notes`` say what had to be
    supposed, or why there is no proof. Those that point to a likely misprint are also `warnings`.
    In a chain of steps, ``step`` is the number of the first that does not hold, counted from 1.
    """

    kind: Kind
    reason: str
    error_order: int | Fraction | None = None
    leading_error: sp.Expr | None = None
    counterexample: Counterexample | None = None
    notes: tuple[str, ...] = ()
    step: int | None = None
    repairs: tuple[Repair, ...] = ()

    @property
    def holds(self) -> bool:
        return self.kind not in ("refuted", "undecided")

    @property
    def warnings(self) -> tuple[str, ...]:
        return warnings_among(self.notes)


def weakest(verdicts: Iterable[Verdict]) -> Verdict:
    worst_first = ("refuted", "undecided", "approximation", "confirmed", "proved")
    return min(verdicts, key=lambda v: (worst_first.index(v.kind), v.error_order or 0))
