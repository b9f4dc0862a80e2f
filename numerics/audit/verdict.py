"""The audit: search the ranges, tell rounding from another formula, and explain the difference."""

import math
import tempfile
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from hodochrone.numerics.audit import diagnosis
from hodochrone.numerics.audit.binding import Binding, bind
from hodochrone.numerics.audit.explanations import (
    SINGLE_CONSTANT,
    Witnesses,
    by_whole_numbers,
    explanations,
)
from hodochrone.numerics.audit.findings import VERDICTS, Audit, Example
from hodochrone.numerics.audit.running.function import Function
from hodochrone.numerics.audit.running.languages import function_of
from hodochrone.numerics.audit.trial import ROUND_SHARE, Failure, Results, Trial
from hodochrone.numerics.audit.truth import Truth
from hodochrone.numerics.errors import InputError
from hodochrone.numerics.precision.accuracy import HARMLESS_FACTOR
from hodochrone.numerics.precision.arithmetic import Array
from hodochrone.numerics.precision.computation import Computation, at_several_counts, entry_labels
from hodochrone.theory.codegen.source import as_formula
from hodochrone.theory.formula import Formula
from hodochrone.theory.language.parser import suggestion
from hodochrone.theory.language.workspace import within

TIME_LIMIT = 10.0
_FIRST_CALLS = 20  # They show the precision that it works in, unless premises rule all out.
_SUSPECTS_OF_A_KIND = 4
_WITNESSES_OF_A_KIND = 6
_OWN_BOUND = (
    8  # Times the first-order bound, since a library's function may err by a few roundings.
)
_PLAINLY_ROUNDING = 1e-3  # Under a larger bound than this, another formula could hide.
_COARSE = 1e-6  # As single precision is. Code that is never further off may have no slip.


def audit(
    formula: Any,
    code: Any,
    *,
    arguments: Sequence[Any] | Mapping[str, Any] | None = None,
    output: str | None = None,
    flags: str = "",
    time_limit: float = TIME_LIMIT,
) -> Audit:
    """Hold a function against a formula, throughout the formula's ranges.

    The function runs in a process of its own, but with your rights: audit only code that you
    would run. The search is seeded.

    Parameters
    ----------
    formula
        A `Formula`, a name from the catalogue, or a SymPy expression.
    code
        Any callable, or ``"PATH:FUNCTION"`` in C, Fortran, MATLAB/Octave or Python.
    arguments
        What each parameter is: an input, an entry such as ``"m[0,1]"``, an output, or a number.
        A list goes by position. A mapping goes by name, and the parameters that it lacks are
        matched by their own names. By default they are those that `generate` would give it.
    output
        The one output that the function gives, of a formula that has several.
    flags
        For the compiler, such as other source files, ``-I`` and ``-l``.
    time_limit
        Seconds for one call, after which the function counts as hanging.

    Returns
    -------
    Audit

    Raises
    ------
    InputError
        If the code cannot be compiled or loaded, or its parameters do not fit.

    Examples
    --------
    >>> audit("hyperbolic_moveout", lambda x, t0, v: t0**2 - x**2 / v**2).verdict
    'differs'
    """
    formula = as_formula(formula)
    if not 0 < time_limit < math.inf:
        raise InputError("the time limit must be a positive number of seconds")
    names = [quantity.name for quantity, _ in formula.outputs]
    if output is not None and output not in names:
        raise InputError(f"{formula.name} has no output {output!r}; {suggestion(output, names)}")
    with within(formula.name):
        computations = at_several_counts(formula, output)
    outputs = [quantity for quantity, _ in formula.outputs if output in (None, quantity.name)]
    with tempfile.TemporaryDirectory(prefix="hodochrone-") as folder:
        function = function_of(code, flags, Path(folder), time_limit)
        binding = bind(function, formula, outputs, arguments)
        found = _worst_of(binding, computations)
        if arguments is None and not found.agrees:
            found = _with_a_look_at_names(found, function, formula, binding, computations)
    return found


def _worst_of(binding: Binding, computations: Sequence[Computation]) -> Audit:
    found: list[Audit] = []
    for computation in computations:
        found += filter(None, [_Auditor(binding, computation).findings()])
        if found and found[-1].verdict not in VERDICTS[:2]:
            break
    if not found:
        raise InputError(
            f"{computations[0].formula.name} has no value that can be judged at any sampled point "
            "of its ranges and premises"
        )
    worst = max(found, key=lambda one: (VERDICTS.index(one.verdict), not one.agrees, one.error))
    points, wrong = sum(one.points for one in found), sum(one.points * one.share for one in found)
    return replace(worst, points=points, share=wrong / max(points, 1))


def _with_a_look_at_names(
    found: Audit,
    function: Function,
    formula: Formula,
    binding: Binding,
    computations: Sequence[Computation],
) -> Audit:
    """The parameters may bear the formula's names in another order."""
    try:
        named = bind(function, formula, binding.outputs, {})
    except InputError:
        return found
    if named.pairs == binding.pairs or found.verdict == "hangs":
        return found
    verdict = _worst_of(named, computations).verdict
    note = (
        f"Its parameters have the formula's names in another order. With --by-name, it {verdict}."
    )
    return replace(found, notes=(*found.notes, note))


class _Auditor:
    """For one number of layers."""

    def __init__(self, binding: Binding, computation: Computation) -> None:
        self._binding, self._computation = binding, computation
        self._in_format(np.float64)

    def _in_format(self, dtype: type[np.floating]) -> None:
        self._truth = Truth(self._computation, self._binding.outputs, dtype)
        self._trial = Trial(self._binding, self._truth)

    def findings(self) -> Audit | None:
        try:
            self._trial.run(self._trial.domain.uniform(_FIRST_CALLS))
            if self._trial.is_single:
                self._in_format(np.float32)
            results = self._trial.search()
            if self._trial.is_single and self._truth.dtype is not np.float32:
                self._in_format(np.float32)
                results = self._trial.search()
            return self._judged(results) if len(results.errors) else None
        except Failure as failure:
            example = Example(self._inputs(failure.point))
            return replace(self._audit(failure.verdict), example=example, failure=failure.message)

    def _audit(self, verdict: str, results: Results | None = None, at: int = 0) -> Audit:
        slow = "It is slow, so it was judged at fewer points than usual."
        is_wrong = results.errors > self._trial.tolerance if results and verdict != "agrees" else 0
        return Audit(
            formula=self._computation.formula.name,
            code=self._binding.function.label,
            verdict=verdict,
            agrees=verdict == "agrees",
            precision="single" if self._trial.is_single else "double",
            arguments=self._binding.described(),
            points=len(results.errors) if results else 0,
            error=float(results.errors[at]) / self._truth.roundoff if results else math.nan,
            example=self._example(results.at(at)) if results else None,
            share=float(np.mean(is_wrong)),
            notes=(slow,) * self._trial.is_slow,
        )

    def _judged(self, results: Results) -> Audit:
        trial, is_wrong = self._trial, results.errors > self._trial.tolerance
        is_own, is_open = self._as_the_formula_does(results)
        suspects = self._suspects(results, is_open := is_open & is_wrong)
        if len(suspects) and diagnosis.is_a_tie(trial, results.at(suspects)).any():
            is_wrong[is_open] = ~diagnosis.is_a_tie(trial, results.at(is_open))
            suspects = self._suspects(results, is_open & is_wrong)
        if not is_wrong.any():
            errors = np.where(results.errors > trial.tolerance, 0, results.errors)
            return self._audit("agrees", results, int(errors.argmax()))
        if len(suspects):
            is_rounding = diagnosis.is_rounding(trial, results, results.at(suspects))
            if not is_rounding.all():
                return self._difference(results, int(suspects[is_rounding.argmin()]))
            if repairs := by_whole_numbers(self._witnesses(results, int(suspects[0]))):
                return replace(self._audit("differs", results, int(suspects[0])), repairs=repairs)
        passes = bool(is_own[is_wrong].all())
        # A result with a few digits left shows the loss better than one with none.
        telling = np.where(results.errors < 0.5, results.errors, 0)
        worst = np.where(is_wrong & (passes | ~is_own), telling, -1).argmax()
        return replace(self._audit("loses digits", results, int(worst)), agrees=passes)

    def _as_the_formula_does(self, results: Results) -> tuple[Array, Array]:
        """Where the formula's own rounding could explain the error, and where that is in doubt."""
        known, values = results.known, results.values
        with np.errstate(all="ignore"):
            bounds = _OWN_BOUND * self._truth.roundoff * known.rounding
            is_within = (abs(values - known.exact) <= bounds).all(axis=0)
            is_plain = is_within & (bounds < _PLAINLY_ROUNDING * known.scale).all(axis=0)
            is_near = abs(values - known.computed) <= self._trial.tolerance * known.scale
        is_same = (is_near | ~np.isfinite(values) & ~np.isfinite(known.computed)).all(axis=0)
        return np.asarray(is_same | is_within), np.asarray(~is_same & ~is_plain)

    def _suspects(self, results: Results, is_open: Array) -> Array:
        """The first few, which are round numbers, the worst, and some of the others."""
        chosen, count = np.flatnonzero(is_open), _SUSPECTS_OF_A_KIND
        ordinary = chosen[~results.known.is_extreme[chosen]]
        kinds = [ordinary[:count]]
        kinds += [some[np.argsort(-results.errors[some])[:count]] for some in (ordinary, chosen)]
        kinds.append(self._trial.domain.random.permutation(chosen)[:count])
        return np.array(list(dict.fromkeys(np.hstack(kinds).tolist())), int)

    def _witnesses(self, results: Results, at: int) -> Witnesses:
        """That point, and ordinary ones of both kinds at which the formula itself is calm."""
        known, is_wrong = results.known, results.errors > self._trial.tolerance
        with np.errstate(all="ignore"):
            is_calm = (known.rounding < HARMLESS_FACTOR * known.scale).all(axis=0)
        kinds = (is_calm & ~known.is_extreme & kind for kind in (is_wrong, ~is_wrong))
        others = (np.flatnonzero(kind)[:_WITNESSES_OF_A_KIND] for kind in kinds)
        return Witnesses(self._trial, results.at(np.hstack([at, *others])))

    def _difference(self, results: Results, at: int) -> Audit:
        found = self._audit("differs", results, at)
        if results.messages[at]:
            return replace(found, verdict="crashes", failure=results.messages[at])
        found = replace(found, repairs=explanations(self._witnesses(results, at)))
        is_a_slip = found.repairs and found.repairs[0].change != SINGLE_CONSTANT
        if is_a_slip or not self._is_only_coarse(results):
            return found
        note = (
            "Its error is small but smooth, as from a value in single precision, a short series, "
            "or an iteration that stops early."
        )
        return replace(found, verdict="loses digits", notes=(*found.notes, note))

    def _is_only_coarse(self, results: Results) -> bool:
        """Whether it is close everywhere, beside the result there or else beside the usual one."""
        scale = results.known.scale
        usual = np.median(scale[:, : len(results.errors) // ROUND_SHARE + 1], axis=1, keepdims=True)
        errors = results.known._replace(scale=np.maximum(scale, usual)).errors(results.values)
        is_own, _ = self._as_the_formula_does(results)
        is_weighed = ~is_own & ~(results.known.is_extreme & np.isinf(results.errors))
        return bool(errors[:, is_weighed].max(initial=0) < max(_COARSE, self._trial.tolerance))

    def _inputs(self, point: Array) -> dict[str, Any]:
        quantities = self._computation.formula.inputs
        values = ((q, self._truth.input(q, point[:, None])[0]) for q in quantities)
        return {q.name: (x.astype(int) if q.integer else x).tolist() for q, x in values}

    def _example(self, one: Results) -> Example:
        errors = one.known.errors(one.values)
        labels = [
            label
            for q in self._binding.outputs
            for label in entry_labels(replace(q, complex=False))
        ]
        exact, found = (complex(x[errors.argmax()]) for x in (one.known.exact, one.values))
        with np.errstate(all="ignore"):
            gap = float(np.float64(abs(found - exact)) / abs(exact)) if found != exact else 0.0
        return Example(
            self._inputs(one.points), labels[errors.argmax()], _number(exact), _number(found), gap
        )


def _number(value: complex) -> float | complex:
    return value if value.imag and not math.isnan(value.imag) else value.real
