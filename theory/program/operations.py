"""The operations that generated code is made of, and how other functions reduce to them."""

from collections.abc import Callable

import sympy as sp

FUNCTIONS = (
    "sqrt", "exp", "log", "sin", "cos", "tan", "asin", "acos", "atan", "atan2",
    "sinh", "cosh", "tanh", "asinh", "acosh", "atanh", "erf", "sign",
)  # fmt: skip
"""Those that have the same name here, in SymPy and in mpmath."""

MEANINGS: dict[str, Callable[..., sp.Expr]] = {
    "add": lambda a, b: a + b,
    "subtract": lambda a, b: a - b,
    "multiply": lambda a, b: a * b,
    "divide": lambda a, b: a / b,
    "negative": lambda a: -a,
    "power": lambda a, b: a**b,
    "abs": sp.Abs,
    "min": sp.Min,
    "max": sp.Max,
    "choose": lambda a, b, if_less, otherwise: sp.Piecewise((if_less, a < b), (otherwise, True)),
    **{name: getattr(sp, name) for name in FUNCTIONS},
}

EXACT = frozenset({"input", "negative", "abs", "sign", "min", "max", "choose"})
"""Those that never round."""

# SymPy brings in re, im, arg and Heaviside by itself. Every value in a formula is real.
REDUCTIONS: dict[type, Callable[..., sp.Expr]] = {
    sp.cot: lambda x: 1 / sp.tan(x),
    sp.sec: lambda x: 1 / sp.cos(x),
    sp.csc: lambda x: 1 / sp.sin(x),
    sp.coth: lambda x: 1 / sp.tanh(x),
    sp.sech: lambda x: 1 / sp.cosh(x),
    sp.csch: lambda x: 1 / sp.sinh(x),
    sp.acot: lambda x: sp.atan(1 / x),
    sp.asec: lambda x: sp.acos(1 / x),
    sp.acsc: lambda x: sp.asin(1 / x),
    sp.acoth: lambda x: sp.atanh(1 / x),
    sp.re: lambda x: x,
    sp.im: lambda x: sp.S.Zero,
    sp.conjugate: lambda x: x,
    sp.arg: lambda x: sp.atan2(0, x),
    sp.Heaviside: lambda x, at_zero: sp.Piecewise((0, x < 0), (1, x > 0), (at_zero, True)),
    sp.UnevaluatedExpr: lambda x: x,
}
