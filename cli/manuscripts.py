"""The findings on a manuscript, as text and as JSON."""

import textwrap
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

import typer

from hodochrone.cli import verdicts
from hodochrone.derivations.manuscripts import Review
from hodochrone.theory.display.layout import printable
from hodochrone.theory.manuscript.findings import Finding

_WORST_FIRST = ("refuted", "suspect", "unread", "undecided", "approximation", "confirmed", "proved")
_ROUTINE = ("leading term", "note: it is judged near", "note: the search for a proof")
_MOST_NAMED = 300  # Characters, in the line on what was not checked.


def label(finding: Finding) -> str:
    return verdicts.label(finding.verdict) if finding.verdict.holds else finding.kind


def worst_first(findings: Sequence[Finding]) -> list[Finding]:
    """Without the premises. Those that hold keep the order of the paper."""
    checked = [finding for finding in findings if finding.kind != "premise"]
    return sorted(checked, key=lambda f: min(_WORST_FIRST.index(f.kind), 4))


def records(review: Review) -> Iterator[dict[str, Any]]:
    for finding in review.findings:
        equation = review.paper.find(finding.equation)
        yield {
            "name": finding.name,
            "equation": equation.name,
            "file": equation.file,
            "line": equation.line,
            "from": list(finding.cited),
            "given": list(finding.given),
            "small": list(finding.small),
            **verdicts.record(finding.verdict),
            "verdict": finding.kind,
            "leading_error": finding.leading_error,
            "step": finding.verdict.step,
            "repair": verdicts.repair_records(finding.verdict),
        }


def grounds(finding: Finding) -> str:
    """What it was held against."""
    parts = (("from", finding.cited), ("given", finding.given), ("for small", finding.small))
    return "; ".join(f"{word} {', '.join(texts)}" for word, texts in parts if texts)


def details(finding: Finding) -> Iterator[str]:
    verdict = finding.verdict
    if not verdict.holds and finding.kind != "premise":
        yield verdict.reason
    if finding.leading_error:
        yield f"leading term of left - right: {finding.leading_error}"
    if verdict.counterexample:
        yield f"read as {verdict.counterexample.equality}"
        yield from verdicts.counterexample_lines(verdict.counterexample)
    for repair in verdict.repairs:
        yield f"repair ({repair.change}), {repair.place}: {verdicts.edit_text(repair)}"
    yield from (f"note: {note}" for note in verdict.notes)


def tally(review: Review) -> str:
    kinds = Counter(finding.kind for finding in review.findings)
    counts = [f"{kinds[kind]} {kind}" for kind in _WORST_FIRST if kinds[kind]]
    counts += [f"{kinds['premise']} not checked"] * bool(kinds["premise"])
    return f"{'Equations' if review.is_unaided else 'Claims'}: {', '.join(counts) or 'none'}"


def lines(review: Review) -> Iterator[str]:
    """Each finding begins with its file and line, as a compiler's messages do."""
    folder = review.file.manuscript.expander.path.parent
    for finding in worst_first(review.findings):
        equation = review.paper.find(finding.equation)
        kind = typer.style(label(finding), verdicts.COLOURS.get(finding.kind), bold=True)
        title = finding.name + f" ({equation.name})" * (finding.name != equation.name)
        head = printable(f"{folder / equation.file}:{equation.line}: {title}")
        tail = grounds(finding)
        yield f"{head}: {kind}" + printable(f", {tail}" * bool(tail))
        is_brief = review.is_unaided and finding.verdict.holds
        shown = (line for line in details(finding) if not (is_brief and line.startswith(_ROUTINE)))
        yield from (f"    {printable(line)}" for line in shown)
    if names := [finding.name for finding in review.findings if finding.kind == "premise"]:
        named = textwrap.shorten(", ".join(names), _MOST_NAMED, placeholder=" ...")
        yield printable(f"Not checked, with nothing to hold them against: {named}")
    yield tally(review)
