"""From a scalar program to a Python function, through `sympy.lambdify`."""

from collections.abc import Callable, Sequence
from typing import Any

import sympy as sp

from hodochrone.theory.program.scalar import Program


def lambdify_program(
    program: Program, modules: str | list[str], results: Sequence[sp.Expr] | None = None
) -> Callable[..., list[Any]]:
    """A function of the input entries that returns ``results``, or else all output entries."""
    if results is None:
        results = [entry for output in program.outputs for entry in output]
    arguments = [entry.symbol for entry in program.inputs]
    # Numbered names keep a user's own, such as `lambda` or `sqrt`, out of the generated source.
    symbols = [*arguments, *(symbol for symbol, _ in program.assignments)]
    safe = {old: sp.Symbol(f"v{count}", **old.assumptions0) for count, old in enumerate(symbols)}
    assignments = [(safe[symbol], value.xreplace(safe)) for symbol, value in program.assignments]
    return sp.lambdify(
        [safe[argument] for argument in arguments],
        [result.xreplace(safe) for result in results],
        modules,
        cse=lambda returned: (assignments, returned),
        docstring_limit=0,
    )
