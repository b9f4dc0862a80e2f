"""A formula as a numeric function, on broadcasting NumPy arrays and on mpmath numbers."""

from __future__ import annotations

import warnings
from collections import namedtuple
from collections.abc import Callable, Sequence
from functools import cache, cached_property, partial
from typing import Any

import mpmath
import numpy as np
import sympy as sp
from numpy.typing import NDArray

from hodochrone.numerics.errors import InputError
from hodochrone.numerics.evaluate.arguments import Arguments, Array, parameter_name
from hodochrone.numerics.evaluate.arithmetic import floating, in_mpmath, in_numpy
from hodochrone.numerics.evaluate.chunked import Chunked
from hodochrone.theory.display.printing import as_text
from hodochrone.theory.errors import FormulaError
from hodochrone.theory.expressions.bound import Bound, everywhere
from hodochrone.theory.expressions.domain import conditions
from hodochrone.theory.expressions.pending import Part
from hodochrone.theory.expressions.unknown import Entry
from hodochrone.theory.formula import Formula, for_floats
from hodochrone.theory.formulas.registry import catalogue
from hodochrone.theory.language.user import formula_of
from hodochrone.theory.program.evaluator import Evaluator
from hodochrone.theory.program.floating import FloatGraph
from hodochrone.theory.program.operations import LAZY
from hodochrone.theory.program.written import WrittenGraph

BACKENDS = ("numpy", "numba")
# An `Evaluator` keeps every intermediate array, so it gets only so many elements at a time.
_MOST_AT_ONCE = 2**14
_BITS_FOR_A_DOUBLE = 80  # Its own 53, and some to lose on the way.


class UndefinedWarning(RuntimeWarning):
    """Some elements of a batch have no value. `Lambdified.status` says why."""


def _fill(evaluate: Callable[..., Any], columns: Sequence[Any], entries: Sequence[Any]) -> None:
    for start in range(0, len(entries[0]) or 1, _MOST_AT_ONCE):
        part = slice(start, start + _MOST_AT_ONCE)
        values = evaluate(*(column[part] for column in columns))
        for entry, value in zip(entries, values, strict=True):
            entry[part] = value


class Lambdified:
    """The numeric function of a `Formula`. Make one with `lambdify`.

    Arguments are the formula's inputs, by position or by name. They broadcast, with vectors on the
    last axis and matrices on the last two. One output is returned bare, several as a named tuple.
    An array of layers has them on its last axis, and their number may then be left out.
    Arrays that are all float32 are computed in float32, and others in float64.

    With ``digits=D``, or where any argument holds mpmath numbers, the work is done in mpmath.

    An element at which the formula is undefined gets NaN or infinity, and raises one
    `UndefinedWarning` for the batch.
    """

    def __init__(self, formula: Formula, backend: str = "numpy") -> None:
        if backend not in BACKENDS:
            raise InputError(f"the backend must be {' or '.join(BACKENDS)}, not {backend!r}")
        self.formula = formula
        self.backend = backend
        self.__name__ = formula.name
        self.__doc__ = str(formula)
        program = formula.program
        self._steps = [value for _, value in program.assignments]
        self._steps += [entry for output in program.outputs for entry in output]
        self._arguments = Arguments(formula)
        self.__signature__ = self._arguments.signature
        fields = [parameter_name(quantity.name) for quantity, _ in formula.outputs]
        self._result = namedtuple("Result", fields, rename=True)  # type: ignore[misc]

    def __repr__(self) -> str:
        return f"<lambdified {self.__name__}{self.__signature__}>"

    def _repr_markdown_(self) -> str:
        return self.formula._repr_markdown_()

    def __reduce__(self) -> tuple[Any, ...]:
        return Lambdified, (self.formula, self.backend)

    @cached_property
    def _graph(self) -> WrittenGraph:
        return WrittenGraph(self.formula.program)

    @cached_property
    def _kinds(self) -> set[type]:
        return {type(node) for node in everywhere(*self._steps)}

    def _has(self, kinds: Any) -> bool:
        return any(issubclass(kind, kinds) for kind in self._kinds)

    @cached_property
    def _compares_what_may_not_be_real(self) -> bool:
        return any(conditions(n) for n in everywhere(*self._steps) if isinstance(n, sp.Rel))

    @cached_property
    def _numpy(self) -> Callable[[list[Array], list[Array]], None]:
        try:
            if not self._has(Bound | Entry):
                return Chunked(for_floats(self.formula))
            graph = FloatGraph(for_floats(self.formula))
        except FormulaError:  # It has a function, such as Bessel's, that only SciPy offers.
            if self._has(Part):
                return self._by_way_of_mpmath
            return partial(_fill, Evaluator(self._graph, self._graph.outputs, in_numpy))
        formats = (np.float32, np.float64)
        evaluators = {dtype: Evaluator(graph, graph.outputs, floating(dtype)) for dtype in formats}
        return lambda columns, entries: _fill(evaluators[entries[0].dtype.type], columns, entries)

    def _by_way_of_mpmath(self, columns: list[Array], entries: list[Array]) -> None:
        exact = [np.frompyfunc(mpmath.mpf, 1, 1)(column.astype(float)) for column in columns]
        with mpmath.workprec(_BITS_FOR_A_DOUBLE):
            results, _ = self._in_mpmath(exact, len(entries[0]))
        for entry, values in zip(entries, np.hstack(results).T, strict=True):
            entry[:] = values

    @cached_property
    def _mpmath(self) -> Evaluator:
        """Gives the steps, and then the output entries."""
        return Evaluator(self._graph, [*self._graph.steps, *self._graph.outputs], in_mpmath, LAZY)

    @cached_property
    def _compiled(self) -> Callable[..., tuple[list[NDArray[Any]], bool]]:
        from hodochrone.numerics.evaluate.compiled import Compiled

        return Compiled(self.formula)

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        call = self._arguments.bind(arguments, keywords)
        count = int(np.prod(call.batch))
        if call.digits is not None or any(array.dtype.kind in "OU" for array in call.arrays):
            with mpmath.workdps(call.digits or mpmath.mp.dps):
                results, undefined = self._in_mpmath(self._arguments.columns(call, object), count)
                shaped = self._shaped(results, call.batch)
        else:
            # Plain Python numbers adapt to the arrays, as they do in NumPy's own arithmetic.
            typed = [a for a in (*arguments, *keywords.values()) if hasattr(a, "dtype")]
            single = bool(typed) and all(a.dtype == np.float32 for a in typed)
            dtype = np.float32 if single else np.float64
            if self.backend == "numba":
                arrays = self._arguments.cast(call, dtype)
                results, undefined = self._compiled(arrays, call.batch, dtype)
            else:
                columns = self._arguments.columns(call, dtype)
                results, undefined = self._in_numpy(columns, count, dtype)
            shaped = self._shaped(results, call.batch)
        if undefined:
            message = f"{self.__name__} is undefined for some elements; its status() says why"
            warnings.warn(message, UndefinedWarning, stacklevel=2)
        return shaped[0] if len(shaped) == 1 else self._result(*shaped)

    def _shaped(self, results: list[Array], batch: tuple[int, ...]) -> list[Any]:
        shaped = []
        for result, (quantity, _) in zip(results, self.formula.outputs, strict=True):
            if quantity.complex and result.dtype == object:
                result = np.frompyfunc(mpmath.mpc, 2, 1)(*result.reshape(-1, 2).T)
            elif quantity.complex:
                result = result.view(np.result_type(result, 1j))
            shaped.append(result.reshape(batch + quantity.shape)[()])
        return shaped

    def status(self, *arguments: Any, **keywords: Any) -> NDArray[np.object_]:
        """For each element, ``"ok"`` or the first thing that has no finite value in float64."""
        call = self._arguments.bind(arguments, keywords)
        columns = self._arguments.columns(call, np.float64)
        return self._status(columns, int(np.prod(call.batch))).reshape(call.batch)[()]

    def _status(self, columns: list[Array], count: int) -> NDArray[np.object_]:
        steps, roots = self._steps, [*self._graph.steps, *self._graph.outputs]
        fill: Callable[[list[Array], list[Array]], None]
        if self._has(Part):  # In real numbers, its steps may have no value and do no harm.
            steps, fill = steps[len(self._graph.steps) :], self._numpy
        else:
            fill = partial(_fill, Evaluator(self._graph, roots, in_numpy))
        status = np.full(count, "ok", dtype=object)
        values = np.empty((len(steps), min(count, _MOST_AT_ONCE)))
        for start in range(0, count, _MOST_AT_ONCE):
            part = slice(start, start + _MOST_AT_ONCE)
            rows = list(values[:, : len(status[part])])
            with np.errstate(all="ignore"):
                fill([column[part] for column in columns], rows)
            for step, row in reversed(list(zip(steps, rows, strict=True))):
                if not (is_finite := np.isfinite(row)).all():
                    status[part][~is_finite] = f"{as_text(step)} has no finite real value"
        for entry, column in reversed(list(zip(self.formula.program.inputs, columns, strict=True))):
            status[~_is_finite(column)] = f"{entry.name} is not finite"
        return status

    def _empty(self, count: int, dtype: Any) -> tuple[list[NDArray[Any]], list[NDArray[Any]]]:
        """An array for each output, and a view of each of their entries."""
        results = [np.empty((count, len(out)), dtype) for out in self.formula.program.outputs]
        return results, [entry for result in results for entry in result.T]

    def _in_numpy(self, columns: list[Array], count: int, dtype: Any) -> tuple[list[Array], bool]:
        results, entries = self._empty(count, dtype)
        fill = self._numpy
        faults: list[str] = []
        # A NaN that came in is the caller's own, and passes through quietly.
        with np.errstate(all="call", under="ignore", call=lambda fault, _: faults.append(fault)):
            fill(columns, entries)
        if not self._has(Bound | Entry | Part) and not (faults and self._has(sp.Piecewise)):
            return results, bool(faults)
        # A fault in a case that is not taken, or on the way to a root, does no harm.
        is_undefined = ~np.all([_is_finite(result) for result in results], axis=0)
        if faults and self._compares_what_may_not_be_real:
            is_undefined |= self._status(columns, count) != "ok"
        for column in columns if is_undefined.any() else ():
            is_undefined &= _is_finite(column)
        return results, bool(is_undefined.any())

    def _in_mpmath(self, columns: list[Array], count: int) -> tuple[list[Array], bool]:
        results, entries = self._empty(count, object)
        undefined = False
        for at in range(count):
            inputs = [column[at] for column in columns]
            try:
                values = self._mpmath(*inputs)[-len(entries) :]
            except (ZeroDivisionError, TypeError):  # The second is from ordering complex numbers.
                values = [mpmath.mpc(0, 1)] * len(entries)
            for entry, value in zip(entries, values, strict=True):
                # mpmath goes on into complex numbers where NumPy stops with NaN.
                is_real = not isinstance(value, mpmath.mpc)
                entry[at] = mpmath.mpf(value) if is_real else mpmath.nan
                if mpmath.isnan(entry[at]):
                    undefined |= not is_real or all(np.all(x == x) for x in inputs)
        return results, undefined


def _is_finite(samples: Array) -> Any:
    """For each row."""
    return np.isfinite(samples).all(axis=tuple(range(1, samples.ndim)))


@cache
def _catalogued(name: str, backend: str) -> Lambdified:
    return Lambdified(catalogue[name], backend)


def lambdify(formula: Formula | str | sp.Expr, *, backend: str = "numpy") -> Lambdified:
    """The numeric function of a formula, of a name in the catalogue, or of a SymPy expression.

    With ``backend="numba"``, which needs the extra of that name, floats go through one loop that
    is compiled at the first call.

    Examples
    --------
    >>> lambdify("propagator_2d")(m_ss=0.25, m_rs=-0.125, m_rr=0.5)
    array([[2.   , 8.   ],
           [0.875, 4.   ]])
    """
    if isinstance(formula, str):
        return _catalogued(formula, backend)
    return Lambdified(formula if isinstance(formula, Formula) else formula_of(formula), backend)
