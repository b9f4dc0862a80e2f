"""The one table of operations. Every evaluator, the derivatives and the printers read it."""

import operator
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from functools import partial
from typing import Any

import mpmath
import sympy as sp
from mpmath import libmp as mp
from sympy.codegen.cfunctions import expm1, hypot, log1p

from hodochrone.theory.program import intervals as iv


@dataclass(frozen=True)
class Operation:
    """What an operation means.

    Attributes
    ----------
    name
        In a graph and, unless a printer respells it, in generated code.
    sympy
        Its definition, which also gives its derivatives.
    numpy
        The name of its function in NumPy, or its full name in `scipy.special`.
    mpmath
        May turn complex, or raise. Without this and ``numpy``, `sympy.lambdify` stands in.
    interval
        Without one, a function is enclosed at points only, from SymPy's value.
    reduction
        For what generated code lacks: the same on real numbers, in terms of other operations.
    is_exact
        It never rounds.
    is_costly
        A huge last argument would keep mpmath busy for ever.
    cancels
        Rounding in an argument that is not zero can make the result exactly zero.
    breaks_at_zero
        Where its first argument is zero it jumps or ends, which no derivative tells.
    is_lazy
        In mpmath it gets a function for each argument, and calls only those that it needs.
    """

    name: str
    sympy: Any
    numpy: str = ""
    mpmath: Any = None
    interval: Any = None
    _: KW_ONLY
    reduction: Callable[..., sp.Expr] | None = None
    is_exact: bool = False
    is_costly: bool = False
    cancels: bool = False
    breaks_at_zero: bool = False
    is_lazy: bool = False


def _function(name: str, numpy: str, interval: iv.Rule | None, **traits: Any) -> Operation:
    """One that has the same name here, in SymPy and in mpmath."""
    return Operation(name, getattr(sp, name), numpy, getattr(mpmath, name), interval, **traits)


def _reduced(kind: type, reduction: Callable[..., sp.Expr], interval: Any = None) -> Operation:
    return Operation(kind.__name__, kind, interval=interval, reduction=reduction)


def _choice(a: sp.Expr, b: sp.Expr, if_less: sp.Expr, otherwise: sp.Expr) -> sp.Expr:
    return sp.Piecewise((if_less, a < b), (otherwise, True))


def _choose(a: Any, b: Any, if_less: Any, otherwise: Any) -> Any:
    return if_less if a < b else otherwise if a >= b else mpmath.nan


def _hypot(a: Any, b: Any) -> Any:
    return mpmath.sqrt(a * a + b * b)  # mpmath's own takes no complex number.


def _first_case(*parts: Callable[[], Any]) -> Any:
    cases = zip(parts[::2], parts[1::2], strict=True)
    return next((value() for value, holds in cases if holds()), None)


def _step(x: sp.Expr, at_zero: sp.Expr) -> sp.Expr:
    return sp.Piecewise((0, x < 0), (1, x > 0), (at_zero, True))


_COMPILED = (
    Operation("add", sp.Add, "add", operator.add, iv.add, cancels=True),
    Operation("multiply", sp.Mul, "multiply", operator.mul, iv.multiply),
    Operation(
        "power", sp.Pow, "power", operator.pow, iv.power, is_costly=True, breaks_at_zero=True
    ),
    Operation("abs", sp.Abs, "abs", abs, iv.absolute, is_exact=True),
    Operation("min", sp.Min, "minimum", min, iv.least, is_exact=True),
    Operation("max", sp.Max, "maximum", max, iv.greatest, is_exact=True),
    # SymPy holds these five as sums, products, powers and a Piecewise, and so they are enclosed.
    Operation("subtract", operator.sub, "subtract", operator.sub, cancels=True),
    Operation("divide", operator.truediv, "divide", operator.truediv),
    Operation("negative", operator.neg, "negative", operator.neg, is_exact=True),
    Operation("choose", _choice, "choose", _choose, is_exact=True),
    _function("sqrt", "sqrt", None),
    _function("exp", "exp", iv.exp, is_costly=True),
    _function("log", "log", iv.monotonic(mp.mpf_log, mp.fzero), cancels=True),
    Operation("expm1", expm1, "expm1", mpmath.expm1, iv.expm1, is_costly=True),
    Operation("log1p", log1p, "log1p", mpmath.log1p, iv.log1p),
    Operation("hypot", hypot, "hypot", _hypot, iv.hypot, breaks_at_zero=True),
    _function("sin", "sin", iv.sin, is_costly=True),
    _function("cos", "cos", iv.cos, is_costly=True),
    _function("tan", "tan", iv.quotient(iv.sin, iv.cos), is_costly=True),
    _function("asin", "arcsin", iv.monotonic(mp.mpf_asin, mp.fnone, mp.fone)),
    _function("acos", "arccos", iv.monotonic(mp.mpf_acos, mp.fnone, mp.fone), cancels=True),
    _function("atan", "arctan", iv.monotonic(mp.mpf_atan)),
    _function("atan2", "arctan2", iv.atan2),
    _function("sinh", "sinh", iv.sinh, is_costly=True),
    _function("cosh", "cosh", iv.cosh, is_costly=True),
    _function("tanh", "tanh", iv.bounded(iv.monotonic(mp.mpf_tanh)), is_costly=True),
    _function("asinh", "arcsinh", iv.monotonic(mp.mpf_asinh)),
    _function("acosh", "arccosh", iv.monotonic(mp.mpf_acosh, mp.fone), cancels=True),
    _function("atanh", "arctanh", iv.monotonic(mp.mpf_atanh, mp.fnone, mp.fone)),
    _function("erf", "scipy.special.erf", iv.bounded(iv.monotonic(mp.mpf_erf)), is_costly=True),
    _function("sign", "sign", iv.signum, is_exact=True, breaks_at_zero=True),
)

_REDUCED = (
    _reduced(sp.cot, lambda x: 1 / sp.tan(x), iv.quotient(iv.cos, iv.sin)),
    _reduced(sp.sec, lambda x: 1 / sp.cos(x), iv.quotient(iv.one, iv.cos)),
    _reduced(sp.csc, lambda x: 1 / sp.sin(x), iv.quotient(iv.one, iv.sin)),
    _reduced(sp.coth, lambda x: 1 / sp.tanh(x), iv.quotient(iv.cosh, iv.sinh)),
    _reduced(sp.sech, lambda x: 1 / sp.cosh(x)),
    _reduced(sp.csch, lambda x: 1 / sp.sinh(x)),
    _reduced(sp.acot, lambda x: sp.atan(1 / x)),
    _reduced(sp.asec, lambda x: sp.acos(1 / x)),
    _reduced(sp.acsc, lambda x: sp.asin(1 / x)),
    _reduced(sp.acoth, lambda x: sp.atanh(1 / x)),
    _reduced(sp.UnevaluatedExpr, lambda x: x),
    # SymPy brings these in by itself, as for a root, which it cannot know to be real.
    _reduced(sp.Heaviside, _step),
    _function("re", "real", iv.identity, reduction=lambda x: x),
    _function("im", "imag", iv.zero, reduction=lambda x: sp.S.Zero),
    _function("arg", "angle", iv.angle, reduction=lambda x: sp.atan2(0, x)),
    Operation("conj", sp.conjugate, "conj", mpmath.conj, iv.identity, reduction=lambda x: x),
)

# Generated code has these only as `choose`. As an interval, true is 1 and false is 0.
_CONDITIONAL = (
    Operation("piecewise", sp.Piecewise, "piecewise", _first_case, iv.first_case, is_lazy=True),
    Operation("<", sp.Lt, "less", operator.lt, partial(iv.precedes, mp.mpf_lt)),
    Operation("<=", sp.Le, "less_equal", operator.le, partial(iv.precedes, mp.mpf_le)),
    Operation(">", sp.Gt, "greater", operator.gt, partial(iv.follows, mp.mpf_lt)),
    Operation(">=", sp.Ge, "greater_equal", operator.ge, partial(iv.follows, mp.mpf_le)),
    Operation("and", sp.And, "logical_and", lambda a, b: a() and b(), iv.least, is_lazy=True),
    Operation("or", sp.Or, "logical_or", lambda a, b: a() or b(), iv.greatest, is_lazy=True),
)

OPERATIONS = {row.name: row for row in (*_COMPILED, *_REDUCED, *_CONDITIONAL)}
BY_SYMPY = {row.sympy: row for row in OPERATIONS.values()}
LAZY = frozenset({"sum", "root", *(row.name for row in OPERATIONS.values() if row.is_lazy)})

COMPILED = frozenset(row.name for row in _COMPILED)
"""What generated code is made of."""

FUNCTIONS = frozenset(row.name for row in _COMPILED if row.name == row.sympy.__name__)
"""Those that it calls by SymPy's name."""
