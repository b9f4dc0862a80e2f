"""The search for a better way to write an output: propose, measure, prove."""

import heapq
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import sympy as sp

from hodochrone.numerics.precision.accuracy import FORMATS, Accuracy, measure
from hodochrone.numerics.precision.arithmetic import Array, floating
from hodochrone.numerics.precision.computation import Computation, entry_labels
from hodochrone.numerics.precision.rewrite_rules import alternatives
from hodochrone.theory.display.printing import as_text
from hodochrone.theory.errors import FormulaError
from hodochrone.theory.expressions.calculus import substitute
from hodochrone.theory.formula import Formula
from hodochrone.theory.proof.claim import Claim
from hodochrone.theory.proof.judge import judge
from hodochrone.theory.quantities.quantity import Definition
from hodochrone.theory.quantities.units import ONE

MOST_OPERATIONS = 60
"""Of an output entry written out in full. Longer ones are not rewritten."""
ROUNDS = 6
_ROUNDOFF = 2.0**-53
_NEGLIGIBLE_DIGITS = 0.2
_DIGITS_FOR_AN_OPERATION = 0.002


@dataclass(frozen=True)
class Rewrite:
    """An output entry in a form that keeps more digits. It is equal wherever both are defined.

    Attributes
    ----------
    text
        As a formula file takes it.
    proof
        The judge's verdict on the equality: ``proved``, or ``confirmed`` by sampling alone.
    digits_gained
        In the worst case, by format.
    formula
        Ready for `generate` and `lambdify`.
    """

    output: str
    text: str
    proof: str
    digits_gained: dict[str, float]
    float32: Accuracy
    float64: Accuracy
    formula: Formula


def find_rewrite(computation: Computation, known: Sequence[Accuracy] = ()) -> Rewrite | None:
    """For a computation of one output entry. Its accuracy in each format may be ``known``."""
    (entry,) = computation.entries
    if _size_written_out(computation) > MOST_OPERATIONS:
        return None
    single, double = known or (measure(computation, dtype) for dtype in FORMATS)
    original = _written_out(computation.formula, entry)
    best = _best_form(computation.formula, entry, original, double)
    if best is None:
        return None
    formula = _with_value(computation.formula, entry, best)
    after = [measure(Computation(formula), dtype) for dtype in FORMATS]
    gains = [
        new.digits_kept - old.digits_kept for new, old in zip(after, (single, double), strict=True)
    ]
    is_cured = double.verdict == "unstable" and after[1].verdict != "unstable"
    if max(gains) < 1 and not is_cured:
        return None
    # Units are no part of this claim: a formula whose units clash can still be rewritten.
    inputs = tuple(replace(quantity, unit=ONE) for quantity in formula.inputs)
    verdict = judge(Claim(inputs, (), ((original, best),)))
    if verdict.kind not in ("proved", "confirmed"):
        return None
    gained = dict(zip(("float32", "float64"), gains, strict=True))
    text = _in_file_notation(computation.formula, best)
    return Rewrite(computation.labels[0], text, verdict.kind, gained, after[0], after[1], formula)


def _size_written_out(computation: Computation) -> int:
    sizes: dict[int, int] = {}
    for at in computation.needed:
        arguments = set(computation.graph.nodes[at].arguments)
        sizes[at] = bool(arguments) + sum(sizes[argument] for argument in arguments)
    return sizes[computation.outputs[0]]


def _written_out(formula: Formula, entry: int) -> sp.Expr:
    values: dict[sp.Basic, sp.Basic] = {}
    for symbol, expression in formula.program.assignments:
        values[symbol] = substitute(expression, values)
    return substitute([e for output in formula.program.outputs for e in output][entry], values)


def _with_value(formula: Formula, entry: int, value: sp.Expr) -> Formula:
    """A scalar formula of the same input entries."""
    output = [e for quantity, _ in formula.outputs for e in quantity.entries()][entry]
    is_whole = len(formula.outputs) == 1 and not formula.outputs[0].quantity.shape
    return replace(
        formula,
        name=formula.name if is_whole else f"{formula.name}_{output.name}",
        inputs=formula.program.inputs,
        steps=(),
        outputs=(Definition(output, value),),
    )


def _best_form(formula: Formula, entry: int, original: sp.Expr, now: Accuracy) -> sp.Expr | None:
    """Best first, since a step that gains nothing may open the way to one that does."""
    known = now.scatter

    def score(candidate: sp.Expr) -> float:
        try:
            computation = Computation(_with_value(formula, entry, candidate))
        except FormulaError:  # Such as a division by zero that algebra has brought to light.
            return np.inf
        values = computation.values(known.points, floating(np.float64))
        found, (exact,) = computation.results(values, len(known.errors))[0], known.exact
        with np.errstate(all="ignore"):
            errors = np.where(found == exact, 0, np.nan_to_num(abs(found / exact - 1), nan=1))
        return _digits_lost(errors) + _DIGITS_FOR_AN_OPERATION * len(computation.needed)

    scores = {original: score(original)}
    queue = [(scores[original], 0, original)]
    for _ in range(ROUNDS if now.verdict == "unstable" else 1):
        if not queue or min(scores.values()) < _NEGLIGIBLE_DIGITS:
            break
        for candidate in alternatives(heapq.heappop(queue)[2], formula.program.inputs):
            if candidate not in scores and sp.count_ops(candidate) <= 2 * MOST_OPERATIONS:
                scores[candidate] = score(candidate)
                heapq.heappush(queue, (scores[candidate], len(scores), candidate))
    best = min(scores, key=scores.__getitem__)
    return best if scores[best] < _digits_lost(known.errors) - _NEGLIGIBLE_DIGITS else None


def _digits_lost(errors: Array) -> float:
    return float(np.log10(np.clip(errors, _ROUNDOFF, 1) / _ROUNDOFF).mean())


def _in_file_notation(formula: Formula, value: sp.Expr) -> str:
    names: dict[sp.Expr, sp.Symbol] = {}
    for quantity in formula.inputs:
        for entry, label in zip(quantity.entries(), entry_labels(quantity), strict=True):
            names.setdefault(entry.symbol, sp.Symbol(label, real=True))
    return as_text(value.xreplace(names))
