"""A paper, as a list of printed equations and of the ray checks on our formulas for them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from inspect import cleandoc

from hodochrone.derivations.papers.printed import Printed
from hodochrone.theory.formulas.registry import variants
from hodochrone.theory.quantities.worksheet import Worksheet

Statement = Callable[..., Printed]
"""Takes a `Worksheet`, and then a reading if the equation has a choice of them."""


@dataclass(frozen=True)
class Equation:
    """A numbered equation.

    Attributes
    ----------
    formulas, beyond
        Its counterparts in the catalogue, and the formulas that go further.
    choice
        The readings of a convention that the paper leaves open, or uses both ways. All equations
        with the same choice are judged under the same reading.
    follows
        The id of an earlier equation whose slip it may inherit.
    """

    paper: str
    number: int
    title: str
    statement: Statement
    dimensions: int
    formulas: tuple[str, ...]
    beyond: tuple[str, ...]
    choice: tuple[str, ...] = ()
    follows: str | None = None

    @property
    def id(self) -> str:
        return f"{self.paper}-{self.number}"

    @property
    def explanation(self) -> str:
        """The step that leads to it, in words."""
        return " ".join(cleandoc(self.statement.__doc__ or "").split())

    def printed(self, reading: str = "") -> Printed:
        """Under one reading of its choice; by default, the first."""
        sheet = Worksheet(self.dimensions)
        readings = [reading or self.choice[0]] if self.choice else []
        printed = self.statement(sheet, *readings)
        condition = ", and ".join(filter(None, [*readings, printed.condition]))
        return replace(printed, condition=condition, sheet=sheet)


@dataclass
class Paper:
    key: str
    authors: str
    title: str
    dimensions: int
    equations: list[Equation] = field(default_factory=list)

    def equation(
        self,
        number: int,
        title: str,
        *formulas: str,
        beyond: Sequence[str] = (),
        choice: tuple[str, ...] = (),
        follows: int | None = None,
    ) -> Callable[[Statement], Statement]:
        """Enter an equation. The function's docstring is its explanation."""

        def enter(statement: Statement) -> Statement:
            own, further = (
                tuple(variant for name in names for variant in variants(name))
                for names in (formulas, beyond)
            )
            earlier = f"{self.key}-{follows}" if follows else None
            entry = Equation(
                self.key, number, title, statement, self.dimensions, own, further, choice, earlier
            )
            self.equations.append(entry)
            return statement

        return enter
