"""A named physical quantity: its symbol, unit, shape and usual range."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import sympy as sp

from hodochrone.theory.expressions.matrices import SymmetricMatrix
from hodochrone.theory.quantities.units import ONE

Range = tuple[float, float]


@dataclass(frozen=True)
class Quantity:
    """An input, step or output of a formula.

    Attributes
    ----------
    name, latex, meaning
        How it is written in code, in print and in words.
    unit
        A product of unit symbols, such as ``SECOND / LENGTH``. Angles are in radians.
    range
        Where it is sampled, in kilometres and seconds. It does not limit evaluation.
    shape
        ``()``, ``(n,)`` for a column, or ``(n, m)``.
    symmetric
        Of a symmetric input, only the upper triangle is read.
    off_diagonal
        The range of the entries off the diagonal, where it differs.
    positive
        Whether algebra may take it to be positive.
    blocks
        The quarters A, B, C, D of a matrix whose units differ from block to block.
    integer
        Whether a claim speaks of its whole values only, as for a number of layers.
    length
        Of an input with one entry a layer: the number of layers, in terms of other inputs.
    complex
        Of an output: whether it is complex.
    """

    name: str
    latex: str = ""
    unit: sp.Expr = ONE
    meaning: str = ""
    range: Range = (-1, 1)
    shape: tuple[int, ...] = ()
    symmetric: bool = False
    off_diagonal: Range | None = None
    positive: bool = False
    blocks: tuple[Quantity, ...] = ()
    integer: bool = False
    length: sp.Expr | None = None
    complex: bool = False

    @property
    def symbol(self) -> sp.Expr:
        if not self.shape:
            # The symbol of an array is its seed, by which a claim samples it.
            is_whole = self.integer or self.length is not None
            assumed = "integer" if is_whole else "positive" if self.positive else "real"
            return sp.Symbol(self.name, **{assumed: True})
        kind = SymmetricMatrix if self.symmetric else sp.MatrixSymbol
        return kind(self.name, *(*self.shape, 1)[:2])

    @property
    def axes(self) -> int:
        """How many axes of an array belong to one sample."""
        return 1 if self.length is not None else len(self.shape)

    def of(self, label: str, owner: str = "") -> Quantity:
        """The same quantity for one of several rays: ``m_rs`` of ``"pp"`` is ``m_rs_pp``."""
        if not label:
            return self
        index = rf"\mathrm{{{label.upper()}}}"
        stem, _, subscript = self.latex.partition("_")
        return replace(
            self,
            name=f"{self.name}_{label}",
            latex=f"{stem}_{{{subscript},{index}}}" if subscript else f"{stem}_{{{index}}}",
            meaning=f"{self.meaning} ({owner or label.upper()})",
            blocks=tuple(block.of(label, owner) for block in self.blocks),
        )

    def on_a_line(self) -> Quantity:
        """The 2D counterpart, in which horizontal vectors and 2×2 matrices are scalars."""
        if self.blocks:
            blocks = tuple(block.on_a_line() for block in self.blocks)
            return replace(self, shape=(2, 2), blocks=blocks)
        if self.shape not in ((2,), (2, 2)):
            return self
        return replace(self, shape=(), symmetric=False, latex=self.latex.replace(r"\mathbf", ""))

    def entries(self) -> list[Quantity]:
        """Its scalar entries, row by row. Those that mirror each other are the same quantity."""
        if not self.shape:
            return [self]
        if self.blocks:
            half = self.shape[0] // 2
            quarters = [block.entries() for block in self.blocks]
            return [
                quarters[2 * (i // half) + j // half][half * (i % half) + j % half]
                for i in range(2 * half)
                for j in range(2 * half)
            ]
        if len(self.shape) == 1:
            return [self._entry(i) for i in range(self.shape[0])]
        return [self._entry(i, j) for i in range(self.shape[0]) for j in range(self.shape[1])]

    def _entry(self, *index: int) -> Quantity:
        index = tuple(sorted(index)) if self.symmetric else index
        small = max(self.shape) <= 3
        suffix = "".join("xyz"[i] for i in index) if small else "_".join(map(str, index))
        limits = self.off_diagonal if len(set(index)) > 1 and self.off_diagonal else self.range
        return Quantity(
            f"{self.name}_{suffix}", f"({self.latex})_{{{suffix}}}", self.unit, "", limits
        )


class Definition(NamedTuple):
    """A quantity, and its value in terms of those that come before it."""

    quantity: Quantity
    expression: sp.Expr
