"""The verdict on a step of a manuscript. It is refuted only if it fails under every reading."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import islice
from typing import NamedTuple

from hodochrone.theory.errors import FormulaError
from hodochrone.theory.language.derivation import Derivation
from hodochrone.theory.language.repair.search import repairs
from hodochrone.theory.language.statements import Statement, claim_of
from hodochrone.theory.manuscript.conventions import without_remainder
from hodochrone.theory.manuscript.plan import EQUALITIES, Link, Plan, Step, as_premises, links_of
from hodochrone.theory.manuscript.planning import plan_of, printed_terms
from hodochrone.theory.manuscript.probe import Probe, Sample
from hodochrone.theory.manuscript.reading.parts import Part
from hodochrone.theory.manuscript.terms import INFINITY, ONE, Term, head_of, names_in, of, symbol
from hodochrone.theory.proof.claim import Repair, Verdict, weakest
from hodochrone.theory.proof.judge import judge
from hodochrone.theory.proof.reduction.dependence import listed
from hodochrone.theory.proof.sampling import ONE_SIDED
from hodochrone.theory.quantities.quantity import Quantity, Range
from hodochrone.theory.time_limit import FAILURES, attempt

MOST_READINGS = 24
_PROBE_SECONDS = 3.0
_EXCEPTION_SECONDS = 0.2  # It only adds a note.
_MOST_UNPROBED = 3  # Other readings that are judged although no probe could tell.
_AROUND_A_WITNESS = (0.1, 0.002)  # The second is for a witness that lies close to a branch point.
_SAY_WHAT_IS_SMALL = "it is printed with ≈; if it is an expansion, say what is `small`"
ONLY_A_NAME = "it only names a quantity, so there is nothing to check"


@dataclass(frozen=True)
class Assertion:
    """That the parts of an equation follow from others. ``beside`` is the rest of its display."""

    parts: tuple[Part, ...]
    premises: tuple[Part, ...] = ()
    beside: tuple[Part, ...] = ()
    small: tuple[Term, ...] = ()
    stationary: tuple[str, ...] = ()
    declared: Mapping[str, Quantity] = field(default_factory=dict)
    order: int | None = None


class Reading(NamedTuple):
    """``remark`` says how it departs from the usual one."""

    plan: Plan
    remark: str = ""
    is_equivalent: bool = False


def judge_assertion(assertion: Assertion, time_limit: float, *, repair: bool) -> Verdict:
    """That on its first link that is refuted, or else on the weakest."""
    conditions = tuple(part for part in assertion.parts if part.is_condition)
    definitions = _definitions_in(assertion)
    premises = (*assertion.premises, *conditions, *definitions)
    verdicts: list[Verdict] = []
    for part in (*assertion.beside, *assertion.parts):
        if part.is_condition or part in definitions:
            continue
        for at, link in enumerate(links_of(part)):
            one = LinkToJudge(part, at, replace(assertion, premises=premises))
            if one.only_names(is_aside=part in assertion.beside):
                premises += (Part((link.left, link.right), (link.relation,), part.source),)
                continue
            try:
                verdict = one.verdict(time_limit, repair=repair)
            except FormulaError as error:
                verdict = Verdict("undecided", f"it cannot be judged: {error}")
            if len(part.relations) > 1 and not verdict.holds:
                reason = f"link {at + 1} of {len(part.relations)}: {verdict.reason}"
                verdict = replace(verdict, reason=reason, step=at + 1)
            if len(assertion.beside) and not verdict.holds:
                verdict = replace(verdict, reason=f"{part.source}: {verdict.reason}")
            verdicts.append(verdict)
            if verdict.kind == "refuted":
                return verdict
    return combined(verdicts) if verdicts else Verdict("undecided", ONLY_A_NAME)


def _definitions_in(assertion: Assertion) -> list[Part]:
    """The V = … of "t = x/V, where V = …", if no premise speaks of V."""
    known = frozenset().union(*(premise.names for premise in assertion.premises))
    return [
        part
        for at, part in enumerate(assertion.parts)
        if part.relations == ("=",) and not part.is_condition and (head := head_of(part.members[0]))
        if head.word not in known
        and any(head.word in names_in(earlier.members[-1]) for earlier in assertion.parts[:at])
    ]


def combined(verdicts: Sequence[Verdict]) -> Verdict:
    notes = dict.fromkeys(note for verdict in verdicts for note in verdict.notes)
    return replace(weakest(verdicts), notes=tuple(notes))


def is_approximate(link: Link) -> bool:
    return link.relation == "~" or any(without_remainder(s)[1] for s in (link.left, link.right))


class LinkToJudge:
    """One relation of a part, under the premises of an assertion."""

    def __init__(self, part: Part, at: int, assertion: Assertion) -> None:
        self.part, self.at, self.assertion = part, at, assertion
        self.link = links_of(part)[at]
        self.error: FormulaError | None = None

    def smalls(self) -> list[tuple[Term, ...]]:
        """In a chain that has ≈, the other links are exact. An O() says what is small."""
        link, small = self.link, self.assertion.small
        if link.relation not in EQUALITIES or (
            not is_approximate(link) and any(map(is_approximate, links_of(self.part)))
        ):
            return [()]
        side, remainders = max(
            map(without_remainder, (link.right, link.left)), key=lambda r: len(r[1])
        )
        if small or not remainders:
            return [small]
        expanded = head_of(link.left) or ONE  # It is not a series in itself.
        last = names_in(printed_terms(side)[-1]) - {expanded.word}
        names = sorted(names_in(remainders[0]) or last)
        each = [(symbol(name),) for name in names]
        together = [tuple(map(symbol, names))] * (len(remainders[0].children) > 1)
        return [*together, *each, *((of("fraction", ONE, x),) for (x,) in each)] or [()]

    def step(self, small: tuple[Term, ...], changed: Mapping[Part, Part] | None = None) -> Step:
        assertion, changed = self.assertion, changed or {}
        premises = (
            link for part in assertion.premises for link in as_premises(changed.get(part, part))
        )
        return Step(
            links_of(changed.get(self.part, self.part))[self.at],
            tuple(premises),
            small,
            assertion.stationary,
            assertion.declared,
            self.part.habits,
        )

    def readings(self) -> Iterator[Reading]:
        """The usual one, and then each that departs from it in one choice."""
        smalls, parts = self.smalls(), (self.part, *self.assertion.premises)
        usual, plan = self.step(smalls[0]), None
        try:
            yield Reading(plan := plan_of(usual))
        except FormulaError as error:
            self.error = error
        for small in smalls[1:]:
            with suppress(FormulaError):
                yield Reading(plan_of(self.step(small)))
        # A choice with a name, such as that of the sign in ±, is the same in all parts.
        groups: dict[tuple[Part | None, object], list[Part]] = {}
        for part in parts:
            for choice in part.choices:
                owner = part if isinstance(choice, int) else None
                groups.setdefault((owner, choice), []).append(part)
        for (_, choice), group in groups.items():
            with suppress(FormulaError, IndexError):
                changed = {part: part.with_reversed(choice) for part in group}
                said = changed[group[0]].choices.get(choice, "otherwise")
                remark = f"{group[0].source} is read {said}"
                yield Reading(plan_of(self.step(smalls[0], changed)), remark)
        for choice in plan.choices if plan else ():
            with suppress(FormulaError):
                other = plan_of(usual, [choice])
                is_equivalent = isinstance(choice, tuple) and choice[0] == "same"
                remark = f"it is read {other.choices.get(choice, 'otherwise')}"
                yield Reading(other, "" if is_equivalent else remark, is_equivalent)

    def only_names(self, *, is_aside: bool = False) -> bool:
        """Whether it brings in a symbol of which nothing else speaks."""
        link = self.link
        with suppress(FormulaError):
            lonely = plan_of(self.step(())).lonely
            heads = {head.word for side in (link.left, link.right) if (head := head_of(side))}
            is_first = self.at == 0 and len(self.part.relations) > 1
            names = names_in(link.left) if is_first or is_aside else heads
            names = names | names_in(link.right) if is_aside else names
            if link.relation in EQUALITIES and not lonely.isdisjoint(names):
                is_new = lonely & names - frozenset().union(
                    *(p.names for p in self.assertion.premises)
                )
                return bool(is_new or is_first or is_aside) and not self.holds_somehow()
        return False

    def holds_somehow(self) -> bool:
        return any(_witness(reading.plan)[1] for reading in islice(self.readings(), MOST_READINGS))

    def verdict(self, time_limit: float, *, repair: bool) -> Verdict:
        readings, unprobed, held = [], [], None
        for reading in islice(self.readings(), MOST_READINGS):
            readings.append(reading)
            samples, witness = _witness(reading.plan)
            unprobed += [reading] * (not samples)
            if witness:
                verdict = judge_near(reading.plan, witness, time_limit, self.assertion.order)
                if verdict.holds:
                    return self._with_remarks(verdict, reading)
                held = held or (reading, verdict)
        if not readings:
            return Verdict("undecided", f"it cannot be judged: {self.error}")
        # Which symbol a premise is solved for changes no meaning, so any choice may decide.
        for usual in (r for r in readings if r is readings[0] or r.is_equivalent):
            plan = usual.plan
            derivation, statement = plan.derivation(), _with_order(plan, self.assertion.order)
            is_judged = held and held[0] is usual and not plan.supposed
            verdict = held[1] if held and is_judged else _judged(derivation, statement, time_limit)
            if verdict.kind != "undecided":
                break
        for other in (
            [] if verdict.holds else [r for r in unprobed if r is not usual][:_MOST_UNPROBED]
        ):
            if (second := _judged(other.plan.derivation(), other.plan.statement, time_limit)).holds:
                return self._with_remarks(second, other)
        if verdict.kind == "refuted":
            if doubt := self._doubt(usual, verdict, held and held[0]):
                return self._with_remarks(
                    Verdict("undecided", f"the sides differ, but {doubt}"), usual
                )
            # A symbol that nothing fixes and that has no range is the usual sign of a misreading.
            loose = (
                plan.supposed - {*plan.solved}
                if self.assertion.declared
                else plan.supposed & plan.lonely
            )
            heads = (head_of(member) for p in self.assertion.premises for member in p.members[:1])
            loose -= {head.word for head in heads if head}
            loose = frozenset(
                name for name in loose if not name.startswith(("small_", "number_of"))
            )
            excuse = self._excuse(plan, loose)
            found = repairs(derivation, statement, verdict) if repair or excuse else ()
            if excuse and not found:
                return self._with_remarks(
                    Verdict("undecided", f"the sides differ, but {excuse}"), usual
                )
            verdict = replace(
                verdict, repairs=tuple(placed(r, plan, self.part.source) for r in found if repair)
            )
            verdict = replace(verdict, notes=(*verdict.notes, *self._hints(plan)))
        return self._with_remarks(verdict, usual)

    def _doubt(self, usual: Reading, verdict: Verdict, held: Reading | None) -> str:
        plan = usual.plan
        if self.error or usual.remark:
            return f"it cannot be judged as it was first read: {self.error}"
        if plan.doubts:
            return plan.doubts[0]
        if verdict.reason.endswith(ONE_SIDED):
            return "only where one of them is not real"
        if held and held is not usual:
            return f"it seems to hold if {held.remark or 'something else is small'}"
        is_certain = not (plan.supposed or plan.solved or plan.functions)
        if held and not is_certain and plan.statement.relations == ("=",):
            return "only in part of the ranges, or on some branches; state the ranges"
        if plan.statement.relations != ("=",) and plan.supposed:
            return f"no range is stated for {listed(plan.supposed)}"
        return ""

    def _excuse(self, plan: Plan, loose: frozenset[str]) -> str:
        """A doubt that a small repair would dispel."""
        if loose:
            return f"neither a premise nor a range is given for {listed(loose)}"
        is_first = not any("~" in premise.relations for premise in self.assertion.premises)
        is_unexplained = self.link.relation == "~" and not plan.statement.small and is_first
        return _SAY_WHAT_IS_SMALL if is_unexplained else ""

    def _hints(self, plan: Plan) -> Iterator[str]:
        link = self.link
        if lonely := plan.lonely & (names_in(link.left) | names_in(link.right)) - {INFINITY.word}:
            yield f"no premise speaks of {listed(lonely)}; is one missing?"
        if link.relation == "~" and not plan.statement.small:
            yield _SAY_WHAT_IS_SMALL

    def _with_remarks(self, verdict: Verdict, reading: Reading) -> Verdict:
        parts = (self.part, *self.assertion.premises)
        remarks = [
            f"{part.source} is read {said}" for part in parts for said in part.choices.values()
        ]
        remarks = [reading.remark] if reading.remark else remarks
        remarks += [
            f"{name} stands for the small quantity as it was given"
            for name in reading.plan.statement.small
            if name.startswith("small_")
        ]
        doubts = (doubt for doubt in reading.plan.doubts if doubt not in verdict.reason)
        notes = (*remarks, *doubts, *verdict.notes)
        return replace(verdict, notes=tuple(dict.fromkeys(notes)))


def placed(repair: Repair, plan: Plan, source: str) -> Repair:
    """With the name of the equation for its place."""
    if origin := plan.origins.get(repair.place):
        return repair._replace(
            place=f"{origin}, {repair.place.replace('formula', 'for')}".partition(", premise")[0]
        )
    return repair._replace(place=f"{source}, {repair.place}")


def _witness(plan: Plan) -> tuple[Sequence[Sample], Sample | None]:
    def probed() -> tuple[Sequence[Sample], Sample | None]:
        probe = Probe(plan)
        return probe.samples, probe.witness(is_thorough=True)

    return attempt(_PROBE_SECONDS, probed) or ((), None)


def _with_order(plan: Plan, order: int | None, sample: Sample | None = None) -> Statement:
    """An expansion claims each term that it prints, and the order of its O()."""
    if not plan.statement.small:
        return plan.statement
    sample = sample or next(iter(attempt(_PROBE_SECONDS, lambda: Probe(plan).samples) or ()), None)
    return replace(plan.statement, order=order or (sample.least_order if sample else None))


def _judged(derivation: Derivation, statement: Statement, time_limit: float) -> Verdict:
    try:
        verdict = judge(claim_of(derivation, statement, is_general=True), time_limit=time_limit)
    except FAILURES as error:
        return Verdict("undecided", f"it cannot be judged: {str(error).splitlines()[0]}")
    return replace(
        verdict, notes=tuple(n for n in verdict.notes if not n.startswith("neither side"))
    )


def judge_near(plan: Plan, witness: Sample, time_limit: float, order: int | None = None) -> Verdict:
    """Where no range is stated, it is judged around a point at which it seems to hold."""
    judged = partial(_judged, statement=_with_order(plan, order, witness), time_limit=time_limit)
    scalars = [name for name, q in plan.symbols.items() if not (q.shape or q.integer)]
    arguments = {name for names in plan.functions.values() for name in names}
    for share in _AROUND_A_WITNESS:
        is_last = share == _AROUND_A_WITNESS[-1]
        names = [
            n
            for n in scalars
            if (n in plan.supposed and n not in arguments) or (is_last and plan.solved)
        ]
        ranges = {
            name: _around(
                witness.point[name], _AROUND_A_WITNESS[0] if name in plan.solved else share
            )
            for name in names
            if is_last or name not in plan.solved
        }
        verdict = judged(plan.derivation(ranges))
        if verdict.holds and ranges:
            place = ", ".join(f"{name} = {sum(limits) / 2:.2g}" for name, limits in ranges.items())
            notes = (*verdict.notes, f"it is judged near {place}")
            return replace(verdict, notes=(*notes, *_exceptions(plan, ranges)))
        if verdict.holds or not (ranges or plan.solved):
            break
    return verdict


def _exceptions(plan: Plan, names: Collection[str]) -> list[str]:
    """As |x − y| = x − y has, where x < y."""
    sample = attempt(_EXCEPTION_SECONDS, lambda: Probe(plan).exception())
    if not sample:
        return []
    place = ", ".join(f"{name} = {float(sample.point[name].real):.2g}" for name in names)
    return [f"it does not hold for all values, and seems to fail at {place}"]


def _around(value: complex, share: float) -> Range:
    low, high = sorted(float(f"{float(value.real) * (1 + side * share):.4g}") for side in (-1, 1))
    return low, high
