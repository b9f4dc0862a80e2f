"""Rigorous bounds on an output over a box of inputs, by mpmath's interval arithmetic.

Intervals alone are loose wherever an input occurs twice. They are tightened by the enclosed
derivatives, and by halving the box where the bound is set.
"""

import heapq
import math
from collections.abc import Sequence
from fractions import Fraction
from functools import partial
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import sympy as sp
from mpmath import libmp

from hodochrone.numerics.errors import InputError
from hodochrone.numerics.precision.computation import Computation
from hodochrone.theory.codegen.source import as_formula
from hodochrone.theory.expressions.bound import Zeros
from hodochrone.theory.program.derivatives import jacobian
from hodochrone.theory.program.enclosure import Enclosure
from hodochrone.theory.program.evaluator import Evaluator
from hodochrone.theory.program.floating import FloatGraph
from hodochrone.theory.program.graph import Node
from hodochrone.theory.program.intervals import Interval, Missing, sign
from hodochrone.theory.program.opaque_values import SHAVINGS
from hodochrone.theory.program.operations import OPERATIONS
from hodochrone.theory.program.scalar import Assignment

BITS = 200
SLACK = Fraction(1, 10_000)
"""Of the width: once a bound is this close to a value that is attained, it is final."""
INTERVAL_OPERATIONS = 40_000
MOST_BOXES = 400
MOST_COUNTS = 64  # Their time grows as the cube of the number of layers.
_BEYOND_DOUBLES = 1100

Box = tuple[tuple[Fraction, Fraction], ...]
Number = Any
"""A `Fraction`, or else an infinite float."""


def bounds(formula: Any, *, output: str | None = None) -> dict[str, tuple[float, float]]:
    """For each output entry, limits that hold wherever it is real within the stated ranges.

    They are infinite where none could be found, as about a pole. ``formula`` and ``output`` are as
    in `analyse`.
    """
    formula = as_formula(formula)
    whole = {q.name: range(int(q.range[0]), int(q.range[1]) + 1) for q in formula.counts}
    if (shares := math.prod(map(len, whole.values()))) > MOST_COUNTS:
        raise InputError(
            f"{formula.name}: bounds take each value of {', '.join(whole)} in turn, and at most "
            f"{MOST_COUNTS}; narrow the range"
        )
    found = []
    for values in product(*whole.values()):
        counts = dict(zip(whole, values, strict=True))
        computation = Computation(formula, output, counts, pivots=False)
        ranges = (entry.range for entry in computation.graph.inputs)
        box = tuple((Fraction(str(low)), Fraction(str(high))) for low, high in ranges)
        found.append(enclose(computation, box, shares))
    lows, highs = np.fmin.reduce(found)[:, 0].tolist(), np.fmax.reduce(found)[:, 1].tolist()
    return dict(zip(computation.labels, zip(lows, highs, strict=True), strict=True))


def enclose(computation: Computation, box: Box, shares: int = 1) -> list[tuple[float, float]]:
    """Bounds for each output entry, rounded outwards. They are NaN if it is nowhere real.

    The usual effort is divided into ``shares``, of which this takes one.
    """
    graph, slopes = computation.graph, jacobian(computation.graph)
    free = [at for at, (low, high) in enumerate(box) if low < high]
    found = []
    for entry, root in zip(computation.entries, computation.outputs, strict=True):
        bounder = _Bounder(graph, root, {at: slopes[entry][at] for at in free})
        boxes = min(
            INTERVAL_OPERATIONS // (bounder.size * len(computation.outputs) * shares), MOST_BOXES
        )
        low, high = (_downwards(bounder.least(box, side, boxes)) for side in (1, -1))
        found.append((low + 0.0, 0.0 - high) if low <= -high else (math.nan, math.nan))
    return found


class _Part(NamedTuple):
    """``least`` holds throughout the box. ``attained`` is a value within it, or infinite."""

    least: Number
    attained: Number
    box: Box
    split_at: int


class _Bounder:
    """The least value of ``side`` times one node, where ``side`` is 1 or -1."""

    def __init__(self, graph: FloatGraph, root: int, slopes: dict[int, int]) -> None:
        self._free = list(slopes)
        # Derivatives say nothing across a jump, or the edge of a power's domain.
        nodes = [graph.nodes[at] for at in graph.needed_by([root]) if graph.nodes[at].arguments]
        rows = ((node, OPERATIONS.get(node.operation)) for node in nodes)
        guards = [node.arguments[0] for node, row in rows if row and row.breaks_at_zero]
        loops = [node.value for node in nodes if node.operation == "root"]
        choices = (node.arguments[:2] for node in nodes if node.operation == "choose")
        guards += [graph.apply("subtract", *compared) for compared in choices]
        self._value = _enclosure(graph, [root])
        # A root may be missing on the face of a box, so its slope is no guide.
        self._slopes = None if loops else _enclosure(graph, [*slopes.values(), *guards])
        self.size = len(graph.needed_by([root, *slopes.values()]))
        self.size += sum(SHAVINGS * len(graph.inside(loop)) for loop in loops)

    def least(self, box: Box, side: int, most_boxes: int) -> Number:
        parts = [self._part(box, side, box)]
        attained, (centre,) = parts[0].attained, self._value.over(_centre(box))
        typical = None if isinstance(centre, Missing) else _ends(centre, side)[0]
        for _ in range(most_boxes // 2):
            least, _, inner, at = parts[0]
            is_tight = typical is not None and attained - least <= SLACK * (typical - attained)
            if is_tight or at < 0 or least == math.inf:
                break
            heapq.heappop(parts)
            low, high = inner[at]
            for half in ((low, (low + high) / 2), ((low + high) / 2, high)):
                part = self._part((*inner[:at], half, *inner[at + 1 :]), side, box)
                heapq.heappush(parts, part._replace(least=max(part.least, least)))
                attained = min(attained, part.attained)
        return parts[0].least

    def _part(self, box: Box, side: int, whole: Box) -> _Part:
        (value,) = self._value.over(box)
        if value is Missing.NOT_REAL:
            return _Part(math.inf, math.inf, box, -1)
        slopes = None if isinstance(value, Missing) else self._smooth_slopes(box, side)
        if slopes:
            # Where the slope keeps its sign, the least value lies on a face of the box.
            faces = {
                at: box[at][high <= 0] for at, (low, high) in slopes.items() if low * high >= 0
            }
            box = tuple((faces[at],) * 2 if at in faces else ends for at, ends in enumerate(box))
            (value,) = self._value.over(box)
        least = -math.inf if isinstance(value, Missing) else _ends(value, side)[0]
        (centre,) = self._value.over(_centre(box))
        low, attained = (
            (-math.inf, math.inf) if isinstance(centre, Missing) else _ends(centre, side)
        )
        widths = {at: box[at][1] - box[at][0] for at in self._free if box[at][0] < box[at][1]}
        if slopes:
            weights = {at: width * max(map(abs, slopes[at])) for at, width in widths.items()}
            least = max(least, low - sum(weights.values()) / Fraction(2))  # The mean value theorem.
        else:
            weights = {at: width / (whole[at][1] - whole[at][0]) for at, width in widths.items()}
        return _Part(least, attained, box, max(weights, key=weights.__getitem__, default=-1))

    def _smooth_slopes(self, box: Box, side: int) -> dict[int, tuple[Number, Number]] | None:
        if not self._slopes:
            return None
        found = self._slopes.over(box)
        slopes, guards = found[: len(self._free)], found[len(self._free) :]
        ends = [_ends(slope, side) for slope in slopes if not isinstance(slope, Missing)]
        if len(ends) < len(slopes) or not all(map(sign, guards)):
            return None
        is_finite = all(isinstance(end, Fraction) for pair in ends for end in pair)
        return dict(zip(self._free, ends, strict=True)) if is_finite else None


def _enclosure(graph: FloatGraph, roots: Sequence[int]) -> Enclosure:
    """Each node goes by its meaning in SymPy, where x·x is a square and x - x is zero."""
    assignments: list[Assignment] = []
    unknowns: list[sp.Symbol] = []

    def assign(node: Node, *arguments: Any) -> sp.Expr:
        if node.operation == "constant":
            return node.value
        if node.operation == "root":
            body, low, high, _, _, *parameters = arguments
            unknowns.append(sp.Dummy(real=True))
            value = Zeros.over(body(unknowns[-1], *parameters)[0], unknowns.pop(), low, high)
        else:
            value = OPERATIONS[node.operation].sympy(*arguments)
        if unknowns:  # The function of a root is one expression.
            return value
        assignments.append((sp.Dummy(real=True), value))
        return assignments[-1][0]

    symbols = [entry.symbol for entry in graph.inputs]
    results = Evaluator(graph, roots, lambda node: partial(assign, node))(*symbols)
    return Enclosure(symbols, results, BITS, assignments, spans_cases=True)


def _centre(box: Box) -> Box:
    return tuple(((low + high) / 2,) * 2 for low, high in box)


def _ends(interval: Interval, side: int) -> tuple[Number, Number]:
    """Of ``side`` times the interval. An end far outside the doubles is moved outwards."""
    low, high = interval if side > 0 else map(libmp.mpf_neg, reversed(interval))
    return _exact(low, -1), _exact(high, 1)


def _exact(end: Any, outwards: int) -> Number:
    is_outer = libmp.mpf_sign(end) == outwards
    magnitude = end[2] + end[3]
    if end in (libmp.finf, libmp.fninf) or magnitude > _BEYOND_DOUBLES:
        return outwards * math.inf if is_outer else Fraction(-outwards * 2**1023)
    if magnitude < -_BEYOND_DOUBLES:
        return Fraction(outwards * is_outer, 2**_BEYOND_DOUBLES)
    return Fraction(*libmp.to_rational(end))


def _downwards(number: Number) -> float:
    if abs(number) > 2**1023:
        return -math.inf if number < 0 else math.inf if number == math.inf else 2.0**1023
    near = float(number)
    return near if near <= number else math.nextafter(near, -math.inf)
