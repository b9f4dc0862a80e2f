"""The whole study of a formula's rounding errors."""

import math
from dataclasses import dataclass, fields, is_dataclass
from typing import Any

from hodochrone.numerics.errors import InputError
from hodochrone.numerics.precision import wording
from hodochrone.numerics.precision.accuracy import FORMATS, VERDICTS, Accuracy, measure
from hodochrone.numerics.precision.computation import Computation, at_several_counts
from hodochrone.numerics.precision.rewriting.rewrite import Rewrite, find_rewrite
from hodochrone.theory.codegen.source import as_formula
from hodochrone.theory.formula import Formula
from hodochrone.theory.language.workspace import within

_NOT_PLAIN = ("formula", "float32_formula", "scatter")


@dataclass(frozen=True)
class Report:
    """What `analyse` finds. ``print(report)`` gives it in words."""

    formula: Formula
    float32: Accuracy
    float64: Accuracy
    rewrite: Rewrite | None

    def as_dict(self) -> dict[str, Any]:
        """Fit for JSON: a number that is not finite becomes None."""
        return {"name": self.formula.name} | plain(self)

    def __str__(self) -> str:
        return wording.report_text(self.formula.name, self.float32, self.float64, self.rewrite)


def analyse(formula: Any, *, output: str | None = None) -> Report:
    """Search a formula's ranges for its worst rounding errors, in float32 and in float64.

    What is measured is the order of operations that `generate` emits. Inputs count as exact; the
    condition number says what their own errors would do. The search is seeded. A sum over layers
    is studied for a few numbers of layers, and the worst is reported.

    Parameters
    ----------
    formula
        A `Formula`, a name from the catalogue, or a SymPy scalar or matrix. To give an expression
        its ranges, use `hodochrone.theory.formula_of`.
    output
        One output, or one entry such as ``"propagator[2,0]"``. By default, the worst of all.

    Raises
    ------
    InputError
        If the formula is nowhere real in its ranges.
    """
    formula = as_formula(formula)
    with within(formula.name):
        computations = at_several_counts(formula, output)
    studies = []
    for computation in computations:
        try:
            single, double = (measure(computation, dtype) for dtype in FORMATS)
            studies.append((computation, single, double))
        except InputError:  # It may need two layers, say, to have a value.
            if not studies and computation is computations[-1]:
                raise
    computation, single, double = max(studies, key=lambda study: _harm(*study[1:]))
    return Report(formula, single, double, _rewrite(computation, single, double))


def _harm(single: Accuracy, double: Accuracy) -> tuple[int, float]:
    ranks = (VERDICTS.index(accuracy.verdict) for accuracy in (single, double))
    return sum(ranks), double.worst_relative_error


def _rewrite(computation: Computation, single: Accuracy, double: Accuracy) -> Rewrite | None:
    cases = (double.least_stable, double.worst, single.least_stable, single.worst)
    lossy = [case for case in cases if case and case.loss]
    if len(computation.outputs) == 1:
        may_have_a_limit = double.points["undefined"]
        return find_rewrite(computation, (single, double)) if lossy or may_have_a_limit else None
    for case in lossy:
        if case in (double.least_stable, single.least_stable):
            return find_rewrite(Computation(computation.formula, case.output, computation.counts))
    return None


def plain(value: Any) -> Any:
    """Findings as dictionaries, lists, numbers and text, without formulas and sampled points."""
    if is_dataclass(value):
        names = (f.name for f in fields(value) if f.name not in _NOT_PLAIN)
        return {name: plain(getattr(value, name)) for name in names}
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, complex):
        return plain((value.real, value.imag))
    if isinstance(value, tuple):
        return list(map(plain, value))
    return None if isinstance(value, float) and not math.isfinite(value) else value
