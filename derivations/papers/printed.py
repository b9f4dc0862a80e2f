"""An equation as a paper prints it, with what we need to judge it fairly."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import ClassVar

import sympy as sp

from hodochrone.theory.proof.claim import Claim
from hodochrone.theory.quantities.worksheet import Worksheet

Edit = Mapping[sp.Expr, sp.Expr]
"""Parts of an expression, and what to write in their place."""


def edited(expression: sp.Expr, edits: Sequence[Edit]) -> sp.Expr:
    for edit in edits:
        expression = expression.xreplace(edit)
    return expression


@dataclass(frozen=True)
class Case:
    """A special case or a consequence, where that is all that we can check of an equation."""

    name: str
    legend: ClassVar[tuple[str, ...]] = ()  # What a reader needs to follow a counterexample.

    def checked(self, claim: Claim) -> Claim:
        """What the claim comes to in this case."""
        return claim


@dataclass(frozen=True)
class Printed:
    """An equation as printed in the copy we read. It is only ever a claim.

    Attributes
    ----------
    repair
        The edit that mends it. The result is judged as the printed form was.
    effect
        What a slip changes in the paper's results.
    premises
        The earlier equations that it follows from, as printed, as edits to be made in turn.
    case
        With one, the best verdict is ``confirmed``.
    condition
        How we read it, where the paper leaves a choice.
    readings
        Other things that it could be taken to say, each by its condition. They get verdicts too.
    is_definition
        It only names a quantity, so that its proof says only that we mean the same by that name.
    sheet
        The one that it was written on, which says what the symbols of the edits mean.
    """

    claim: Claim
    repair: Edit = field(default_factory=dict)
    effect: str = ""
    premises: Sequence[Edit] = ()
    case: Case | None = None
    condition: str = ""
    readings: Mapping[str, Claim] = field(default_factory=dict)
    is_definition: bool = False
    sheet: Worksheet = field(default_factory=lambda: Worksheet(2), repr=False, compare=False)

    @property
    def corrected(self) -> Claim | None:
        if not self.repair:
            return None
        chains = (tuple(edited(side, [self.repair]) for side in c) for c in self.claim.chains)
        return self.claiming(*chains)

    def claiming(self, *chains: tuple[sp.Expr, ...]) -> Claim:
        """Another claim about the same symbols, to the same order."""
        inputs, steps = self.sheet.needed_by(side for chain in chains for side in chain)
        return replace(self.claim, inputs=inputs, steps=steps, chains=chains)
