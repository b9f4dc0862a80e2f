"""Which symbols change with a variable, when equations tie them to it.

In x = 2·z·p·v/√(1 − p²v²), any of p, z and v could follow x. A reader knows that it is p, and so
must we. Each symbol gets a score for how much it looks like such a parameter. The choice is
stated with the verdict, and the runners-up are tried before a claim is refuted.
"""

import re
from collections.abc import Collection, Iterable, Sequence
from contextlib import suppress
from typing import NamedTuple

import sympy as sp

from hodochrone.theory.errors import FormulaError
from hodochrone.theory.expressions.arithmetic import checked
from hodochrone.theory.expressions.calculus import subexpressions, substitute
from hodochrone.theory.expressions.pending import Derivative, Pending
from hodochrone.theory.proof.claim import Premise
from hodochrone.theory.quantities.quantity import Quantity

# The scores. Each outweighs those below it together, down to the last four, which are only hints.
_DECLARED = 400  # It is listed under `varies`.
_DIFFERENTIATED = 200  # As t in diff(t, x).
_IN_AN_IDLE_BODY = 100  # As a in diff(sin(a), z), which would otherwise be zero.
_DEFINED = 50  # As t in t = ...
_EQUATED = 25  # As t in ... = t
_STATIONARY = 8  # As y in the premise diff(T, y) = 0.
_VANISHES_WITH_IT = 6  # As p with x, while the time stays finite.
_REACHES_ZERO = 3  # In its range, as no velocity or thickness does.
_USUAL_NAME = 2
_ANOTHER_VARIABLE = -4  # A partial derivative holds the other variables fixed.

_PARAMETERS = re.compile(r"(?:[pquyab]|p[xyz]|theta|phi|alpha|beta|angle|θ|φ|α|β)(?:_?\d+|_\w+)?")


class Alternative(NamedTuple):
    """Another choice of the symbols that change, and whether it scores as well as the first."""

    moving: frozenset[sp.Symbol]
    is_tied: bool


class Choice(NamedTuple):
    """The equation that each dependent symbol comes from, and those that follow the variables."""

    equations: dict[sp.Symbol, Premise]
    moving: list[sp.Symbol]
    from_zero: frozenset[sp.Symbol]


def matching(
    candidates: Sequence[Collection[sp.Symbol]], best_first: Iterable[sp.Symbol]
) -> dict[sp.Symbol, int]:
    """An equation for each symbol that can still have one, by Kuhn's augmenting paths."""
    owners: dict[int, sp.Symbol] = {}

    def place(symbol: sp.Symbol, seen: set[int]) -> bool:
        for at, symbols in enumerate(candidates):
            if symbol in symbols and at not in seen:
                seen.add(at)
                if at not in owners or place(owners[at], seen):
                    owners[at] = symbol
                    return True
        return False

    for symbol in dict.fromkeys(best_first):
        place(symbol, set())
    return {symbol: at for at, symbol in sorted(owners.items())}


class Dependence:
    """Chooses for one claim, and keeps its ``notes`` and ``alternatives``.

    ``unknowns`` names, for each variable, the symbols for which the equations are solved.
    """

    def __init__(
        self, sides: Sequence[sp.Expr], premises: Sequence[Premise], varies: Collection[sp.Symbol]
    ) -> None:
        self.varies = varies
        self.notes: dict[str, None] = {}
        self.unknowns: dict[str, list[str]] = {}
        self.alternatives: dict[Alternative, None] = {}
        stated = [side for premise in premises for side in (premise.left, premise.right)]
        own, given = (
            [node for node in subexpressions(*values) if isinstance(node, Pending)]
            for values in (sides, stated)
        )
        self._variables = {variable for node in own for variable in node.variables}
        self._stationary = {node.args[1] for node in given if isinstance(node, Derivative)}
        self._pairs = [{*node.args[:2]} for node in own + given if node.args[0].is_Symbol]

    def choose(
        self,
        variables: Collection[sp.Symbol],
        bodies: Sequence[sp.Expr],
        equations: Sequence[Premise],
        inputs: Sequence[Quantity],
        *,
        to_zero: bool = False,
    ) -> Choice:
        """With ``to_zero`` the variables vanish, where no velocity or depth can follow them."""
        used = [equation.value.free_symbols for equation in equations]
        entries = [
            e for e in inputs if e.symbol not in variables and any(e.symbol in u for u in used)
        ]
        entries = [
            e for e in entries if not e.integer or any(q.left == e.symbol for q in equations)
        ]
        is_regular = {
            e.symbol for e in entries if _is_regular(e.symbol, variables, equations, bodies)
        }
        from_zero = is_regular | {e.symbol for e in entries if _PARAMETERS.fullmatch(e.name)}
        scores = {
            e.symbol: self._score(e, variables, equations)
            + _VANISHES_WITH_IT * (e.symbol in is_regular)
            for e in entries
        }
        in_bodies = set().union(*(body.free_symbols for body in bodies))

        def best(order: Iterable[sp.Symbol]) -> tuple[dict[sp.Symbol, int], list[sp.Symbol]]:
            chosen = matching(used, order)
            return chosen, _following(variables, {s: used[at] for s, at in chosen.items()})

        chosen, moving = best(sorted(scores, key=lambda s: -scores[s]))
        if in_bodies.isdisjoint([*variables, *moving]):
            for symbol in in_bodies & scores.keys():
                keen = [symbol, *(s for s in chosen if s != symbol)]
                if symbol in best(keen)[1]:
                    scores[symbol] += _IN_AN_IDLE_BODY // 2
            top = max(in_bodies & scores.keys(), key=lambda s: (scores[s], s.name), default=None)
            chosen, moving = best(
                [*([top] if top else []), *sorted(scores, key=lambda s: -scores[s])]
            )
        for out in (s for s in moving if scores[s] < _DIFFERENTIATED):
            for other in (s for s in scores if s not in chosen):
                if to_zero and scores[other] < min(scores[out], _USUAL_NAME):
                    continue
                swapped, now_moving = best([*(s for s in chosen if s != out), other])
                if len(swapped) == len(chosen) and (in_bodies & {*moving, *now_moving}):
                    option = Alternative(frozenset(swapped), scores[other] >= scores[out])
                    self.alternatives[option] = None
        if in_bodies.intersection(moving):
            self.unknowns |= {x.name: [symbol.name for symbol in chosen] for x in variables}
            tied = set().union(*(used[chosen[symbol]] for symbol in moving))
            self._note(variables, moving, [s for s in scores if s in tied and s not in moving])
        return Choice({s: equations[at] for s, at in chosen.items()}, moving, frozenset(from_zero))

    def _score(
        self, entry: Quantity, variables: Collection[sp.Symbol], equations: Sequence[Premise]
    ) -> int:
        symbol, (low, high) = entry.symbol, entry.range
        is_paired = any(symbol in pair and pair.intersection(variables) for pair in self._pairs)
        is_held = symbol in self._variables and not is_paired
        reasons = {
            _DECLARED: symbol in self.varies,
            _DIFFERENTIATED: is_paired,
            _DEFINED: not is_held and any(e.left == symbol for e in equations),
            _EQUATED: not is_held and any(e.right == symbol for e in equations),
            _STATIONARY: symbol in self._stationary,
            _REACHES_ZERO: low <= 0 <= high,
            _USUAL_NAME: bool(_PARAMETERS.fullmatch(entry.name)),
            _ANOTHER_VARIABLE: is_held,
        }
        return sum(score for score, applies in reasons.items() if applies)

    def _note(self, *groups: Iterable[sp.Symbol]) -> None:
        variables, moving, fixed = (listed(group) for group in groups)
        note = f"{moving} varies with {variables}".replace("varies", "vary", " and " in moving)
        self.notes[note + (f", at fixed {fixed}" if fixed else "")] = None


def listed(symbols: Iterable[sp.Symbol]) -> str:
    *first, last = sorted(map(str, symbols)) or [""]
    return f"{', '.join(first)} and {last}" if first else last


def _following(
    variables: Collection[sp.Symbol], uses: dict[sp.Symbol, set[sp.Symbol]]
) -> list[sp.Symbol]:
    moving: list[sp.Symbol] = []
    while new := [
        s for s, used in uses.items() if s not in moving and used & {*variables, *moving}
    ]:
        moving += new
    return moving


def _is_regular(
    symbol: sp.Symbol,
    variables: Collection[sp.Symbol],
    equations: Sequence[Premise],
    bodies: Sequence[sp.Expr],
) -> bool:
    """It can vanish with the variables, and nothing else need then be zero or infinite."""
    zeros = dict.fromkeys([symbol, *variables], sp.S.Zero)
    own = [e for e in equations if e.value.has(symbol) and e.value.has(*variables)]
    others = [e.right for e in equations if e not in own and e.left.is_Symbol] + [*bodies]
    others = [value for value in others if value.has(symbol) and value != symbol]
    with suppress(FormulaError):
        vanishes = any(checked(substitute(equation.value, zeros)) == 0 for equation in own)
        values = [checked(substitute(value, zeros)) for value in others]
        return vanishes and (not values or any(value != 0 for value in values))
    return False
