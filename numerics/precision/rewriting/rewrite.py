"""The search for a better way to write an output: propose, measure, prove."""

import heapq
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import count

import numpy as np
import sympy as sp

from hodochrone.numerics.precision.accuracy import FORMATS, Accuracy, measure
from hodochrone.numerics.precision.computation import Computation, entry_labels
from hodochrone.numerics.precision.rewriting import series
from hodochrone.numerics.precision.rewriting.rules import alternatives
from hodochrone.numerics.precision.rewriting.trials import Trials, limits
from hodochrone.theory.display.printing import as_text
from hodochrone.theory.expressions.bound import has_any, spelled_out, with_bodies
from hodochrone.theory.expressions.calculus import subexpressions
from hodochrone.theory.expressions.pending import Part
from hodochrone.theory.expressions.unknown import SEEDS
from hodochrone.theory.formula import Formula
from hodochrone.theory.program.scalar import written_out
from hodochrone.theory.proof.claim import Claim
from hodochrone.theory.proof.judge import judge
from hodochrone.theory.quantities.quantity import Definition
from hodochrone.theory.quantities.units import ONE
from hodochrone.theory.time_limit import FAILURES

MOST_OPERATIONS = 120
"""Of an output entry written out in full. Longer ones are not rewritten."""
ROUNDS = 20
"""Each applies every rule to the best form that has not had its turn."""
MOST_FORMS = 600
REVISIONS = 3
"""Each adds the points at which the last choice did worst."""
_PATIENCE = 5  # Rounds without a gain.
_NEGLIGIBLE_DIGITS = 0.2
_HARMLESS_DIGITS = 0.6  # Sixteen roundings in all, times the condition number.
_DIGITS_AT_A_LIMIT = 2  # As for any formula that is not unstable.
_DIGITS_FOR_AN_OPERATION = 0.002
_COST_OF_HYPOT = 8  # Operations. It is slow, and so only worth having against an overflow.
_WEIGHT_OF_THE_WORST = (
    0.1  # The mean shows the way, since the worst stays lost until the last step.
)


@dataclass(frozen=True)
class SeriesUsed:
    """A ``function`` of a ``variable`` that stands for the ``argument``, and its truncations."""

    function: str
    variable: str
    argument: str
    float32: series.Truncation
    float64: series.Truncation


@dataclass(frozen=True)
class Rewrite:
    """An output entry in a form that keeps more digits. It is equal wherever both are defined.

    Attributes
    ----------
    text
        As a formula file takes it.
    proof
        The judge's verdict on the equality: ``proved``, or ``confirmed`` by sampling alone. That is
        with each of the ``series`` summed in full. What is cut from one is less than a rounding.
    digits_gained
        In the worst case, by format.
    formula
        Ready for `generate` and `lambdify`.
    float32_text, float32_formula
        With the fewer terms that a series needs in float32, and else the same.
    limits
        The inputs at whose zero the original is 0/0, and this form gives the limit.
    """

    output: str
    text: str
    proof: str
    digits_gained: dict[str, float]
    float32: Accuracy
    float64: Accuracy
    formula: Formula
    float32_text: str
    float32_formula: Formula = field(repr=False)
    series: tuple[SeriesUsed, ...]
    limits: tuple[str, ...]


def find_rewrite(computation: Computation, known: Sequence[Accuracy] = ()) -> Rewrite | None:
    """For a computation of one output entry. Its accuracy in each format may be ``known``."""
    if (original := _written_out(computation)) is None:
        return None
    before = known or [measure(computation, dtype) for dtype in FORMATS]
    holes, zeros = limits(computation, before[1].scatter)
    trials = [Trials.of(computation, accuracy.scatter, is_own=True) for accuracy in before]
    is_unstable = any(accuracy.verdict == "unstable" for accuracy in before)
    search = _Search(computation, original, ROUNDS if is_unstable or zeros else 1)
    trials[1] |= holes
    best, after = original, before
    for _ in range(REVISIONS):
        if (choice := search.best(*trials)) == best:
            break
        best = choice
        after = [measure(search.computation(best, dtype), dtype) for dtype in FORMATS]
        for at, accuracy in enumerate(after):
            trials[at] |= Trials.of(computation, accuracy.scatter, is_own=False)
    if best == original:
        return None
    gains = [new.digits_kept - old.digits_kept for new, old in zip(after, before, strict=True)]
    is_cured = any(
        old.verdict == "unstable" != new.verdict for new, old in zip(after, before, strict=True)
    )
    single, double = (search.computation(best, dtype) for dtype in FORMATS)
    passes_limits = bool(zeros) and holes.digits_lost(double, np.float64).max() < _DIGITS_AT_A_LIMIT
    if not (max(gains) >= 1 or is_cured or passes_limits):
        return None
    if (proof := _verdict(double.formula, original, series.exactly(best))) is None:
        return None
    texts = [
        _in_file_notation(computation.formula, c.formula.outputs[0][1]) for c in (single, double)
    ]
    return Rewrite(
        output=computation.labels[0],
        text=texts[1],
        proof=proof,
        digits_gained=dict(zip(("float32", "float64"), gains, strict=True)),
        float32=after[0],
        float64=after[1],
        formula=double.formula,
        float32_text=texts[0],
        float32_formula=single.formula,
        series=tuple(_series_in(computation.formula, best)),
        limits=tuple(zeros) if passes_limits else (),
    )


def _series_in(formula: Formula, form: sp.Expr) -> Iterator[SeriesUsed]:
    taken = {quantity.name for quantity in formula.inputs}
    variable = next(name for n in count() if (name := "u" + "_" * n) not in taken)
    for near in dict.fromkeys(n for n in with_bodies(form) if isinstance(n, series.Near)):
        function = as_text(near.written.xreplace({series.U: sp.Symbol(variable)}))
        argument = _in_file_notation(formula, series.exactly(near.args[0]))
        yield SeriesUsed(function, variable, argument, **near.truncations)


def _written_out(computation: Computation) -> sp.Expr | None:
    """None if it is complex, or too long."""
    program, (entry,) = computation.formula.program, computation.entries
    value = [e for output in program.outputs for e in output][entry]
    program = replace(program, outputs=((value,),)).pruned()
    sizes: dict[sp.Basic, int] = {}
    for symbol, step in (*program.assignments, (value, value)):
        for node in subexpressions(step):
            own = max(len(node.args) - 1, 1) if node.args else 0
            sizes.setdefault(node, own + sum(sizes[argument] for argument in node.args))
        sizes[symbol] = sizes[step]
    if sizes[value] > MOST_OPERATIONS or has_any(Part, value):
        return None
    return written_out(program).outputs[0][0]


def _verdict(formula: Formula, original: sp.Expr, rewritten: sp.Expr) -> str | None:
    # Units are no part of this claim: a formula whose units clash can still be rewritten.
    inputs = tuple(
        replace(q, unit=ONE)
        if q.length is None
        else replace(q, unit=ONE, range=SEEDS, integer=True, length=None)
        for q in formula.inputs
    )
    kind = judge(Claim(inputs, (), ((spelled_out(original), spelled_out(rewritten)),))).kind
    return kind if kind in ("proved", "confirmed") else None


class _Search:
    """Best first, since a step that gains nothing may open the way to one that does."""

    def __init__(self, original: Computation, expression: sp.Expr, rounds: int) -> None:
        self._original, self._expression, self._rounds = original, expression, rounds
        self._forms = list(dict.fromkeys([expression, spelled_out(expression)]))
        self._opened: set[sp.Expr] = set()
        self._computations: dict[sp.Expr, Computation] = {}

    def computation(self, form: sp.Expr, dtype: type[np.floating]) -> Computation:
        """Of a scalar formula with the same input entries."""
        formula, value = self._original.formula, series.in_format(form, dtype.__name__)
        if value not in self._computations:
            entries = [e for quantity, _ in formula.outputs for e in quantity.entries()]
            output = entries[self._original.entries[0]]
            rewritten = replace(
                formula,
                name=formula.name if len(entries) == 1 else f"{formula.name}_{output.name}",
                inputs=formula.program.inputs,
                steps=(),
                outputs=(Definition(output, value),),
                series_in=(),
                texts=(),
            )
            self._computations[value] = Computation(rewritten, counts=self._original.counts)
        return self._computations[value]

    def _score(self, form: sp.Expr, single: Trials, double: Trials) -> tuple[float, float]:
        """Lower is better. With it comes the worst loss that no condition number explains."""
        try:
            computation = self.computation(form, np.float64)
        except FAILURES:  # Such as a division by zero that algebra has brought to light.
            return np.inf, np.inf
        lost = double.digits_lost(computation, np.float64)
        worst = float(np.max(lost - np.log10(np.fmax(double.conditions, 1)), initial=0))
        mean = lost.mean() + single.digits_lost(computation, np.float32).mean()
        operations = [computation.graph.nodes[at].operation for at in computation.needed]
        size = len(operations) + _COST_OF_HYPOT * operations.count("hypot")
        return mean + _WEIGHT_OF_THE_WORST * worst + _DIGITS_FOR_AN_OPERATION * size, worst

    def best(self, single: Trials, double: Trials) -> sp.Expr:
        scores = {form: self._score(form, single, double) for form in self._forms}
        queue = [(*scores[f], at, f) for at, f in enumerate(self._forms) if f not in self._opened]
        heapq.heapify(queue)
        leads = []
        while len(self._opened) < self._rounds:
            leader = min(scores, key=scores.__getitem__)
            leads.append(scores[leader][0])
            if (
                len(leads) > _PATIENCE
                and leads[-1 - _PATIENCE] - leads[-1] < _NEGLIGIBLE_DIGITS / 4
            ):
                break
            is_settled = leader in self._opened and scores[leader][1] < _HARMLESS_DIGITS
            if is_settled or not queue or len(scores) > MOST_FORMS:
                break
            self._opened.add(form := heapq.heappop(queue)[-1])
            for new in alternatives(form, self._original.formula.program.inputs):
                if new not in scores and sp.count_ops(new) <= 3 * MOST_OPERATIONS:
                    scores[new] = self._score(new, single, double)
                    heapq.heappush(queue, (*scores[new], len(scores), new))
        self._forms = list(scores)
        leader = min(scores, key=scores.__getitem__)
        is_better = scores[leader][0] < scores[self._expression][0] - _NEGLIGIBLE_DIGITS
        return leader if is_better else self._expression


def _in_file_notation(formula: Formula, value: sp.Expr) -> str:
    names: dict[sp.Expr, sp.Symbol] = {}
    for quantity in (quantity for quantity in formula.inputs if quantity.shape):
        for entry, label in zip(quantity.entries(), entry_labels(quantity), strict=True):
            names.setdefault(entry.symbol, sp.Symbol(label, real=True))
    return as_text(value.xreplace(names))
