"""A claim, and what can be said of it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from itertools import pairwise
from typing import Any, Literal

import sympy as sp

from hodochrone.theory.display.printing import as_latex, as_text
from hodochrone.theory.program.dimensions import warnings_among
from hodochrone.theory.program.scalar import Program, lower
from hodochrone.theory.quantities.quantity import Definition, Quantity
from hodochrone.theory.quantities.worksheet import Worksheet

Kind = Literal["proved", "confirmed", "approximation", "refuted", "undecided"]


@dataclass(frozen=True)
class Claim:
    """That all expressions of a chain are equal, for all values of the inputs in their ranges.

    Attributes
    ----------
    chains
        ``[(a, b, c), (d, e)]`` claims a = b = c and d = e.
    small
        Makes it an expansion, which need only hold as this input goes to zero, or as several do
        in proportion.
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

    def lines(self) -> list[str]:
        sign = " ~ " if self.small_symbols or self.is_loose else " = "
        if self.texts:
            return [sign.join(self.texts)]
        return [sign.join(map(as_text, chain)) for chain in self.chains]

    def latex(self) -> str:
        sign = r"\approx" if self.small_symbols or self.is_loose else "="
        rows = []
        for first, *rest in self.chains:
            others = (f"&{sign} {as_latex(side, self.quantities)}" for side in rest)
            rows.append(f"{as_latex(first, self.quantities)} " + " \\\\\n".join(others))
        return "\\begin{aligned}\n" + " \\\\\n".join(rows) + "\n\\end{aligned}"


@dataclass(frozen=True)
class Counterexample:
    """Values at which two sides differ. Each is an mpmath number, or nested lists of them.

    ``inputs`` holds the exact values of the free scalars, from which all else follows. ``values``
    holds the inputs that the equality rests on, which are named in ``free``, and then the other
    symbols that it shows. NaN marks what is not real.
    """

    equality: str
    inputs: Mapping[str, sp.Rational]
    values: Mapping[str, Any]
    left: Any
    right: Any
    difference: Any
    free: tuple[str, ...] = ()


@dataclass(frozen=True)
class Verdict:
    """The outcome of `judge`.

    ``kind`` is ``proved`` (exact algebra), ``confirmed`` (sampling only), ``approximation`` (with
    ``error_order`` and ``leading_error``), ``refuted`` (with a ``counterexample``) or
    ``undecided``. ``leading_error`` is that of left minus right. ``notes`` say what had to be
    supposed, or why there is no proof. Those that point to a likely misprint are also `warnings`.
    """

    kind: Kind
    reason: str
    error_order: int | Fraction | None = None
    leading_error: sp.Expr | None = None
    counterexample: Counterexample | None = None
    notes: tuple[str, ...] = ()

    @property
    def holds(self) -> bool:
        return self.kind not in ("refuted", "undecided")

    @property
    def warnings(self) -> tuple[str, ...]:
        return warnings_among(self.notes)
