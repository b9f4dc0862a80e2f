"""Verdicts on the printed equations, and ray checks of our formulas for them."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, partial
from typing import Any

import hodochrone.derivations.witness.moveout  # noqa: F401  Enters the checks that no paper has.
from hodochrone.derivations import judgement
from hodochrone.derivations.jobs import run_jobs
from hodochrone.derivations.models import built_in_models
from hodochrone.derivations.papers.index import select
from hodochrone.derivations.papers.paper import Equation
from hodochrone.derivations.papers.printed import Printed
from hodochrone.derivations.witness.crosscheck import Outcome, crosschecks, hold
from hodochrone.derivations.witness.ray_set import RaySet
from hodochrone.numerics.errors import InputError
from hodochrone.numerics.evaluate.lambdified import lambdify
from hodochrone.numerics.rays import Model
from hodochrone.theory.proof.claim import Verdict

# Near a caustic double precision can miss the tolerance where the formula is right.
SECOND_OPINION_DIGITS = 30
FEWEST_FOR_WORKERS = 12


@dataclass(frozen=True)
class RayCheck:
    """One formula, and its outcome in each model."""

    formula: str
    outcomes: Mapping[str, Outcome]

    @property
    def witness(self) -> str:
        """What the formula is held against: ``"rays"``, or else a few words."""
        return crosschecks[self.formula].witness

    @property
    def failed(self) -> bool:
        return any(outcome.status == "failed" for outcome in self.outcomes.values())

    @property
    def error(self) -> float | None:
        return max((o.error for o in self.outcomes.values() if o.error is not None), default=None)

    @property
    def order(self) -> float | None:
        """The lowest measured order of an approximation's error."""
        return min((o.order for o in self.outcomes.values() if o.order is not None), default=None)


@dataclass(frozen=True)
class Finding:
    """All that is known of one equation.

    Attributes
    ----------
    verdict
        On the equation as printed.
    correction, readings
        On its corrected form, if it is refuted, and on other ways to read it.
    checks, beyond
        Of our formulas for it, and of those that carry it further, against rays.
    inherits
        If it is wrong only because an earlier equation is, the id of that slip.
    failing_by_reading
        Where the paper can be read in several ways, the numbers of the equations that fail under
        each. The first is the reading that was taken.
    """

    equation: Equation
    printed: Printed
    verdict: Verdict
    correction: Verdict | None
    readings: Mapping[str, Verdict]
    checks: tuple[RayCheck, ...]
    beyond: tuple[RayCheck, ...]
    inherits: str | None = None
    failing_by_reading: Mapping[str, Sequence[int]] = field(default_factory=dict)

    @property
    def id(self) -> str:
        return self.equation.id

    @property
    def ray_error(self) -> float | None:
        return max((check.error for check in self.checks if check.error is not None), default=None)

    @property
    def is_slip(self) -> bool:
        """Whether it is wrong on its own account."""
        return self.verdict.kind == "refuted" and self.inherits is None

    @property
    def failed(self) -> bool:
        """A slip is no failure, as long as its corrected form holds and we know what it changes."""
        is_explained = self.inherits or (self.is_slip and self.printed.effect)
        settled = self.verdict.holds or (is_explained and self.correction and self.correction.holds)
        return not settled or any(check.failed for check in (*self.checks, *self.beyond))


def verify(
    *names: str,
    models: Mapping[str, Model] | None = None,
    reflector: int | None = None,
    centre: tuple[float, float] | None = None,
    digits: int | None = None,
    workers: int = 1,
) -> list[Finding]:
    """Judge the papers' equations, and hold our own formulas against rays.

    Parameters
    ----------
    names
        Papers, such as ``"ursin"``, or equations, such as ``"vanelle-19"``. By default, all.
    models
        Layered models by name. By default, the built-in ones.
    reflector
        By default, the deepest of each model.
    centre
        The (x, y) about which rays are traced. By default the middle of the splines, or the origin.
    digits
        Trace and evaluate in mpmath, and ask exact relations to hold to all but five of these.
    workers
        The number of processes.
    """
    equations = select(names)
    formulas = list(dict.fromkeys(f for e in equations for f in (*e.formulas, *e.beyond)))
    ray_sets = {
        name: _ray_set(name, model, reflector, centre, digits)
        for name, model in (built_in_models() if models is None else models).items()
    }
    jobs: list[Callable[[], Any]] = [partial(_hold_all, formulas, ray_sets)]
    needed = [equation.id for equation in judgement.with_context(equations)]
    jobs += [partial(judgement.under_each_reading, name) for name in needed]
    checks, *judged = run_jobs(jobs, workers if len(equations) >= FEWEST_FOR_WORKERS else 1)
    judgements = dict(zip(needed, judged, strict=True))
    return [_finding(equation, judgements, checks) for equation in equations]


def _finding(
    equation: Equation, judgements: judgement.Judgements, checks: Mapping[str, RayCheck]
) -> Finding:
    taken = judgement.chosen(equation, judgements)
    others = {name: j.verdict for name, j in judgements[equation.id].items() if j is not taken}
    return Finding(
        equation,
        taken.printed,
        taken.verdict,
        taken.correction,
        readings={**others, **taken.readings},
        checks=tuple(checks[name] for name in equation.formulas),
        beyond=tuple(checks[name] for name in equation.beyond),
        inherits=judgement.inherited_slip(equation, judgements),
        failing_by_reading=judgement.failing_by_reading(equation, judgements),
    )


def _ray_set(
    name: str,
    model: Model,
    reflector: int | None,
    centre: tuple[float, float] | None,
    digits: int | None,
) -> RaySet:
    """Refuses a bad model now, before any slow work starts."""
    reflector = max(model.reflectors, 1) if reflector is None else reflector
    ray_set = RaySet(model, reflector, digits=digits, centre=centre)
    try:
        model.require_reflector(reflector)
        replace(ray_set, digits=None).require_rays()
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    return ray_set


def _hold_all(formulas: Sequence[str], ray_sets: Mapping[str, RaySet]) -> dict[str, RayCheck]:
    outcomes: dict[str, dict[str, Outcome]] = {formula: {} for formula in formulas}
    for name, ray_set in ray_sets.items():
        variant = cache(partial(replace, ray_set))  # Each variant traces its rays once.
        for formula in formulas:
            function, check = lambdify(formula), crosschecks[formula]
            outcome = hold(function, check, variant(dimensions=check.dimensions))
            if outcome.status == "failed" and ray_set.digits is None:
                precise = variant(dimensions=check.dimensions, digits=SECOND_OPINION_DIGITS)
                again = hold(function, check, precise)
                if again.status == "passed":
                    outcome = replace(again, note=f"needed {SECOND_OPINION_DIGITS} digits")
            outcomes[formula][name] = outcome
    return {formula: RayCheck(formula, by_model) for formula, by_model in outcomes.items()}
