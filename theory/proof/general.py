"""The verdict on a general claim, from those on the plain claims that it reduces to."""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cached_property, partial
from itertools import chain, islice

import sympy as sp

from hodochrone.theory.display.printing import as_text
from hodochrone.theory.errors import FormulaError
from hodochrone.theory.expressions import pending
from hodochrone.theory.expressions.arithmetic import NoValueError
from hodochrone.theory.expressions.bound import has_any, replaced
from hodochrone.theory.expressions.calculus import substitute
from hodochrone.theory.expressions.opaque import Opaque
from hodochrone.theory.expressions.unknown import Unknown
from hodochrone.theory.program.dimensions import WARNING, read_units
from hodochrone.theory.program.enclosure import Enclosure
from hodochrone.theory.program.intervals import Missing, middle, sign
from hodochrone.theory.proof.claim import Claim, Counterexample, Premise, Verdict, weakest
from hodochrone.theory.proof.closed_forms import equal_given
from hodochrone.theory.proof.imaginary import as_real, is_complex
from hodochrone.theory.proof.leading import tidied
from hodochrone.theory.proof.plain import (
    NO_POINT,
    NO_VALUE,
    SEARCH_SECONDS,
    SECONDS_FOR_CALCULUS,
    is_real_together,
    judge_plain,
    sides_of,
)
from hodochrone.theory.proof.quotients import vanishes
from hodochrone.theory.proof.reduction.dependence import listed
from hodochrone.theory.proof.reduction.reducer import Reducer
from hodochrone.theory.proof.reduction.solving import Case
from hodochrone.theory.proof.region import BRANCH
from hodochrone.theory.proof.sampling import Search, shaped
from hodochrone.theory.proof.signs import Signs
from hodochrone.theory.time_limit import OutOfTimeError, TimeLimit, attempt

_MOST_ALTERNATIVES = 8
_SECONDS_FOR_AN_ALTERNATIVE = 2.0
_SHOWN_BITS = 300
_GLANCE_DIGITS = 60
_GLANCE_DECADES = (2, 4)  # By which the small quantity shrinks, to show the order of a difference.
_GLANCE_POINTS = 8


def judge_general(claim: Claim, time_limit: float) -> Verdict:
    """A claim that fails is also tried under each other reading of its premises."""
    try:
        first = Reading(claim, seconds=max(SEARCH_SECONDS, time_limit))
    except OutOfTimeError:
        return Verdict("undecided", "its premises and its calculus took too long to work out")
    except NoValueError as error:
        return Verdict("undecided", f"it cannot be evaluated: {error}")
    verdict = first.verdict(time_limit)
    if not verdict.holds:
        verdict = _under_another_reading(first, verdict, time_limit) or verdict
    return _with_units(claim, verdict)


def _under_another_reading(first: Reading, failed: Verdict, time_limit: float) -> Verdict | None:
    claim, reducer = first.reducer.claim, first.reducer
    ranked = sorted(reducer.dependence.alternatives, key=lambda option: not option.is_tied)
    others = [(moving, False, is_tied) for moving, is_tied in ranked[:_MOST_ALTERNATIVES]]
    others += [(frozenset(), True, True)] if reducer.ambiguous else []
    for moving, is_flipped, is_tied in others:
        if not (is_tied or failed.kind == "refuted"):
            continue
        other = attempt(
            _SECONDS_FOR_AN_ALTERNATIVE, partial(Reading, claim, moving, is_flipped=is_flipped)
        )
        if is_flipped and not other and (unread := _about_a_derivative(reducer.ambiguous)):
            reason = (
                f"it fails if {unread} holds at one point, and cannot be judged if it holds at all"
            )
            return Verdict("undecided", reason)
        if not (other and other.may_hold(failed)):
            continue
        if not is_better(verdict := other.verdict(time_limit), failed):
            continue
        if is_tied:
            return verdict
        wrong = "; ".join(reducer.dependence.notes) or "nothing else varies"
        right = "; ".join(other.reducer.dependence.notes) or f"{listed(moving)} vary"
        reason = f"it fails if {wrong}, but holds if {right}. Say what is meant under `varies`"
        return Verdict("undecided", reason)
    return None


def _about_a_derivative(equations: Sequence[Premise]) -> str:
    """The text of one like ``diff(T, x) = p``, which may well be a differential equation."""
    return next((e.text for e in equations if isinstance(e.left, Unknown)), "")


def is_better(verdict: Verdict, failed: Verdict) -> bool:
    """Almost any closed form is an approximation of some order, so the order must have risen."""
    if verdict.kind != "approximation":
        return verdict.holds
    return (verdict.error_order or 0) > (failed.error_order or 0)


def _with_units(claim: Claim, verdict: Verdict) -> Verdict:
    """A premise such as v = 1, or a limit, can make up for a clash. Then the values decide."""
    sides = claim.chains[0]
    units = read_units(claim.inputs, claim.steps, sides, claim.unitless, equal=True)
    notes = (*units.notes, *verdict.notes)
    if not units.mismatch:
        return replace(verdict, notes=notes)
    if has_any(Opaque, *sides) or any(premise.relation == "=" for premise in claim.premises):
        return replace(verdict, notes=(f"{WARNING}units: {units.mismatch}", *notes))
    if verdict.reason == NO_POINT:
        return verdict
    example = verdict.counterexample
    return Verdict("refuted", f"units: {units.mismatch}", counterexample=example, notes=notes)


class Reading:
    """A general claim, reduced under one reading of its premises."""

    def __init__(
        self,
        claim: Claim,
        varies: Collection[sp.Symbol] = (),
        *,
        is_flipped: bool = False,
        seconds: float = SEARCH_SECONDS,
    ) -> None:
        def reduced() -> tuple[Reducer, Sequence[Case]]:
            reducer = Reducer(claim, varies, is_flipped=is_flipped)
            reducer.carry_out()
            return reducer, reducer.cases()

        self.reducer, self.cases = TimeLimit(seconds).run(reduced)

    @cached_property
    def claims(self) -> list[Claim]:
        return [self.reducer.plain(case) for case in self.cases]

    def may_hold(self, failed: Verdict) -> bool:
        """Whether a glance at a few points leaves hope of doing better than that verdict."""
        hope = attempt(SEARCH_SECONDS, lambda: all(_may_hold(c, failed) for c in self.claims))
        return bool(self.cases and hope)

    def verdict(self, time_limit: float) -> Verdict:
        notes = tuple(self.reducer.dependence.notes)
        verdicts, is_whole = [], True
        # The ranges of a function's derivatives are ours, and no proof may lean on them.
        seconds = 0 if self.reducer.differential else time_limit
        for case, claim in zip(self.cases, self.claims, strict=True):
            verdict = judge_plain(claim, seconds)
            if verdict.kind == "refuted" and self.reducer.doubt:
                return Verdict("undecided", f"the sides differ, but {self.reducer.doubt}")
            if verdict.counterexample:
                example = self._in_full(verdict.counterexample, case)
                return self._finished(replace(verdict, counterexample=example), notes)
            verdicts.append(verdict)
            is_whole &= case.is_whole
        # A branch on which no point was found may have none, or a few that were missed.
        found = [verdict for verdict in verdicts if verdict.reason not in (NO_POINT, NO_VALUE)]
        if not found:
            reasons = (verdict.reason for verdict in verdicts)
            return Verdict("undecided", NO_VALUE if NO_VALUE in reasons else NO_POINT, notes=notes)
        verdict = weakest(found)
        verdict = replace(verdict, notes=()) if seconds != time_limit else verdict
        is_proved = verdict.kind == "proved" and is_whole and len(found) == len(verdicts)
        if verdict.kind in ("proved", "confirmed") and not is_proved:
            if time_limit and attempt(SECONDS_FOR_CALCULUS, self._follows_by_algebra):
                verdict = Verdict("proved", "exact algebra, modulo the premises")
            elif verdict.kind == "proved":
                reason = (
                    "equal by algebra on each branch found, with no proof that there is no other"
                )
                verdict = replace(verdict, kind="confirmed", reason=reason)
        if verdict.kind == "proved" and self.reducer.unproved:
            reason = "equal by algebra, given a limit or a series whose zero terms were sampled"
            verdict = replace(verdict, kind="confirmed", reason=reason)
        return self._finished(verdict, notes)

    def _finished(self, verdict: Verdict, notes: tuple[str, ...]) -> Verdict:
        leading = verdict.leading_error
        leading = None if leading is None else substitute(leading, self.reducer.stand_ins)
        return replace(verdict, leading_error=leading, notes=(*notes, *verdict.notes))

    def _follows_by_algebra(self) -> bool:
        """With no equation solved, and so on all branches at once."""
        reducer = self.reducer
        unsolved = reducer.plain(Case(tuple(reducer.inputs), tuple(reducer.inequalities)))
        pairs = list(zip(*reducer.sides, strict=True))
        if unsolved.relation != "=":
            return False
        if is_complex(unsolved):
            return all(vanishes(left - right) for left, right in pairs)
        zeros, signs = (
            [e.value for e in reducer.equations],
            Signs(unsolved.inputs, unsolved.premises),
        )
        if reducer.differential:
            signs = Signs([entry for entry in reducer.inputs if entry.name.isidentifier()])
        holds = bool(zeros) and all(equal_given(a, b, zeros, signs) for a, b in pairs)
        return holds and (is_real_together(unsolved) or all(map(is_real_together, self.claims)))

    def _in_full(self, example: Counterexample, case: Case) -> Counterexample:
        """With the solved symbols, and with each array and function in place of its seed."""
        symbols = [entry.symbol for entry in case.inputs]
        point = [example.inputs[entry.name] for entry in case.inputs]
        exact = dict(zip(symbols, point, strict=True))

        def number(value: sp.Expr) -> object:
            enclosure = Enclosure(symbols, [substitute(value, case.values)], _SHOWN_BITS)
            return shaped(enclosure.at([Fraction(x) for x in point]), value)

        shown = self.reducer.shown
        names = [e.name for e in case.inputs if e.name not in shown]
        names = [name for name in names if not name.startswith(f"{BRANCH} ")]
        values = {entry.name: number(entry.symbol) for entry in case.inputs if entry.name in names}
        written = {}
        for name, (at, value) in shown.items():
            value = substitute(value, case.values)
            if at[0].is_integer:
                count = int(substitute(substitute(at[1], case.values), exact))
                values[name] = [
                    number(substitute(value, {at[0]: sp.Integer(i)})) for i in range(count)
                ]
            else:
                plain = {dummy: sp.Symbol(dummy.name) for dummy in at}
                value = replaced(substitute(value, exact | plain), Unknown, Unknown.written_out)
                written[f"{name}({', '.join(x.name for x in at)})"] = as_text(sp.nfloat(value, 6))
        free = tuple(values)
        values |= {quantity.name: number(value) for quantity, value in case.solved}
        inputs = {name: example.inputs[name] for name in names}
        return replace(example, inputs=inputs, values=values, free=free, functions=written)


def _may_hold(claim: Claim, failed: Verdict) -> bool:
    claim = as_real(claim) if is_complex(claim) else claim
    search = Search(sides_of(claim), claim.premises, claim.relation, digits=_GLANCE_DIGITS)
    points = islice(search.region.points(), _GLANCE_POINTS)
    known = failed.counterexample.inputs if failed.counterexample else {}
    if not claim.small_symbols:
        names = [entry.name for entry in search.program.inputs]
        again = [[Fraction(known[name]) for name in names]] if known.keys() >= {*names} else []
        return not any(map(search.differs, chain(again, points)))
    is_small = [symbol in claim.small_entries for symbol in search.symbols]
    for start in points:
        sizes = []
        for decades in _GLANCE_DECADES:
            point = [x / 10 ** (decades * flag) for x, flag in zip(start, is_small, strict=True)]
            gaps = search.values(point)[2]
            known_gaps = [gap for gap in gaps if not isinstance(gap, Missing)]
            if known_gaps == gaps:
                sizes.append(max((abs(middle(gap)) for gap in known_gaps if sign(gap)), default=0))
        if len(sizes) == 2 and all(sizes):
            order = math.log10(sizes[0] / sizes[1]) / (_GLANCE_DECADES[1] - _GLANCE_DECADES[0])
            return order > (failed.error_order or 0) + 0.2  # Orders are whole or half.
    return True


def value_of(claim: Claim, seconds: float) -> sp.Expr:
    """The left side, with its calculus carried out under the premises."""
    reducer = Reducer(claim)
    try:
        TimeLimit(seconds).run(reducer.carry_out)
    except OutOfTimeError:
        raise FormulaError(
            f"it takes over {seconds:g} s to work out; ask for a lower order"
        ) from None
    if pending.Expansion not in reducer.operations:  # A series comes with its terms in factors.
        signs = Signs(reducer.inputs, reducer.inequalities)
        for at, value in enumerate(reducer.sides[0]):
            tidy = attempt(SECONDS_FOR_CALCULUS, partial(tidied, value, signs))
            is_shorter = tidy is not None and sp.count_ops(tidy) < sp.count_ops(value)
            reducer.sides[0][at] = tidy if is_shorter else value
    return reducer.plain(Case((), ())).chains[0][0]
