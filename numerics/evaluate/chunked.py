"""The NumPy backend of `lambdify`: a formula's operations in place, on one chunk after another."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hodochrone.numerics.evaluate.arithmetic import array_function
from hodochrone.theory.program.floating import FloatGraph
from hodochrone.theory.program.literals import DOUBLE, rounded
from hodochrone.theory.program.scalar import Program

# Small enough that a formula's intermediate arrays stay in the processor's cache.
CHUNK = 4096
_CACHE_LINE = 64

Array = NDArray[Any]


class Chunked:
    """Each value has a row in one scratch array, and gives it up after its last use."""

    def __init__(self, program: Program) -> None:
        graph = FloatGraph(program)
        needed = graph.needed_by(graph.outputs)
        last_use = {argument: at for at in needed for argument in graph.nodes[at].arguments}
        last_use |= dict.fromkeys(graph.outputs, len(graph.nodes))
        constants = [at for at in needed if graph.nodes[at].operation == "constant"]
        self._constants = [float(rounded(graph.nodes[at].value, DOUBLE.bits)) for at in constants]
        # Constants follow the rows in one list, where they are counted from its end.
        places = {at: number - len(constants) for number, at in enumerate(constants)}
        self._rows = len(graph.inputs)
        places |= {at: at for at in range(self._rows)}
        self._steps: list[tuple[Callable[..., Any], list[int]]] = []
        free: list[int] = []
        for at in (at for at in needed if at not in places):
            operation, arguments, _ = graph.nodes[at]
            free += sorted({places[a] for a in arguments if last_use[a] == at and places[a] >= 0})
            if not free:
                free.append(self._rows)
                self._rows += 1
            places[at] = free.pop()
            self._steps.append((_in_place(operation), [places[a] for a in (*arguments, at)]))
        self._outputs = [places[at] for at in graph.outputs]

    def __call__(self, columns: Sequence[Array], entries: Sequence[Array]) -> None:
        """Fill the flat ``entries`` of the outputs from the flat ``columns`` of the inputs."""
        count, dtype = len(entries[0]), entries[0].dtype
        scratch = _aligned(self._rows, min(count, CHUNK), dtype)
        for start in range(0, count, CHUNK):
            chunk, size = slice(start, start + CHUNK), min(count - start, CHUNK)
            if start == 0 or size < CHUNK:
                values = [*scratch[:, :size], *map(dtype.type, self._constants)]
                steps = [(step, [values[at] for at in places]) for step, places in self._steps]
            for row, column in zip(values, columns, strict=False):
                row[:] = column[chunk]
            for step, operands in steps:
                step(*operands)
            for entry, at in zip(entries, self._outputs, strict=True):
                entry[chunk] = values[at]


def _in_place(operation: str) -> Callable[..., Any]:
    """A function whose last argument takes the result."""
    function = array_function(operation)
    if not isinstance(function, np.ufunc):
        return lambda *operands: np.copyto(operands[-1], function(*operands[:-1]))
    if operation in ("min", "max"):  # NumPy deprecates a positional `out` for these two.
        return lambda a, b, out: function(a, b, out=out)
    return function


def _aligned(rows: int, columns: int, dtype: np.dtype[Any]) -> Array:
    """Each row starts a cache line, which vector instructions need for their full speed."""
    line = _CACHE_LINE // dtype.itemsize
    width = (columns // line + 1) * line
    memory = np.empty(rows * width + line, dtype)
    start = -memory.ctypes.data % _CACHE_LINE // dtype.itemsize
    return memory[start : start + rows * width].reshape(rows, width)
