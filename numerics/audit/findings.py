"""What an audit finds, and the same in words."""

import cmath
import textwrap
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from hodochrone.numerics.audit.explanations import Explanation
from hodochrone.numerics.precision.report import plain
from hodochrone.numerics.precision.wording import WIDTH
from hodochrone.theory.display.layout import printable

VERDICTS = ("agrees", "loses digits", "differs", "crashes", "hangs")


@dataclass(frozen=True)
class Example:
    """One output entry at one point. Where the function failed, only the ``inputs`` are known."""

    inputs: Mapping[str, Any]
    output: str | None = None
    expected: float | complex | None = None
    found: float | complex | None = None
    relative_error: float | None = None


@dataclass(frozen=True)
class Audit:
    """What `audit` finds. ``print`` gives it in words.

    Attributes
    ----------
    verdict
        ``agrees``, ``loses digits``, ``differs``, ``crashes`` or ``hangs``.
    agrees
        Whether it is right to rounding, or loses only what the formula loses as it is written.
    arguments
        What each parameter was given.
    points, share
        How many points were judged, and the part of them at which it is not right to rounding.
    example
        The counterexample, or else the worst point.
    error
        There, as a multiple of what rounding the inputs and the result would do.
    failure
        How it crashed or hung.
    repairs
        Changes to the formula after which it gives what the function does, the likeliest first.
    """

    formula: str
    code: str
    verdict: str
    agrees: bool
    precision: str
    arguments: Mapping[str, str]
    points: int
    error: float
    example: Example | None
    share: float = 0.0
    failure: str | None = None
    repairs: tuple[Explanation, ...] = ()
    notes: tuple[str, ...] = ()

    def as_dict(self) -> dict[str, Any]:
        """Fit for JSON: a complex number is a pair, and one that is not finite is None."""
        return {"name": self.formula} | plain(self)

    def __str__(self) -> str:
        lines = [f"{self.code} against {self.formula}: {self.verdict}"]
        for text in (*self._paragraphs(), *self.notes):
            lines += textwrap.wrap(
                text, WIDTH, initial_indent="  ", subsequent_indent="    ", break_on_hyphens=False
            )
        return "\n".join(map(printable, lines))

    def _paragraphs(self) -> list[str]:
        said = [self._summary()]
        if (example := self.example) and self.verdict != "agrees":
            inputs = ", ".join(f"{name} = {value}" for name, value in example.inputs.items())
            said += [f"At {inputs}" + ("." if self.failure else ",")] * bool(inputs)
            if not self.failure:
                said.append(
                    f"{example.output} is {example.found} and should be {example.expected}."
                )
        for repair in self.repairs:
            as_if = f"it computes {repair.place} = {repair.new} ({repair.change})"
            said.append(f"This would explain it: {as_if if repair.place else repair.change}.")
        if self.verdict == "differs" and not self.repairs:
            said.append("No single small change to the formula explains it.")
        if renamed := [
            f"{name} = {given}"
            for name, given in self.arguments.items()
            if name.lower() != given.lower()
        ]:
            said.append(f"Its parameters were taken as {', '.join(renamed)}.")
        return said

    def _summary(self) -> str:
        where = f"at {max(round(self.share * 100), 1)}% of {self.points} points"
        if self.failure:
            return f"{self.failure[:1].upper()}{self.failure[1:]}".rstrip(".") + "."
        if self.verdict == "agrees":
            return (
                f"It is right to rounding, in {self.precision} precision, at {self.points} points. "
                f"Its worst error is {self.error:.2g} times what rounding its inputs and result "
                "would do."
            )
        is_void = self.example and not cmath.isfinite(self.example.found or 0)
        if self.verdict == "differs" and is_void:
            return f"It is wrong {where}, and at some of them it gives no finite value."
        if self.verdict == "differs":
            return f"It is another formula, which gives other values {where}."
        harm = "loses digits, or gives no finite value," if is_void else "loses digits"
        blame = "The formula as it is written does better."
        if self.agrees:
            blame = "So does the formula as it is written, for which `precision` may find a cure."
        return (
            f"It is the right formula, but {harm} {where}, in {self.precision} precision. {blame}"
        )
