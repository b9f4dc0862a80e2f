"""The verdict on an expansion whose two sides are not equal."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from itertools import chain

import sympy as sp

from hodochrone.theory.display.printing import as_text
from hodochrone.theory.errors import FormulaError
from hodochrone.theory.expressions.calculus import subexpressions
from hodochrone.theory.expressions.linearity import in_terms
from hodochrone.theory.program.dimensions import WARNING
from hodochrone.theory.program.enclosure import Enclosure
from hodochrone.theory.program.intervals import Missing, Value, middle, sign
from hodochrone.theory.program.scalar import Program, written_out
from hodochrone.theory.proof.claim import Claim, Verdict
from hodochrone.theory.proof.comparison import Comparison
from hodochrone.theory.proof.expansion import FirstDifference, first_difference, leading_terms
from hodochrone.theory.proof.leading import short_text, tidied
from hodochrone.theory.proof.points import Point, round_points
from hodochrone.theory.proof.region import Region
from hodochrone.theory.proof.sampling import Search, counterexample
from hodochrone.theory.proof.signs import Signs
from hodochrone.theory.proof.terms import printed_orders, shares_a_monomial
from hodochrone.theory.time_limit import OutOfTimeError, TimeLimit, attempt

# By how many powers of ten a counterexample's small symbols may shrink. The last are for a point
# close to a pole or a kink, where the series takes over late.
_DECADES = (0, 1, 2, 3, 4, 6, 9, 14, 20, 40, 60)
_DIGITS = 600  # Enough to see a term of order 24 after 20 such decades.
_ROUND_POINTS = 20
_AGREEMENT = 0.25  # Within this share of the leading term, the difference is plainly due to it.
_SIDES = ("left", "right")


def judge_expansion(equality: Claim, program: Program, seconds: float) -> Verdict:
    """Compare the series of the program's two sides, which may take ``seconds``."""
    compare = Comparison(program.inputs, equality.premises)
    try:
        plain = TimeLimit(seconds).run(lambda: written_out(program))
        found = TimeLimit(seconds).run(
            lambda: first_difference(plain, equality.small_entries, compare)
        )
    except OutOfTimeError:
        return Verdict("undecided", "the sides differ, and their series took too long")
    except FormulaError as error:
        return Verdict("undecided", f"no order in {_names(equality)}: {error}")
    return _Expansion(equality, program, plain, found, seconds).verdict()


def _names(equality: Claim) -> str:
    return " and ".join(map(str, equality.small_symbols))


def _is_due_to(gap: Value, term: Value) -> bool:
    if isinstance(gap, Missing) or isinstance(term, Missing) or not (sign(gap) and sign(term)):
        return False
    return abs(middle(gap) / middle(term) - 1) < _AGREEMENT


class _Expansion:
    """What the first difference of two series means for the claim."""

    def __init__(
        self, claim: Claim, program: Program, plain: Program, found: FirstDifference, seconds: float
    ) -> None:
        self.claim, self.program, self.plain, self.found = claim, program, plain, found
        self.small, self.signs = claim.small_entries, Signs(program.inputs, claim.premises)
        self.seconds = seconds / 4  # For each piece of work that only improves the wording.
        self.errors = self.tidy(found.errors)

    def tidy(self, terms: list[sp.Expr]) -> list[sp.Expr]:
        return (
            attempt(self.seconds, lambda: [tidied(in_terms(e), self.signs) for e in terms]) or terms
        )

    def shaped(self, entries: Sequence[sp.Expr]) -> sp.Expr:
        like = self.claim.chains[0][0]
        return sp.ImmutableMatrix(*like.shape, entries) if like.is_Matrix else entries[0]

    def verdict(self) -> Verdict:
        if unreal := self.on_unreal_terms():
            return unreal
        claim, found = self.claim, self.found
        order = int(found.order) if found.order.denominator == 1 else found.order
        fault, is_certain = self.faulty_term()
        if claim.error_order is not None:  # It says in so many words which terms it claims.
            holds = order >= claim.error_order
        else:  # To say that something is about zero is to say that it vanishes.
            is_zero = any(set(side) == {0} for side in self.program.outputs[:2])
            holds = (found.has_begun or (is_zero and order > 0)) and not is_certain
        place = f"order {order} in {_names(claim)}"
        if holds:
            notes = (WARNING + fault,) if fault else ()
            verdict = Verdict("approximation", f"the error is of {place}", notes=notes)
        elif (point := self.telling_point()) is None:
            reason = f"the series differ at {place}, but no point was found that shows it"
            return Verdict("undecided", reason)
        else:
            reason = f"the two sides differ already at {place}" + (f": {fault}" if fault else "")
            verdict = self.refuted(reason, point)
        return replace(verdict, error_order=order, leading_error=self.shaped(self.errors))

    def refuted(self, reason: str, point: Point) -> Verdict:
        example = counterexample(self.claim, self.search, point)
        note = "the counterexample lies closer to the limit than the stated range reaches"
        notes = () if self.is_in_range(point) else (note,)
        return Verdict("refuted", reason, counterexample=example, notes=notes)

    def is_in_range(self, point: Point) -> bool:
        pairs = zip(point, self.search.box, strict=True)
        return all(low <= x <= high for x, (low, high) in pairs) and self.region.admits(point)

    @cached_property
    def search(self) -> Search:
        """On its way to the limit, a point may leave the ranges but not the premises."""
        premises = [premise for premise in self.claim.premises if not premise.is_range]
        return Search(self.plain, premises, digits=_DIGITS)

    @cached_property
    def region(self) -> Region:
        return Region(self.program.inputs, self.claim.premises, self.search.bits)

    def shrunk(self, point: Point) -> list[Point]:
        """The point, and then others on its way to the limit."""
        shrinks = [symbol in self.small for symbol in self.search.symbols]
        return [
            [x / 10**decades if is_small else x for x, is_small in zip(point, shrinks, strict=True)]
            for decades in _DECADES
        ]

    def on_unreal_terms(self) -> Verdict | None:
        """Refutes an expansion of which one side is not real, however small the symbols get."""
        for start in self.found.one_sided[:_ROUND_POINTS]:
            reasons = [
                (self.search.differs(point) and self.search.unreal_side(point), point)
                for point in self.shrunk(start)
            ]
            if reason := reasons[-1][0]:
                return self.refuted(reason, next(at for same, at in reasons if same == reason))
        return None

    def telling_point(self) -> Point | None:
        """A point at which the sides differ by the leading term, and still do closer to the limit.

        The sides are evaluated as they stand, so that no slip in a series can refute a claim.
        """
        search = self.search
        leading = Enclosure(search.symbols, self.found.errors, search.bits)

        def is_telling(point: Point) -> bool:
            if not search.region.admits(point):
                return False
            left, right, gaps = search.values(point)
            has_values = not any(isinstance(value, Missing) for value in (*left, *right))
            return has_values and any(map(_is_due_to, gaps, leading.at(point)))

        beyond = None  # A range may stop short of the limit.
        starts = map(self.region.snapped, round_points(search.box, _ROUND_POINTS))
        for start in chain(filter(self.region.admits, starts), [self.found.point]):
            points = self.shrunk(start) if any(map(sign, leading.at(start))) else []
            for at, point in enumerate(points[:-2]):
                if all(map(is_telling, points[at : at + 3])):
                    if self.is_in_range(point):
                        return point
                    beyond = beyond or point
                    break
        return beyond

    def faulty_term(self) -> tuple[str, bool]:
        """What is wrong with a term that a side prints, and whether that surely refutes it."""
        order, sides = self.found.order, self.plain.outputs[:2]
        orders = [printed_orders(side, dict.fromkeys(self.small, Fraction(1))) for side in sides]
        if any(own is not None and order > max(own, default=-1) for own in orders):
            return "", False  # One side is a series that is right as far as it goes.
        if orders[1] is not None:
            return self.on_series(1)
        if warning := attempt(self.seconds, self.on_series_in_another_quantity):
            return warning, False
        # A series on the left may be the truth, and the closed form on the right its approximation.
        # That is surely so if it has symbols of its own, or if the claim states an order.
        mine, theirs = (set().union(*(e.free_symbols for e in side)) for side in sides)
        if orders[0] is not None and mine <= theirs and self.claim.error_order is None:
            return f"if a series of the right side is meant, {self.on_series(0)[0]}", False
        return "", False

    def on_series(self, side: int) -> tuple[str, bool]:
        terms = self.found.left, self.found.right
        printed, due = self.tidy(terms[side]), self.tidy(terms[1 - side])
        if len(self.small) == 1:
            name = as_text(self.small[0] ** sp.Rational(self.found.order))
            name, is_wrong = f"{name if self.found.order else 'constant'} term", True
        else:  # A series in several symbols may leave out some products of a degree on purpose.
            name = f"term of order {self.found.order}"
            pairs = list(zip(printed, self.errors, strict=True))
            is_wrong = bool(
                attempt(self.seconds, lambda: any(shares_a_monomial(*p, self.small) for p in pairs))
            )
        has, should = (short_text(self.shaped(entries)) for entries in (printed, due))
        owner = f"the {_SIDES[side]} side"
        if set(printed) == {0}:
            fault = f"{owner} goes on to higher orders, but lacks the {name}"
            return fault + (f", {should}" if should else ""), is_wrong
        fault = f"{owner}'s own {name} is {'wrong' if is_wrong else 'incomplete'}"
        if has and should:
            return f"{fault}. It is {has}, and should be {should}", is_wrong
        change = "minus" if side == 0 else "plus"
        return f"{fault}. It should be itself {change} the leading term of left - right", is_wrong

    def on_series_in_another_quantity(self) -> str:
        """As in t0² + X²/v² + A·X⁴ with an offset X(p). That may be meant as a closed form."""
        compare = Comparison(self.program.inputs, self.claim.premises)
        for name, value, side in self.other_variables():
            if not value.has(*self.small) or any(entry.has(*self.small) for entry in side):
                continue
            step = leading_terms(value, self.small, compare).lowest
            powers = printed_orders(side, {name: Fraction(1)}) or frozenset()
            for power in powers if step > 0 and len(powers) > 1 else ():
                if power and power * step == self.found.order:
                    return (
                        f"if the right side is a series in {name}, its own "
                        f"{as_text(name ** sp.Rational(power))} term is wrong"
                    )
        return ""

    def other_variables(self) -> Iterator[tuple[sp.Symbol, sp.Expr, Sequence[sp.Expr]]]:
        """Each named step, sine or tangent: its name, its value, and the right side in it."""
        program, right = self.program, self.program.outputs[1]
        for name, _ in program.assignments:
            others = tuple(step for step in program.assignments if step[0] != name)
            ((value,),) = written_out(replace(program, outputs=((name,),))).outputs
            yield name, value, written_out(Program(program.inputs, others, (right,))).outputs[0]
        for node in subexpressions(*self.plain.outputs[1]):
            if isinstance(node, sp.sin | sp.tan):
                name = sp.Symbol(as_text(node), real=True)
                yield name, node, [entry.xreplace({node: name}) for entry in self.plain.outputs[1]]
