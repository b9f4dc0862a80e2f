"""The verdict on a claim: units, then exact algebra and high-precision sampling."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import cached_property, partial

import sympy as sp

from hodochrone.theory.errors import FormulaError
from hodochrone.theory.expressions.domain import conditions
from hodochrone.theory.program.dimensions import read_units
from hodochrone.theory.program.scalar import Program, lower, written_out
from hodochrone.theory.proof.algebra import equal_by_sympy, equal_exactly
from hodochrone.theory.proof.approximation import judge_expansion
from hodochrone.theory.proof.claim import Claim, Verdict
from hodochrone.theory.proof.imaginary import is_complex, judge_in_parts
from hodochrone.theory.proof.noncommutative import equal_as_matrices
from hodochrone.theory.proof.sampling import Search, counterexample
from hodochrone.theory.proof.signs import Signs
from hodochrone.theory.time_limit import FAILURES, TimeLimit, attempt

PROOF_SECONDS = 5.0
SEARCH_SECONDS = 10.0
_WORST_FIRST = ("refuted", "undecided", "approximation", "confirmed", "proved")


def judge(claim: Claim, *, time_limit: float = PROOF_SECONDS) -> Verdict:
    """The verdict on a claim, which is that on its weakest equality.

    A claim that cannot be evaluated is ``undecided``, and raises no error.

    Parameters
    ----------
    time_limit
        Processor seconds for the proof of each equality, after which sampling decides.
    """
    if not time_limit >= 0:
        raise FormulaError("the time limit must not be negative")
    if claim.obstacle:
        return Verdict("undecided", claim.obstacle)
    try:
        if is_complex(claim):
            real_judge = partial(_on_real_claim, time_limit=time_limit)
            return _weakest(judge_in_parts(e, real_judge) for e in claim.equalities())
        return _on_real_claim(claim, time_limit)
    except RecursionError:
        return Verdict("undecided", "it is nested too deeply")
    except FormulaError as error:
        return Verdict("undecided", f"it cannot be evaluated: {error}")
    except Exception as error:  # Whatever fails within SymPy, the caller's other claims go on.
        return Verdict("undecided", f"it cannot be evaluated: {type(error).__name__}: {error}")


def _on_real_claim(claim: Claim, time_limit: float) -> Verdict:
    return _weakest(_Judging(*pair, time_limit).verdict() for pair in _equalities(claim))


def _weakest(verdicts: Iterable[Verdict]) -> Verdict:
    return min(verdicts, key=lambda v: (_WORST_FIRST.index(v.kind), v.error_order or 0))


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
    """The judging of one equality."""

    def __init__(self, equality: Claim, program: Program, time_limit: float) -> None:
        self.equality, self.program = equality, program
        self.signs = Signs(program.inputs)
        self.search = Search(program)
        self.proving = TimeLimit(time_limit)
        self.patience = max(SEARCH_SECONDS, time_limit)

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
        if self.search.briefly():
            return self.on_difference()
        proof = self.search.evaluated and self.prove(self.by_algebra)
        is_complete = proof and self.prove(self.real_together)
        if not is_complete and self.differs_anywhere():
            return self.on_difference()
        if not self.search.evaluated:
            return Verdict("undecided", "no sampled point gives both sides a finite real value")
        if not proof:
            proof = self.prove(self.by_sympy)
            is_complete = proof and self.prove(self.real_together)
        notes: tuple[str, ...] = ()
        if self.search.not_real:
            notes += ("neither side is real in part of the ranges",)
        if is_complete:
            return Verdict("proved", str(proof), notes=notes)
        if self.proving.spent >= self.proving.seconds:
            notes += (f"the search for a proof stopped after {self.proving.seconds:g} s",)
        elif proof:
            notes += ("equal by algebra where both sides are real, but no proof of where that is",)
        reason = f"no difference at {self.search.evaluated} points, in {self.search.digits} digits"
        return Verdict("confirmed", reason, notes=notes)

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
        if equal_as_matrices(left, right, claim.inputs, claim.steps):
            return "exact matrix algebra"
        pairs = zip(*self.plain.outputs[:2], strict=True)
        return all(equal_exactly(a, b, self.signs) for a, b in pairs) and "exact algebra"

    def by_sympy(self) -> str | bool:
        pairs = zip(*self.plain.outputs[:2], strict=True)
        methods = (equal_exactly, equal_by_sympy)
        holds = all(any(equal(a, b, self.signs) for equal in methods) for a, b in pairs)
        return holds and "exact algebra"

    def real_together(self) -> bool:
        """Whether each side is shown to be real wherever the other is."""
        steps = [value for _, value in self.program.assignments]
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
        self.search = attempt(self.patience, lambda: Search(self.plain)) or self.search
        attempt(self.patience, self.search.thoroughly)
        return self.search.difference_at is not None

    def on_difference(self) -> Verdict:
        if self.equality.small is not None:
            return judge_expansion(self.equality, self.program, self.patience)
        point = self.search.difference_at or []
        reason = self.search.unreal_side(point) or "the two sides differ"
        example = counterexample(self.equality, self.search, point)
        return Verdict("refuted", reason, counterexample=example)
