"""Other ways to write an expression, in which a cancellation may be done by algebra.

These are only candidates. Whoever uses one has it measured, and proved by the judge. Most are the
methods of Hamming, Numerical Methods for Scientists and Engineers (1973), chapter 3.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import lru_cache, partial
from itertools import combinations, permutations

import sympy as sp
from sympy.codegen.cfunctions import hypot, log1p

from hodochrone.numerics.precision.rewriting import differences
from hodochrone.numerics.precision.rewriting.series import Near, as_series
from hodochrone.theory.expressions.arithmetic import checked
from hodochrone.theory.expressions.bound import Bound
from hodochrone.theory.expressions.calculus import subexpressions, substitute
from hodochrone.theory.quantities.quantity import Quantity
from hodochrone.theory.time_limit import FAILURES, attempt

SECONDS_FOR_A_RULE = 2.0  # Ten times what most need, so that a slow machine finds the same forms.
MOST_TERMS_TO_PAIR = 5
MOST_OPERATIONS_TO_EXPAND = 60
_MOST_VANISHING_TOGETHER = 3  # As Thomsen's three parameters do.

Inputs = tuple[Quantity, ...]


def alternatives(expression: sp.Expr, inputs: Sequence[Quantity]) -> Iterator[sp.Expr]:
    """The expression with one of its parts rewritten, in each way that applies."""
    parts = [part for part in subexpressions(expression) if isinstance(part, sp.Expr)]
    divisors = {part.base for part in parts if part.is_Pow and part.exp.is_negative}
    divisors |= {symbol for base in divisors if base.is_Function for symbol in base.free_symbols}
    plain = {abs(q.symbol): q.symbol for q in inputs if q.range[0] >= 0 and q.length is None}
    for part in (part for part in parts if part.free_symbols and part.args):
        # A lone function gains by its series only where what vanishes in it is divided out.
        may_expand = part.is_Add or (part.is_Function and part.has(*divisors))
        for new, condition in _ways(part, tuple(inputs), bool(may_expand)):
            with suppress(*FAILURES):
                yield checked(substitute(_put_in(expression, parts, part, new, condition), plain))


def _put_in(
    whole: sp.Expr, parts: Sequence[sp.Expr], old: sp.Expr, new: sp.Expr, condition: sp.Basic
) -> sp.Expr:
    """A branch takes in the product around the part, so that factors can cancel within it."""
    if condition is sp.true:
        return substitute(whole, {old: new})
    outer = next((part for part in parts if part.is_Mul and old in part.args), old)
    cases = sp.Piecewise((substitute(outer, {old: new}), condition), (outer, True), evaluate=False)
    return substitute(whole, {outer: cases})


@lru_cache(maxsize=2048)
def _ways(part: sp.Expr, inputs: Inputs, may_expand: bool) -> list[tuple[sp.Expr, sp.Basic]]:
    """Each with the condition under which it is to be used."""
    if isinstance(part, Bound):
        opened = part.opened()
        bodies = alternatives(opened.bodies[0], inputs)
        return [(part.reclosed(opened._replace(bodies=(body,))), sp.true) for body in bodies]
    rules = [*(_SUM_RULES if part.is_Add else _OTHER_RULES), *[_series] * may_expand]
    found: list = []
    for rule in rules:
        found += attempt(SECONDS_FOR_A_RULE, partial(list, rule(part, inputs))) or ()
    pairs = (way if isinstance(way, tuple) else (way, sp.true) for way in found)
    return [(new, condition) for new, condition in pairs if new != part and condition != sp.false]


def _is_small(value: sp.Expr) -> bool:
    return sp.count_ops(value) <= MOST_OPERATIONS_TO_EXPAND and not value.has(sp.Piecewise)


def _expanded(value: sp.Expr) -> sp.Expr:
    """Sums and products alone. What stands in a function stays as it is."""
    calls = (
        n for n in subexpressions(value) if n.is_Function or (n.is_Pow and not n.exp.is_Rational)
    )
    hidden = {call: sp.Symbol(f"call {at}", real=True) for at, call in enumerate(calls)}
    expanded = sp.expand(substitute(value, hidden))
    return substitute(expanded, {symbol: call for call, symbol in hidden.items()})


def _tidy(value: sp.Expr) -> sp.Expr:
    return sp.factor(_expanded(value)) if _is_small(value) else value


def _has_root(term: sp.Expr) -> bool:
    powers = (factor for factor in sp.Mul.make_args(term) if factor.is_Pow)
    return any(power.exp.is_Rational and power.exp.q == 2 for power in powers)


def _by_conjugate(a: sp.Expr, b: sp.Expr) -> sp.Expr:
    """a + b, with the cancellation left to a² - b²."""
    if a.could_extract_minus_sign():
        return -_by_conjugate(-a, -b)
    scale, conjugate = (a - b).primitive()
    return _tidy(a**2 - b**2) / conjugate / scale


def _collected(total: sp.Expr, inputs: Inputs) -> Iterator[sp.Expr]:
    yield sp.factor_terms(total)
    if _is_small(total):
        yield _expanded(total)
        yield sp.factor(total)
        if total.has(sp.tan):
            yield sp.factor(total.replace(sp.tan, lambda x: sp.sin(x) / sp.cos(x)))


def _in_one_circular_function(total: sp.Expr, inputs: Inputs) -> Iterator[sp.Expr]:
    """With double angles written out, and cos² as 1 − sin², or the reverse."""
    if not (_is_small(total) and total.has(sp.sin, sp.cos)):
        return
    terms = sp.Add.make_args(_expanded(total))
    factors = (factor.as_base_exp()[0] for term in terms for factor in sp.Mul.make_args(term))
    calls = {factor for factor in factors if isinstance(factor, sp.sin | sp.cos)}
    simple = {call: sp.expand_trig(call) for call in calls if call.args[0].as_coeff_Mul()[0] == 2}
    total = _expanded(substitute(total, simple))
    for old, new in ((sp.cos, sp.sin), (sp.sin, sp.cos)):
        squares = (p for p in total.atoms(sp.Pow) if isinstance(p.base, old) and p.exp.is_even)
        if changes := {p: (1 - new(*p.base.args) ** 2) ** (p.exp / 2) for p in squares}:
            yield sp.factor_terms(_expanded(substitute(total, changes)))


def _conjugates(total: sp.Expr, inputs: Inputs) -> Iterator[sp.Expr | tuple[sp.Expr, sp.Basic]]:
    """Everywhere, or only where the root and the rest have opposite signs."""
    for term in filter(_has_root, total.args):
        yield (conjugate := _by_conjugate(term, total - term))
        yield from _cleared(conjugate, inputs)
        weight = sp.Mul(*(factor for factor in sp.Mul.make_args(term) if not _has_root(factor)))
        product = weight * (total - term)
        # What is positive throughout has no part in the sign.
        sizes = {q.symbol for q in inputs if q.range[0] > 0}
        signed = (f for f in sp.Mul.make_args(product) if f.as_base_exp()[0] not in sizes)
        scale, rest = sp.Mul(*signed).as_coeff_Mul()
        yield conjugate, rest < 0 if scale > 0 else rest > 0
    if 2 < len(total.args) <= MOST_TERMS_TO_PAIR:
        for a, b in combinations(total.args, 2):
            if _has_root(a) or _has_root(b):
                yield _by_conjugate(a, b) + (total - a - b)


def _cleared(quotient: sp.Expr, inputs: Inputs) -> Iterator[sp.Expr]:
    """A step further at once, since the first alone gains nothing where a root stood in a root."""
    for total in (factor for factor in sp.Mul.make_args(quotient) if factor.is_Add):
        if len(roots := list(filter(_has_root, total.args))) == 1:
            yield (further := quotient / total * _by_conjugate(roots[0], total - roots[0]))
            yield from _cleared(further, inputs)
        elif not roots:
            yield from (quotient / total * new for new in _in_one_circular_function(total, inputs))


def _increments(total: sp.Expr, inputs: Inputs) -> Iterator[sp.Expr]:
    """Each term less its value at zero offset, say, or in an isotropic medium."""
    signed = {q.symbol: sp.Dummy(positive=True) for q in inputs if q.range[0] >= 0}
    back = {dummy: symbol for symbol, dummy in signed.items()}
    scalars = [q.symbol for q in inputs if not q.symbol.is_integer and total.has(q.symbol)]
    ended: list[set[sp.Symbol]] = []
    for count in range(1, _MOST_VANISHING_TOGETHER + 1):
        for vanishing in combinations(scalars, count):
            if any(smaller <= {*vanishing} for smaller in ended):
                continue
            zeros = signed | dict.fromkeys(vanishing, sp.S.Zero)

            def at_start(value: sp.Expr, zeros: dict = zeros) -> sp.Expr:
                return substitute(substitute(value, zeros), back)

            with suppress(*FAILURES):  # A term may be infinite there.
                starts = [checked(at_start(term)) for term in total.args]
                start = _tidy(sp.Add(*starts))
                ended += [{*vanishing}] * (start == 0)
                if any(starts) and sp.count_ops(start) < sp.count_ops(starts) + (start == 0):
                    yield differences.increment(total, at_start, vanishing) + start


def _differences(total: sp.Expr, inputs: Inputs) -> Iterator[sp.Expr | tuple[sp.Expr, sp.Basic]]:
    """Everywhere, or only where the two arguments are close, or the second is not zero."""
    pairs = permutations(total.args, 2) if len(total.args) <= MOST_TERMS_TO_PAIR else ()
    for first, second in pairs:
        for call in filter(differences.has_a_rule, sp.Mul.make_args(first)):
            scale, a = first / call, call.args[0]
            if (found := _difference(call, -second / scale)) is not None:
                difference, b = found
                yield (new := scale * difference + (total - first - second))
                if b.free_symbols:
                    yield new, 2 * abs(_tidy(a - b)) < abs(b)
                    yield new, abs(b) > 0


def _difference(call: sp.Expr, other: sp.Expr) -> tuple[sp.Expr, sp.Expr] | None:
    """If the other is the same function of some b: the call less the other, and b."""
    a = call.args[0]
    if not call.is_Pow:
        b = other.args[0] if other.func == call.func else sp.S.Zero
        if other != call.func(b) or other == 0:
            return None
        return differences.of_a_function(call.func, a, b, _tidy(a - b)), b
    b, exponent = (other, call.exp) if other == 1 else other.as_base_exp()
    if exponent == call.exp:
        return differences.of_a_power(a, b, _tidy(a - b), exponent), b
    if b == a and not call.exp.is_number:
        gap = _tidy(call.exp - exponent) * sp.log(a)
        return other * differences.of_a_function(sp.exp, gap, sp.S.Zero, gap), sp.S.Zero
    return None


def _away_from_one(call: sp.Expr, inputs: Inputs) -> Iterator[sp.Expr | tuple[sp.Expr, sp.Basic]]:
    """Functions that are zero at 1, or steep there, in terms of the distance from 1."""
    if not isinstance(call, sp.log | sp.acos | sp.acosh) and not (
        call.is_Pow and not call.exp.is_number
    ):
        return
    distance = _tidy(call.args[0] - 1)
    if isinstance(call, sp.acos):
        yield 2 * sp.asin(sp.sqrt(-distance / 2))
    elif isinstance(call, sp.acosh):
        yield 2 * sp.asinh(sp.sqrt(distance / 2))
    elif call.is_Pow:
        yield sp.exp(call.exp * log1p(distance))
    else:
        for root in filter(_has_root, sp.Add.make_args(argument := call.args[0])):
            if _tidy(root**2 - (argument - root) ** 2) == 1:
                yield sp.asinh(argument - root)
        yield log1p(distance)
        yield log1p(distance), distance > -sp.S.Half


def _roots_of_squares(call: sp.Expr, inputs: Inputs) -> Iterator[sp.Expr]:
    """√(a² + b²) as hypot, which does not overflow. And √(a² b) as |a| √b, so that a may cancel."""
    if not (call.is_Pow and call.exp.is_Rational and call.exp.q == 2):
        return
    signed = {q.symbol: sp.Dummy(nonnegative=True) for q in inputs if q.range[0] >= 0}
    back = {dummy: symbol for symbol, dummy in signed.items()}

    def root_of(term: sp.Expr) -> sp.Expr:
        return sp.sqrt(term).replace(sp.Abs, lambda x: x)

    if call.base.is_Add:
        sides = [root_of(term) for term in call.base.as_ordered_terms()]
        if not any(
            f.free_symbols and _has_root(f) for side in sides for f in sp.Mul.make_args(side)
        ):
            length = sides.pop()
            for side in reversed(sides):
                length = hypot(side, length)
            yield length**call.exp.p
    else:
        yield substitute(substitute(call, signed), back)


def _series_of_all_factors(product: sp.Expr, inputs: Inputs) -> Iterator[sp.Expr]:
    """At once, since sin(x)/tan(x) is 0/0 until both are expanded."""
    calls = (
        [base for base in product.as_powers_dict() if base.is_Function] if product.is_Mul else []
    )
    if len(calls) > 1 and any(product.as_powers_dict()[call].is_negative for call in calls):
        yield substitute(product, {call: next(_series(call, inputs), call) for call in calls})


def _series(part: sp.Expr, inputs: Inputs) -> Iterator[sp.Expr]:
    if _is_small(part) and not part.has(Near, Bound):
        yield from as_series(part)


_SUM_RULES = (_conjugates, _increments, _differences, _collected, _in_one_circular_function)
_OTHER_RULES = (_away_from_one, _roots_of_squares, _series_of_all_factors)
