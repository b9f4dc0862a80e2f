"""The verdict on a plain claim: units, then exact algebra and high-precision sampling."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cached_property, partial
from itertools import chain

import sympy as sp

from hodochrone.theory.expressions.bound import Bound, Integral, has_any
from hodochrone.theory.expressions.domain import conditions
from hodochrone.theory.program import quadrature
from hodochrone.theory.program.dimensions import read_units
from hodochrone.theory.program.scalar import Program, lower, written_out
from hodochrone.theory.proof.algebra import equal_by_sympy, equal_exactly
from hodochrone.theory.proof.approximation import judge_expansion
from hodochrone.theory.proof.claim import Claim, Premise, Verdict, weakest
from hodochrone.theory.proof.closed_forms import equal_by_calculus
from hodochrone.theory.proof.comparison import Comparison
from hodochrone.theory.proof.imaginary import is_complex, judge_in_parts
from hodochrone.theory.proof.inequalities import proved_sign
from hodochrone.theory.proof.noncommutative import equal_as_matrices
from hodochrone.theory.proof.sampling import Search, counterexample
from hodochrone.theory.proof.signs import Signs
from hodochrone.theory.time_limit import FAILURES, TimeLimit, attempt

SEARCH_SECONDS = 10.0
NO_POINT = "no point was found that meets the premises"
NO_VALUE = "no sampled point gives both sides a finite real value"
# Closed forms and Gröbner bases are found quickly or not at all.
SECONDS_FOR_CALCULUS = 1.5


def judge_plain(claim: Claim, time_limit: float) -> Verdict:
    if is_complex(claim):
        real_judge = partial(_on_real_claim, time_limit=time_limit)
        return weakest(judge_in_parts(e, real_judge) for e in claim.equalities())
    return _on_real_claim(claim, time_limit)


def is_real_together(claim: Claim) -> bool:
    """Whether each side is shown to be real wherever the other is."""
    return all(_Judging(*pair, 0).real_together() for pair in _equalities(claim))


def sides_of(equality: Claim) -> Program:
    """A program for the two sides and their guards."""
    return next(_equalities(equality))[1]


def _on_real_claim(claim: Claim, time_limit: float) -> Verdict:
    return weakest(_Judging(*pair, time_limit).verdict() for pair in _equalities(claim))


def _equalities(claim: Claim) -> Iterator[tuple[Claim, Program]]:
    """Each equality, with a program for its two sides and their guards."""
    sides = [side for chain in claim.chains for side in chain]
    guards = [sp.ImmutableMatrix([sp.S.One, *side]) for side in claim.guards]
    whole = lower(claim.inputs, claim.steps, [*sides, *guards])
    entries = dict(zip(sides, whole.outputs, strict=False))
    for equality in claim.equalities():
        outputs = (*(entries[side] for side in equality.chains[0]), *whole.outputs[-2:])
        yield equality, replace(whole, outputs=outputs).pruned()


class _Judging:
    """The judging of one equality or inequality."""

    def __init__(self, equality: Claim, program: Program, time_limit: float) -> None:
        self.equality, self.program = equality, program
        self.signs = Signs(program.inputs, equality.premises)
        self.search = self.search_of(program)
        values = [*chain(*program.outputs), *(value for _, value in program.assignments)]
        self.has_calculus = has_any(Bound, *values)
        self.has_integrals = has_any(Integral, *values)
        # Proof is then slow, or leans on more, so it waits until the whole search has failed.
        self.searches_first = (
            bool(equality.premises) or equality.relation != "=" or self.has_calculus
        )
        self.proving = TimeLimit(time_limit)
        self.patience = max(SEARCH_SECONDS, time_limit)

    def search_of(self, program: Program) -> Search:
        claim = self.equality
        return Search(program, claim.premises, claim.relation, only_where_real=claim.is_where_real)

    def verdict(self) -> Verdict:
        claim = self.equality
        units = read_units(
            claim.inputs,
            claim.steps,
            claim.chains[0],
            claim.unitless,
            equal=True,
            program=self.program,
        )
        if units.mismatch:
            differs = self.search.briefly() or self.differs_anywhere()
            example = self.on_difference().counterexample if differs else None
            found = Verdict("refuted", f"units: {units.mismatch}", counterexample=example)
        else:
            found = self.on_values()
        return replace(found, notes=units.notes + found.notes)

    def on_values(self) -> Verdict:
        # A few samples are quick and proof is not, so no proof is tried of what they refute.
        if (
            attempt(self.patience, self.search.briefly)
            if self.searches_first
            else self.search.briefly()
        ):
            return self.on_difference()
        if self.searches_first and self.differs_anywhere():
            return self.on_difference()
        proof = self.search.evaluated and self.prove(self.by_algebra)
        is_complete = proof and self.prove(self.real_together)
        if not (is_complete or self.searches_first) and self.differs_anywhere():
            return self.on_difference()
        if not self.search.evaluated:
            is_empty = self.equality.premises and not self.search.admitted
            return Verdict("undecided", NO_POINT if is_empty else NO_VALUE)
        if not proof and self.equality.relation == "=":
            proof = self.prove(self.by_calculus if self.has_calculus else self.by_sympy)
            is_complete = proof and self.prove(self.real_together)
        notes: tuple[str, ...] = ()
        if self.search.not_real:
            notes += ("neither side is real in part of the ranges",)
        if is_complete:
            return Verdict("proved", str(proof), notes=notes)
        if self.search.has_tie or self.is_stricter_than_given():
            reason = "the sides may be equal at some points, where only <= or >= can hold"
            return Verdict("undecided", reason)
        if self.proving.spent >= self.proving.seconds:
            notes += (f"the search for a proof stopped after {self.proving.seconds:g} s",)
        elif proof:
            notes += ("equal by algebra where both sides are real, but no proof of where that is",)
        digits = quadrature.DIGITS if self.has_integrals else self.search.digits
        finding = "no difference" if self.equality.relation == "=" else "it holds"
        reason = f"{finding} at {self.search.evaluated} points, in {digits} digits"
        return Verdict("confirmed", reason, notes=notes)

    def is_stricter_than_given(self) -> bool:
        """No sampled function just touches zero, so v(z) >= 0 would seem to give v(z) > 0."""
        claim = self.equality
        (left, right), premises = claim.chains[0], claim.premises
        return claim.relation in ("<", ">") and any(
            not p.is_strict and p.value == Premise(left, claim.relation, right).value
            for p in premises
        )

    def prove(self, method: Callable[[], str | bool]) -> str | bool:
        try:
            return self.proving.spent < self.proving.seconds and self.proving.run(method)
        except FAILURES:
            return False

    @cached_property
    def plain(self) -> Program:
        """In terms of the inputs alone."""
        return written_out(self.program)

    def by_algebra(self) -> str | bool:
        claim = self.equality
        left, right = claim.chains[0]
        if claim.relation != "=":
            (a,), (b,) = self.plain.outputs[:2]
            margin = Premise(a, claim.relation, b)
            sign = proved_sign(margin.value, self.signs, strictly=margin.is_strict)
            return sign == 1 and "exact algebra and interval arithmetic"
        if equal_as_matrices(left, right, claim.inputs, claim.steps):
            return "exact matrix algebra"
        pairs = zip(*self.plain.outputs[:2], strict=True)
        return all(equal_exactly(a, b, self.signs) for a, b in pairs) and "exact algebra"

    def by_calculus(self) -> str | bool:
        compare = Comparison(self.program.inputs, self.equality.premises)
        pairs = list(zip(*self.plain.outputs[:2], strict=True))
        holds = attempt(
            SECONDS_FOR_CALCULUS, lambda: all(equal_by_calculus(a, b, compare) for a, b in pairs)
        )
        return bool(holds) and "exact calculus"

    def by_sympy(self) -> str | bool:
        pairs = zip(*self.plain.outputs[:2], strict=True)
        methods = (equal_exactly, equal_by_sympy)
        holds = all(any(equal(a, b, self.signs) for equal in methods) for a, b in pairs)
        return holds and "exact algebra"

    def real_together(self) -> bool:
        """Whether each side is shown to be real wherever the other is."""
        steps = [value for _, value in self.program.assignments]
        if self.equality.is_where_real:
            return True
        if not conditions(*steps, *(entry for output in self.program.outputs for entry in output)):
            return True
        left, right, *guards = self.plain.outputs
        mine, theirs = (
            self.signs.open_conditions(side + needs)
            for side, needs in zip((left, right), guards, strict=True)
        )
        return mine == theirs

    def differs_anywhere(self) -> bool:
        # Written out, the sides show their kinks, and the terms that they share cancel.
        if not self.search.is_costly:
            self.search = attempt(self.patience, lambda: self.search_of(self.plain)) or self.search
        attempt(self.patience, self.search.thoroughly)
        return self.search.difference_at is not None

    def on_difference(self) -> Verdict:
        if self.equality.small is not None:
            return judge_expansion(self.equality, self.program, self.patience)
        point = self.search.difference_at or []
        fault = "the two sides differ" if self.equality.relation == "=" else "the inequality fails"
        reason = self.search.unreal_side(point) or fault
        example = counterexample(self.equality, self.search, point)
        return Verdict("refuted", reason, counterexample=example)
