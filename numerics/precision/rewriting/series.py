"""A function of one quantity u, by its series where u is small and as written elsewhere."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache, reduce
from typing import Any, ClassVar

import numpy as np
import sympy as sp
from sympy.codegen.cfunctions import expm1, log1p

from hodochrone.numerics.evaluate.arithmetic import floating
from hodochrone.numerics.precision.accuracy import FORMATS
from hodochrone.numerics.precision.computation import Computation
from hodochrone.numerics.precision.rewriting.taylor import NoSeriesError, Taylor, taylor
from hodochrone.theory.expressions.bound import replaced
from hodochrone.theory.expressions.calculus import subexpressions, substitute
from hodochrone.theory.expressions.opaque import Opaque
from hodochrone.theory.language.user import formula_of

U = sp.Symbol("small quantity", real=True)  # The space keeps the name apart from any of a user's.

MOST_TERMS = 24  # A formula file takes no deeper brackets.
_HARMLESS_ROUNDINGS = 24
"""Where the series ends, the written form may lose so many roundings, at worst, more than it has
operations. Two such parts then still keep a double within 1e-14."""
_SIZES = np.geomspace(2.0**-12, 2, 92)  # Of u, a tenth apart, at which the written form is tried.
_MARGIN = 1.25  # The series is bounded this much further out, so that its threshold can be rounded.


@dataclass(frozen=True)
class Truncation:
    """For |u| below the ``threshold``, the ``terms`` leave at most this relative ``remainder``."""

    terms: int
    threshold: float
    remainder: float


class Near(Opaque):
    """Stands for ``written`` at its argument, until a format is chosen."""

    word = "series"
    is_real = True
    written: ClassVar[sp.Expr]
    expansion: ClassVar[Taylor]
    truncations: ClassVar[dict[str, Truncation]]

    def exactly(self) -> sp.Expr:
        return substitute(self.written, {U: self.args[0]})

    def in_format(self, name: str) -> sp.Expr:
        (u,), cut = self.args, self.truncations[name]
        terms = [(j, sp.S(c)) for j, c in enumerate(self.expansion.coefficients) if c][: cut.terms]
        _, horner = reduce(lambda a, b: (b[0], b[1] + u ** (a[0] - b[0]) * a[1]), terms[::-1])
        is_small = sp.Lt(sp.Abs(u, evaluate=False), sp.Rational(str(cut.threshold)), evaluate=False)
        return sp.Piecewise((horner, is_small), (self.exactly(), True), evaluate=False)


def exactly(value: sp.Expr) -> sp.Expr:
    return replaced(value, Near, Near.exactly)


def in_format(value: sp.Expr, name: str) -> sp.Expr:
    return replaced(value, Near, lambda near: near.in_format(name))


def as_series(part: sp.Expr) -> Iterator[sp.Expr]:
    """If it is a multiple of a function of one quantity u: that multiple of u^k Near(u)."""
    for u, argument, in_u in _small_quantities(part):
        changes = [{argument: in_u}, *({symbol: value} for symbol, value in _solutions(u))]
        forms = (_tidied(substitute(part, change)) for change in changes)
        forms = (sp.factor_terms(f) for form in forms for f in (form, sp.together(form)))
        pairs = (form.as_independent(U, as_Add=False) for form in forms)
        scale, function = next((p for p in pairs if p[1].free_symbols == {U}), (None, None))
        if function is not None and (found := _near(function)):
            yield scale * u**found.expansion.order * found(u)


def _tidied(value: sp.Expr) -> sp.Expr:
    """With the arguments of functions and roots multiplied out, so that u shows in them."""
    inner = (_inner(node) for node in subexpressions(value))
    return substitute(value, {a: sp.expand(a) for a in inner if a is not None})


def _inner(node: sp.Basic) -> sp.Expr | None:
    is_root = node.is_Pow and node.exp.is_Rational and not node.exp.is_Integer
    is_call = isinstance(node, sp.Function) and not isinstance(node, sp.Piecewise | Opaque)
    return node.args[0] if (is_root or is_call) and node.args[0].free_symbols else None


def _small_quantities(part: sp.Expr) -> list[tuple[sp.Expr, sp.Expr, sp.Expr]]:
    """For each function: the u that is zero at its usual centre, its argument, and that in `U`."""
    found: dict[sp.Expr, tuple[sp.Expr, sp.Expr, sp.Expr]] = {}
    for node in subexpressions(part):
        if (argument := _inner(node)) is not None:
            centre = int(node.is_Pow or isinstance(node, sp.log))
            small = sp.factor_terms(sp.together(argument - centre) if centre else argument)
            size, u = small.as_coeff_Mul()
            found.setdefault(u, (u, argument, centre + size * U))
    return list(found.values())


def _solutions(u: sp.Expr) -> Iterator[tuple[sp.Symbol, sp.Expr]]:
    """Each symbol that can be written in terms of `U`."""
    for symbol in sorted(u.free_symbols, key=str):
        factor, rest = u.as_independent(symbol, as_Add=False)
        offset, rest = rest.as_independent(symbol, as_Add=True)
        slope, rest = rest.as_independent(symbol, as_Add=False)
        base, exponent = rest.as_base_exp()
        if base == symbol and exponent.is_Integer:
            yield symbol, ((U / factor - offset) / slope) ** (1 / exponent)


@lru_cache(maxsize=256)
def _near(function: sp.Expr) -> Any:
    """The kind of `Near` for a function of `U` over its leading power, if there is one."""
    try:
        order = taylor(function, U, _SIZES[0]).order
        written = _with_aids(function) / U**order
        needed = _where_the_written_form_serves(written)
        if needed is None or (order < 1 and needed == _SIZES[0]):  # The second gains nothing.
            return None
        expansion = taylor(function, U, needed * _MARGIN)
    except NoSeriesError:
        return None
    cuts = {dtype.__name__: _truncation(expansion, needed, dtype) for dtype in FORMATS}
    if not all(cuts.values()):
        return None
    return Near.variant(written=written, expansion=expansion, truncations=cuts)


def _with_aids(function: sp.Expr) -> sp.Expr:
    """With log1p, and with expm1 if a constant then cancels. The series may then end sooner."""
    function = function.replace(sp.log, lambda a: log1p(a - 1))
    shorter = function.replace(sp.exp, lambda a: expm1(a) + 1)
    return min(function, shorter, key=sp.count_ops)


def _where_the_written_form_serves(written: sp.Expr) -> float | None:
    """The least |u| at which a first-order bound on its rounding errors is harmless."""
    computation = Computation(formula_of(written, ranges={U: (-1, 1)}))
    points, arithmetic = np.r_[_SIZES, -_SIZES], floating(np.float64)
    values = computation.values([points], arithmetic)
    roundings = computation.sensitivity(values, np.zeros(len(points), int), arithmetic).to_rounding
    allowed = (_HARMLESS_ROUNDINGS + len(computation.needed)) * abs(values[computation.outputs[0]])
    serves = (roundings < allowed).reshape(2, -1).all(axis=0)
    return float(_SIZES[serves.argmax()]) if serves.any() else None


def _truncation(series: Taylor, needed: float, dtype: type[np.floating]) -> Truncation | None:
    """The fewest terms that reach as far as is needed, and then as far as they do reach."""
    roundoff = float(np.finfo(dtype).eps) / 2
    powers = [j for j, c in enumerate(series.coefficients) if c]

    def remainder(terms: int, within: float) -> float:
        least = abs(series.coefficients[0]) - series.remainder(1, within)
        return series.remainder(powers[terms - 1] + 1, within) / least if least > 0 else math.inf

    most, further = min(len(powers), MOST_TERMS), np.linspace(series.radius, needed, 20)
    choices = [(terms, size) for terms in range(1, most + 1) for size in further]
    # If the most terms fall short, the written form loses a little more than was wished.
    choices += [(most, size) for size in np.linspace(needed, needed / 2, 20)]
    for terms, threshold in dict.fromkeys((n, float(f"{size:.2g}")) for n, size in choices):
        if threshold <= series.radius and (bound := remainder(terms, threshold)) <= roundoff:
            return Truncation(terms, threshold, bound)
    return None
