"""Scalar identities proved by exact algebra, with the help of the stated ranges."""

from collections import defaultdict
from functools import reduce
from itertools import combinations

import sympy as sp

from hodochrone.theory.expressions.calculus import subexpressions, substitute
from hodochrone.theory.proof.quotients import Quotients, vanishes
from hodochrone.theory.proof.signs import Signs, factor

MOST_SQUARINGS = 4
HIGHEST_MULTIPLE = 24
MOST_ROOTS = 8

_BY_SINE_AND_COSINE = {
    sp.tan: lambda x: sp.sin(x) / sp.cos(x),
    sp.cot: lambda x: sp.cos(x) / sp.sin(x),
    sp.sec: lambda x: 1 / sp.cos(x),
    sp.csc: lambda x: 1 / sp.sin(x),
}
_HYPERBOLIC = (sp.sinh, sp.cosh, sp.tanh, sp.coth)
_INVERSE_HYPERBOLIC = (sp.asinh, sp.acosh, sp.atanh)
_ANGLES = (sp.asin, sp.acos, sp.atan, sp.atan2)


def equal_exactly(left: sp.Expr, right: sp.Expr, signs: Signs) -> bool:
    """True if proved equal wherever both are real and finite. False means no proof was found."""
    try:
        if left == right or vanishes(left - right):
            return True
        left, right = (normal(side, signs) for side in (left, right))
        products = _roots_of_products(left, right)
        left, right = (substitute(side, products) for side in (left, right))
        return _equal(left, right, signs, MOST_SQUARINGS) or _equal_as_angles(left - right, signs)
    except ZeroDivisionError:
        return False


def equal_by_sympy(left: sp.Expr, right: sp.Expr, signs: Signs) -> bool:
    """The last resort: slow, but it knows many more functions."""
    return sp.simplify(substitute(signs.resolved(left - right), signs.assumed())) == 0


def _equal(left: sp.Expr, right: sp.Expr, signs: Signs, squarings: int) -> bool:
    difference = Quotients(_in_least_angles(left - right))
    if not difference.numerator:
        return True
    parts = difference.split_at_a_root()
    if not parts or not squarings:
        return False
    # Two things of one sign are equal if their squares are. First the sides, as they are written.
    a, b, root = parts
    for first, second in ((left, right), (factor(-a), factor(b) * root)):
        squares = first**2, second**2
        is_simpler = _roots(*squares) < _roots(first, second)
        if is_simpler and signs.of(first) * signs.of(second) == 1:
            return _equal(*squares, signs, squarings - 1)
    return False


def _roots(*expressions: sp.Expr) -> int:
    return sum(
        node.exp.q if node.is_Pow and node.exp.is_Rational else 2
        for node in subexpressions(*expressions)
        if isinstance(node, sp.Abs) or (node.is_Pow and not node.exp.is_Integer)
    )


def _roots_of_products(*sides: sp.Expr) -> dict[sp.Basic, sp.Basic]:
    """√(ab) as √a·√b, where those occur too and ab does not factor over the rationals."""
    roots = [n for n in subexpressions(*sides) if n.is_Pow and (2 * n.exp).is_odd]
    bases = list(dict.fromkeys(root.base for root in roots if root.base.is_Add))[:MOST_ROOTS]
    new: dict[sp.Basic, sp.Basic] = {}
    for a, b in combinations(bases, 2):
        for base in (base for base in bases if base not in (a, b) and _roots(a, b) > _roots(base)):
            ratio = Quotients(a * b / base).simplest()
            if ratio.is_Rational and ratio > 0:
                powers = (root for root in roots if root.base == base)
                new |= {root: a**root.exp * b**root.exp / ratio**root.exp for root in powers}
    return new


def _equal_as_angles(difference: sp.Expr, signs: Signs) -> bool:
    """An angle within (-3, 3) is zero if its sine is, and anything is zero if its exp is 1."""
    if difference.has(*_ANGLES):
        is_small = signs.of(3 - difference) == signs.of(3 + difference) == 1
        value, target = sp.expand_trig(sp.sin(sp.expand_mul(difference))), sp.S.Zero
    elif difference.has(sp.log):
        terms = sp.Add.make_args(sp.expand_mul(difference))
        is_small, value, target = True, sp.Mul(*map(sp.exp, terms)), sp.S.One
    else:
        return False
    return is_small and _equal(normal(value, signs), target, signs, MOST_SQUARINGS)


def normal(expression: sp.Expr, signs: Signs) -> sp.Expr:
    """In few kinds of function, with roots and logarithms split over the factors of known sign."""
    expression = signs.resolved(expression)
    new: dict[sp.Basic, sp.Basic] = {}
    for node in subexpressions(expression):
        if isinstance(node, sp.Function) or (node.is_Pow and not node.exp.is_Integer):
            new[node] = _rewritten(node, [substitute(part, new) for part in node.args], signs)
    return substitute(expression, new)


def _rewritten(node: sp.Expr, arguments: list[sp.Expr], signs: Signs) -> sp.Expr:
    x = arguments[0]
    if node.func in _BY_SINE_AND_COSINE:
        return _BY_SINE_AND_COSINE[node.func](x)
    if isinstance(node, _HYPERBOLIC + _INVERSE_HYPERBOLIC):
        u = sp.Dummy()
        plain = node.func(u).rewrite(sp.exp if isinstance(node, _HYPERBOLIC) else sp.log)
        return normal(plain.xreplace({u: x}), signs)
    if isinstance(node, sp.exp):
        return sp.Mul(*map(sp.exp, sp.Add.make_args(sp.expand_mul(x))))
    if isinstance(node, sp.Abs):
        return sp.Mul(*(_size(base, signs) ** power for base, power in _factors(x)))
    if not (node.is_Pow or isinstance(node, sp.log)):
        return node.func(*arguments)
    # Whatever is left over has the sign of the whole, and so is not negative either.
    parts, rest = [], sp.S.One
    for base, power in _factors(x):
        if signs.of(base) or power.is_even:
            parts.append((_size(base, signs), power))
            rest *= 1 if power.is_even else signs.of(base) ** power
        else:
            rest *= base**power
    if rest.is_number and rest != 1:  # Real only where it vanishes.
        return node.func(*arguments)
    parts.append((rest, sp.S.One))
    if node.is_Pow:
        return sp.Mul(*(base ** (power * arguments[1]) for base, power in parts))
    return sp.Add(*(power * sp.log(base) for base, power in parts))


def _size(value: sp.Expr, signs: Signs) -> sp.Expr:
    return signs.of(value) * value if signs.of(value) else sp.Abs(value)


def _factors(value: sp.Expr) -> list[tuple[sp.Expr, sp.Expr]]:
    """Real bases with whole powers, whose product is the value."""
    number, rest = factor(value).as_coeff_Mul()
    primes = sp.factorrat(number, limit=2**10, use_rho=False, use_pm1=False).items()
    return [(sp.Integer(prime), sp.Integer(power)) for prime, power in primes] + [
        part.args if part.is_Pow and part.exp.is_Integer else (part, sp.S.One)
        for part in sp.Mul.make_args(rest)
    ]


def _in_least_angles(expression: sp.Expr) -> sp.Expr:
    """Sines, cosines and exponentials of sums and multiples, as polynomials in the simplest."""
    nodes = [n for n in subexpressions(expression) if isinstance(n, sp.sin | sp.cos | sp.exp)]
    terms = {node: sp.expand_mul(node.args[0]).as_coefficients_dict() for node in nodes}
    counts = defaultdict(list)
    for node in nodes:
        for term, count in terms[node].items():
            counts[term, isinstance(node, sp.exp)].append(abs(count))
    units = {key: reduce(sp.gcd, values) for key, values in counts.items()}
    stand_ins = {key: sp.Dummy(real=True) for key in units}
    angles = {stand_ins[key]: units[key] * key[0] for key in units}
    new = {}
    for node in nodes:
        keys = {(term, isinstance(node, sp.exp)): count for term, count in terms[node].items()}
        multiples = {stand_ins[key]: count / units[key] for key, count in keys.items()}
        if isinstance(node, sp.exp):  # SymPy would fold exp(x)^2 into exp(2x) again.
            powers = (_Exponential(angles[u]) ** count for u, count in multiples.items())
            new[node] = sp.Mul(*powers)
        elif max(map(abs, multiples.values())) <= HIGHEST_MULTIPLE:
            angle = sp.Add(*(count * u for u, count in multiples.items()))
            new[node] = sp.expand_trig(node.func(angle)).xreplace(angles)
    return substitute(expression, new)


class _Exponential(sp.Function):
    is_positive = True
