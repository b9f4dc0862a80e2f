"""A formula as the texts of a formula file, so that they can be edited and roughly evaluated."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from hodochrone.numerics.audit.truth import Truth
from hodochrone.numerics.precision.arithmetic import Array
from hodochrone.theory.display.printing import as_file_text
from hodochrone.theory.errors import FormulaError
from hodochrone.theory.language.derivation import Derivation
from hodochrone.theory.language.repair.estimate import NO_VALUE, Estimator, Point
from hodochrone.theory.quantities.quantity import Quantity


class Texts:
    """Those that its author wrote, or else its steps and outputs as they are printed.

    ``arithmetic`` is an mpmath context.
    """

    def __init__(self, truth: Truth, arithmetic: Any) -> None:
        self._truth, self.arithmetic, formula = truth, arithmetic, truth.computation.formula
        self.texts = dict(formula.texts) or {
            quantity.name: as_file_text(value)
            for quantity, value in (*formula.steps, *formula.outputs)
            if value != quantity.symbol
        }
        self._constants = [step for step in formula.steps if step.quantity.name not in self.texts]
        self._inputs = [part for q in formula.declared or formula.inputs for part in (q, *q.blocks)]
        self._derivation = Derivation()
        for quantity in (*self._inputs, *(step.quantity for step in self._constants)):
            with suppress(FormulaError):  # A propagator shares its entries with its blocks.
                self._derivation.workspace.declare(replace(quantity, blocks=()), has_unit=True)
        self._derivation.define_lazily(self.texts)

    def points(self, columns: Array) -> Iterator[Point]:
        arrays = [self._truth.input(quantity, columns) for quantity in self._inputs]
        constants = {
            q.name: self.arithmetic.convert(float(x)) for q, x in self._constants if x.is_number
        }
        for at in range(columns.shape[1]):
            pairs = zip(self._inputs, arrays, strict=True)
            yield Point(constants | {q.name: self._value(q, array[at]) for q, array in pairs})

    def _value(self, quantity: Quantity, array: Array) -> Any:
        if quantity.length is not None:
            return list(map(self.arithmetic.convert, array.tolist()))
        return (self.arithmetic.matrix if quantity.shape else self.arithmetic.mpf)(array.tolist())

    def scalars_and_matrices(self, point: Point) -> tuple[list[str], list[str]]:
        """The names that an edit may bring in."""
        estimate, values = Estimator(self._derivation, self.arithmetic, {}), dict(point)
        for name in self.texts:
            with suppress(*NO_VALUE):
                values[name] = estimate(name, Point(point))
        matrices = [name for name, value in values.items() if estimate.is_matrix(value)]
        return [name for name in values if name not in matrices], matrices

    def values(self, point: Point, name: str = "", text: str = "") -> Array:
        """Every output entry, or NaN, with this text in the place of one of its own."""
        derivation = self._derivation.with_text(name, text) if name else self._derivation
        estimate, point = Estimator(derivation, self.arithmetic, {}), Point(point)
        found: list[complex] = []
        for output in self._truth.outputs:
            try:
                found += map(complex, estimate.entries(estimate(output.name, point)))
            except (ArithmeticError, ValueError):
                found += [complex(np.nan)] * len(output.entries())
        return np.array(found)
