"""A formula as a numeric function, on broadcasting NumPy arrays and on mpmath numbers."""

from __future__ import annotations

import inspect
import keyword
import warnings
from collections import namedtuple
from collections.abc import Callable, Sequence
from functools import cache, cached_property, partial
from typing import Any

import mpmath
import numpy as np
import sympy as sp
from numpy.typing import NDArray

from hodochrone.numerics.decimals import to_mpf
from hodochrone.numerics.errors import InputError
from hodochrone.numerics.evaluate.arithmetic import in_mpmath, in_numpy
from hodochrone.numerics.evaluate.chunked import Chunked
from hodochrone.theory.display.printing import as_text
from hodochrone.theory.errors import FormulaError
from hodochrone.theory.formula import Formula
from hodochrone.theory.formulas.registry import catalogue
from hodochrone.theory.language.user import formula_of
from hodochrone.theory.program.evaluator import Evaluator
from hodochrone.theory.program.operations import LAZY
from hodochrone.theory.program.written import WrittenGraph
from hodochrone.theory.quantities.quantity import Quantity

BACKENDS = ("numpy", "numba")
# An `Evaluator` keeps every intermediate array, so it gets only so many elements at a time.
_MOST_AT_ONCE = 2**14


class UndefinedWarning(RuntimeWarning):
    """Some elements of a batch have no value. `Lambdified.status` says why."""


def _parameter_name(name: str) -> str:
    return f"{name}_" if keyword.iskeyword(name) or name == "digits" else name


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
        either, named = inspect.Parameter.POSITIONAL_OR_KEYWORD, inspect.Parameter.KEYWORD_ONLY
        parameters = [inspect.Parameter(_parameter_name(q.name), either) for q in formula.inputs]
        digits = inspect.Parameter("digits", named, default=None)
        self.__signature__ = inspect.Signature([*parameters, digits])
        fields = [_parameter_name(quantity.name) for quantity, _ in formula.outputs]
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
    def _numpy(self) -> Callable[[list[NDArray[Any]], list[NDArray[Any]]], None]:
        try:
            return Chunked(self.formula.program)
        except FormulaError:  # It has a function, such as Bessel's, that only SciPy offers.
            return partial(_fill, Evaluator(self._graph, self._graph.outputs, in_numpy))

    @cached_property
    def _mpmath(self) -> Evaluator:
        """Gives the steps, and then the output entries."""
        return Evaluator(self._graph, [*self._graph.steps, *self._graph.outputs], in_mpmath, LAZY)

    @cached_property
    def _compiled(self) -> Callable[..., tuple[list[NDArray[Any]], bool]]:
        from hodochrone.numerics.evaluate.compiled import Compiled

        return Compiled(self.formula)

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        arrays, digits = self._bound(arguments, keywords)
        if digits is not None or any(array.dtype.kind in "OU" for array in arrays):
            with mpmath.workdps(digits or mpmath.mp.dps):
                batch, columns = self._columns(arrays, object)
                results, undefined = self._in_mpmath(columns, int(np.prod(batch)))
        else:
            # Plain Python numbers adapt to the arrays, as they do in NumPy's own arithmetic.
            typed = [a for a in (*arguments, *keywords.values()) if hasattr(a, "dtype")]
            single = bool(typed) and all(a.dtype == np.float32 for a in typed)
            dtype = np.float32 if single else np.float64
            if self.backend == "numba":
                batch = self._batch(arrays)
                results, undefined = self._compiled(self._cast(arrays, dtype), batch, dtype)
            else:
                batch, columns = self._columns(arrays, dtype)
                results, undefined = self._in_numpy(columns, int(np.prod(batch)), dtype)
        if undefined:
            message = f"{self.__name__} is undefined for some elements; its status() says why"
            warnings.warn(message, UndefinedWarning, stacklevel=2)
        shapes = (batch + quantity.shape for quantity, _ in self.formula.outputs)
        shaped = [result.reshape(shape)[()] for result, shape in zip(results, shapes, strict=True)]
        return shaped[0] if len(shaped) == 1 else self._result(*shaped)

    def status(self, *arguments: Any, **keywords: Any) -> NDArray[np.object_]:
        """For each element, ``"ok"`` or the first thing that has no finite value in float64."""
        program = self.formula.program
        steps = [value for _, value in program.assignments]
        steps += [entry for output in program.outputs for entry in output]
        batch, columns = self._columns(self._bound(arguments, keywords)[0], np.float64)
        reasons = [f"{entry.name} is not finite" for entry in program.inputs]
        reasons += [f"{as_text(step)} has no finite real value" for step in steps]
        roots = [*range(len(columns)), *self._graph.steps, *self._graph.outputs]
        evaluate = Evaluator(self._graph, roots, in_numpy)
        is_finite = np.empty((len(roots), int(np.prod(batch))), bool)
        with np.errstate(all="ignore"):
            _fill(lambda *parts: map(np.isfinite, evaluate(*parts)), columns, list(is_finite))
        status = np.full(is_finite.shape[1], "ok", dtype=object)
        for reason, row in reversed(list(zip(reasons, is_finite, strict=True))):
            status[~row] = reason
        return status.reshape(batch)[()]

    def _bound(
        self, arguments: Sequence[Any], keywords: dict[str, Any]
    ) -> tuple[list[NDArray[Any]], int | None]:
        try:
            values = self.__signature__.bind(*arguments, **keywords).arguments
        except TypeError as error:
            raise TypeError(f"{self.__name__}{self.__signature__}: {error}") from None
        digits = values.pop("digits", None)
        if digits is not None and (not isinstance(digits, int) or digits < 1):
            raise InputError(f"{self.__name__}: digits must be a positive whole number")
        return list(map(self._array, self.formula.inputs, values.values())), digits

    def _array(self, quantity: Quantity, value: Any) -> NDArray[Any]:
        if isinstance(value, mpmath.matrix):
            value = list(value) if len(quantity.shape) == 1 else value.tolist()
        array = np.asarray(value)
        place = f"{self.__name__}: {quantity.name}"
        if quantity.shape and array.shape[-len(quantity.shape) :] != quantity.shape:
            wanted = ", ".join(map(str, quantity.shape))
            raise InputError(f"{place} must have the shape (..., {wanted}), and has {array.shape}")
        if array.dtype.kind not in "fiuOU":
            raise InputError(f"{place} must hold real numbers, and holds {array.dtype}")
        return array

    def _batch(self, arrays: list[NDArray[Any]]) -> tuple[int, ...]:
        pairs = zip(self.formula.inputs, arrays, strict=True)
        shapes = {q.name: array.shape[: array.ndim - len(q.shape)] for q, array in pairs}
        try:
            return np.broadcast_shapes(*shapes.values())
        except ValueError:
            raise InputError(f"{self.__name__}: the batches do not broadcast: {shapes}") from None

    def _cast(self, arrays: list[NDArray[Any]], dtype: Any) -> list[NDArray[Any]]:
        cast = []
        for quantity, array in zip(self.formula.inputs, arrays, strict=True):
            try:
                array = np.frompyfunc(to_mpf, 1, 1)(array) if dtype is object else array
                cast.append(np.asarray(array, dtype))
            except (TypeError, ValueError):
                message = f"{self.__name__}: {quantity.name} must hold real numbers"
                raise InputError(message) from None
        return cast

    def _columns(
        self, arrays: list[NDArray[Any]], dtype: Any
    ) -> tuple[tuple[int, ...], list[NDArray[Any]]]:
        """The shape of the batch, and one flat array for each scalar entry of the inputs."""
        batch = self._batch(arrays)
        columns: dict[str, NDArray[Any]] = {}
        for quantity, array in zip(self.formula.inputs, self._cast(arrays, dtype), strict=True):
            entries = self._entry_names[quantity.name]
            flat = np.broadcast_to(array, batch + quantity.shape).reshape(-1, len(entries))
            for at, name in enumerate(entries):
                columns.setdefault(name, flat[:, at])
        return batch, list(columns.values())

    @cached_property
    def _entry_names(self) -> dict[str, list[str]]:
        return {q.name: [entry.name for entry in q.entries()] for q in self.formula.inputs}

    def _empty(self, count: int, dtype: Any) -> tuple[list[NDArray[Any]], list[NDArray[Any]]]:
        """An array for each output, and a view of each of their entries."""
        results = [np.empty((count, len(out)), dtype) for out in self.formula.program.outputs]
        return results, [entry for result in results for entry in result.T]

    def _in_numpy(
        self, columns: list[NDArray[Any]], count: int, dtype: Any
    ) -> tuple[list[NDArray[Any]], bool]:
        results, entries = self._empty(count, dtype)
        fill = self._numpy
        faults: list[str] = []
        # A NaN that came in is the caller's own, and passes through quietly.
        with np.errstate(all="call", under="ignore", call=lambda fault, _: faults.append(fault)):
            fill(columns, entries)
        return results, bool(faults)

    def _in_mpmath(
        self, columns: list[NDArray[Any]], count: int
    ) -> tuple[list[NDArray[Any]], bool]:
        results, entries = self._empty(count, object)
        undefined = False
        for at in range(count):
            try:
                values = self._mpmath(*(column[at] for column in columns))[-len(entries) :]
            except ZeroDivisionError:
                values = [mpmath.mpc(0, 1)] * len(entries)
            for entry, value in zip(entries, values, strict=True):
                # mpmath goes on into complex numbers where NumPy stops with NaN.
                is_real = not isinstance(value, mpmath.mpc)
                entry[at] = mpmath.mpf(value) if is_real else mpmath.nan
                undefined = undefined or not is_real
        return results, undefined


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
