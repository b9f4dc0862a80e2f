"""The verdicts on a paper's equations: under which reading, and which slips are only inherited."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import sympy as sp

from hodochrone.derivations.papers.generic import SMALL
from hodochrone.derivations.papers.index import EQUATIONS, PAPERS
from hodochrone.derivations.papers.paper import Equation
from hodochrone.derivations.papers.printed import Printed, edited
from hodochrone.theory.errors import FormulaError
from hodochrone.theory.proof.claim import Claim, Verdict
from hodochrone.theory.proof.judge import judge


@dataclass(frozen=True)
class Judgement:
    """One equation under one reading. ``follows`` is whether its premises account for its fault."""

    printed: Printed
    verdict: Verdict
    correction: Verdict | None
    follows: bool
    readings: Mapping[str, Verdict]


Judgements = Mapping[str, Mapping[str, Judgement]]
"""By equation, and then by reading. An equation with only one reading has it under ``""``."""


def _judged(claim: Claim) -> Verdict:
    """Without the wrong term of a series in `SMALL`, which is our symbol and not the paper's."""
    verdict = judge(claim)
    if claim.small == SMALL.symbol and verdict.error_order is not None:
        return replace(verdict, reason=verdict.reason.partition(": ")[0])
    return verdict


def verdict_on(printed: Printed, claim: Claim) -> Verdict:
    """On the printed claim or one made from it. A proof of a special case only confirms."""
    if printed.case is None:
        return _judged(claim)
    try:
        verdict = judge(printed.case.checked(claim))
    except FormulaError as error:
        return Verdict("undecided", str(error))
    if not verdict.holds:
        return replace(verdict, notes=(*printed.case.legend, *verdict.notes))
    kind = "confirmed" if verdict.kind == "proved" else verdict.kind
    return replace(verdict, kind=kind, reason=f"{verdict.reason}, {printed.case.name}")


def follows(printed: Printed) -> bool:
    """Whether the equation would hold if its premises did.

    In each chain, a side is sound if it equals the first. Every other side must equal a sound
    one, once the premises are put in as they are printed.
    """

    def equal(left: sp.Expr, right: sp.Expr) -> bool:
        return left == right or verdict_on(printed, printed.claiming((left, right))).holds

    supposed = partial(edited, edits=printed.premises)
    for chain in printed.claim.chains:
        sound = [side for side in chain if equal(chain[0], side)]
        for side in (side for side in chain if side not in sound):
            if not any(equal(supposed(other), supposed(side)) for other in sound):
                return False
    return True


def judgement_of(printed: Printed) -> Judgement:
    verdict = verdict_on(printed, printed.claim)
    corrected = None if verdict.holds else printed.corrected
    return Judgement(
        printed,
        verdict,
        correction=verdict_on(printed, corrected) if corrected else None,
        follows=not verdict.holds and bool(printed.premises) and follows(printed),
        readings={condition: _judged(claim) for condition, claim in printed.readings.items()},
    )


def under_each_reading(equation_id: str) -> dict[str, Judgement]:
    equation = EQUATIONS[equation_id]
    return {each: judgement_of(equation.printed(each)) for each in equation.choice or ("",)}


def _sharing_the_choice(equation: Equation) -> list[Equation]:
    others = PAPERS[equation.paper].equations
    return [other for other in others if equation.choice and other.choice == equation.choice]


def with_context(equations: Iterable[Equation]) -> list[Equation]:
    """The equations, and all others that their reading or their inheritance depends on."""
    found: dict[str, Equation] = {}
    waiting = list(equations)
    for equation in waiting:
        if equation.id not in found:
            found[equation.id] = equation
            waiting += _sharing_the_choice(equation)
            waiting += [EQUATIONS[equation.follows]] if equation.follows else []
    return list(found.values())


def failing_by_reading(equation: Equation, judgements: Judgements) -> dict[str, Sequence[int]]:
    """For each reading of the equation, the numbers of the paper's equations that then fail.

    The reading by which most of the paper holds comes first.
    """
    peers = _sharing_the_choice(equation)
    failing = {
        reading: [e.number for e in peers if not judgements[e.id][reading].verdict.holds]
        for reading in equation.choice
    }
    return dict(sorted(failing.items(), key=lambda item: len(item[1])))


def chosen(equation: Equation, judgements: Judgements) -> Judgement:
    """Under the reading by which most of the paper holds."""
    return judgements[equation.id][next(iter(failing_by_reading(equation, judgements)), "")]


def inherited_slip(equation: Equation, judgements: Judgements) -> str | None:
    """The id of the slip that the equation's fault goes back to, if it is not its own."""
    own = chosen(equation, judgements)
    if not (equation.follows and own.verdict.kind == "refuted" and own.follows):
        return None
    earlier = EQUATIONS[equation.follows]
    if chosen(earlier, judgements).verdict.kind != "refuted":
        return None
    return inherited_slip(earlier, judgements) or earlier.id
