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
from hodochrone.numerics.audit.explanations import SINGLE_CONSTANT, explanations
from hodochrone.numerics.audit.findings import VERDICTS, Audit, Example
from hodochrone.numerics.audit.running.function import Function
from hodochrone.numerics.audit.running.languages import function_of
from hodochrone.numerics.audit.texts import Texts
from hodochrone.numerics.audit.trial import Failure, Results, Trial
from hodochrone.numerics.audit.truth import Truth
from hodochrone.numerics.errors import InputError
from hodochrone.numerics.precision.arithmetic import Array
from hodochrone.numerics.precision.computation import Computation, at_several_counts, entry_labels
from hodochrone.theory.codegen.source import as_formula
from hodochrone.theory.formula import Formula
from hodochrone.theory.language.parser import suggestion
from hodochrone.theory.language.workspace import within

TIME_LIMIT = 10.0
_FIRST_CALLS = 20  # They show the precision that the function works in.
_SUSPECTS_OF_A_KIND = 4
_WITNESSES = 12
_OWN_BOUND = (
    8  # Times the first-order bound, since a library's function may err by a few roundings.
)
_PLAINLY_ROUNDING = 1e-3  # Under a larger bound than this, another formula could hide.
_SINGLE_PRECISION = 1e-6  # Code in double precision that is never further off may be just coarse.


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
    return replace(worst, points=sum(one.points for one in found))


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
        self._texts = Texts(self._truth)
        self._trial = Trial(self._binding, self._truth, self._texts.meet_the_premises)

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
            notes=(slow,) * self._trial.is_slow,
        )

    def _judged(self, results: Results) -> Audit:
        trial, known = self._trial, results.known
        is_wrong = results.errors > trial.tolerance
        if not is_wrong.any():
            return self._audit("agrees", results, int(results.errors.argmax()))
        with np.errstate(all="ignore"):
            bounds = _OWN_BOUND * self._truth.roundoff * known.rounding
            is_within = (abs(results.values - known.exact) <= bounds).all(axis=0)
            is_plain = is_within & (bounds < _PLAINLY_ROUNDING * known.scale).all(axis=0)
            is_near = abs(results.values - known.computed) <= trial.tolerance * known.scale
        is_void = ~np.isfinite(results.values) & ~np.isfinite(known.computed)
        is_same = (is_near | is_void).all(axis=0)
        suspects = self._suspects(results, is_open := is_wrong & ~is_same & ~is_plain)
        if len(suspects) and diagnosis.is_a_tie(trial, results.at(suspects)).any():
            is_wrong[is_open] = ~diagnosis.is_a_tie(trial, results.at(is_open))
            suspects = self._suspects(results, is_open & is_wrong)
        if len(suspects):
            is_rounding = diagnosis.is_rounding(trial, results, results.at(suspects))
            if not is_rounding.all():
                return self._difference(results, int(suspects[is_rounding.argmin()]))
        if not is_wrong.any():
            return self._audit(
                "agrees",
                results,
                int(np.where(results.errors > trial.tolerance, 0, results.errors).argmax()),
            )
        is_own = bool((is_same | is_within)[is_wrong].all())
        telling = is_wrong & (is_own | ~(is_same | is_within))
        # A result with a few digits left shows the loss better than one with none.
        worst = np.where(telling, np.where(results.errors < 0.5, results.errors, 0), -1).argmax()
        found = self._audit("loses digits", results, int(worst))
        return replace(found, agrees=is_own, share=float(is_wrong.mean()))

    def _suspects(self, results: Results, is_open: Array) -> Array:
        """The first few, which are round numbers, the worst, and some of the others."""
        chosen, count = np.flatnonzero(is_open), _SUSPECTS_OF_A_KIND
        ordinary = chosen[~results.known.is_extreme[chosen]]
        kinds = [ordinary[:count]]
        kinds += [some[np.argsort(-results.errors[some])[:count]] for some in (ordinary, chosen)]
        kinds.append(self._trial.domain.random.permutation(chosen)[:count])
        return np.array(list(dict.fromkeys(np.hstack(kinds).tolist())), int)

    def _difference(self, results: Results, at: int) -> Audit:
        is_wrong = results.errors > self._trial.tolerance
        found = replace(self._audit("differs", results, at), share=float(is_wrong.mean()))
        if results.messages[at]:
            return replace(found, verdict="crashes", failure=results.messages[at])
        with np.errstate(all="ignore"):  # Where the formula itself is noisy, nothing can be told.
            is_calm = (results.known.rounding < 100 * results.known.scale).all(axis=0)
        is_calm &= ~results.known.is_extreme
        others = (
            np.flatnonzero(is_calm & kind)[: _WITNESSES // 2] for kind in (is_wrong, ~is_wrong)
        )
        repairs = explanations(self._trial, self._texts, results.at(np.hstack([at, *others])))
        is_close = results.errors[is_calm].max(initial=results.errors[at]) < _SINGLE_PRECISION
        if (
            is_close
            and not self._trial.is_single
            and (not repairs or repairs[0].change == SINGLE_CONSTANT)
        ):
            note = (
                "Its error is small but smooth, as from a constant in single precision, a short "
                "series, or an iteration that stops early."
            )
            found = replace(found, verdict="loses digits", notes=(*found.notes, note))
        return replace(found, repairs=repairs)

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
