"""The papers, and the choice among their equations."""

import difflib
from collections.abc import Sequence

from hodochrone.derivations.papers import alanboori, cova_ps, cova_ss, ursin, vanelle
from hodochrone.derivations.papers.paper import Equation
from hodochrone.numerics.errors import InputError

PAPERS = {
    package.paper.key: package.paper for package in (ursin, vanelle, alanboori, cova_ps, cova_ss)
}
EQUATIONS = {equation.id: equation for paper in PAPERS.values() for equation in paper.equations}


def select(names: Sequence[str]) -> list[Equation]:
    """The equations of these papers or with these ids; with no names, all."""
    chosen: dict[str, Equation] = {}
    for name in (name.lower() for name in names or PAPERS):
        if name not in PAPERS and name not in EQUATIONS:
            raise InputError(f"there is no paper or equation {name!r}; {_hint(name)}")
        for equation in PAPERS[name].equations if name in PAPERS else [EQUATIONS[name]]:
            chosen[equation.id] = equation
    return list(chosen.values())


def _hint(name: str) -> str:
    key = name.rpartition("-")[0]
    if key in PAPERS:
        return f"{key} has equations 1 to {PAPERS[key].equations[-1].number}"
    close = difflib.get_close_matches(name, [*PAPERS, *EQUATIONS], n=1)
    return f"did you mean {close[0]}?" if close else f"the papers are {', '.join(PAPERS)}"
