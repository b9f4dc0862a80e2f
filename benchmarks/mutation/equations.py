"""Mutants of the papers' printed equations and of their corrections, against `verify`'s judging."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache, partial
from itertools import chain

import sympy as sp

from hodochrone.derivations import judgement
from hodochrone.derivations.papers.cova_ss import notation
from hodochrone.derivations.papers.cova_ss.wavefields import Arrivals
from hodochrone.derivations.papers.index import EQUATIONS
from hodochrone.derivations.papers.printed import Printed
from hodochrone.theory.engine.gaussians import integral
from hodochrone.theory.errors import FormulaError
from hodochrone.theory.proof.claim import Claim
from hodochrone.theory.proof.judge import judge
from mutation.operators import mutations
from mutation.tally import Fate, Mutant

_under_each_reading = cache(judgement.under_each_reading)


def as_verified(name: str) -> judgement.Judgement:
    context = judgement.with_context([EQUATIONS[name]])
    return judgement.chosen(EQUATIONS[name], {e.id: _under_each_reading(e.id) for e in context})


def mutants() -> Iterator[Mutant]:
    """Of every side of every equation, and of what its correction puts in."""
    for name in EQUATIONS:
        original = as_verified(name)
        printed, chains = original.printed, original.printed.claim.chains
        for row, sides in enumerate(chains):
            for at, side in enumerate(sides):
                for _, description, wrong in mutations(side):
                    changed = (*sides[:at], wrong, *sides[at + 1 :])
                    claim = printed.claiming(*chains[:row], changed, *chains[row + 1 :])
                    mutant = replace(printed, claim=claim)
                    yield Mutant(name, description, partial(fate, original, mutant))
        for old, new in printed.repair.items() if original.correction else ():
            for _, description, wrong in mutations(new):
                mutant = replace(printed, repair={**printed.repair, old: wrong})
                if mutant.corrected != printed.corrected:
                    description = f"in the correction, {description}"
                    yield Mutant(name, description, partial(fate, original, mutant))


def fate(original: judgement.Judgement, mutant: Printed) -> Fate:
    """It is caught if the equation, its correction or its inheritance gets another verdict."""
    found = judgement.judgement_of(replace(mutant, readings={}))
    if found.verdict.holds != original.verdict.holds:
        return Fate("caught", f"it is {found.verdict.kind}")
    if found.correction and not found.correction.holds:
        return Fate("caught", f"its correction is {found.correction.kind}")
    if found.follows != original.follows:
        return Fate("caught", "it no longer follows from the slip")
    printed = original.printed
    pairs = chain(
        _changed_sides(printed.claim, mutant.claim),
        _changed_sides(printed.corrected, mutant.corrected),
    )
    reasons = [_equivalence(printed, *pair) for pair in pairs]
    return Fate("equivalent", reasons[0]) if reasons and all(reasons) else Fate("survived")


def _changed_sides(old: Claim | None, new: Claim | None) -> list[tuple[sp.Expr, sp.Expr]]:
    pairs = zip(chain(*old.chains), chain(*new.chains), strict=True) if old and new else ()
    return [(before, after) for before, after in pairs if before != after]


def _equivalence(printed: Printed, before: sp.Expr, after: sp.Expr) -> str:
    """Why the two say the same in general, and not only in the case that was checked; or ''."""
    if not before.has(notation.Field):
        exactly = replace(printed.claiming((before, after)), small=None)
        return "proved: the changed side is equal" * (judge(exactly).kind == "proved")
    before, after = _signs_outside(before), _signs_outside(after)
    if before == after:
        return "proved: the same for any wavefield"
    is_polarity = isinstance(printed.case, Arrivals) and before == -after
    return "only the polarity changes, and the paper sets amplitudes aside" * is_polarity


def _signs_outside(node: sp.Expr) -> sp.Expr:
    """Integrals and convolutions are linear, a plane wave sums to a delta, and a delta is even."""
    if isinstance(node, notation.Field) or not node.args:
        return node
    if isinstance(node, sp.Integral):
        if not node.has(notation.Field):
            try:
                value = integral(node.function.xreplace({notation.i: sp.I}), *node.variables)
            except FormulaError:
                return node
            return _signs_outside(value)
        scale, rest = _signs_outside(node.function).as_coeff_Mul()
        return scale * sp.Integral(rest, *node.variables)
    parts = [_signs_outside(part) for part in node.args]
    if isinstance(node, notation.Bracket):
        scales, rests = zip(*(part.as_coeff_Mul() for part in parts), strict=True)
        return sp.Mul(*scales) * node.func(*rests)
    if isinstance(node, sp.DiracDelta):
        return sp.DiracDelta(min(parts[0], sp.expand(-parts[0]), key=sp.default_sort_key))
    return node.func(*parts)
