"""How findings are summed up, in the same words on the screen and in the book."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import sympy as sp

from hodochrone.cli import verdicts
from hodochrone.derivations.verification import Finding
from hodochrone.theory.proof.claim import Claim
from hodochrone.theory.quantities.quantity import Quantity

KINDS = ("proved", "confirmed", "approximation", "definition", "slip", "inherited", "undecided")
_DOTS = Quantity("...", r"\ldots")


def kind(finding: Finding) -> str:
    """One of `KINDS`."""
    if finding.verdict.kind == "refuted":
        return "slip" if finding.is_slip else "inherited"
    is_definition = finding.printed.is_definition and finding.verdict.holds
    return "definition" if is_definition else finding.verdict.kind


def label(finding: Finding) -> str:
    special = {
        "definition": "definition",
        "slip": "refuted: a slip",
        "inherited": f"inherits {finding.inherits}",
    }
    return special.get(kind(finding)) or verdicts.label(finding.verdict)


def tally(findings: Iterable[Finding]) -> dict[str, int]:
    counts = Counter(map(kind, findings))
    return {name: counts[name] for name in KINDS if counts[name]}


def counted(number: int, noun: str) -> str:
    return f"{number or 'no'} {noun}{'s' * (number != 1)}"


def headline(findings: Sequence[Finding]) -> str:
    """Such as "2 slips in 9 equations, and 3 more that inherit one"."""
    counts = tally(findings)
    text = f"{counted(counts.get('slip', 0), 'slip')} in {counted(len(findings), 'equation')}"
    if heirs := counts.get("inherited"):
        whose = "more that" if "slip" in counts else "that"
        text += f", and {heirs} {whose} inherit{'s' * (heirs == 1)} one"
    return text


def numbers(values: Iterable[int]) -> str:
    """Such as "2, 4-7"."""
    runs: list[list[int]] = []
    for value in sorted(values):
        if runs and value == runs[-1][-1] + 1:
            runs[-1].append(value)
        else:
            runs.append([value])
    return ", ".join(
        f"{run[0]}-{run[-1]}" if len(run) > 2 else ", ".join(map(str, run)) for run in runs
    )


def heirs(slip: Finding, findings: Sequence[Finding]) -> str:
    """The numbers of the equations that inherit it."""
    return numbers(other.equation.number for other in findings if other.inherits == slip.id)


def trade_offs(finding: Finding) -> dict[str, tuple[str, str]]:
    """For each reading that was not taken: the equations that it would break, and would mend."""
    taken, *others = finding.failing_by_reading.items() or [("", ())]
    now = set(taken[1])
    return {name: (numbers(set(then) - now), numbers(now - set(then))) for name, then in others}


def other_readings(finding: Finding) -> dict[str, str]:
    """Each reading that would clear a refuted equation, with those that would fail instead."""
    return {
        reading: broken
        for reading, (broken, _) in trade_offs(finding).items()
        if finding.readings[reading].holds and not finding.verdict.holds
    }


def readings(findings: Sequence[Finding]) -> Iterator[str]:
    """A sentence or two on each convention that these equations' papers leave open."""
    by_choice = {(f.equation.paper, f.equation.choice): f for f in findings if f.equation.choice}
    for (paper, _), finding in by_choice.items():
        text = f"We read {paper} {next(iter(finding.failing_by_reading))}."
        for reading, (broken, mended) in trade_offs(finding).items():
            text += f" Read {reading}, {broken or 'no others'} would not pass"
            text += f", though {mended} would." if mended else "."
        yield text


def first_difference(finding: Finding) -> tuple[Claim, Claim]:
    """The first equality that the correction changes, and its correction, less shared terms."""
    printed = finding.printed.claim
    corrected = finding.printed.corrected or printed
    for chain, mended in zip(printed.chains, corrected.chains, strict=True):
        for pair in zip(chain[1:], mended[1:], strict=True):
            if pair[0] != pair[1]:
                wrong, right = _abridged(*pair)
                return _showing(printed, chain[0], wrong), _showing(corrected, mended[0], right)
    return printed, corrected


def _abridged(*sides: sp.Expr) -> list[sp.Expr]:
    terms = [set(sp.Add.make_args(side)) for side in sides]
    shared = set.intersection(*terms)
    if not shared or any(side.is_Matrix for side in sides):
        return list(sides)
    return [sp.Add(_DOTS.symbol, *(own - shared)) for own in terms]


def _showing(claim: Claim, left: sp.Expr, right: sp.Expr) -> Claim:
    return replace(claim, inputs=(*claim.inputs, _DOTS), chains=((left, right),))
