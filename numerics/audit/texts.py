"""A formula as the texts of a formula file, so that they can be edited and roughly evaluated."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import mpmath
import numpy as np

from hodochrone.numerics.audit.truth import Truth
from hodochrone.numerics.precision.arithmetic import Array
from hodochrone.theory.display.printing import as_file_text
from hodochrone.theory.errors import FormulaError
from hodochrone.theory.expressions.unknown import LAYER
from hodochrone.theory.language.derivation import Derivation
from hodochrone.theory.language.repair.estimate import NO_VALUE, Estimator, Point
from hodochrone.theory.language.repair.screen import keeps_to
from hodochrone.theory.language.syntax import NAME
from hodochrone.theory.quantities.quantity import Quantity


class Texts:
    """Those that its author wrote, or else its steps and outputs as they are printed."""

    def __init__(self, truth: Truth) -> None:
        self._truth, formula = truth, truth.computation.formula
        self._given = formula.wording.given
        self.texts = dict(formula.wording.texts)
        self._constants = {
            q.name: x for q, x in formula.steps if x.is_number and q.name not in self.texts
        }
        if not self.texts:
            definitions = (
                d for d in (*formula.steps, *formula.outputs) if d.expression != d.quantity.symbol
            )
            self.texts = {
                q.name: as_file_text(x) for q, x in definitions if q.name not in self._constants
            }
        inputs = formula.declared or formula.inputs
        self.quantities = [part for q in inputs for part in (q, *q.blocks)]
        self._derivation = Derivation()
        for quantity in (
            *self.quantities,
            *(q for q, _ in formula.steps if q.name in self._constants),
        ):
            with suppress(FormulaError):  # A propagator shares its entries with its blocks.
                self._derivation.workspace.declare(replace(quantity, blocks=()), has_unit=True)
        self._derivation.define_lazily(self.texts)

    @property
    def names(self) -> list[str]:
        return [*(quantity.name for quantity in self.quantities), *self._constants, *self.texts]

    def points(self, columns: Array, arithmetic: Any) -> Iterator[Point]:
        arrays = [self._truth.input(quantity, columns) for quantity in self.quantities]
        constants = {name: arithmetic.convert(float(x)) for name, x in self._constants.items()}
        for at in range(columns.shape[1]):
            pairs = zip(self.quantities, arrays, strict=True)
            yield Point(
                constants | {q.name: _value(q, array[at], arithmetic) for q, array in pairs}
            )

    def estimator(self, arithmetic: Any, name: str = "", text: str = "") -> Estimator:
        """With this text in the place of one of its own."""
        derivation = self._derivation.with_text(name, text) if name else self._derivation
        return Estimator(derivation, arithmetic, {})

    def values(self, estimate: Estimator, point: Point, outputs: Sequence[Quantity]) -> Array:
        """Every entry. Those of an output that has no value are NaN."""
        point, found = Point(point), []
        for output in outputs:
            try:
                entries = np.array(
                    [complex(x) for x in estimate.entries(estimate(output.name, point))]
                )
            except (ArithmeticError, ValueError):
                entries = np.full(len(output.entries()), np.nan + 0j)
            found.append(entries)
        return np.hstack(found)

    def meet_the_premises(self, columns: Array) -> Array:
        """A premise that cannot be worked out from the inputs alone counts as met."""
        is_met = np.ones(columns.shape[1], bool)
        estimate = self.estimator(mpmath.fp)
        for at, point in enumerate(self.points(columns, mpmath.fp) if self._given else ()):
            for premise in self._given:
                for layer in self._layers(point, premise):
                    with suppress(*NO_VALUE):
                        is_met[at] &= keeps_to(estimate, [premise], Point(point | layer))
        return is_met

    def _layers(self, point: Point, premise: str) -> list[dict[str, int]]:
        """A premise about an index holds in every layer."""
        names = set(re.findall(NAME, premise))
        lengths = [len(point[name]) for name in names if type(point.get(name)) is list]
        indices = [LAYER.name, *re.findall(rf"\[\s*({NAME})", premise)]
        free = [name for name in indices if name not in point]
        return [dict.fromkeys(free, layer) for layer in range(min(lengths, default=1))]


def _value(quantity: Quantity, array: Array, arithmetic: Any) -> Any:
    if quantity.length is not None:
        return list(map(arithmetic.convert, array.tolist()))
    return arithmetic.matrix(array.tolist()) if quantity.shape else arithmetic.convert(float(array))
