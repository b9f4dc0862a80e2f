"""An expression for each row of the table of operations, so that a new row is tested unasked."""

import contextlib

import sympy as sp
from sympy.core.operations import AssocOp

from hodochrone.theory.program.operations import OPERATIONS

a, b = sp.symbols("a b", real=True)


def _call(function, first):
    """With as few arguments as it takes."""
    # No two share a condition: it would become a step, and such a step cannot be compiled.
    if function is sp.Piecewise:
        return sp.Piecewise((a * b, a < 0), (a + b, b < 1), (a - b, True))
    if function in (sp.And, sp.Or):
        return (a > 0) & (b < 2) if function is sp.And else (a > 1) | (b < 0)
    is_chain = isinstance(function, type) and issubclass(function, AssocOp)
    for count in range(1 + is_chain, 5):
        with contextlib.suppress(TypeError):
            return function(*(first, b, a * b, a - b)[:count])
    raise AssertionError(f"{function} needs an example of its own")


def _example(row):
    call = _call(row.sympy, a)
    if isinstance(row.sympy, type) and not isinstance(call, row.sympy):
        call = _call(row.sympy, sp.asin(a / 4))  # SymPy drops `re` of what it knows to be real.
        assert call.has(row.sympy)
    return call if isinstance(call, sp.Expr) else sp.Piecewise((a * b, call), (a - b, True))


EXAMPLES = {name: _example(row) for name, row in OPERATIONS.items()}
