"""Premises about unknown functions and arrays, which must hold for all their arguments.

Each is built into the function: T(0) = t0 turns T(x) into T(x) − T(0) + t0. So whatever function
is then sampled, the premise holds.
"""

from collections.abc import Callable, Collection, Sequence
from itertools import compress, permutations
from math import factorial, prod
from typing import Any, NamedTuple, TypeAlias

import sympy as sp

from hodochrone.theory.expressions.bound import Bound, Integral, Least, everywhere, replaced
from hodochrone.theory.expressions.calculus import differentiate, subexpressions, substitute
from hodochrone.theory.expressions.linearity import term_by_term
from hodochrone.theory.expressions.unknown import LAYER, Entry, Unknown
from hodochrone.theory.proof.claim import Premise
from hodochrone.theory.proof.reduction.solving import ends_of
from hodochrone.theory.quantities.quantity import Quantity

Rewrite: TypeAlias = Callable[[sp.Expr], sp.Expr]


def calls(kind: Any, *expressions: sp.Expr) -> list[sp.Expr]:
    """Those outside any integral, sum or root."""
    return [node for node in subexpressions(*expressions) if isinstance(node, kind)]


def running(call: Unknown) -> list[bool]:
    """Of each argument, whether it is the declared symbol, and so stands for any value."""
    return [x.is_Symbol and x.name == name for x, name in zip(call.args, call.names, strict=False)]


def free_arguments(call: Unknown) -> list[sp.Symbol]:
    return list(compress(call.args, running(call)))


class Reading(NamedTuple):
    """Whether an equation holds for all arguments, and whether it could be read the other way."""

    is_identity: bool
    is_ambiguous: bool


def reading_of(equation: Premise) -> Reading:
    """``v(z) = v0 + g*z`` is about v. ``p = sin(a)/v(z)`` is about p, at one depth."""
    left, right, found = equation.left, equation.right, calls(Unknown, equation.value)
    if not found:
        return Reading(False, False)
    if all(x.is_number for call in found for x in call.shown()):
        return Reading(True, False)
    has_derivative = any(any(call.orders) for call in found)
    is_definition = isinstance(left, Unknown) and not has_derivative
    if is_definition and not right.is_Symbol:
        return Reading(True, False)
    is_pinned = not any(any(running(call)) for call in found)
    is_differential = has_derivative and not right.is_Symbol
    return Reading(not left.is_Symbol and (is_definition or is_pinned or is_differential), True)


def redefinition(word: str, arguments: Sequence[sp.Symbol], body: sp.Expr) -> Rewrite:
    """Puts the body, which may itself call the function, for each call."""

    def new_value(call: Unknown | Entry) -> sp.Expr:
        if call.word != word:
            return call
        value = body
        for argument, order in zip(arguments, getattr(call, "orders", ()), strict=False):
            for _ in range(order):
                value = differentiate(value, argument)
        return substitute(value, dict(zip(arguments, call.args, strict=False)))

    return lambda expression: replaced(expression, Unknown | Entry, new_value)


def kept_positive(premise: Premise) -> Rewrite | None:
    """For ``v(z) > 0``."""
    call = premise.value
    is_bare = isinstance(call, Unknown) and all(running(call)) and not any(call.orders)
    if not (is_bare and premise.is_strict):
        return None

    def positive(other: Unknown) -> sp.Expr:
        return other.with_orders(other.orders, stays_positive=other.word == call.word)

    return lambda expression: replaced(expression, Unknown, positive)


def symmetrised(equation: Premise) -> Rewrite | None:
    """For ``T(-x) = T(x)``, ``f(-x) = -f(x)`` or ``T(s, r) = T(r, s)``."""
    found = sorted(calls(Unknown, equation.value), key=lambda call: not all(running(call)))
    if len(found) != 2 or found[0].func != found[1].func or any(found[0].orders):
        return None
    plain, turned = found
    turn = dict(zip(plain.shown(), turned.shown(), strict=True))
    if not all(running(plain)) or substitute(turned, turn) != plain:
        return None
    for sign in (1, -1):
        if equation.value in (plain - sign * turned, sign * turned - plain):
            return redefinition(plain.word, plain.shown(), (plain + sign * turned) / 2)
    return None


def leading_call(equation: Premise) -> Unknown:
    """The one that the equation is solved for: the highest derivative, or else the left side."""
    found = calls(Unknown, equation.value)
    return max(found, key=lambda c: (sum(c.orders), c == equation.left, c.orders, str(c)))


def pinned(call: Unknown, value: sp.Expr, equation: Premise) -> Rewrite | None:
    """Gives a call this value, by a correction that leaves the equation's other calls alone.

    There is none for a differential equation, or where the function is also under an integral.
    """
    is_running = running(call)
    others = [c for c in calls(Unknown, equation.value) if c.word == call.word and c != call]
    hidden = (body for node in calls(Bound, equation.value) for body in node.bodies)
    fixed = [at for at, is_free in enumerate(is_running) if not is_free]
    if (
        any(order for order, is_free in zip(call.orders, is_running, strict=True) if is_free)
        or any(isinstance(n, Unknown) and n.word == call.word for n in everywhere(*hidden))
        or any(running(other) != is_running for other in others)
        or any(x.name in call.names for at in fixed for x in call.args[at].free_symbols)
    ):
        return None
    arguments = [sp.Dummy(real=True) if at in fixed else x for at, x in enumerate(call.shown())]
    powers = ((arguments[at] - call.args[at], call.orders[at]) for at in fixed)
    shape = prod((step**n / factorial(n) for step, n in powers), start=sp.S.One)
    for other in others:
        if apart := [at for at in fixed if other.args[at] != call.args[at]]:
            a, b = call.args[apart[0]], other.args[apart[0]]
            shape *= ((arguments[apart[0]] - b) / (a - b)) ** (sum(other.orders) + 1)
    old = call.with_orders([0] * len(arguments)).func(*arguments, call.args[-1])
    return redefinition(call.word, arguments, old + (value - call) * shape)


def integrated(call: Unknown, slope: sp.Expr, start: sp.Expr) -> Rewrite:
    """For ``diff(T, z) = 1/v``. The value at the start stays open."""
    x, seed = call.args
    inner = sp.Dummy(x.name, real=True)
    rise = term_by_term(Integral, substitute(slope, {x: inner}), inner, start, x)
    return redefinition(call.word, [x], call.with_orders([0]).func(start, seed) + rise)


def from_the_top(equation: Premise, indices: Sequence[sp.Symbol]) -> Premise:
    """What is the same in a layer and the next, like Snell's ratio, has its value in the first."""
    for index in indices:
        for side, following in permutations((equation.left, equation.right)):
            if substitute(side, {index: index + 1}) == following:
                here = side if not side.has(index - 1) else following
                return equation._replace(left=here, right=substitute(here, {index: sp.S.Zero}))
    return equation


def slope_by_an_entry(body: sp.Expr, entry: Entry) -> sp.Expr:
    step, index = sp.Dummy(real=True), sp.Dummy(integer=True)
    change = sp.Piecewise((step, abs(index - entry.args[0]) < sp.S.Half), (0, True))
    moved = redefinition(entry.word, [index], entry.func(index, *entry.args[1:]) + change)(body)
    return substitute(differentiate(moved, step), {step: sp.S.Zero})


def with_entry(entry: Entry, value: sp.Expr, *, is_running: bool) -> Rewrite:
    """Gives one entry of an array this value, or every entry."""
    if is_running:
        return redefinition(entry.word, entry.args[:1], value)
    index = sp.Dummy(integer=True)
    is_it = abs(index - entry.args[0]) < sp.S.Half
    cases = sp.Piecewise((value, is_it), (entry.func(index, *entry.args[1:]), True))
    return redefinition(entry.word, [index], cases)


def layer_indices(premise: Premise, spoken_for: Collection[sp.Symbol]) -> list[sp.Symbol]:
    """The indices for all of whose values a premise is meant."""
    entries = calls(Entry, premise.left, premise.right)
    indices = {s for e in entries for s in e.args[0].free_symbols - e.args[1].free_symbols}
    return sorted(indices - ({*spoken_for} - {LAYER}), key=str)


def for_every_layer(premise: Premise, indices: Sequence[sp.Symbol]) -> Premise:
    """``v[i + 1] > v[i]`` is meant wherever both entries exist."""
    value = premise.value
    for old in indices:
        entries = [e for e in calls(Entry, premise.value) if not (e.args[0] - old).has(old)]
        low = sp.Max(*(old - entry.args[0] for entry in entries))
        high = sp.Min(*(entry.args[1] - 1 + old - entry.args[0] for entry in entries))
        index = sp.Dummy(old.name, integer=True)
        value = Least.over(substitute(value, {old: index}), index, low, high)
    return _at_least_zero(premise, value) if indices else premise


def for_every_argument(premise: Premise, inputs: Sequence[Quantity]) -> Premise:
    """Throughout the range of each declared argument."""
    symbols = {x for call in calls(Unknown, premise.value) for x in free_arguments(call)}
    value = premise.value
    for entry in (entry for entry in inputs if entry.symbol in symbols):
        value = Least.over(value, entry.symbol, *ends_of(entry))
    return _at_least_zero(premise, value) if symbols else premise


def _at_least_zero(premise: Premise, value: sp.Expr) -> Premise:
    relation = ">" if premise.is_strict else ">="
    return premise._replace(left=value, relation=relation, right=sp.S.Zero)
