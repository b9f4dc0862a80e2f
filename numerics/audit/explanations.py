"""Small changes to the formula after which it gives what the function does."""

import math
from collections.abc import Iterator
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
from hodochrone.theory.language.repair.estimate import FINE_DIGITS, NO_VALUE, Estimator, Point
from hodochrone.theory.language.repair.search import REPAIR_SECONDS
from hodochrone.theory.language.syntax import read_tree
from hodochrone.theory.program.zeros import context
from hodochrone.theory.time_limit import FAILURES, TimeLimit

MOST = 3
_SECONDS_FOR_MORE = 0.5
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


SINGLE_CONSTANT = "a number in single precision"


def explanations(trial: Trial, texts: Texts, witnesses: Results) -> tuple[Explanation, ...]:
    """Each holds at all the ``witnesses``, of which the first is the counterexample."""
    search, limit = _Search(trial, texts, witnesses), TimeLimit(REPAIR_SECONDS)
    found: list[Explanation] = []

    def collect() -> None:
        for kinds in (search.of_the_arguments, search.of_the_texts, search.of_the_scales):
            for explanation in kinds():
                found.append(explanation)
                limit.seconds = min(limit.seconds, limit.spent + _SECONDS_FOR_MORE)
                if len(found) == MOST:
                    return

    with suppress(*FAILURES), np.errstate(all="ignore"):
        limit.run(collect)
    return tuple(found)


class _Search:
    def __init__(self, trial: Trial, texts: Texts, witnesses: Results) -> None:
        self.truth, self.texts, self.witnesses = trial.truth, texts, witnesses
        known, values = witnesses.known, witnesses.values
        with np.errstate(all="ignore"):
            sizes = np.maximum(known.scale, np.nan_to_num(abs(values), posinf=0).max(axis=0))
            gaps = np.nan_to_num(abs(values - known.exact), posinf=0).max(axis=0)
        self.allowed = np.maximum(_MENDED * gaps, max(trial.tolerance, _ROUGH) * sizes)

    def fits(self, values: Array, at: Any = slice(None)) -> bool:
        """Where the function has no value, the changed formula must have no real one."""
        theirs = self.witnesses.values[:, at]
        if values.shape != theirs.shape:
            return False
        is_void = ~np.isfinite(theirs) & (~np.isfinite(values) | (values.imag != 0))
        return bool(np.all(is_void | (abs(values - theirs) <= self.allowed[:, at])))

    def _rows(self) -> dict[str, Array]:
        inputs = self.truth.computation.formula.inputs
        return {q.name: self.truth.rows_of(q) for q in inputs if not q.integer}  # type: ignore[misc]

    def _fits_with(self, *changes: tuple[Array, Array]) -> bool:
        """With other values in some rows of the points."""
        points = self.witnesses.points.copy()
        for rows, values in changes:
            points[rows] = values
        return self.fits(self.truth.roughly(points))

    def of_the_arguments(self) -> Iterator[Explanation]:
        points, rows, start = self.witnesses.points, self._rows(), 0
        for name, own in rows.items():
            flipped = own.T.reshape(own.shape)
            if (flipped != own).any() and self._fits_with((own, points[flipped])):
                yield Explanation(f"it reads {name} transposed")
        for output in self.truth.outputs:
            size, exact = len(output.entries()), self.witnesses.known.exact.copy()
            order = start + np.arange(size).reshape(output.shape).T.ravel()
            exact[start : (start := start + size)] = exact[order]
            if self.fits(exact):
                yield Explanation(f"it gives {output.name} transposed")
        if any(own.ndim == 2 for own in rows.values()) and self._fits_by_columns():
            yield Explanation(
                "it stores every matrix transposed: by columns for rows, or the reverse"
            )
        for (a, first), (b, second) in combinations(rows.items(), 2):
            if first.shape == second.shape and self._fits_with(
                (first, points[second]), (second, points[first])
            ):
                yield Explanation(f"it takes {a} for {b}, and {b} for {a}")

    def _fits_by_columns(self) -> bool:
        points = self.witnesses.points.copy()
        for own in self._rows().values():
            points[own] = self.witnesses.points[own.T.reshape(own.shape)]
        sizes = np.cumsum([0, *(len(output.entries()) for output in self.truth.outputs)])
        order = (
            start + np.arange(end - start).reshape(output.shape).T.ravel()
            for output, start, end in zip(self.truth.outputs, sizes, sizes[1:], strict=False)
        )
        return self.fits(self.truth.roughly(points)[np.hstack(list(order))])

    def of_the_scales(self) -> Iterator[Explanation]:
        points, exact = self.witnesses.points, self.witnesses.known.exact
        ratio = (self.witnesses.values[:, 0] / exact[:, 0])[abs(exact[:, 0]).argmax()]
        if ratio and self.fits(ratio.real * exact):
            yield Explanation(f"it gives {float(ratio.real):.7g} times the formula")
            return
        for name, own in self._rows().items():
            for scale, words in _SCALES.items():
                if self._fits_with((own, points[own] * scale)):
                    yield Explanation(f"it takes {name} {words}")

    def of_the_texts(self) -> Iterator[Explanation]:
        # Derivatives and limits are estimated by differences, which need many digits.
        for arithmetic in (mpmath.fp, context(mpmath.libmp.dps_to_prec(FINE_DIGITS))):
            points = list(self.texts.points(self.witnesses.points, arithmetic))
            with suppress(*NO_VALUE):
                found = self._values(self.texts.estimator(arithmetic), points[0])
                if np.all(abs(found - self.witnesses.known.exact[:, 0]) <= self.allowed[:, 0]):
                    break
        else:
            return
        estimate, shapes = self.texts.estimator(arithmetic), {}
        for name in self.texts.names:
            with suppress(*NO_VALUE):
                shapes[name] = estimate.is_matrix(
                    points[0].get(name, 0)
                    if name in points[0]
                    else estimate(name, Point(points[0]))
                )
        scalars, matrices = ([n for n in shapes if shapes[n] == kind] for kind in (False, True))
        candidates = [
            (edit, name)
            for name, text in self.texts.texts.items()
            for edit in edits(text, scalars, matrices)
        ]
        candidates.sort(key=lambda pair: (pair[0].rank, _growth(pair[0])))
        likely = (pair for pair in candidates if pair[0].rank < _LIKELY)
        others = (pair for pair in candidates if pair[0].rank >= _LIKELY)
        explained: set[str] = set()
        for edit, name in chain(likely, self._fitted_numbers(arithmetic, points[0]), others):
            if (
                name in explained
            ):  # A factor can go into any part of a product, which tells no more.
                continue
            new = edit.applied(old := self.texts.texts[name])
            with suppress(*NO_VALUE):
                estimate = self.texts.estimator(arithmetic, name, new)
                if all(self.fits(self._values(estimate, p), at) for at, p in enumerate(points)):
                    explained.add(name)
                    yield Explanation(edit.change, name, old, new)

    def _values(self, estimate: Estimator, point: Point) -> Array:
        return self.texts.values(estimate, point, self.truth.outputs)

    def _fitted_numbers(self, arithmetic: Any, point: Point) -> Iterator[tuple[Edit, str]]:
        """Each number, at the value that gives the counterexample, as 3.14 may for π."""
        target = self.witnesses.values[:, 0]
        entry = int(np.nan_to_num(abs(target - self.witnesses.known.exact[:, 0])).argmax())
        for name, text in self.texts.texts.items():
            for node in read_tree(text).walk():
                if node.kind != "number" and (node.kind, node.word) != ("name", "pi"):
                    continue
                edit = Edit(0, "a number", node.start, node.end, f"({_FITTED})")
                estimate = self.texts.estimator(arithmetic, name, edit.applied(text))

                def miss(number: float, estimate: Estimator = estimate) -> float:
                    values = self._values(
                        estimate, Point(point | {_FITTED: arithmetic.convert(number)})
                    )
                    return float((values[entry] - target[entry]).real)

                with suppress(*NO_VALUE):
                    written = math.pi if node.word == "pi" else float(node.word)
                    fitted = _zero_of(miss, written)
                    is_rounded = abs(fitted - written) < _SINGLE_ROUNDING * abs(written)
                    for figures in range(1, 18):  # The fewest that will do.
                        shown = (
                            f"{fitted:.{figures}g}"
                            if figures > 1 or abs(fitted) > _MENDED * abs(written)
                            else "0"
                        )
                        if abs(miss(float(shown))) <= self.allowed[entry, 0] / 10:
                            change = SINGLE_CONSTANT if is_rounded else edit.change
                            yield (
                                edit._replace(
                                    change=change,
                                    new=f"({shown})" if fitted < 0 < abs(float(shown)) else shown,
                                ),
                                name,
                            )
                            break


def _growth(edit: Edit) -> int:
    """Of two edits that do the same, the one that leaves a shorter text reads better."""
    return len(edit.new) - (edit.end - edit.start)


def _zero_of(function: Any, start: float) -> float:
    """By the secant method."""
    a, b = start, start * 1.001 + 1e-9
    at_a, at_b = function(a), function(b)
    for _ in range(_SECANT_STEPS):
        if at_a == at_b or not math.isfinite(at_b):
            break
        a, b = b, b - at_b * (b - a) / (at_b - at_a)
        at_a, at_b = at_b, function(b)
    return b
