"""The whole study of a formula's rounding errors."""

import math
from dataclasses import dataclass, fields, is_dataclass
from typing import Any

from hodochrone.numerics.precision import wording
from hodochrone.numerics.precision.accuracy import FORMATS, Accuracy, measure
from hodochrone.numerics.precision.computation import Computation
from hodochrone.numerics.precision.rewrite import Rewrite, find_rewrite
from hodochrone.theory.codegen.source import as_formula
from hodochrone.theory.formula import Formula
from hodochrone.theory.language.workspace import within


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
    condition number says what their own errors would do. The search is seeded.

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
        computation = Computation(formula, output)
    single, double = (measure(computation, dtype) for dtype in FORMATS)
    return Report(formula, single, double, _rewrite(computation, single, double))


def _rewrite(computation: Computation, single: Accuracy, double: Accuracy) -> Rewrite | None:
    for case in (double.least_stable, double.worst, single.least_stable, single.worst):
        if case and case.loss and case.loss.cause in ("cancellation", "amplification"):
            if len(computation.outputs) == 1:
                return find_rewrite(computation, (single, double))
            if case in (double.least_stable, single.least_stable):
                return find_rewrite(Computation(computation.formula, case.output))
    return None


def plain(value: Any) -> Any:
    """Findings as dictionaries, lists, numbers and text, without formulas and sampled points."""
    if is_dataclass(value):
        names = (f.name for f in fields(value) if f.name not in ("formula", "scatter"))
        return {name: plain(getattr(value, name)) for name in names}
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, tuple):
        return list(map(plain, value))
    return None if isinstance(value, float) and not math.isfinite(value) else value
