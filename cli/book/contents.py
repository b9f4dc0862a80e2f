"""What goes in a book, all of it computed as the book is made."""

import importlib
import io
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from hodochrone.derivations.experiments.experiment import Comparison, Experiment
from hodochrone.derivations.jobs import run_jobs
from hodochrone.derivations.manuscripts import Review, review
from hodochrone.derivations.models import built_in_models
from hodochrone.derivations.papers.index import PAPERS
from hodochrone.derivations.papers.paper import Paper
from hodochrone.derivations.verification import Finding, verify
from hodochrone.numerics.files import read_formulas
from hodochrone.numerics.files.tex.claims import is_manuscript
from hodochrone.numerics.progress import Progress, silent
from hodochrone.theory import catalogue
from hodochrone.theory.formula import Formula
from hodochrone.theory.proof.claim import Claim, Verdict
from hodochrone.theory.proof.judge import judge

# Packages of experiments that belong to no one paper. Only the whole book has them.
FURTHER = {
    "tomography": "From attributes to a shear velocity model",
    "studies": "Precision studies",
}


class Picture(NamedTuple):
    caption: str
    png: bytes


class Outcome(NamedTuple):
    """An `Experiment` with its figures drawn."""

    title: str
    paragraphs: list[str]
    comparisons: Sequence[Comparison]
    pictures: list[Picture]


@dataclass
class Chapter:
    """On a paper, on a user's file, or of experiments alone."""

    key: str
    title: str
    paper: Paper | None = None
    findings: list[Finding] = field(default_factory=list)
    formulas: list[Formula] = field(default_factory=list)
    claims: list[tuple[str, Claim, Verdict]] = field(default_factory=list)
    experiments: list[Outcome] = field(default_factory=list)
    review: Review | None = None


@dataclass(frozen=True)
class Book:
    """``appendix`` holds the formulas that the chapters name, by topic."""

    chapters: list[Chapter]
    appendix: Mapping[str, list[Formula]]
    models: list[str]

    @property
    def findings(self) -> list[Finding]:
        return [finding for chapter in self.chapters for finding in chapter.findings]


def compile_book(
    names: Sequence[str],
    files: Sequence[Path],
    *,
    experiments: bool,
    workers: int,
    progress: Progress = silent,
) -> Book:
    """On the named papers or equations and the files; with neither, on everything."""
    is_whole = not names and not files
    own = [
        _file_chapter(f"file-{number}", path, workers, progress)
        for number, path in enumerate(files, start=1)
    ]
    findings = verify(*names, workers=workers) if names or is_whole else []
    chapters = [
        Chapter(key, paper.title, paper, found)
        for key, paper in PAPERS.items()
        if (found := [finding for finding in findings if finding.equation.paper == key])
    ]
    if experiments:
        chapters += [Chapter(key, title) for key, title in FURTHER.items() if is_whole]
        asked = [c for c in chapters if is_whole or c.key in map(str.lower, names)]
        wanted = [(chapter, at) for chapter in asked for at in range(len(_listed(chapter.key)))]
        jobs = [partial(_performed, chapter.key, at) for chapter, at in wanted]
        for (chapter, _), outcome in zip(wanted, run_jobs(jobs, workers, progress), strict=True):
            chapter.experiments.append(outcome)
    named = {check.formula for f in findings for check in (*f.checks, *f.beyond)}
    appendix = {
        topic: formulas
        for topic, entries in catalogue.topics().items()
        if (formulas := [catalogue[name] for name in entries if is_whole or name in named])
    }
    return Book(chapters + own, appendix, list(built_in_models()))


def _file_chapter(key: str, path: Path, workers: int, progress: Progress) -> Chapter:
    if is_manuscript(path):
        found = review(path, workers=workers, progress=progress)
        return Chapter(key, found.file.manuscript.expander.path.name, review=found)
    file = read_formulas(path)
    claims = [(name, claim, judge(claim)) for name, claim in file.claims.items()]
    return Chapter(key, path.name, formulas=list(file.formulas.values()), claims=claims)


def _listed(key: str) -> Sequence[Any]:
    folder = "papers" if key in PAPERS else "experiments"
    module = f"hodochrone.derivations.{folder}.{key.replace('-', '_')}.experiments"
    return importlib.import_module(module).EXPERIMENTS


def _performed(key: str, at: int) -> Outcome:
    experiment: Experiment = _listed(key)[at]()
    pictures = []
    for caption, figure in experiment.plates:
        figure.savefig(png := io.BytesIO(), format="png")
        pictures.append(Picture(caption, png.getvalue()))
    paragraphs = [" ".join(part.split()) for part in experiment.text.split("\n\n") if part.strip()]
    return Outcome(experiment.title, paragraphs, experiment.comparisons, pictures)
