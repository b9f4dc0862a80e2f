"""Whether one link of an equation follows from others, or would after a small repair."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

from hodochrone.theory.language.repair.edits import Edit, edits
from hodochrone.theory.language.repair.estimate import NO_VALUE, Point
from hodochrone.theory.manuscript.conventions import without_remainder
from hodochrone.theory.manuscript.judging import (
    Assertion,
    LinkToJudge,
    is_approximate,
    judge_near,
)
from hodochrone.theory.manuscript.paper import Equation, Paper, Sentence
from hodochrone.theory.manuscript.plan import EQUALITIES, Link, Plan
from hodochrone.theory.manuscript.planning import plan_of, printed_terms
from hodochrone.theory.manuscript.probe import Probe
from hodochrone.theory.manuscript.reading.parts import Part
from hodochrone.theory.manuscript.terms import ONE, ZERO, Term, head_of, names_in, of, symbol
from hodochrone.theory.manuscript.unaided.premises import FAR, Candidate, Fact, PremiseSearch
from hodochrone.theory.proof.claim import Repair, Verdict
from hodochrone.theory.time_limit import FAILURES, attempt

# Work is counted, so that the result is the same on any machine. The seconds are a safeguard.
_WORK_ON_A_PAPER = 14_000_000  # Operations on floats, for the search and twice that for repairs.
_MOST_WORK_ON_A_LINK = 400_000
_WORK_OF_A_PLAN, _WORK_OF_A_TERM = 400, 12
_WORK_OF_AN_EDIT = 6
_SHARE_FOR_AN_EXACT_STEP = 0.2  # Of the work, once a series has been found.
_SECONDS = 3.0
_MOST_NEAR_MISSES = 24
_MISSES_IN_A_RANK = 6  # So many places down the list weigh as one rank of edits does.
_MOST_JUDGED = 2
_LAST_RANK = 3  # Of edits. The higher ones bring in powers of symbols.
_CHANGES_OF_SYMBOLS = ("a wrong symbol", "a missing symbol", "a stray factor")
# Terms. By chance, a shorter equation is often one number, or one symbol, from another.
_SHORT, _LONG = 10, 14
_SPEAKS_OF_A_SERIES = re.compile(
    r"taylor|series|expan|small|order|lineari|weak|short|near|narrow|asympt|large|far\b|parax",
    re.IGNORECASE,
)
_SPEAKS_OF_INFINITY = re.compile(r"large|infinit|asympt|\bfar\b|\blong\b", re.IGNORECASE)
_MOST_SMALLS = 4
_USUALLY_SMALL = re.compile(r"(var)?(eta|epsilon|delta)|Delta_")


class Outcome(NamedTuple):
    """With a repair in its verdict, the link holds only after that."""

    verdict: Verdict
    facts: tuple[Fact, ...]
    small: tuple[Term, ...] = ()


class _Trial(NamedTuple):
    candidate: Candidate
    small: tuple[Term, ...]
    probe: Probe


class StepSearch:
    def __init__(
        self,
        paper: Paper,
        facts: list[Fact],
        equation: Equation,
        part: Part,
        at: int,
        time_limit: float,
    ) -> None:
        self.part, self.at, self.time_limit = part, at, time_limit
        self.conditions = tuple(other for other in equation.parts if other.is_condition)
        alone = self.to_judge(())
        self.link = link = alone.link
        self.equation, own_words = (
            equation,
            paper.sentences.get(equation.sentence, Sentence()).words,
        )
        self.has_remainder = any(without_remainder(side)[1] for side in (link.left, link.right))
        self.is_said_to_be_a_series = self.has_remainder or bool(
            _SPEAKS_OF_A_SERIES.search(own_words)
        )
        is_series = is_approximate(link) or bool(
            re.search(r"\bto .{0,30}order|lineari[sz]ed", own_words, re.I)
        )
        self.smalls = (
            alone.smalls() if self.has_remainder else self._likely_smalls(own_words) * is_series
        )
        has_calculus = any(
            t.kind in ("derivative", "at", "limit") for s in link[::2] for t in s.walk()
        )
        self.premises = PremiseSearch(
            paper, facts, equation, part, link, may_vanish=is_series or has_calculus
        )
        self.effort, self.budget = (
            0,
            min(_WORK_ON_A_PAPER / len(paper.displayed), _MOST_WORK_ON_A_LINK),
        )
        self.budget /= math.sqrt(sum(len(other.relations) for other in equation.parts))
        self.size = len(link.left.walk()) + len(link.right.walk())
        self.tried: set[object] = set()
        self.misses: list[_Trial] = []
        self.exact: list[_Trial] = []
        self.approximate: list[_Trial] = []

    def to_judge(self, facts: Sequence[Fact], small: tuple[Term, ...] = ()) -> LinkToJudge:
        premises = (*(fact.part for fact in facts), *self.conditions)
        return LinkToJudge(self.part, self.at, Assertion((self.part,), premises, small=small))

    def _likely_smalls(self, words: str) -> list[tuple[Term, ...]]:
        """The left side's arguments, what is usually small, and what has rising powers."""
        right, head = without_remainder(self.link.right)[0], head_of(self.link.left)
        names = names_in(right) or names_in(self.link.left)
        arguments = [a.word for a in head.parts[1:] if a.word in names] if head else []
        usual = sorted(filter(_USUALLY_SMALL.match, names))
        rising = (
            sorted(_factors_of(printed_terms(right)[-1])) if len(printed_terms(right)) > 1 else []
        )
        each = list(dict.fromkeys([*arguments, *usual, *rising]))
        together = [tuple(map(symbol, group)) for group in (usual, arguments) if len(group) > 1]
        far = [
            (of("fraction", ONE, symbol(name)),)
            for name in each[:1]
            if _SPEAKS_OF_INFINITY.search(words)
        ]
        return [*far, *((symbol(name),) for name in each[:_MOST_SMALLS]), *together]

    def outcome(self) -> Outcome | None:
        if self.link.relation not in EQUALITIES:
            return None
        attempt(_SECONDS, self._search)
        trusted = self.exact or (self.approximate if self.is_said_to_be_a_series else [])
        if found := self._first_that_holds(trusted):
            return found
        # What is printed with ≈ may be exact but for a slip, which a low order would hide.
        misses = [m for m in self.misses if not (self.approximate and m.small)]
        repairs = self._repairs([] if trusted else misses)
        for _ in range(_MOST_JUDGED):
            if not (repair := attempt(_SECONDS, lambda: next(repairs, None))):
                break
            if suspect := self._as_suspect(*repair):
                return suspect
        return self._first_that_holds(self.approximate)

    def _trial(self, candidate: Candidate, small: tuple[Term, ...]) -> _Trial | None:
        parts = (self.part, *(fact.part for fact in candidate.facts))
        self.effort += _WORK_OF_A_PLAN + _WORK_OF_A_TERM * sum(
            len(m.walk()) for p in parts for m in p.members
        )
        with suppress(*FAILURES):
            plan = plan_of(self.to_judge(candidate.facts).step(small), is_hasty=True)
            probe = Probe(plan, is_hasty=True)
            is_tried = (key := (frozenset(plan.sources), small)) in self.tried
            self.tried.add(key)
            if not is_tried and len(probe.equations) <= 1:
                has_samples = bool(probe.samples)
                self.effort += probe.work
                return _Trial(candidate, small, probe) if has_samples else None
        return None

    def _search(self) -> None:
        limit = self.budget
        for candidate in self.premises.candidates():
            if self.effort > limit:
                return
            if not (trial := self._trial(candidate, ())):
                continue
            if trial.probe.witness():
                if self._is_informative(trial):
                    self.exact.append(trial)
                    return
                continue
            self.misses += [trial] * (not self.has_remainder or self.at > 0)
            facts = _used(candidate, trial.probe.plan)
            if self.approximate or (facts and not any(map(self._is_earlier, facts))):
                continue
            for small in self.smalls:
                if not (
                    self._closes_in(trial.probe, small)
                    and (series := self._trial(candidate, small))
                ):
                    continue
                if not series.probe.witness():
                    self.misses += [series] * self.is_said_to_be_a_series
                elif self._is_informative(series):
                    self.approximate.append(series)
                    if self.is_said_to_be_a_series:
                        limit = min(
                            limit,
                            self.effort
                            + _SHARE_FOR_AN_EXACT_STEP * self.budget * (not self.has_remainder),
                        )
                    break

    def _is_earlier(self, fact: Fact) -> bool:
        """A series is of a closed form that has been displayed before it."""
        return (
            fact.equation.display is not None and fact.equation.sentence <= self.equation.sentence
        )

    def _is_informative(self, trial: _Trial) -> bool:
        """Premises under which a printed term vanishes say nothing of that term."""
        step = self.to_judge(trial.candidate.facts).step(())
        sides = (without_remainder(side)[0] for side in self.link[::2])
        for term in (term for side in sides for term in printed_terms(side) if names_in(term)):
            with suppress(*FAILURES):
                probe = Probe(
                    plan_of(replace(step, conclusion=Link(term, "=", ZERO)), is_hasty=True),
                    is_hasty=True,
                )
                if probe.samples and all(probe.holds_at(sample) for sample in probe.samples):
                    return False
        return True

    def _closes_in(self, probe: Probe, small: tuple[Term, ...]) -> bool:
        """A look in the exact plan, which spares most of the costly ones."""
        names = [term.word for term in small]
        if not small or (self.has_remainder and small == self.smalls[0]):
            return bool(small)
        if not {*names} <= probe.plan.supposed or probe.equations:
            return True
        point, (left, right) = probe.samples[0].point, probe.plan.statement.sides
        nearer = Point(point | {name: point[name] / 1000 for name in names})
        with suppress(*NO_VALUE):
            before, after = (
                abs(probe.estimate(left, at) / probe.estimate(right, at) - 1)
                for at in (point, nearer)
            )
            return after < before / 10
        return True

    def _first_that_holds(self, trials: Sequence[_Trial]) -> Outcome | None:
        for candidate, small, probe in trials[:_MOST_JUDGED]:
            if (witness := probe.witness()) and (
                verdict := judge_near(probe.plan, witness, self.time_limit)
            ).holds:
                return Outcome(verdict, _used(candidate, probe.plan), small)
        return None

    def _is_telling(self, miss: _Trial) -> bool:
        """Whether a repair would be more than chance."""
        plan, link = miss.probe.plan, self.link
        lonely = plan.lonely & (names_in(link.left) | names_in(link.right))
        is_long = self.size >= (_LONG if lonely else _SHORT)
        is_pointed_to = self._is_pointed_to(miss)
        head = head_of(link.left)
        if {link.left.kind, link.right.kind} == {"derivative", "number"}:
            return False  # A condition such as Fermat's, which any constant would meet.
        if plan.doubts or len(lonely) > 1 or (head and head.word in lonely):
            return False
        if miss.small and not (self.has_remainder or is_pointed_to):
            return False
        return (is_long or is_pointed_to) if not lonely else (is_long and is_pointed_to)

    def _repairs(self, misses: Sequence[_Trial]) -> Iterator[tuple[_Trial, int, Edit]]:
        """The likeliest edits under the likeliest premises come first."""
        telling = [miss for miss in misses if self._is_telling(miss)][:_MOST_NEAR_MISSES]
        jobs = []
        for place, miss in enumerate(telling):
            plan, is_far_fetched = miss.probe.plan, self._is_far_fetched(miss)
            names = [
                n for n in (*plan.symbols, *plan.formulas) if n in {*plan.supposed, *plan.formulas}
            ]
            values = {name: miss.probe.value_of(name) for name in names}
            matrices = tuple(n for n in names if miss.probe.estimate.is_matrix(values[n]))
            scalars = tuple(n for n in names if n not in matrices and values[n] is not None)
            jobs += [
                (edit.rank + place / _MISSES_IN_A_RANK, place, at, edit)
                for at in (1, 0)
                for edit in _likely_edits(plan.statement.sides[at], scalars, matrices)
                if not (is_far_fetched and edit.change in _CHANGES_OF_SYMBOLS)
            ]
        work, rejected = 0, set()
        for _, place, at, edit in sorted(jobs, key=lambda job: job[0]):
            miss = telling[place]
            work -= miss.probe.work
            is_mended = place not in rejected and miss.probe.is_mended_by(at, edit)
            if is_mended and self._is_informative(miss):
                yield miss, at, edit
            rejected |= {place} if is_mended else set()
            work += miss.probe.work + _WORK_OF_AN_EDIT
            if work > 2 * self.budget:
                return

    def _is_far_fetched(self, miss: _Trial) -> bool:
        """Two approximations, or results for two kinds of media, often differ by one symbol."""
        facts = _used(miss.candidate, miss.probe.plan)
        head = head_of(self.link.left)
        is_rival = self.link.relation == "~" and any(
            head and head.word in fact.heads and "~" in fact.part.relations for fact in facts
        )
        is_ahead = any(
            fact.equation.display is not None
            and not self._is_earlier(fact)
            and self.premises.cost_of(fact) >= FAR
            for fact in facts
        )
        return is_rival or is_ahead or not (self._is_pointed_to(miss) or self.size >= _LONG)

    def _is_pointed_to(self, miss: _Trial) -> bool:
        """Whether its first premise is cited, or stands close by."""
        facts = _used(miss.candidate, miss.probe.plan)
        return all(self.premises.cost_of(fact) < FAR for fact in facts[:1])

    def _as_suspect(self, miss: _Trial, at: int, edit: Edit) -> Outcome | None:
        """Unless it holds as printed, in other ranges or under another reading."""
        plan, facts = miss.probe.plan, _used(miss.candidate, miss.probe.plan)
        judging = self.to_judge(facts, miss.small)
        if attempt(_SECONDS, judging.holds_somehow) is not False:
            return None
        sides = list(plan.statement.sides)
        old, sides[at] = sides[at], edit.applied(sides[at])
        mended = replace(plan, statement=replace(plan.statement, sides=tuple(sides)))
        verdict = judge_near(mended, miss.probe.samples[0], 0)
        if not verdict.holds or sides[0] == sides[1]:
            return None
        repair = Repair(
            f"{self.part.source}, {('left', 'right')[at]}",
            edit.change,
            old,
            sides[at],
            verdict.kind,
        )
        reason = "it does not follow as printed, but would after one small repair"
        return Outcome(Verdict("undecided", reason, repairs=(repair,)), facts, miss.small)


@lru_cache(maxsize=64)
def _likely_edits(text: str, scalars: tuple[str, ...], matrices: tuple[str, ...]) -> list[Edit]:
    """None removes a term, or moves the place where a derivative is taken."""
    return [
        edit
        for edit in edits(text, scalars, matrices)
        if edit.rank <= _LAST_RANK
        and edit.change != "a stray term"
        and edit.new != "0"
        and not text[: edit.start].endswith("_free=")
    ]


def _factors_of(term: Term) -> Iterator[str]:
    """The symbols with which it vanishes, as x²·sin θ/v does with x and θ."""
    if term.kind == "symbol":
        yield from names_in(term)
    elif term.kind == "product":
        for factor in term.children:
            yield from _factors_of(factor)
    elif term.kind in ("negative", "fraction", "power") or term.word in ("sin", "tan"):
        yield from _factors_of(term.children[0])


def _used(candidate: Candidate, plan: Plan) -> tuple[Fact, ...]:
    return tuple(fact for fact in candidate.facts if fact.part.source in plan.sources)
