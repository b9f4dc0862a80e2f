"""One fault at a time in every printed equation and in its correction."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import sympy as sp

from hodochrone.derivations import judgement
from hodochrone.derivations.cova_ss.wavefields import Arrivals
from hodochrone.derivations.papers import EQUATIONS
from hodochrone.derivations.printed import Printed
from hodochrone.theory.proof.judge import judge
from mutation.operators import mutations


class Mutant(NamedTuple):
    """``printed`` is the equation with ``after`` in place of ``before``."""

    name: str
    description: str
    printed: Printed
    before: sp.Expr
    after: sp.Expr


@cache
def _judged(name: str) -> judgement.Judgement:
    context = judgement.with_context([EQUATIONS[name]])
    return judgement.chosen(EQUATIONS[name], {e.id: _readings(e.id) for e in context})


_readings = cache(judgement.under_each_reading)


def mutants_of(name: str) -> Iterator[Mutant]:
    printed = _judged(name).printed
    chains = printed.claim.chains
    for row, chain in enumerate(chains):
        for at, side in enumerate(chain):
            for _, description, after in mutations(side):
                changed = (*chain[:at], after, *chain[at + 1 :])
                claim = replace(printed.claim, chains=(*chains[:row], changed, *chains[row + 1 :]))
                yield Mutant(name, description, replace(printed, claim=claim), side, after)
    for old, new in printed.repair.items() if _judged(name).correction else ():
        for _, description, after in mutations(new):
            mutant = replace(printed, repair={**printed.repair, old: after})
            if mutant.corrected != printed.corrected:
                yield Mutant(name, f"in the correction, {description}", mutant, new, after)


def is_caught(mutant: Mutant) -> bool:
    """Whether `verify` would fail, or report something else of the equation."""

    def reported(found: judgement.Judgement) -> tuple[bool, ...]:
        return found.verdict.holds, bool(found.correction and found.correction.holds), found.follows

    found = judgement.judgement_of(replace(mutant.printed, readings={}))
    return reported(found) != reported(_judged(mutant.name))


def equivalence(mutant: Mutant) -> str | None:
    """Why the mutant says the same as the equation, if that can be shown."""
    printed, before, after = mutant.printed, mutant.before, mutant.after
    if isinstance(printed.case, Arrivals):
        is_sign = sp.expand((before + after).doit(integrals=False)) == 0
        return "only the polarity changes, which the paper sets aside" if is_sign else None
    claim = replace(printed.claiming((before, after)), small=None)
    return "the changed side is proved equal" if judge(claim).kind == "proved" else None
