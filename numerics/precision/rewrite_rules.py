"""Other ways to write an expression, in which a cancellation may be done by algebra.

These are only candidates. Whoever uses one has it measured, and proved by the judge.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import combinations, permutations
from typing import Any

import sympy as sp

from hodochrone.theory.expressions.calculus import subexpressions
from hodochrone.theory.quantities.quantity import Quantity
from hodochrone.theory.time_limit import attempt

SECONDS_FOR_A_RULE = 0.5
MOST_TERMS_TO_PAIR = 5

# f(a) - f(b), from a and b, their mean and half their difference.
_DIFFERENCES: dict[type, Callable[..., sp.Expr]] = {
    sp.exp: lambda a, b, mean, half: 2 * sp.exp(mean) * sp.sinh(half),
    sp.cos: lambda a, b, mean, half: -2 * sp.sin(mean) * sp.sin(half),
    sp.sin: lambda a, b, mean, half: 2 * sp.cos(mean) * sp.sin(half),
    sp.cosh: lambda a, b, mean, half: 2 * sp.sinh(mean) * sp.sinh(half),
    sp.sinh: lambda a, b, mean, half: 2 * sp.cosh(mean) * sp.sinh(half),
    sp.tan: lambda a, b, mean, half: sp.sin(2 * half) / (sp.cos(a) * sp.cos(b)),
    sp.tanh: lambda a, b, mean, half: sp.sinh(2 * half) / (sp.cosh(a) * sp.cosh(b)),
    sp.log: lambda a, b, mean, half: 2 * sp.asinh(half / sp.sqrt(a * b)),
}


def alternatives(expression: sp.Expr, inputs: Sequence[Quantity]) -> Iterator[sp.Expr]:
    """The expression with one of its parts rewritten, in each way that applies."""
    for part in subexpressions(expression):
        rules = _SUM_RULES if part.is_Add else (_away_from_one,)
        for rule in rules if part.free_symbols else ():
            found: Any = attempt(SECONDS_FOR_A_RULE, partial(list, rule(part, inputs)))
            yield from (expression.xreplace({part: new}) for new in found or () if new != part)


def _tidy(value: sp.Expr) -> sp.Expr:
    return sp.factor(sp.expand(value))


def _has_root(term: sp.Expr) -> bool:
    powers = (factor for factor in sp.Mul.make_args(term) if factor.is_Pow)
    return any(power.exp.is_Rational and power.exp.q == 2 for power in powers)


def _by_conjugate(a: sp.Expr, b: sp.Expr) -> sp.Expr:
    """a + b, with the cancellation left to a² - b²."""
    if a.could_extract_minus_sign():
        return -_by_conjugate(-a, -b)
    scale, conjugate = (a - b).primitive()
    return _tidy(a**2 - b**2) / conjugate / scale


def _collected(total: sp.Expr, inputs: Sequence[Quantity]) -> Iterator[sp.Expr]:
    yield sp.expand(total)
    yield sp.factor(total)
    if total.has(sp.tan):
        yield sp.factor(total.replace(sp.tan, lambda x: sp.sin(x) / sp.cos(x)))


def _conjugates(total: sp.Expr, inputs: Sequence[Quantity]) -> Iterator[sp.Expr]:
    for term in filter(_has_root, total.args):
        yield _by_conjugate(term, total - term)
    if 2 < len(total.args) <= MOST_TERMS_TO_PAIR:
        for a, b in combinations(total.args, 2):
            if _has_root(a) or _has_root(b):
                yield _by_conjugate(a, b) + (total - a - b)


def _increments(total: sp.Expr, inputs: Sequence[Quantity]) -> Iterator[sp.Expr]:
    """Each root less its value at zero offset, say, as a double square root needs."""
    roots = list(filter(_has_root, total.args))
    positive = {q.symbol: sp.Dummy(positive=True) for q in inputs if q.range[0] > 0}
    back = {dummy: symbol for symbol, dummy in positive.items()}
    for entry in inputs:
        if len(roots) > 1 and total.has(entry.symbol) and entry.range[0] <= 0 <= entry.range[1]:
            starts = [root.xreplace(positive | {entry.symbol: 0}).xreplace(back) for root in roots]
            rises = (_by_conjugate(root, -start) for root, start in zip(roots, starts, strict=True))
            yield sp.Add(*rises) + _tidy(total - sp.Add(*roots) + sp.Add(*starts))


def _differences(total: sp.Expr, inputs: Sequence[Quantity]) -> Iterator[sp.Expr]:
    pairs = permutations(total.args, 2) if len(total.args) <= MOST_TERMS_TO_PAIR else ()
    for first, second in pairs:
        for call in (f for f in sp.Mul.make_args(first) if f.func in _DIFFERENCES):
            scale, a = first / call, call.args[0]
            other = -second / scale
            b = other.args[0] if other.func == call.func else sp.S.Zero
            if other == call.func(b):
                difference = _DIFFERENCES[call.func](a, b, (a + b) / 2, _tidy(a - b) / 2)
                yield scale * difference + (total - first - second)


def _away_from_one(call: sp.Expr, inputs: Sequence[Quantity]) -> Iterator[sp.Expr]:
    """Functions that are zero at 1, in terms of the distance from 1."""
    if isinstance(call, sp.log):
        yield 2 * sp.asinh(_tidy(call.args[0] - 1) / (2 * sp.sqrt(call.args[0])))
    elif isinstance(call, sp.acos):
        yield 2 * sp.asin(sp.sqrt(_tidy(1 - call.args[0]) / 2))
    elif isinstance(call, sp.acosh):
        yield 2 * sp.asinh(sp.sqrt(_tidy(call.args[0] - 1) / 2))


_SUM_RULES = (_conjugates, _increments, _differences, _collected)
