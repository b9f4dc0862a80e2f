"""The arguments of a call to a formula, bound to its inputs, checked, and laid out in columns."""

import inspect
import keyword
import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import mpmath
import numpy as np
from numpy.typing import NDArray

from hodochrone.numerics.decimals import to_mpf
from hodochrone.numerics.errors import InputError
from hodochrone.theory.formula import Formula
from hodochrone.theory.quantities.quantity import Quantity

Array = NDArray[Any]


def parameter_name(name: str) -> str:
    if not name.isidentifier():  # SymPy allows any text, such as v_{p} or \alpha.
        name = re.sub(r"^(?=\d|$)", "v", re.sub(r"[\W_]+", "_", name).strip("_"))
    return f"{name}_" if keyword.iskeyword(name) or name == "digits" else name


def ways_to_call(formula: Formula) -> list[tuple[Quantity, ...]]:
    """With its inputs, with the unused ones too, and both without the number of layers."""
    lengths = {quantity.length for quantity in formula.inputs}
    lists = [formula.inputs, formula.declared or formula.inputs]
    return lists + [tuple(q for q in inputs if q.symbol not in lengths) for inputs in lists]


class Call(NamedTuple):
    """An array for each input, the shape to which their samples broadcast, and ``digits``."""

    arrays: list[Array]
    batch: tuple[int, ...]
    digits: int | None


class Arguments:
    """A call may leave out the number of layers, or give inputs that the formula does not use."""

    def __init__(self, formula: Formula) -> None:
        self._formula, self._name = formula, formula.name
        self._forms = [(inputs, _signature(inputs)) for inputs in ways_to_call(formula)]
        self.signature = self._forms[0][1]
        self._entry_names = [[entry.name for entry in q.entries()] for q in formula.inputs]

    def bind(self, arguments: Sequence[Any], keywords: dict[str, Any]) -> Call:
        quantities, values = self._matched(arguments, keywords)
        digits = values.pop("digits", None)
        if digits is not None and (not isinstance(digits, int) or digits < 1):
            raise InputError(f"{self._name}: digits must be a positive whole number")
        pairs = [(q, self._array(q, values[parameter_name(q.name)])) for q in quantities]
        arrays = {quantity.name: array for quantity, array in pairs}
        self._count_layers(arrays)
        shapes = {q.name: array.shape[: array.ndim - q.axes] for q, array in pairs}
        try:
            batch = np.broadcast_shapes(*shapes.values())
        except ValueError:
            raise InputError(f"{self._name}: the batches do not broadcast: {shapes}") from None
        return Call([arrays[quantity.name] for quantity in self._formula.inputs], batch, digits)

    def _matched(
        self, arguments: Sequence[Any], keywords: dict[str, Any]
    ) -> tuple[Sequence[Quantity], dict[str, Any]]:
        forms, failures = list(self._forms), []
        if not arguments:  # By name, any of the unused inputs may be given.
            some = [q for q in forms[1][0] if parameter_name(q.name) in keywords]
            if {*some} > {*forms[2][0]}:
                forms.append((tuple(some), _signature(some)))
        for quantities, signature in forms:
            try:
                return quantities, signature.bind(*arguments, **keywords).arguments
            except TypeError as error:
                failures.append(error)
        raise TypeError(f"{self._name}{self.signature}: {failures[0]}")

    def _array(self, quantity: Quantity, value: Any) -> Array:
        if isinstance(value, mpmath.matrix):
            value = list(value) if quantity.axes == 1 else value.tolist()
        array = np.asarray(value)
        place = f"{self._name}: {quantity.name}"
        if quantity.shape and array.shape[-len(quantity.shape) :] != quantity.shape:
            wanted = ", ".join(map(str, quantity.shape))
            raise InputError(f"{place} must have the shape (..., {wanted}), and has {array.shape}")
        if quantity.length is not None and not array.ndim:
            raise InputError(f"{place} must be an array, with one entry a layer on its last axis")
        if array.dtype.kind not in "fiuOU":
            raise InputError(f"{place} must hold real numbers, and holds {array.dtype}")
        return array

    def _count_layers(self, arrays: dict[str, Array]) -> None:
        """Adds the counts that were left out, and holds the others against the arrays."""
        layered = [quantity for quantity in self._formula.inputs if quantity.length is not None]
        largest = {}
        for count in self._formula.counts:
            if count.name not in arrays:
                sizes = {
                    q.name: arrays[q.name].shape[-1] for q in layered if q.length == count.symbol
                }
                if len({*sizes.values()}) > 1:
                    raise InputError(f"{self._name}: the numbers of layers differ: {sizes}")
                arrays[count.name] = np.asarray(max(sizes.values()))
            values = self._cast(count, arrays[count.name], float)
            if not (np.isfinite(values) & (values == np.round(values))).all():
                raise InputError(f"{self._name}: {count.name} must hold whole numbers")
            largest[count.symbol] = int(values.max(initial=0))
        for name, length in ((q.name, q.length.subs(largest)) for q in layered):  # type: ignore[union-attr]
            if (size := arrays[name].shape[-1]) < length:
                raise InputError(f"{self._name}: {name} needs {length} layers, and has {size}")

    def _cast(self, quantity: Quantity, array: Array, dtype: Any) -> Array:
        try:
            return np.asarray(
                np.frompyfunc(to_mpf, 1, 1)(array) if dtype is object else array, dtype
            )
        except (TypeError, ValueError):
            raise InputError(f"{self._name}: {quantity.name} must hold real numbers") from None

    def cast(self, call: Call, dtype: Any) -> list[Array]:
        pairs = zip(self._formula.inputs, call.arrays, strict=True)
        return [self._cast(quantity, array, dtype) for quantity, array in pairs]

    def columns(self, call: Call, dtype: Any) -> list[Array]:
        """A flat array for each scalar entry of the inputs. One of layers has a row a sample."""
        columns: dict[str, Array] = {}
        count = int(np.prod(call.batch))
        rows = zip(self._formula.inputs, self._entry_names, self.cast(call, dtype), strict=True)
        for quantity, names, array in rows:
            own = array.shape[array.ndim - quantity.axes :]
            flat = np.broadcast_to(array, call.batch + own).reshape(count, int(np.prod(own)))
            for at, name in enumerate(names):
                columns.setdefault(name, flat[:, at] if quantity.length is None else flat)
        return list(columns.values())


def _signature(inputs: Sequence[Quantity]) -> inspect.Signature:
    either, named = inspect.Parameter.POSITIONAL_OR_KEYWORD, inspect.Parameter.KEYWORD_ONLY
    parameters = [inspect.Parameter(parameter_name(q.name), either) for q in inputs]
    return inspect.Signature([*parameters, inspect.Parameter("digits", named, default=None)])
