"""A formula, with all that is needed to read, evaluate and cite it."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import sympy as sp

from hodochrone.theory.display import layout
from hodochrone.theory.display.printing import as_text
from hodochrone.theory.errors import FormulaError
from hodochrone.theory.expressions.calculus import subexpressions
from hodochrone.theory.expressions.matrices import from_blocks
from hodochrone.theory.expressions.opaque import Opaque
from hodochrone.theory.program.scalar import Program, lower
from hodochrone.theory.quantities.quantity import Definition, Quantity


@dataclass(frozen=True, repr=False)
class Formula:
    """Outputs as SymPy expressions of the inputs, by way of named steps.

    ``print(formula)`` gives it as text and `latex` as LaTeX; Jupyter typesets it.
    `hodochrone.numerics.lambdify` makes it a numeric function. An output that is a ``series_in``
    some symbols is shown by rising powers of them.
    """

    name: str
    summary: str
    inputs: tuple[Quantity, ...]
    steps: tuple[Definition, ...]
    outputs: tuple[Definition, ...]
    assumptions: tuple[str, ...] = ()
    source: str = ""
    series_in: tuple[sp.Symbol, ...] = ()

    @cached_property
    def program(self) -> Program:
        """The formula as scalar assignments, with common subexpressions computed once."""
        results = [output.expression for output in self.outputs]
        for node in subexpressions(*results, *(step.expression for step in self.steps)):
            if isinstance(node, Opaque):
                raise FormulaError(
                    f"{textwrap.shorten(as_text(node), 60)} can be checked and shown, "
                    "but not computed as a formula"
                )
        return lower(self.inputs, self.steps, results).with_common_subexpressions()

    def expressions(self, **inputs: sp.Expr) -> dict[str, sp.Expr]:
        """Each output by name, in terms of the inputs alone, or of what you put in their place.

        A propagator is replaced block by block: ``A=..., B=...``.
        """
        symbols = {part.name: part.symbol for q in self.inputs for part in q.blocks or (q,)}
        if unknown := sorted(inputs.keys() - symbols.keys()):
            raise FormulaError(f"{self.name} has no input {unknown[0]}, only {', '.join(symbols)}")
        values = {symbols[name]: sp.sympify(value, strict=True) for name, value in inputs.items()}
        for quantity in self.inputs:
            if quantity.blocks:
                blocks = (block.symbol.xreplace(values) for block in quantity.blocks)
                values[quantity.symbol] = from_blocks(*blocks)
        for quantity, expression in self.steps:
            values[quantity.symbol] = expression.xreplace(values)
        return {quantity.name: value.xreplace(values) for quantity, value in self.outputs}

    def latex(self) -> str:
        """The steps and outputs, as an ``aligned`` environment."""
        defined = (quantity for quantity, _ in (*self.steps, *self.outputs))
        return layout.aligned_latex(self._equations(), [*self.inputs, *defined], self.series_in)

    def _equations(self) -> list[tuple[sp.Expr, sp.Expr]]:
        split = [
            (quantity.symbol, from_blocks(*(block.symbol for block in quantity.blocks)))
            for quantity in self.inputs
            if quantity.blocks
        ]
        return split + [(q.symbol, value) for q, value in (*self.steps, *self.outputs)]

    def _sections(self) -> list[tuple[str, Sequence[Quantity]]]:
        return [("Inputs", self.inputs), ("Outputs", [quantity for quantity, _ in self.outputs])]

    def __str__(self) -> str:
        lines = [layout.wrapped(f"{self.name}: {self.summary}", "", "  "), ""]
        lines += [layout.equation_text(a, b, self.series_in) for a, b in self._equations()]
        for section in self._sections():
            lines += ["", *layout.quantities_text(*section)]
        if self.assumptions:
            lines += ["", "Assumes", *(layout.wrapped(a, "  - ", "    ") for a in self.assumptions)]
        if self.source:
            lines += ["", layout.wrapped(f"Source: {self.source}", "", "  ")]
        return "\n".join(lines)

    def __repr__(self) -> str:
        return f"<Formula {self.name}({', '.join(quantity.name for quantity in self.inputs)})>"

    def _repr_markdown_(self) -> str:
        lines = [f"**`{self.name}`**: {self.summary}", "", "$$", self.latex(), "$$"]
        for section in self._sections():
            lines += ["", *layout.quantities_markdown(*section)]
        if self.assumptions:
            lines += ["", "Assumes:", "", *(f"- {text}" for text in self.assumptions)]
        if self.source:
            lines += ["", f"Source: {self.source}"]
        return "\n".join(lines)

    def _repr_latex_(self) -> str:
        return f"$${self.latex()}$$"
