"""The steps from a general claim to plain ones."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain, combinations_with_replacement

import sympy as sp

from hodochrone.theory.display.printing import as_text
from hodochrone.theory.errors import FormulaError
from hodochrone.theory.expressions import pending
from hodochrone.theory.expressions.arithmetic import checked
from hodochrone.theory.expressions.bound import Bound, Solution, everywhere, has_any
from hodochrone.theory.expressions.calculus import substitute
from hodochrone.theory.expressions.domain import off_the_jumps
from hodochrone.theory.expressions.unknown import Entry, Unknown, seed_of
from hodochrone.theory.program.enclosure import Enclosure
from hodochrone.theory.program.intervals import Missing, middle
from hodochrone.theory.program.scalar import lower, written_out
from hodochrone.theory.proof.claim import Claim, Premise
from hodochrone.theory.proof.comparison import Comparison
from hodochrone.theory.proof.points import box_of, spread
from hodochrone.theory.proof.reduction import functions
from hodochrone.theory.proof.reduction.calculus import Calculus
from hodochrone.theory.proof.reduction.dependence import Dependence
from hodochrone.theory.proof.reduction.functions import Rewrite, calls
from hodochrone.theory.proof.reduction.solving import Case, ends_of, solve
from hodochrone.theory.quantities.quantity import Quantity, Range
from hodochrone.theory.quantities.units import ONE

_ANY_VALUE = (-1e6, 1e6)  # Of an unknown function, where a premise gives it.
_LARGEST_DERIVATIVE = 100  # Of those sampled, where a differential equation leaves them free.
_LARGEST_SMALL = 1e3  # 1/x is sampled no higher, even if the range of x reaches zero.


class Reducer:
    """Reduces a claim under one reading of its premises.

    Parameters
    ----------
    varies
        Symbols to be preferred as those that follow a variable.
    is_flipped
        Read each ambiguous equation about an unknown function in its less likely way.

    Attributes
    ----------
    unproved
        What a limit or a series took to be zero because samples were.
    shown
        Each unknown function and array by name: its arguments, and what the premises make of it.
    stand_ins
        The expression for which each new small symbol stands.
    ambiguous
        The equations that could be meant for one argument of a function, or for all.
    doubt
        Why a counterexample might not meet the premises.
    """

    def __init__(
        self, claim: Claim, varies: Collection[sp.Symbol] = (), *, is_flipped: bool = False
    ) -> None:
        self.claim, self.is_flipped = claim, is_flipped
        self.inputs, self.sides, self.guards, self.waiting, self.small = _as_scalars(claim)
        self.equations: list[Premise] = []
        self.inequalities: list[Premise] = []
        self.differential: list[Premise] = []
        self.unproved: list[sp.Expr] = []
        self.stand_ins: dict[sp.Basic, sp.Basic] = {}
        self.ambiguous: list[Premise] = []
        self.doubt = ""
        stated = [*chain(*self.sides), *(premise.value for premise in self.waiting)]
        self.shown = _functions_in(stated)
        self.operations = {type(node) for node in calls(pending.Pending, *stated)}
        self.free = pending.unbound(*chain(*self.sides))
        self.dependence = Dependence([*chain(*self.sides)], self.waiting, {*claim.varies, *varies})

    @property
    def calculus(self) -> Calculus:
        compare = Comparison(self.inputs, self.inequalities, self.unproved)
        return Calculus(compare, tuple(self.equations), self.dependence)

    def carry_out(self) -> None:
        """Take in the premises, and then do the calculus of the sides."""
        while self.waiting:
            premise = min(self.waiting, key=self._urgency)
            self.waiting.remove(premise)
            self._take_in(premise.map(self.calculus))
        self.sides = [list(map(self.calculus, side)) for side in self.sides]
        if pending.Derivative in self.operations:  # At a kink there is none.
            self.guards[0] += off_the_jumps(*chain(*self.sides))
        self.inequalities = [
            p
            for p in self.inequalities
            if not (isinstance(p.value, Unknown) and p.value.is_positive)
        ]
        if self.differential:
            self._follow_differential_equations()
        values = [*chain(*self.sides), *(p.value for p in (*self.equations, *self.inequalities))]
        if not _is_at_one_point(*values):
            self.inequalities = [
                functions.for_every_argument(p, self.inputs) for p in self.inequalities
            ]
        used = set().union(*(v.free_symbols for v in (*values, *chain(*self.guards), *self.small)))
        used |= {seed_of(name) for name in self.shown}
        used |= {s for _, value in self.shown.values() for s in value.free_symbols if s.is_integer}
        self.inputs = [entry for entry in self.inputs if entry.symbol in used]

    def cases(self) -> tuple[Case, ...]:
        small = [self._as_a_symbol(value) for value in self.small]
        self.small, equations = small, tuple(self.equations)
        unknowns = frozenset(e.symbol for e in self.inputs if e.name not in self.shown)
        unknowns = frozenset(self.claim.solved_for) or unknowns
        from_zero: frozenset[sp.Symbol] = frozenset()
        if small:
            chosen, _, from_zero = self.dependence.choose(
                small, [*chain(*self.sides)], equations, self.inputs, to_zero=True
            )
            unknowns = frozenset(chosen)
        start = Case(tuple(self.inputs), tuple(self.inequalities))
        return solve(start, equations, unknowns, from_zero=from_zero)

    def plain(self, case: Case) -> Claim:
        """The solved symbols are its steps, so that a series in one of them is seen to be one."""
        like = self.claim.chains[0][0]
        left, right = (
            sp.ImmutableMatrix(*like.shape, side) if like.is_Matrix else side[0]
            for side in self.sides
        )
        return replace(
            self.claim,
            inputs=case.inputs,
            steps=case.solved,
            chains=((left, right),),
            small=tuple(self.small) or None,
            unitless=frozenset(),
            guards=tuple(map(tuple, self.guards)),
            premises=case.premises,
            is_general=False,
        )

    def _urgency(self, premise: Premise) -> tuple[bool, ...]:
        """Calculus waits for the premises that define what it acts on."""
        bodies = [node.args[0] for node in calls(pending.Pending, premise.left, premise.right)]
        defined = [p.left for p in self.waiting if p != premise and p.left.is_Symbol]
        is_equation = premise.relation == "="
        return (
            any(body.has(*defined) for body in bodies),
            bool(bodies) and not is_equation,
            bool(bodies),
            is_equation and has_any(Unknown | Entry, premise.value),
        )

    def _take_in(self, premise: Premise) -> None:
        indices = functions.layer_indices(premise, self.free)
        if premise.relation != "=":
            if rewrite := functions.kept_positive(premise):
                self.inequalities.append(premise)  # A later premise may change the function.
                self._rewrite(rewrite)
            else:
                self.inequalities.append(functions.for_every_layer(premise, indices))
                self.inequalities += [premise] if indices and self.free >= {*indices} else []
            return
        premise = functions.from_the_top(premise, indices)
        entries = calls(Entry, premise.left, premise.right)
        if indices or (entries and not (premise.left.is_Symbol or premise.right.is_Symbol)):
            self._fix_an_entry(premise, entries, indices)
            return
        is_identity, is_ambiguous = functions.reading_of(premise)
        self.ambiguous += [premise] if is_ambiguous else []
        if is_identity == (is_ambiguous and self.is_flipped):
            self.equations.append(premise)
        elif rewrite := functions.symmetrised(premise) or self._pinned(premise):
            self._rewrite(rewrite)
        else:
            self.differential.append(premise)

    def _rewrite(self, rewrite: Rewrite) -> None:
        for premises in (self.waiting, self.equations, self.inequalities, self.differential):
            premises[:] = [premise.map(rewrite) for premise in premises]
        for values in (*self.sides, *self.guards):
            values[:] = [checked(rewrite(value)) for value in values]
        self.shown = {name: (at, rewrite(value)) for name, (at, value) in self.shown.items()}

    def _solved_for(self, call: sp.Expr, equation: Premise, limits: Range) -> Case:
        unknown = Quantity("solved call", range=limits)
        hidden = equation.map(partial(substitute, values={call: unknown.symbol}))
        start = Case((*self.inputs, unknown), ())
        cases = solve(start, (hidden,), frozenset([unknown.symbol]), is_single=True)
        if not (cases and cases[0].solved):
            raise FormulaError(f"the premise {equation.text} cannot hold")
        return cases[0]

    def _pinned(self, equation: Premise) -> Rewrite | None:
        call = functions.leading_call(equation)
        free = functions.free_arguments(call)
        stated = (n for n in everywhere(equation.value) if isinstance(n, Unknown))
        is_slope = free and call.orders == (1,) and sum(n.word == call.word for n in stated) == 1
        if not (is_slope or functions.pinned(call, call, equation)):
            return None
        limits = (0, _ANY_VALUE[1]) if call.is_positive else _ANY_VALUE
        value = self._solved_for(call, equation, limits).solved[0].expression
        value = self.calculus.along(value, free, False) if free else value
        if not is_slope:
            return functions.pinned(call, value, equation)
        if value.has(Solution):  # As for a square, whose two roots are followed as branches.
            return None
        start = next(ends_of(entry)[0] for entry in self.inputs if entry.symbol == free[0])
        return functions.integrated(call, value, start)

    def _fix_an_entry(
        self, equation: Premise, entries: Sequence[Entry], indices: Sequence[sp.Symbol]
    ) -> None:
        """``sin(a[i]) = p*v[i]`` gives every a[i], and ``v[0] = 2`` one v."""
        moving = [entry for entry in entries if not indices or entry.args[0].has(*indices)]
        words = [entry.word for entry in moving]
        once = [
            e
            for e in moving
            if not indices or (words.count(e.word) == 1 and [e.args[0]] == indices)
        ]
        if not once:
            raise FormulaError(f"the premise {equation.text} gives no array layer by layer")
        entry = next((e for e in once if equation.left.has(e)), once[0])
        case = self._solved_for(entry, equation, entry.range)
        self._rewrite(
            functions.with_entry(entry, case.solved[0].expression, is_running=bool(indices))
        )
        for premise in case.premises:
            own = functions.layer_indices(premise, self.free)
            self.inequalities.append(functions.for_every_layer(premise, own))

    def _follow_differential_equations(self) -> None:
        """At one point, the derivatives of a function are symbols, which the equations and their
        own derivatives tie together. That local solutions exist is Cauchy and Kovalevskaya's."""
        words = {functions.leading_call(equation).word for equation in self.differential}
        values = [*chain(*self.sides), *(p.value for p in (*self.equations, *self.inequalities))]
        stated = [*values, *(equation.value for equation in self.differential)]
        is_local = self.operations.isdisjoint({pending.Limit, pending.Expansion}) and not self.small
        if not (is_local and _is_at_one_point(*stated, words=words)):
            raise FormulaError(
                f"the premise {self.differential[0].text} is followed at one point only, and not "
                "in an integral, a limit or a series"
            )
        found = [call for call in calls(Unknown, *stated) if call.word in words]
        if len(self.differential) > len(words):
            self.doubt = "several differential equations for one function may have no solution"
        highest, calculus = max(sum(call.orders) for call in found), self.calculus
        self.equations += [p for e in self.differential for p in _prolonged(e, highest, calculus)]
        found = calls(Unknown, *values, *(equation.value for equation in self.equations))
        found = sorted((call for call in found if call.word in words), key=lambda c: sum(c.orders))
        symbols = {
            call: Quantity(
                as_text(call),
                range=(-_LARGEST_DERIVATIVE * (not call.is_positive), _LARGEST_DERIVATIVE),
            )
            for call in found
        }
        self.inputs += symbols.values()
        self.shown = {name: value for name, value in self.shown.items() if name not in words}
        self._rewrite(partial(substitute, values={c: q.symbol for c, q in symbols.items()}))

    def _as_a_symbol(self, value: sp.Expr) -> sp.Symbol:
        """For x − x0 or 1/x, a new symbol and a premise that defines it."""
        if value.is_Symbol:
            return value
        enclosure = Enclosure([entry.symbol for entry in self.inputs], [value], 60)
        samples = (enclosure.at(point)[0] for point in spread(box_of(self.inputs)))
        sizes = [float(middle(sample)) for sample in samples if not isinstance(sample, Missing)]
        if not (sizes := [size for size in sizes if abs(size) < _LARGEST_SMALL]):
            raise FormulaError(f"{as_text(value)} is nowhere small")
        low, high = (float(f"{end:.2g}") for end in (min(sizes), max(sizes)))
        # It keeps its sign on the way to zero, and is sampled close enough for a series to show.
        new = Quantity(f"({as_text(value)})", range=(min(max(low, -1), 0), max(min(high, 1), 0)))
        if not low * high <= 0 and min(abs(low), abs(high)) > 0.5:
            new = replace(new, range=(min(low, 0), max(high, 0)))
        self.inputs.append(new)
        self.equations.append(Premise(new.symbol, "=", value, as_text(value)))
        self.stand_ins[new.symbol] = value
        return new.symbol


def _as_scalars(
    claim: Claim,
) -> tuple[list[Quantity], list[list[sp.Expr]], list[list[sp.Expr]], list[Premise], list[sp.Expr]]:
    """The inputs, sides, guards, premises and small quantities, with no matrix and no unit."""
    guards = [sp.ImmutableMatrix([sp.S.One, *side]) for side in claim.guards]
    stated = [side for premise in claim.premises for side in (premise.left, premise.right)]
    values = [*claim.chains[0], *guards, *stated, *claim.small_symbols]
    program = written_out(lower(claim.inputs, claim.steps, values))
    outputs = iter(map(list, program.outputs))
    sides, needs = ([next(outputs), next(outputs)] for _ in range(2))
    premises = [
        premise._replace(left=left, right=right)
        for premise in claim.premises
        for left, right in dict.fromkeys(zip(next(outputs), next(outputs), strict=True))
    ]
    inputs = [replace(entry, unit=ONE) for entry in program.inputs]
    return inputs, sides, needs, premises, list(dict.fromkeys(chain(*outputs)))


def _functions_in(values: Sequence[sp.Expr]) -> dict[str, tuple[tuple[sp.Expr, ...], sp.Expr]]:
    """Each function at symbols of its own, and each array at an index, with its size."""
    shown: dict[str, tuple[tuple[sp.Expr, ...], sp.Expr]] = {}
    for call in calls(Unknown | Entry, *values):
        if isinstance(call, Entry):
            at: tuple[sp.Expr, ...] = (sp.Dummy(integer=True), call.args[1])
            shown[call.word] = at, call.func(*at, call.args[2])
        else:
            at = tuple(sp.Dummy(name, real=True) for name in call.names)
            shown[call.word] = at, call.func(*at, call.args[-1])
    return shown


def _is_at_one_point(*values: sp.Expr, words: Collection[str] | None = None) -> bool:
    """Whether each function is called with one set of arguments, and in no integral or root."""

    def among(nodes: Iterator[sp.Basic]) -> list[Unknown]:
        return [n for n in nodes if isinstance(n, Unknown) and (words is None or n.word in words)]

    if among(everywhere(*(body for node in calls(Bound, *values) for body in node.bodies))):
        return False
    places = {(call.word, call.args) for call in among(iter(calls(Unknown, *values)))}
    return len(places) == len({word for word, _ in places})


def _prolonged(equation: Premise, highest: int, calculus: Calculus) -> Iterator[Premise]:
    """The equation and its derivatives, up to the highest that the claim speaks of."""
    call = functions.leading_call(equation)
    variables = functions.free_arguments(call)
    for order in range(highest - sum(call.orders) + 1):
        for path in combinations_with_replacement(variables, order):
            value = equation.value
            for variable in path:
                value = calculus.derivative(value, variable)
            yield equation._replace(left=value, right=sp.S.Zero)
