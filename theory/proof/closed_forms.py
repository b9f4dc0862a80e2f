"""Identities with integrals, sums and roots, proved exactly.

SymPy proposes closed forms. Each is checked here, by its derivative or its difference, and must be
continuous between the limits.
"""

from collections.abc import Sequence
from functools import partial

import sympy as sp

from hodochrone.theory.expressions import bound
from hodochrone.theory.expressions.calculus import differentiate, subexpressions, substitute
from hodochrone.theory.expressions.domain import conditions
from hodochrone.theory.expressions.isolating import isolated
from hodochrone.theory.expressions.linearity import in_terms
from hodochrone.theory.expressions.opaque import Opaque
from hodochrone.theory.proof.algebra import equal_exactly, normal
from hodochrone.theory.proof.comparison import Comparison
from hodochrone.theory.proof.quotients import Quotients
from hodochrone.theory.proof.region import span
from hodochrone.theory.proof.signs import Signs

_TOTALS = bound.Integral | bound.Sum
_CONTINUOUS = (
    sp.Add, sp.Mul, sp.Symbol, sp.Pow, sp.Abs, sp.exp, sp.log, sp.sin, sp.cos, sp.sinh, sp.cosh,
    sp.tanh, sp.asin, sp.acos, sp.atan, sp.asinh, sp.acosh, sp.atanh, sp.erf,
)  # fmt: skip


def equal_given(left: sp.Expr, right: sp.Expr, zeros: Sequence[sp.Expr], signs: Signs) -> bool:
    """True if the sides are proved equal wherever all ``zeros`` vanish, and all is finite."""
    difference, *zeros = (normal(value, signs) for value in (left - right, *zeros))
    return Quotients(difference, *zeros).vanishes_with_the_others(partial(signs.of, strictly=True))


def equal_by_calculus(left: sp.Expr, right: sp.Expr, compare: Comparison) -> bool:
    """True if proved equal wherever both have a value. False means no proof was found."""
    signs = compare.signs
    left, right = (
        bound.replaced(s, bound.Stationary, bound.Stationary.value) for s in (left, right)
    )
    a, b = (in_terms(side, "u") for side in (left, right))
    if equal_exactly(a, b, signs) or _cancel_as_one(a - b, compare):
        return True
    if roots := [node for node in subexpressions(a, b) if isinstance(node, bound.Solution)]:
        zeros = [root.filled(body, root.point()) for root in roots for body in root.bodies]
        return _is_the_root(a - b, roots[-1], compare) or equal_given(a, b, zeros, signs)
    a, b = (bound.replaced(side, _TOTALS, partial(_closed, compare)) for side in (left, right))
    return (a, b) != (left, right) and _equal(a, b, signs)


def _equal(left: sp.Expr, right: sp.Expr, signs: Signs) -> bool:
    return equal_exactly(_with_exponents_split(left), _with_exponents_split(right), signs)


def _inside(node: bound.Bound, compare: Comparison) -> tuple[sp.Symbol, Signs]:
    """A variable for the node's body, and signs that know its range."""
    inner = compare.between("bound variable", *node.args[:2], integer=isinstance(node, bound.Sum))
    return inner.inputs[-1].symbol, inner.signs


def _cancel_as_one(difference: sp.Expr, compare: Comparison) -> bool:
    """A linear combination of integrals over one interval vanishes if that of their bodies does."""
    nodes = [node for node in subexpressions(difference) if isinstance(node, _TOTALS)]
    if len({(node.word, node.args[:2]) for node in nodes}) != 1:
        return False
    stand_ins = {node: sp.Dummy(real=True) for node in nodes}
    linear = substitute(difference, stand_ins)
    weights = [differentiate(linear, stand_in) for stand_in in stand_ins.values()]
    if any(weight.has(*stand_ins.values()) for weight in weights):
        return False
    (variable, signs), (low, high) = _inside(nodes[0], compare), nodes[0].args[:2]
    rest = substitute(linear, dict.fromkeys(stand_ins.values(), sp.S.Zero))
    bodies = (node.filled(node.bodies[0], [variable]) for node in nodes)
    combined = sp.Add(*(weight * body for weight, body in zip(weights, bodies, strict=True)))
    length = high - low + int(isinstance(nodes[0], bound.Sum))
    return equal_exactly(combined * length, -rest, signs)


def _is_the_root(difference: sp.Expr, root: bound.Solution, compare: Comparison) -> bool:
    """The one zero between two limits equals any zero that lies between them."""
    if len(root.bodies) > 1 or root.args[2] != bound.THE_ONLY_ONE:
        return False
    unknown, signs = sp.Dummy(real=True), compare.signs
    extent = partial(span, inputs=compare.inputs)
    for value, needs, _ in isolated(substitute(difference, {root: unknown}), unknown, extent) or ():
        margins = (value - root.args[0], root.args[1] - value, *needs, *conditions(value))
        is_between = all(signs.of(margin) == 1 for margin in margins)
        if is_between and equal_exactly(root.filled(root.bodies[0], [value]), sp.S.Zero, signs):
            return True
    return False


def _closed(compare: Comparison, node: bound.Bound) -> sp.Expr:
    (variable, signs), (low, high) = _inside(node, compare), node.args[:2]
    body = node.filled(node.bodies[0], [variable])
    if bound.has_any(Opaque, body):
        return node
    if isinstance(node, bound.Sum):
        # The sum of the terms before this one, from any first.
        index = sp.Dummy(integer=True)
        total = sp.summation(substitute(body, {variable: index}), (index, low, variable - 1))
        total = total.replace(sp.Piecewise, lambda *cases: cases[-1][0])
        high += 1
        signs = compare.between(variable.name, low, high, integer=True).signs
    else:
        assumed = signs.assumed()
        total = sp.integrate(
            substitute(body, assumed), assumed.get(variable, variable), conds="none"
        )
        total = substitute(total, {new: old for old, new in assumed.items()})
        total = total.replace(sp.log, lambda argument: sp.log(abs(argument)))
    if total.has(sp.I) or not _is_continuous(total, variable, signs):
        return node
    if isinstance(node, bound.Sum):
        rate = substitute(total, {variable: variable + 1}) - total
    else:
        rate = differentiate(signs.resolved(total), variable)
    if not _equal(rate, body, signs):
        return node
    return substitute(total, {variable: high}) - substitute(total, {variable: low})


def _is_continuous(value: sp.Expr, variable: sp.Symbol, signs: Signs) -> bool:
    if value.has(sp.Integral, sp.Sum):
        return False
    for node in (node for node in subexpressions(value) if node.has(variable)):
        if not isinstance(node, _CONTINUOUS):
            return False
        is_divisor = node.is_Pow and not node.exp.is_positive and node.base.has(variable)
        poles = [node.args[0]] if is_divisor or isinstance(node, sp.log) else []
        poles += [1 - node.args[0] ** 2] if isinstance(node, sp.atanh) else []
        if not all(signs.of(pole, strictly=True) for pole in poles):
            return False
    return all(signs.of(need) == 1 for need in conditions(value))


def _with_exponents_split(value: sp.Expr) -> sp.Expr:
    """r^(n + 1) as r·r^n, which the algebra of quotients can compare with r^n."""
    new: dict[sp.Basic, sp.Basic] = {}
    for node in subexpressions(value):
        if node.is_Pow and node.exp.is_Add and node.exp.is_integer:
            base = substitute(node.base, new)
            new[node] = sp.Mul(*(base**term for term in node.exp.args))
    return substitute(value, new)
