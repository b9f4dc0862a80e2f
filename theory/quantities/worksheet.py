"""The page that a derivation is written on: it remembers the givens and the named steps."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

import sympy as sp

from hodochrone.theory.errors import FormulaError
from hodochrone.theory.expressions.matrices import is_matrix, multiply_out
from hodochrone.theory.quantities.quantity import Definition, Quantity


class Worksheet:
    """Declares symbols for a 2D line (``dimensions=2``) or a 3D survey.

    A derivation written against a worksheet serves both: on a line, every horizontal vector and
    2×2 matrix that it asks for comes back as a scalar.
    """

    def __init__(self, dimensions: int) -> None:
        self.dimensions = dimensions
        self._givens: dict[str, Quantity] = {}
        self._steps: dict[str, Definition] = {}

    def fitted(self, quantity: Quantity) -> Quantity:
        return quantity.on_a_line() if self.dimensions == 2 else quantity

    def given(self, quantity: Quantity) -> sp.Expr:
        """Declare a free quantity, and return its symbol."""
        quantity = self.fitted(quantity)
        if quantity.name in self._steps or self._givens.get(quantity.name, quantity) != quantity:
            raise FormulaError(f"{quantity.name} is already in use")
        self._givens[quantity.name] = quantity
        return quantity.symbol

    def let(self, name: str, value: sp.Expr, latex: str = "") -> sp.Expr:
        """Name a value, and return the symbol that stands for it."""
        value = sp.sympify(value, strict=True)  # Also makes a mutable matrix immutable.
        if name in self._givens or name in self._steps:
            raise FormulaError(f"{name} is already in use")
        shape: tuple[int, ...] = ()
        if is_matrix(value):
            shape = (value.rows,) if value.cols == 1 else value.shape
        else:
            latex = latex.replace(r"\mathbf", "")
        symmetric = shape == (2, 2) and multiply_out(value.T) == multiply_out(value)
        quantity = Quantity(name, latex, shape=shape, symmetric=symmetric)
        self._steps[name] = Definition(quantity, value)
        return quantity.symbol

    def abbreviate(self, label: str, value: sp.Expr) -> sp.Expr:
        """A `Namer` that names every intermediate result that is more than a symbol."""
        if not value.args or value.is_symbol:
            return value
        stem, _, variables = label.rpartition("_")
        letter = {"H": r"\mathbf{H}", "det_H": "D"}.get(stem)
        return self.let(label, value, f"{letter}_{{{variables}}}" if letter else "")

    def name_hessians(self, label: str, value: sp.Expr) -> sp.Expr:
        """A `Namer` that names only Hessians, which is the most readable at second order."""
        return self.abbreviate(label, value) if label.startswith("H_") else value

    def needed_by(
        self, expressions: Iterable[sp.Expr]
    ) -> tuple[tuple[Quantity, ...], tuple[Definition, ...]]:
        """The givens and steps that the expressions rest on, in the order of their declaration."""
        needed = set().union(*(expression.free_symbols for expression in expressions))
        steps = []
        for step in reversed(self._steps.values()):
            if step.quantity.symbol in needed:
                steps.append(step)
                needed |= step.expression.free_symbols
        givens = [
            quantity
            for quantity in self._givens.values()
            if any(part.symbol in needed for part in (quantity, *quantity.blocks))
        ]
        return tuple(givens), tuple(reversed(steps))

    def results(self, values: Mapping[Quantity, sp.Expr]) -> tuple[Definition, ...]:
        return tuple(Definition(self.fitted(quantity), value) for quantity, value in values.items())
