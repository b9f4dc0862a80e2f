"""Mutants of the catalogue's formulas, against the checks that `verify` runs."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache, cached_property, partial

import sympy as sp

from hodochrone.derivations.models import built_in_models
from hodochrone.derivations.verification import SECOND_OPINION_DIGITS
from hodochrone.derivations.witness.crosscheck import Crosscheck, crosschecks, hold
from hodochrone.derivations.witness.ray_set import RaySet
from hodochrone.numerics import lambdify
from hodochrone.theory import Formula, catalogue
from hodochrone.theory.program.scalar import Program, lower
from hodochrone.theory.proof.claim import Claim, Verdict
from hodochrone.theory.proof.judge import judge
from hodochrone.theory.quantities.quantity import Definition
from mutation.operators import mutations
from mutation.tally import Fate, Mutant

# Right formulas miss by 1e-12 at most in the built-in models, so no rounding explains this much.
PLAINLY_WRONG = 1e-6


class _UsedOnce(Formula):
    """Sharing subexpressions and writing a docstring would take most of a mutant's time."""

    @cached_property
    def program(self) -> Program:
        return lower(self.inputs, self.steps, [output.expression for output in self.outputs])

    def __str__(self) -> str:
        return self.name


def mutants() -> Iterator[Mutant]:
    """Of every step and output of every formula."""
    for name, formula in catalogue.items():
        for at, line in enumerate((*formula.steps, *formula.outputs)):
            for mutation in mutations(line.expression):
                description = f"in {line.quantity.name}, {mutation.description}"
                yield Mutant(
                    name, description, partial(_with_line, formula, at, mutation.expression)
                )


def _with_line(formula: Formula, at: int, expression: sp.Expr) -> Fate:
    lines, count = [*formula.steps, *formula.outputs], len(formula.steps)
    lines[at] = lines[at]._replace(expression=expression)
    steps, outputs = tuple(lines[:count]), tuple(lines[count:])
    return fate(_UsedOnce(formula.name, formula.summary, formula.inputs, steps, outputs))


def fate(mutant: Formula) -> Fate:
    """Of a changed copy of the catalogue's formula of the same name."""
    if model := _failing_model(mutant):
        return Fate("caught", f"in {model}")
    verdict = _compared(catalogue[mutant.name], mutant)
    status = "equivalent" if verdict.holds else "survived"
    return Fate(status, f"{verdict.kind}: {verdict.reason}")


@cache
def _ray_set(model_name: str, dimensions: int, digits: int | None) -> RaySet:
    model = built_in_models()[model_name]
    return RaySet(model, model.reflectors, dimensions, digits)


@cache
def _check(name: str) -> Crosscheck:
    return replace(crosschecks[name], trial=cache(crosschecks[name].trial))


def _failing_model(mutant: Formula) -> str | None:
    """As in `verify`, a narrow miss counts only if it is still there in more digits."""
    function, check = lambdify(mutant), _check(mutant.name)
    for model in built_in_models():
        outcome = hold(function, check, _ray_set(model, check.dimensions, None))
        if outcome.status == "failed" and outcome.error < PLAINLY_WRONG:
            precise = _ray_set(model, check.dimensions, SECOND_OPINION_DIGITS)
            outcome = hold(function, check, precise)
        if outcome.status == "failed":
            return model
    return None


def _compared(formula: Formula, mutant: Formula) -> Verdict:
    """The verdict on the claim that the two have the same outputs, on the ranges of the inputs."""
    renamed = {q: replace(q, name=f"{q.name}_mutant") for q, _ in mutant.steps}
    symbols = {old.symbol: new.symbol for old, new in renamed.items()}
    steps = (Definition(renamed[q], value.xreplace(symbols)) for q, value in mutant.steps)
    pairs = zip(formula.outputs, mutant.outputs, strict=True)
    chains = tuple((right.expression, wrong.expression.xreplace(symbols)) for right, wrong in pairs)
    return judge(Claim(formula.inputs, (*formula.steps, *steps), chains))
