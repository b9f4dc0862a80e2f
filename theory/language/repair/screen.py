"""Whether an edit mends a claim at the point that refuted it."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import pairwise
from typing import Any

import mpmath

from hodochrone.theory.language.derivation import Derivation
from hodochrone.theory.language.repair.estimate import FINE_DIGITS, NO_VALUE, Estimator, Point
from hodochrone.theory.language.statements import Statement
from hodochrone.theory.language.syntax import NAME, split_relations
from hodochrone.theory.program.zeros import context
from hodochrone.theory.proof.claim import Claim, Counterexample
from hodochrone.theory.proof.general import Reading
from hodochrone.theory.quantities.quantity import Quantity

_TRUSTED = 1e-3  # Estimates serve if they give the counterexample's difference as closely as this.
_MENDED = 0.05  # Of the difference, what an edit may leave. Half an order more leaves 1/32.
_HALVINGS = 10  # Of what is small, from the counterexample on.
_MET = 1e-4  # By a premise. An unknown function is written out in six digits.
_INTO_A_RANGE = 0.618  # Where a symbol lies that the counterexample lacks: nowhere special.


def screen_for(
    derivation: Derivation, statement: Statement, claim: Claim, example: Counterexample
) -> Screen | None:
    """In floats if they will do. There is none if the counterexample cannot be reproduced."""
    following = Reading(claim).reducer.dependence.unknowns if claim.premises else {}
    fine = context(mpmath.libmp.dps_to_prec(FINE_DIGITS))
    for arithmetic in [fine] if statement.small else [mpmath.fp, fine]:
        with suppress(*NO_VALUE):
            screen = Screen(derivation, statement, example, arithmetic, following)
            follows_all = len(screen.followed) == len(statement.given)
            if (follows_all or arithmetic is fine) and screen.reproduces(example):
                screen.approach_the_limit([symbol.name for symbol in claim.varies])
                return screen
    return None


class Screen:
    def __init__(
        self,
        derivation: Derivation,
        statement: Statement,
        example: Counterexample,
        arithmetic: Any,
        following: Mapping[str, Sequence[str]],
    ) -> None:
        self.derivation, self.statement = derivation, statement
        self.arithmetic, self.following = arithmetic, following
        self.functions = {
            name: (arguments, text)
            for head, text in example.functions.items()
            for name, *arguments in [re.findall(NAME, head)]
        }
        self.point = Point(dict(self._values(example)))
        fixed = example.values.keys() - {*example.free}
        self.solved = [
            name
            for name in self.point
            if name in fixed
            or fixed >= {entry.name for entry in derivation.workspace.symbols[name].entries()}
        ]
        # A premise about every layer, for one, has no value at a point.
        self.followed = [at for at, text in enumerate(statement.given) if self._is_met(text)]
        others = (text for at, text in enumerate(statement.given) if at not in self.followed)
        self.out_of_sight = derivation.formulas_in(others)
        self.estimate = self._estimator(derivation, statement)
        self.gap = self._size(self._difference(self.estimate, statement, self.point))

    def _values(self, example: Counterexample) -> Iterator[tuple[str, Any]]:
        workspace, convert = self.derivation.workspace, self.arithmetic.convert
        for name in self.derivation.names:
            quantity, value = workspace.symbols[name], example.values.get(name)
            if name in self.derivation.special:
                yield from [(name, list(map(convert, value)))] if value else ()
            else:
                entries = [self._value(entry, example) for entry in quantity.entries()]
                width = (*quantity.shape, 1, 1)[1]
                rows = [entries[at : at + width] for at in range(0, len(entries), width)]
                yield name, self.arithmetic.matrix(rows) if quantity.shape else entries[0]

    def _value(self, entry: Quantity, example: Counterexample) -> Any:
        if (exact := example.inputs.get(entry.name)) is not None:
            return self.arithmetic.convert(exact.p) / exact.q
        low, high = entry.range
        anywhere = low + _INTO_A_RANGE * (high - low)
        return self.arithmetic.convert(example.values.get(entry.name, anywhere))

    def _is_met(self, premise: str) -> bool:
        with suppress(*NO_VALUE):
            estimate = Estimator(self.derivation, self.arithmetic, self.functions)
            misses = estimate.residuals(self.point, pairs_of([premise], ("=",)))
            return self._size(misses) < _MET and keeps_to(estimate, [premise], self.point)
        return False

    def _estimator(self, derivation: Derivation, statement: Statement) -> Estimator:
        equations = pairs_of([statement.given[at] for at in self.followed], ("=",))
        return Estimator(derivation, self.arithmetic, self.functions, equations, self.following)

    def _size(self, entries: Sequence[Any]) -> Any:
        return sum(abs(entry) ** 2 for entry in entries) ** 0.5

    def _difference(self, estimate: Estimator, statement: Statement, point: Point) -> list[Any]:
        left, right = statement.sides
        return estimate.residuals(point, [(left, right)])

    def _settled(self, estimate: Estimator, point: Point) -> Point:
        if not self.solved:
            return point
        equations = estimate.equations
        return estimate.settled(point, self.solved, lambda at: estimate.residuals(at, equations))

    def reproduces(self, example: Counterexample) -> bool:
        known = example.difference
        size = self._size(list(mpmath.matrix(known)) if isinstance(known, list) else [known])
        if mpmath.isnan(size):  # A side is not real, so the estimate must be complex.
            gaps = self._difference(self.estimate, self.statement, self.point)
            return any(gap.imag for gap in gaps)
        return abs(self.gap - size) <= _TRUSTED * size

    def approach_the_limit(self, varies: Sequence[str]) -> None:
        """Of a small x − x0 or 1/x, the claim names the symbol that moves as one that varies."""
        estimate, small = self.estimate, self.statement.small
        centred = [text for text in small if text not in self.point]
        movers = varies[len(varies) - len(centred) :]
        self.solved = [name for name in self.solved if name not in movers]
        for _ in range(_HALVINGS if small else 0):
            targets = [(text, f"small {at}") for at, text in enumerate(centred)]
            halves = {name: estimate(text, self.point) / 2 for text, name in targets}
            halves |= {name: self.point[name] / 2 for name in small if name not in centred}
            point = estimate.settled(
                Point(self.point | halves),
                movers,
                lambda at, targets=targets: [estimate(a, at) - at[b] for a, b in targets],  # type: ignore[misc]
            )
            self.point = self._settled(estimate, point)
        self.gap = self._size(self._difference(estimate, self.statement, self.point))

    def passes(self, derivation: Derivation, statement: Statement) -> bool | None:
        """None where the estimate cannot tell."""
        old = self.statement.given
        edited = [at for at, text in enumerate(statement.given) if text != old[at]]
        if not {*edited} <= {*self.followed} or any(
            derivation.texts[name] != self.derivation.texts[name] for name in self.out_of_sight
        ):
            return None
        is_same_ground = derivation is self.derivation and not edited
        estimate = self.estimate if is_same_ground else self._estimator(derivation, statement)
        try:
            point = self.point if is_same_ground else self._settled(estimate, Point(self.point))
            gaps = self._difference(estimate, statement, point)
            if self._holds(gaps, *statement.relations):
                return True
            given = [statement.given[at] for at in self.followed]
            is_valid = is_same_ground or (
                keeps_to(estimate, given, point) and self._is_in_range(point)
            )
            return False if is_valid else None
        except (TypeError, AttributeError):  # As for a matrix in a root.
            return False
        except NO_VALUE:
            return None

    def _holds(self, gaps: Sequence[Any], relation: str) -> bool:
        if relation == "=":
            return self._size(gaps) < _MENDED * self.gap
        return gaps[0].real * (1 if "<" in relation else -1) <= _TRUSTED * self.gap

    def _is_in_range(self, point: Point) -> bool:
        for name in self.solved:
            low, high = self.derivation.workspace.symbols[name].range
            low, high = (min(low, 0), max(high, 0)) if self.statement.small else (low, high)
            if any(x.imag or not low <= x.real <= high for x in self.estimate.entries(point[name])):
                return False
        return True


def pairs_of(premises: Sequence[str], signs: Sequence[str]) -> list[tuple[str, str]]:
    return [
        pair
        for parts, relations in map(split_relations, premises)
        for pair, relation in zip(pairwise(parts), relations, strict=True)
        if relation in signs
    ]


def keeps_to(estimate: Estimator, premises: Sequence[str], point: Point) -> bool:
    """To the inequalities among them."""
    margins = pairs_of(premises, (">", ">=")) + [(b, a) for a, b in pairs_of(premises, ("<", "<="))]
    return all(margin.real >= 0 for margin in estimate.residuals(point, margins))
