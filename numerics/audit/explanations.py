"""Small changes to the formula after which it gives what the function does."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain, combinations
from typing import Any

import mpmath
import numpy as np

from hodochrone.numerics.audit.texts import Texts
from hodochrone.numerics.audit.trial import Results, Trial
from hodochrone.numerics.precision.arithmetic import Array
from hodochrone.theory.language.repair.edits import Edit, edits
from hodochrone.theory.language.repair.estimate import FINE_DIGITS, NO_VALUE, Point
from hodochrone.theory.language.repair.search import REPAIR_SECONDS
from hodochrone.theory.language.syntax import Node, read_tree
from hodochrone.theory.program.zeros import context
from hodochrone.theory.time_limit import FAILURES, TimeLimit

MOST = 3
SINGLE_CONSTANT = "a number in single precision"
_SECONDS_FOR_MORE = 0.5  # After the first.
_MENDED = 1e-4  # Of the error at each point, what an explanation may leave.
_ROUGH = 1e-12  # The error of an estimate, which may pass through Newton's method.
_LIKELY = 2  # Edits of a lower rank are tried before numbers are fitted.
_SECANT_STEPS = 12
_SINGLE_ROUNDING = 2e-7  # Of a constant, with a few operations on it.
_FITTED = "fitted_number_"
_SCALES = {
    math.pi / 180: "in degrees, and not radians",
    180 / math.pi: "in radians, and not degrees",
    1e3: "times 1000",
    1e-3: "over 1000",
    2: "doubled",
    0.5: "halved",
    -1: "with the other sign",
}


@dataclass(frozen=True)
class Explanation:
    """The function behaves as if this ``change`` were made to the formula.

    For an edit of a text, ``place`` names the formula or step, and ``old`` and ``new`` hold it.
    """

    change: str
    place: str = ""
    old: str = ""
    new: str = ""


class Witnesses:
    """Points at which an explanation must give the function's values, the counterexample first.

    Attributes
    ----------
    rows
        Of each real input by name, where its entries lie among the points.
    """

    def __init__(self, trial: Trial, results: Results) -> None:
        self.truth, self.points, self.values = trial.truth, results.points, results.values
        self.exact, inputs = results.known.exact, self.truth.computation.formula.inputs
        self.rows: dict[str, Any] = {q.name: self.truth.rows_of(q) for q in inputs if not q.integer}
        with np.errstate(all="ignore"):
            theirs = np.nan_to_num(abs(self.values), posinf=0).max(axis=0)
            gaps = np.nan_to_num(abs(self.values - self.exact), posinf=0).max(axis=0)
        noise = max(trial.tolerance, _ROUGH) * np.maximum(results.known.scale, theirs)
        self.allowed = np.maximum(_MENDED * gaps, noise)

    def fit(self, values: Array, at: Any = slice(None)) -> bool:
        """Where the function has no value, the changed formula must have lost its own."""
        theirs = self.values[:, at]
        if values.shape != theirs.shape:
            return False
        is_real = not any(output.complex for output in self.truth.outputs)
        is_void = ~np.isfinite(theirs) & (~np.isfinite(values) | (is_real & (values.imag != 0)))
        return bool(np.all(is_void | (abs(values - theirs) <= self.allowed[:, at])))

    def formula_with(self, *changes: tuple[Array, Array]) -> Array:
        """Its values, with others in some rows of the points."""
        points = self.points.copy()
        for rows, values in changes:
            points[rows] = values
        return self.truth.roughly(points)

    def fit_with(self, *changes: tuple[Array, Array]) -> bool:
        return self.fit(self.formula_with(*changes))


def explanations(witnesses: Witnesses) -> tuple[Explanation, ...]:
    """The likeliest first."""
    limit, found = TimeLimit(REPAIR_SECONDS), list[Explanation]()

    def collect() -> None:
        for kind in (_transposes, _swaps, by_whole_numbers, _edits, _scales):
            for explanation in kind(witnesses):
                found.append(explanation)
                limit.seconds = min(limit.seconds, limit.spent + _SECONDS_FOR_MORE)
                if len(found) == MOST:
                    return

    # With no value at all, it would fit any change that spoils the formula.
    if np.isfinite(witnesses.values).any():
        with suppress(*FAILURES), np.errstate(all="ignore"):
            limit.run(collect)
    return tuple(found)


def by_whole_numbers(witnesses: Witnesses) -> tuple[Explanation, ...]:
    """An input that is cut to an integer, as by ``abs`` in C, leaves what looks like noise."""
    return tuple(
        Explanation(f"it takes only the whole part of {name}")
        for name, rows in witnesses.rows.items()
        if witnesses.fit_with((rows, np.trunc(witnesses.points[rows])))
    )


def _by_columns(places: Array) -> Array:
    return places.T.reshape(places.shape)


def _transposes(witnesses: Witnesses) -> Iterator[Explanation]:
    points, exact, outputs = witnesses.points, witnesses.exact, witnesses.truth.outputs
    matrices = {name: rows for name, rows in witnesses.rows.items() if rows.ndim == 2}
    changes = {name: (rows, points[_by_columns(rows)]) for name, rows in matrices.items()}
    for name, change in changes.items():
        if witnesses.fit_with(change):
            yield Explanation(f"it reads {name} transposed")
    order = np.arange(len(exact))
    ends = np.cumsum([len(output.entries()) for output in outputs])
    for output, places in zip(outputs, np.split(order.copy(), ends[:-1]), strict=True):
        order[places] = _by_columns(places.reshape(output.shape)).ravel()
        flipped = exact.copy()
        flipped[places] = exact[order[places]]
        if witnesses.fit(flipped):
            yield Explanation(f"it gives {output.name} transposed")
    is_new = changes and (order != np.sort(order)).any()
    if (is_new or len(changes) > 1) and witnesses.fit(
        witnesses.formula_with(*changes.values())[order]
    ):
        yield Explanation("it stores every matrix transposed: by columns for rows, or the reverse")
    if witnesses.fit(exact.conj()):
        yield Explanation("it gives the complex conjugate, as the other sign of time would")


def _swaps(witnesses: Witnesses) -> Iterator[Explanation]:
    points = witnesses.points
    for (first, a), (second, b) in combinations(witnesses.rows.items(), 2):
        if a.shape == b.shape and witnesses.fit_with((a, points[b]), (b, points[a])):
            yield Explanation(f"it takes {first} for {second}, and {second} for {first}")


def _scales(witnesses: Witnesses) -> Iterator[Explanation]:
    exact = witnesses.exact
    ratio = float((witnesses.values[:, 0] / exact[:, 0])[abs(exact[:, 0]).argmax()].real)
    if 0 < abs(ratio) < math.inf and witnesses.fit(ratio * exact):
        yield Explanation(f"it gives {ratio:.7g} times the formula")
        return
    for name, rows in witnesses.rows.items():
        for scale, words in _SCALES.items():
            if witnesses.fit_with((rows, witnesses.points[rows] * scale)):
                yield Explanation(f"it takes {name} {words}")


def _edits(witnesses: Witnesses) -> Iterator[Explanation]:
    # Derivatives and limits are estimated by differences, which need many digits.
    for arithmetic in (mpmath.fp, context(mpmath.libmp.dps_to_prec(FINE_DIGITS))):
        texts = Texts(witnesses.truth, arithmetic)
        points = list(texts.points(witnesses.points))
        with suppress(*NO_VALUE):
            misses = abs(texts.values(points[0]) - witnesses.exact[:, 0])
            if np.all(misses <= witnesses.allowed[:, 0]):
                break
    else:
        return
    explained: set[str] = set()  # A factor can go into any part of a product, which tells no more.
    for name, edit in _candidates(witnesses, texts, points[0]):
        new = edit.applied(old := texts.texts[name])
        with suppress(*NO_VALUE):
            fits = (witnesses.fit(texts.values(p, name, new), at) for at, p in enumerate(points))
            if name not in explained and all(fits):
                explained.add(name)
                yield Explanation(edit.change, name, old, new)


def _candidates(witnesses: Witnesses, texts: Texts, point: Point) -> Iterator[tuple[str, Edit]]:
    """Of two edits that are as likely, the one that leaves a shorter text comes first."""
    names = texts.scalars_and_matrices(point)
    found = [(name, edit) for name, text in texts.texts.items() for edit in edits(text, *names)]
    found.sort(key=lambda pair: (pair[1].rank, len(pair[1].new) + pair[1].start - pair[1].end))
    numbers = (
        (name, edit)
        for name, text in texts.texts.items()
        for node in read_tree(text).walk()
        if node.kind == "number" or (node.kind, node.word) == ("name", "pi")
        for edit in _fitted(witnesses, texts, point, name, node)
    )
    likely = sum(edit.rank < _LIKELY for _, edit in found)
    return chain(found[:likely], numbers, found[likely:])


def _fitted(
    witnesses: Witnesses, texts: Texts, point: Point, name: str, node: Node
) -> Sequence[Edit]:
    """A number at the value that gives the counterexample, as 3.14 may for π, in few figures."""
    target = witnesses.values[:, 0]
    entry = int(np.nan_to_num(abs(target - witnesses.exact[:, 0])).argmax())
    edit = Edit(0, "a number", node.start, node.end, f"({_FITTED})")
    text, written = (
        edit.applied(texts.texts[name]),
        math.pi if node.word == "pi" else float(node.word),
    )

    def miss(number: float) -> float:
        values = texts.values(
            Point(point | {_FITTED: texts.arithmetic.convert(number)}), name, text
        )
        return float((values[entry] - target[entry]).real)

    with suppress(*NO_VALUE):
        fitted = _zero_of(miss, written)
        if abs(fitted - written) < _SINGLE_ROUNDING * abs(written):
            edit = edit._replace(change=SINGLE_CONSTANT)
        for shown in ("0", *(f"{fitted:.{figures}g}" for figures in range(1, 18))):
            if abs(miss(float(shown))) <= witnesses.allowed[entry, 0] / 10:
                return [edit._replace(new=f"({shown})" if shown.startswith("-") else shown)]
    return []


def _zero_of(function: Callable[[float], float], start: float) -> float:
    """By the secant method."""
    a, b = start, start * 1.001 + 1e-9
    at_a, at_b = function(a), function(b)
    for _ in range(_SECANT_STEPS):
        if at_a == at_b or not math.isfinite(at_b):
            break
        a, b = b, b - at_b * (b - a) / (at_b - at_a)
        at_a, at_b = at_b, function(b)
    return b
