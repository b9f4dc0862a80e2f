"""What is said of an equation or of a claim about it, in a form that passes between processes."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations

from hodochrone.theory.language.notation import latex_name
from hodochrone.theory.manuscript.judging import Assertion, combined, judge_assertion
from hodochrone.theory.manuscript.paper import Equation, Paper
from hodochrone.theory.manuscript.plan import links_of
from hodochrone.theory.manuscript.terms import Term, names_in
from hodochrone.theory.manuscript.unaided.dimensions import faults_in
from hodochrone.theory.manuscript.unaided.premises import Fact
from hodochrone.theory.manuscript.unaided.steps import Outcome, StepSearch
from hodochrone.theory.proof.claim import Verdict
from hodochrone.theory.proof.leading import short_text


@dataclass(frozen=True)
class Finding:
    """``kind`` is the verdict's, or else ``premise``, ``suspect`` or ``unread``.

    ``cited`` names the displayed equations that it was held against. ``given`` and ``small`` are
    in LaTeX.
    """

    name: str
    equation: str
    kind: str
    verdict: Verdict
    cited: tuple[str, ...] = ()
    given: tuple[str, ...] = ()
    small: tuple[str, ...] = ()
    leading_error: str | None = None

    @classmethod
    def of(cls, name: str, equation: Equation, verdict: Verdict, kind: str = "") -> Finding:
        leading = None if verdict.leading_error is None else short_text(verdict.leading_error)
        plain = replace(verdict, leading_error=None)
        return cls(name, equation.name, kind or verdict.kind, plain, leading_error=leading or None)

    def with_note(self, note: str) -> Finding:
        return replace(self, verdict=replace(self.verdict, notes=(note, *self.verdict.notes)))


def finding_on_a_claim(
    name: str,
    equation: Equation,
    cited: Sequence[Equation],
    assertion: Assertion,
    time_limit: float,
    *,
    repair: bool,
) -> Finding:
    if unread := next((one for one in (equation, *cited) if one.fault), None):
        verdict = Verdict("undecided", f"{unread.name} cannot be read: {unread.fault}")
        if unread is not equation:  # It may hold without that premise.
            without = judge_assertion(assertion, time_limit, repair=False)
            verdict = without if without.holds else verdict
    else:
        verdict = judge_assertion(assertion, time_limit, repair=repair)
    return replace(Finding.of(name, equation, verdict), cited=tuple(one.name for one in cited))


def finding_unaided(
    paper: Paper, facts: list[Fact], equation: Equation, time_limit: float
) -> Finding:
    if equation.fault:
        return Finding.of(equation.name, equation, Verdict("undecided", equation.fault), "unread")
    outcomes: list[Outcome] = []
    notes = [f"it is read {said}" for part in equation.parts for said in part.choices.values()]
    for part in (part for part in equation.parts if not part.is_condition):
        for at, link in enumerate(links_of(part)):
            place = f"link {at + 1} of {len(part.relations)}" * (len(part.relations) > 1)
            if outcome := StepSearch(paper, facts, equation, part, at, time_limit).outcome():
                verdict, reason = (
                    outcome.verdict,
                    ": ".join(filter(None, [place, outcome.verdict.reason])),
                )
                outcomes.append(
                    outcome._replace(
                        verdict=replace(verdict, reason=reason) if verdict.repairs else verdict
                    )
                )
            elif link.relation == "=" and not names_in(link.left) | names_in(link.right):
                numbers = replace(part, members=(link.left, link.right), relations=("=",))
                verdict = judge_assertion(Assertion((numbers,)), time_limit, repair=True)
                is_rounded = any("." in t.word for side in link[::2] for t in side.walk())
                outcomes += [Outcome(verdict, ())] * (verdict.kind == "refuted" and not is_rounded)
            elif place and at:
                notes.append(f"{place} is not checked: nothing was found from which it follows")
    if not outcomes:
        verdict = Verdict("undecided", "nothing was found to hold it against", notes=tuple(notes))
        return Finding.of(equation.name, equation, verdict, "premise")
    failed = [outcome for outcome in outcomes if not outcome.verdict.holds][:1]
    verdict = combined([outcome.verdict for outcome in failed or outcomes])
    verdict = replace(verdict, notes=tuple(dict.fromkeys((*notes, *verdict.notes))))
    used = list(dict.fromkeys(f.equation for outcome in failed or outcomes for f in outcome.facts))
    used = sorted((other for other in used if other is not equation), key=paper.equations.index)
    return replace(
        Finding.of(equation.name, equation, verdict, "suspect" * (verdict.kind == "undecided")),
        cited=tuple(other.name for other in used if other.display is not None),
        given=tuple(other.name for other in used if other.display is None),
        small=tuple(
            dict.fromkeys(_latex(term) for outcome in failed or outcomes for term in outcome.small)
        ),
    )


def reconciled(findings: Sequence[Finding], paper: Paper) -> list[Finding]:
    """Unaided findings, in the paper's order, as they stand when they are taken together."""
    return _with_faults(_with_circles_named(findings), paper)


def _with_circles_named(findings: Sequence[Finding]) -> list[Finding]:
    """Two equations that were held against each other show one thing, and not two."""
    kept = {finding.name: finding for finding in findings}
    for earlier, later in combinations(list(kept), 2):
        first, second = kept[earlier], kept[later]
        if later not in first.cited or earlier not in second.cited:
            continue
        if first.kind == second.kind == "suspect":
            repairs = (*second.verdict.repairs, *first.verdict.repairs)
            kept[later] = replace(second, verdict=replace(second.verdict, repairs=repairs))
            verdict = Verdict("undecided", f"{later} is held against it")
            kept[earlier] = Finding(earlier, first.equation, "premise", verdict)
        elif first.verdict.holds and second.verdict.holds:
            note = f"this only shows that it agrees with {later}, which is held against it in turn"
            kept[earlier] = first.with_note(note)
    return list(kept.values())


def _with_faults(findings: Sequence[Finding], paper: Paper) -> list[Finding]:
    """With those of dimensions. An equation that follows from others has only inherited its own."""
    faults = {equation.name: reason for equation, reason in faults_in(paper)}

    def marked(finding: Finding) -> Finding:
        verdict, reason = finding.verdict, faults[finding.name]
        if finding.kind == "premise":
            return replace(finding, kind="suspect", verdict=replace(verdict, reason=reason))
        return finding.with_note(reason)

    return [marked(finding) if finding.name in faults else finding for finding in findings]


def _latex(small: Term) -> str:
    """Of x or 1/x."""
    return "1/" * (small.kind == "fraction") + latex_name(*names_in(small))
