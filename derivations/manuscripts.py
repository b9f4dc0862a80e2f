"""Checking a user's manuscript, on several cores."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import lru_cache, partial
from pathlib import Path
from typing import NamedTuple

from hodochrone.derivations.jobs import run_jobs
from hodochrone.numerics.files.tex.claims import ClaimsFile, read_claims
from hodochrone.numerics.progress import Progress, silent
from hodochrone.theory.manuscript.findings import (
    Finding,
    finding_on_a_claim,
    finding_unaided,
    reconciled,
)
from hodochrone.theory.manuscript.paper import Equation, Paper
from hodochrone.theory.manuscript.unaided.premises import Fact, facts_of

# A paper has dozens of steps, and a proof that takes longer than this seldom comes at all.
PROOF_SECONDS = {"claims": 1.0, "unaided": 0.3}
_FEWEST_FOR_WORKERS = 8  # Each takes a second to start.


class Review(NamedTuple):
    """With no claims, there is a finding for each displayed equation."""

    file: ClaimsFile
    findings: list[Finding]

    @property
    def paper(self) -> Paper:
        return self.file.manuscript.paper

    @property
    def is_unaided(self) -> bool:
        return self.file.entries is None

    @property
    def warnings(self) -> list[str]:
        return self.file.manuscript.expander.warnings

    def stated(self, text: str) -> Equation:
        """A premise in a finding's ``given``, which is from the prose or from the claims file."""
        if self.is_unaided:
            return next(equation for equation in self.paper.equations if equation.name == text)
        return Equation(text, "", 0, (*self.file.manuscript.expander.expanded(text, ""),))


def review(
    path: Path,
    *,
    time_limit: float | None = None,
    repair: bool = True,
    workers: int = 1,
    progress: Progress = silent,
) -> Review:
    """Judge the claims of a claims file, or else all that can be found in the manuscript."""
    _read.cache_clear()
    file, _ = _read(path)
    paper, is_unaided = file.manuscript.paper, file.entries is None
    if time_limit is None:
        time_limit = PROOF_SECONDS["unaided" if is_unaided else "claims"]
    count = len(paper.displayed if file.entries is None else file.entries)
    jobs = [partial(_finding, path, at, time_limit, repair) for at in range(count)]
    findings = run_jobs(jobs, workers if count >= _FEWEST_FOR_WORKERS else 1, progress)
    return Review(file, reconciled(findings, paper) if is_unaided else findings)


@lru_cache(maxsize=1)
def _read(path: Path) -> tuple[ClaimsFile, list[Fact]]:
    """Once in each process."""
    file = read_claims(path)
    return file, facts_of(file.manuscript.paper)


def _finding(path: Path, at: int, time_limit: float, repair: bool) -> Finding:
    file, facts = _read(path)
    paper = file.manuscript.paper
    if file.entries is None:
        return finding_unaided(paper, facts, paper.displayed[at], time_limit)
    name, equation, cited, given, assertion = file.entries[at]
    finding = finding_on_a_claim(name, equation, cited, assertion, time_limit, repair=repair)
    return replace(finding, given=given)


def steps_found(findings: Sequence[Finding]) -> Iterator[Mapping[str, str | list[str]]]:
    """The steps that were found, and those that would hold after a repair."""
    for finding in findings:
        if finding.verdict.holds or finding.verdict.repairs:
            yield {
                "name": finding.name,
                "equation": finding.equation,
                "from": list(finding.cited),
                "given": list(finding.given),
                "small": list(finding.small),
            }
