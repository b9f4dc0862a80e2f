"""A formula, with all that is needed to read, evaluate and cite it."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import sympy as sp
from sympy.codegen.cfunctions import hypot

from hodochrone.theory.display import layout
from hodochrone.theory.display.printing import as_text
from hodochrone.theory.errors import FormulaError
from hodochrone.theory.expressions import bound
from hodochrone.theory.expressions.matrices import from_blocks
from hodochrone.theory.expressions.opaque import Opaque
from hodochrone.theory.expressions.pending import ImaginaryPart, Part, RealPart
from hodochrone.theory.expressions.unknown import LAYER, Entry
from hodochrone.theory.program.scalar import Program, lower
from hodochrone.theory.quantities.quantity import Definition, Quantity

_COMPUTABLE = bound.Sum | bound.Solution | bound.Stationary | Entry | Part


@dataclass(frozen=True, repr=False)
class Formula:
    """Outputs as SymPy expressions of the inputs, by way of named steps.

    ``print(formula)`` gives it as text and `latex` as LaTeX; Jupyter typesets it.
    `hodochrone.numerics.lambdify` makes it a numeric function. An output that is a ``series_in``
    some symbols is shown by rising powers of them. Where it turned out not to depend on some of the
    symbols that it was given with, ``declared`` holds those as well as the inputs. One from a
    file has its ``texts`` by name, with those that it uses, and for each inequality among the
    premises a value that is positive where that is broken: its ``breaches``.
    """

    name: str
    summary: str
    inputs: tuple[Quantity, ...]
    steps: tuple[Definition, ...]
    outputs: tuple[Definition, ...]
    assumptions: tuple[str, ...] = ()
    source: str = ""
    series_in: tuple[sp.Symbol, ...] = ()
    declared: tuple[Quantity, ...] = field(default=(), compare=False)
    texts: tuple[tuple[str, str], ...] = field(default=(), compare=False)
    breaches: tuple[sp.Expr, ...] = field(default=(), compare=False)

    @cached_property
    def program(self) -> Program:
        """The formula as scalar assignments, with common subexpressions computed once.

        A complex output has two entries for each of its own: the real and the imaginary part.
        """
        return self._lowered(pivots=False)

    @cached_property
    def _float_program(self) -> Program:
        values = (value for _, value in (*self.steps, *self.outputs))
        return self._lowered(pivots=True) if any(v.has(sp.MatPow) for v in values) else self.program

    def _lowered(self, *, pivots: bool) -> Program:
        results = [output.expression for output in self.outputs]
        nodes = list(bound.everywhere(*results, *(step.expression for step in self.steps)))
        for node in nodes:
            if isinstance(node, Opaque) and not isinstance(node, _COMPUTABLE):
                raise FormulaError(
                    f"{textwrap.shorten(as_text(node), 60)} can be checked and shown, "
                    "but not computed as a formula"
                )
        if LAYER in nodes:
            raise FormulaError(
                "it has a value for each layer; sum it, or name one layer, as in v[0] or v[k]"
            )
        is_complex = [quantity.complex for quantity, _ in self.outputs]
        if not any(is_complex) and not any(isinstance(node, Part) for node in nodes):
            return lower(
                self.inputs, self.steps, results, pivots=pivots
            ).with_common_subexpressions()
        program = lower(self.inputs, self.steps, results, is_complex=True)
        outputs = (
            tuple(part(e) for e in output for part in (RealPart, ImaginaryPart))
            if split
            else output
            for output, split in zip(program.outputs, is_complex, strict=True)
        )
        return replace(program, outputs=tuple(outputs))

    @cached_property
    def counts(self) -> tuple[Quantity, ...]:
        """The whole inputs that count or pick layers, or limit a sum."""
        nodes = bound.with_bodies(*(value for _, value in (*self.steps, *self.outputs)))
        ends = (end for n in nodes if isinstance(n, bound.Sum | Entry) for end in n.args[:2])
        counting = set().union(*(end.free_symbols for end in ends))
        return tuple(q for q in self.inputs if q.integer and q.symbol in counting)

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
        return {
            quantity.name: _in_sympy(value.xreplace(values)) for quantity, value in self.outputs
        }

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
        definitions = (*self.steps, *self.outputs)
        return split + [(q.symbol, _with_sympy_parts(value)) for q, value in definitions]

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


def for_floats(formula: Formula) -> Program:
    """Its program with the same outputs, and with pivoting where that keeps more digits."""
    return formula._float_program


def _with_sympy_parts(value: sp.Expr) -> sp.Expr:
    return bound.replaced(value, Part, Part.in_sympy) if bound.has_any(Part, value) else value


def _in_sympy(value: sp.Expr) -> sp.Expr:
    return _with_sympy_parts(bound.spelled_out(value, hypot))
