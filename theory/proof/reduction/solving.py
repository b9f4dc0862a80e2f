"""Equations as premises: each gives one symbol as a function of the others, on every branch."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache, partial

import sympy as sp

from hodochrone.theory.errors import FormulaError
from hodochrone.theory.expressions.arithmetic import NoValueError, checked
from hodochrone.theory.expressions.bound import THE_ONLY_ONE, Opened, Solution
from hodochrone.theory.expressions.calculus import subexpressions, substitute
from hodochrone.theory.expressions.domain import conditions
from hodochrone.theory.expressions.isolating import Branch, isolated
from hodochrone.theory.proof.algebra import equal_exactly
from hodochrone.theory.proof.claim import Premise
from hodochrone.theory.proof.reduction.dependence import matching
from hodochrone.theory.proof.region import BRANCH, MOST_BRANCHES, span
from hodochrone.theory.proof.signs import Signs, factor
from hodochrone.theory.quantities.quantity import Definition, Quantity

MOST_CASES = 16
MOST_UNKNOWNS = 6  # Of equations that can only be solved together.
_ZERO = sp.S.Zero
_QUICK_BOXES = 16


@dataclass(frozen=True)
class Case:
    """The ``inputs`` that are left, and the ``solved`` symbols in terms of those.

    ``premises`` are inequalities. Unless ``is_whole``, a division may have lost some solutions.
    """

    inputs: tuple[Quantity, ...]
    premises: tuple[Premise, ...]
    solved: tuple[Definition, ...] = ()
    is_whole: bool = True

    @cached_property
    def signs(self) -> Signs:
        return Signs(self.inputs, (), _QUICK_BOXES)

    @property
    def values(self) -> dict[sp.Basic, sp.Basic]:
        return {quantity.symbol: value for quantity, value in self.solved}

    def is_impossible(self) -> bool:
        return any(self.signs.of(-p.value, strictly=not p.is_strict) == 1 for p in self.premises)

    def knowing(self, values: dict[sp.Symbol, sp.Expr], needs: Sequence[sp.Expr] = ()) -> Case:
        """Raises `NoValueError` if a premise then has no value."""
        put_in = partial(_put_in, values)
        gone = [entry for entry in self.inputs if entry.symbol in values]
        premises = [premise.map(put_in) for premise in self.premises]
        premises += [Premise(need, ">=", _ZERO) for need in needs]
        premises += [p for entry in gone for p in in_range(entry, values[entry.symbol])]
        solved = [Definition(quantity, put_in(value)) for quantity, value in self.solved]
        solved += [Definition(entry, values[entry.symbol]) for entry in gone]
        inputs = tuple(entry for entry in self.inputs if entry not in gone)
        return Case(inputs, tuple(dict.fromkeys(premises)), tuple(solved), self.is_whole)


def _put_in(values: dict[sp.Symbol, sp.Expr], expression: sp.Expr) -> sp.Expr:
    return checked(substitute(expression, values))


def ends_of(entry: Quantity) -> tuple[sp.Rational, sp.Rational]:
    """An end such as π/2 was rounded inwards, and a premise may ask for just that value."""
    low, high = (
        sp.Rational(repr(end)) * (1 + sp.Rational(outwards, 10**15) * sp.sign(end) * is_rounded)
        for end, outwards in zip(entry.range, (-1, 1), strict=True)
        for is_rounded in [int(end != float(f"{end:.14g}"))]
    )
    return low, high


def in_range(entry: Quantity, value: sp.Expr) -> tuple[Premise, Premise]:
    low, high = ends_of(entry)
    return Premise(low, "<=", value, is_range=True), Premise(value, "<=", high, is_range=True)


@lru_cache(maxsize=64)  # The search for a repair asks again and again.
def solve(
    case: Case,
    equations: tuple[Premise, ...],
    unknowns: frozenset[sp.Symbol],
    *,
    from_zero: frozenset[sp.Symbol] = frozenset(),
    is_single: bool = False,
) -> tuple[Case, ...]:
    """The cases in which the equations hold. There are none if they cannot.

    Parameters
    ----------
    unknowns
        The symbols that may be solved for.
    from_zero
        Those that are sought from zero on, as they may leave their ranges on the way to a limit.
    is_single
        Where there are several branches, give one expression that has a value where only one is.
    """
    sides = [side for equation in equations for side in (equation.left, equation.right)]
    needs = [Premise(need, ">=", _ZERO) for need in conditions(*sides)]
    powers = (node for node in subexpressions(*sides) if node.is_Pow and node.exp.is_negative)
    divisors = (node.base for node in powers if not case.signs.of(node.base, strictly=True))
    needs += [Premise(divisor, "!=", _ZERO) for divisor in divisors]
    solver = _Solver(unknowns, from_zero, is_single)
    cases = []
    for found in solver.cases(replace(case, premises=(*case.premises, *needs)), equations):
        cases.append(found)
        if len(cases) > MOST_CASES:
            raise FormulaError(f"the premises have over {MOST_CASES} branches; narrow the ranges")
    return tuple(cases)


@dataclass(frozen=True)
class _Solver:
    unknowns: frozenset[sp.Symbol]
    from_zero: frozenset[sp.Symbol]
    is_single: bool

    def cases(self, case: Case, equations: Sequence[Premise]) -> Iterator[Case]:
        """Explicit solutions come first, and so the implicit ones are few and simple."""
        equations = [e for e in equations if not _is_an_identity(e, case)]
        if not equations:
            yield case
        elif any(case.signs.of(equation.value, strictly=True) for equation in equations):
            return
        elif (split := self.by_factors(case, equations)) is not None:
            for alternative in split:
                yield from self.cases(case, alternative)
        else:
            used, options = self.explicit(case, equations) or self.implicit(case, equations)
            for option in options:
                try:
                    put_in = partial(_put_in, option.values)
                    rest = [e.map(put_in) for e in equations if e not in used]
                except NoValueError:
                    continue
                yield from self.cases(option, rest)

    def candidates(self, case: Case, equation: Premise) -> list[sp.Symbol]:
        """A symbol that stands alone comes first, and a whole number last."""
        symbols = equation.value.free_symbols & self.unknowns
        found = [entry.symbol for entry in reversed(case.inputs) if entry.symbol in symbols]
        return sorted(
            found, key=lambda s: (bool(s.is_integer), s != equation.left, s != equation.right)
        )

    def by_factors(self, case: Case, equations: Sequence[Premise]) -> list[list[Premise]] | None:
        """A product is zero where any factor is."""
        for equation in () if self.is_single else equations:
            parts = sp.Mul.make_args(factor(equation.value))
            powers = (part.args if part.is_Pow else (part, sp.S.One) for part in parts)
            live = [
                (base, power)
                for base, power in powers
                if power.is_positive and not case.signs.of(base, strictly=True)
            ]
            if len(live) > 1 or any(power.is_Integer and power > 1 for _, power in live):
                others = [other for other in equations if other != equation]
                solvable = (base for base, _ in live if base.free_symbols & self.unknowns)
                return [[Premise(base, "=", _ZERO), *others] for base in solvable]
        return None

    def explicit(
        self, case: Case, equations: Sequence[Premise]
    ) -> tuple[list[Premise], list[Case]] | None:
        """The first solution that loses nothing and has one branch, or else the best there is."""
        best: tuple[tuple[bool, int], Premise, list[Case]] | None = None
        for equation in sorted(equations, key=lambda e: not e.left.is_Symbol):
            for unknown in self.candidates(case, equation):
                branches = isolated(equation.value, unknown, partial(span, inputs=case.inputs))
                if branches is None or (
                    unknown.is_integer and not all(b.value.is_integer for b in branches)
                ):
                    continue
                options = list(_possible(case, unknown, branches))
                cost = not all(option.is_whole for option in options), len(options)
                if cost <= (not case.is_whole, 1):
                    return [equation], options
                if not (self.is_single and len(options) > 1) and (not best or cost < best[0]):
                    best = cost, equation, options
        return best and ([best[1]], best[2])

    def implicit(
        self, case: Case, equations: Sequence[Premise]
    ) -> tuple[list[Premise], list[Case]]:
        choices = [[s for s in self.candidates(case, e) if not s.is_integer] for e in equations]
        chosen = matching(choices, [symbol for symbols in choices for symbol in symbols])
        if len(chosen) < len(equations):
            spare = next(e for at, e in enumerate(equations) if at not in chosen.values())
            raise FormulaError(
                f"no symbol is left for the premise {spare.text} to fix".replace("  ", " ")
            )
        # An equation in one of the unknowns alone is solved alone.
        for unknown, at in chosen.items():
            if len(equations[at].value.free_symbols & chosen.keys()) == 1:
                chosen = {unknown: at}
                break
        if len(chosen) > MOST_UNKNOWNS:
            raise FormulaError(f"more than {MOST_UNKNOWNS} premises must be solved together")
        used = [equations[at] for at in chosen.values()]
        entries = {entry.symbol: entry for entry in case.inputs}
        limits = tuple(self.limits(entries[unknown]) for unknown in chosen)
        opened = Opened(tuple(equation.value for equation in used), tuple(chosen), limits)
        branch = THE_ONLY_ONE
        if not self.is_single:
            name = f"{BRANCH} {len(case.solved)}"
            counter = Quantity(name, range=(0, MOST_BRANCHES - 1), integer=True)
            case, branch = replace(case, inputs=(*case.inputs, counter)), counter.symbol
        point = Solution.of(opened, branch).point()
        return used, [case.knowing(dict(zip(chosen, point, strict=True)))]

    def limits(self, entry: Quantity) -> tuple[sp.Expr, sp.Expr]:
        low, high = ends_of(entry)
        return (
            (min(low, _ZERO), max(high, _ZERO)) if entry.symbol in self.from_zero else (low, high)
        )


def _is_an_identity(equation: Premise, case: Case) -> bool:
    """Only a solution that was put in can have made it one."""
    if not case.solved:
        return equation.value == 0
    return equal_exactly(equation.left, equation.right, case.signs)


def _possible(case: Case, unknown: sp.Symbol, branches: Collection[Branch]) -> Iterator[Case]:
    for value, needs, divisions in branches:
        try:
            option = case.knowing({unknown: value}, needs)
        except NoValueError:
            continue
        # A branch that only touches the range does so where it meets its twin, as -√a does at 0.
        low, high = next(entry.range for entry in case.inputs if entry.symbol == unknown)
        is_twin = any(other.value == -value != value for other in branches)
        sign = option.signs.of(value) if is_twin else 0
        if (sign < 0 and low >= 0) or (sign > 0 and high <= 0) or option.is_impossible():
            continue
        is_safe = all(any(case.signs.of(x, strictly=True) for x in pair) for pair in divisions)
        yield replace(option, is_whole=case.is_whole and is_safe)
