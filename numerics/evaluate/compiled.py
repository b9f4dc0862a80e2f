"""The Numba backend of `lambdify`: the operations of the emitted C, in one compiled loop."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hodochrone.numerics.errors import InputError
from hodochrone.theory.codegen.python import Loop
from hodochrone.theory.codegen.routine import Routine
from hodochrone.theory.formula import Formula
from hodochrone.theory.program.literals import DOUBLE, SINGLE


class Compiled:
    def __init__(self, formula: Formula) -> None:
        self._routine = Routine.of(formula)
        self._loops: dict[Any, Callable[..., bool]] = {}

    def __call__(
        self, arrays: Sequence[NDArray[Any]], batch: tuple[int, ...], dtype: Any
    ) -> tuple[list[NDArray[Any]], bool]:
        """A flat array for each output, and whether any sample is undefined."""
        count = math.prod(batch)
        arguments: list[Any] = [count]
        for quantity, array in zip(self._routine.formula.inputs, arrays, strict=True):
            own = array.shape[array.ndim - quantity.axes :]
            size = math.prod(own)
            is_shared = array.size == size
            whole = array if is_shared else np.broadcast_to(array, batch + own)
            flat = np.ascontiguousarray(whole).reshape(-1)
            flat.flags.writeable = False  # Numba would compile anew for each mix of flags.
            arguments += [flat, 0 if is_shared else size]
        results = [
            np.empty(count * len(out), dtype) for out in self._routine.formula.program.outputs
        ]
        if dtype not in self._loops:
            self._loops[dtype] = self._compile(dtype)
        return results, self._loops[dtype](*arguments, *results)

    def _compile(self, dtype: Any) -> Callable[..., bool]:
        try:
            import numba
        except ImportError:
            raise InputError("this backend needs Numba: pip install numba") from None
        listing = Loop(self._routine, "loop", SINGLE if dtype == np.float32 else DOUBLE)
        # The source holds only numbers, operators and identifiers that a Namespace has made.
        scope: dict[str, Any] = {"np": np, "math": math}
        exec("\n".join(listing.lines()), scope)
        return numba.njit(scope["loop"], error_model="numpy", nogil=True)
