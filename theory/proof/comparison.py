"""Whether the terms of a series vanish, judged by sampling."""

from __future__ import annotations

from collections.abc import Sequence

import sympy as sp

from hodochrone.theory.expressions.calculus import subexpressions
from hodochrone.theory.expressions.domain import off_the_jumps
from hodochrone.theory.program.scalar import Program
from hodochrone.theory.proof.algebra import equal_exactly
from hodochrone.theory.proof.claim import Premise
from hodochrone.theory.proof.orders import LOG_EPSILON, NoSeriesError, NotRealError
from hodochrone.theory.proof.region import span
from hodochrone.theory.proof.sampling import Search
from hodochrone.theory.proof.signs import Signs
from hodochrone.theory.quantities.quantity import Quantity

_LOGARITHM = Quantity(LOG_EPSILON.name, range=(-9, -1))
_BRANCHED = (sp.Abs, sp.sign, sp.asin, sp.acos, sp.atan, sp.atan2, sp.Piecewise)


class Comparison:
    """Compares terms of series, where the series hold.

    A series rests on leading terms that are not zero. It says nothing at the lone points where
    one is, such as g = 0 in sign(g), so those are left out.

    Given a list as ``unproved``, it tries to prove each zero, and lists those that it cannot.
    """

    def __init__(
        self,
        inputs: Sequence[Quantity],
        premises: Sequence[Premise] = (),
        unproved: list[sp.Expr] | None = None,
    ) -> None:
        self.inputs, self.premises, self.unproved = tuple(inputs), tuple(premises), unproved
        self.signs = Signs(inputs, premises)

    def including(self, quantity: Quantity, *premises: Premise) -> Comparison:
        """With one more input, or with a new range for an old one."""
        others = [entry for entry in self.inputs if entry.name != quantity.name]
        kept = [premise for premise in self.premises if not premise.value.has(quantity.symbol)]
        return Comparison([*others, quantity], [*kept, *premises], self.unproved)

    def between(self, name: str, a: sp.Expr, b: sp.Expr, *, integer: bool = False) -> Comparison:
        """With the variable of an integral or a sum, which is the last of the inputs."""
        ends = (*span(a, self.inputs), *span(b, self.inputs))
        variable = Quantity(name, range=(min(ends), max(ends)), integer=integer)
        direction = 1 if integer else self.signs.of(b - a)
        if not direction or (a - b).has(variable.symbol):
            return self.including(variable)
        low, high = (a, b)[::direction]
        limits = Premise(low, "<=", variable.symbol), Premise(variable.symbol, "<=", high)
        return self.including(variable, *limits)

    def search(self, left: Sequence[sp.Expr], right: Sequence[sp.Expr]) -> Search:
        left, right = (tuple(map(self.signs.resolved_off_zeros, side)) for side in (left, right))
        guards = tuple(off_the_jumps(*left, *right))
        program = Program((*self.inputs, _LOGARITHM), (), (left, right, guards))
        search = Search(program, self.premises, only_where_real=True)
        # Without kinks or roots, what vanishes at a few random points vanishes everywhere.
        if not search.briefly() and self._has_branches((*left, *right)):
            search.thoroughly()
        if search.difference_at is None and not search.evaluated:
            if search.one_sided or search.not_real:
                raise NotRealError("the terms of the series are not real")
            raise NoSeriesError("the terms of the series have no value at any sampled point")
        return search

    def is_zero(self, *values: sp.Expr) -> bool:
        zeros = (sp.S.Zero,) * len(values)
        if values != zeros and self.search(values, zeros).difference_at is not None:
            return False
        if self.unproved is not None:
            self.unproved += [v for v in values if not equal_exactly(v, sp.S.Zero, self.signs)]
        return True

    def _has_branches(self, expressions: Sequence[sp.Expr]) -> bool:
        for node in subexpressions(*expressions):
            if isinstance(node, _BRANCHED):
                return True
            is_root = isinstance(node, sp.log) or (node.is_Pow and not node.exp.is_Integer)
            if is_root and not self.signs.of(node.args[0], strictly=True):
                return True
        return False
