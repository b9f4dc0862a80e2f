"""Signs that hold over the whole of the stated ranges, and what they allow to be simplified."""

from collections.abc import Sequence
from functools import cached_property
from itertools import product

import sympy as sp

from hodochrone.theory.expressions.calculus import subexpressions, substitute
from hodochrone.theory.expressions.domain import conditions
from hodochrone.theory.expressions.unknown import Unknown
from hodochrone.theory.program.enclosure import Enclosure
from hodochrone.theory.program.intervals import Missing, end_signs
from hodochrone.theory.proof.claim import Premise
from hodochrone.theory.proof.points import box_of
from hodochrone.theory.quantities.quantity import Quantity

MOST_BOXES = 200
MOST_PARTS_TO_FACTOR = 200
_BOXES_FOR_A_PREMISE = 4  # Each premise is tried on each value, so that must be quick.
_BITS = 100


class Signs:
    """A sign is 1 for never negative, -1 for never positive, and 0 for not known.

    It speaks of the points that meet the premises, and at which the expression is real and finite.
    """

    def __init__(
        self, inputs: Sequence[Quantity], premises: Sequence[Premise] = (), boxes: int = MOST_BOXES
    ) -> None:
        self._premises, self._boxes = premises, boxes
        self._unaided = Signs(inputs, (), _BOXES_FOR_A_PREMISE) if premises else self
        self._ranges = dict(zip((entry.symbol for entry in inputs), box_of(inputs), strict=True))
        self._known: dict[tuple[sp.Expr, bool], int] = {}

    def of(self, value: sp.Expr, *, strictly: bool = False) -> int:
        """With ``strictly``, the value must not be zero either."""
        if (value, strictly) not in self._known:
            methods = (self._by_form, self._by_premises, self._by_size)
            signs = (method(value, strictly) for method in methods)
            self._known[value, strictly] = next(filter(None, signs), 0)
        return self._known[value, strictly]

    @cached_property
    def _facts(self) -> list[tuple[sp.Expr, bool]]:
        """What the premises keep from being negative, less its factors of known sign."""
        facts = [(premise.value, premise.is_strict) for premise in self._premises]
        facts += [(need, False) for need in conditions(*(value for value, _ in facts))]
        found = []
        for value, is_strict in (fact for fact in facts if not self._unaided.of(fact[0])):
            parts = sp.Mul.make_args(factor(value))
            bases = (part.base if part.is_Pow and part.exp.is_odd else part for part in parts)
            core = sp.Mul(*(self._unaided.of(base, strictly=True) or base for base in bases))
            found += [(value, is_strict), (core, is_strict)]
        return list(dict.fromkeys(found))

    def _by_premises(self, value: sp.Expr, strictly: bool) -> int:
        """The value is a fact, plus something of the same sign."""
        for fact, is_strict in self._facts:
            for sign in (1, -1) if fact.free_symbols <= value.free_symbols else ():
                rest = sign * value - fact
                if self._unaided.of(rest, strictly=strictly and not is_strict) == 1:
                    return sign
        return 0

    def _by_form(self, value: sp.Expr, strictly: bool) -> int:
        if value.is_Mul:
            return int(sp.prod(self.of(factor, strictly=strictly) for factor in value.args))
        if value.is_Pow and value.exp.is_odd:
            return self.of(value.base, strictly=strictly and value.exp.is_positive)
        if value.is_Pow and value.exp.is_integer and not value.exp.is_even:  # As in (-1)^n.
            return int(self.of(value.base, strictly=strictly) == 1)
        if isinstance(value, Unknown) and value.is_positive:
            return 1
        if value.is_Pow or isinstance(value, sp.Abs):
            can_vanish = not (value.is_Pow and value.exp.is_negative)
            return abs(self.of(value.args[0], strictly=True)) if strictly and can_vanish else 1
        return 0

    def _by_size(self, value: sp.Expr, strictly: bool) -> int:
        symbols = sorted(value.free_symbols, key=str)
        if not self._ranges.keys() >= set(symbols):
            return 0
        if sign := self._by_intervals(value, symbols, strictly):
            return sign
        if not value.is_Add:
            return 0
        terms = {self.of(term) for term in value.args}
        if len(terms) == 1 and (not strictly or any(self.of(t, strictly=True) for t in value.args)):
            sign = terms.pop()
        sign = sign or self._by_corners(value, symbols, strictly)
        factored = value if sign else factor(value)
        return sign or (0 if factored == value else self._by_form(factored, strictly))

    def _by_intervals(self, value: sp.Expr, symbols: list[sp.Symbol], strictly: bool) -> int:
        enclosure = Enclosure(symbols, [value], _BITS)
        boxes, possible = [([self._ranges[symbol] for symbol in symbols], 0)], {1, -1}

        def allowed(low: int, high: int) -> set[int]:
            return {sign for sign, end in ((1, low), (-1, high)) if sign * end >= strictly}

        for _ in range(self._boxes):
            box, depth = boxes.pop(0)
            (enclosed,) = enclosure.over(box)
            signs = set() if isinstance(enclosed, Missing) else allowed(*end_signs(enclosed))
            if signs:
                possible &= signs
            elif enclosed is not Missing.NOT_REAL:
                if not symbols:
                    return 0
                axis = depth % len(box)
                low, high = box[axis]
                for half in (low, (low + high) / 2), ((low + high) / 2, high):
                    boxes.append(([*box[:axis], half, *box[axis + 1 :]], depth + 1))
            if not possible or not boxes:
                return max(possible, default=0)
        return 0

    def _by_corners(self, value: sp.Expr, symbols: list[sp.Symbol], strictly: bool) -> int:
        """What is linear in each symbol has its extremes at corners, where they are exact."""
        if not 0 < len(symbols) <= 6 or _is_large(value) or not value.is_polynomial(*symbols):
            return 0
        polynomial = sp.Poly(value, *symbols)
        if max(polynomial.degree_list()) > 1 or not polynomial.domain.is_Numerical:
            return 0
        corners = product(*(map(sp.Rational, self._ranges[symbol]) for symbol in symbols))
        signs = {int(sp.sign(polynomial(*corner))) for corner in corners}
        signs -= set() if strictly else {0}
        return signs.pop() if len(signs) == 1 else 0

    def resolved(self, expression: sp.Expr) -> sp.Expr:
        """The expression without those of its abs, sign, min, max and cases that are decided."""
        new: dict[sp.Basic, sp.Basic] = {}
        for node in subexpressions(expression):
            if isinstance(node, sp.Abs | sp.sign | sp.Min | sp.Max):
                new[node] = self._decided(node.func, [substitute(part, new) for part in node.args])
            elif isinstance(node, sp.Lt | sp.Le | sp.Gt | sp.Ge):
                margin, is_strict = substitute(node.gts - node.lts, new), "=" not in node.rel_op
                if self.of(margin, strictly=is_strict) == 1:
                    new[node] = sp.true
                elif self.of(-margin, strictly=not is_strict) == 1:
                    new[node] = sp.false
        return substitute(expression, new)

    def resolved_off_zeros(self, expression: sp.Expr) -> sp.Expr:
        """As `resolved`, but not valid at lone zeros: sign(x) is 1 for x in [0, 1]."""
        expression = self.resolved(expression)
        new = {
            node: sp.Integer(self.of(node.args[0]))
            for node in subexpressions(expression)
            # Only what has a kink can be zero on a whole stretch, as abs(x) - x is.
            if isinstance(node, sp.sign) and not node.has(sp.Abs) and self.of(node.args[0])
        }
        return substitute(expression, new)

    def _decided(self, function: type, arguments: list[sp.Expr]) -> sp.Expr:
        first, *others = arguments
        if function is sp.sign:
            return sp.Integer(self.of(first, strictly=True)) or sp.sign(first)
        if function is sp.Abs:
            return self.of(first) * first if self.of(first) else sp.Abs(first)
        for other in others:
            spread = self._decided(sp.Abs, [first - other])
            first = (first + other + (spread if function is sp.Max else -spread)) / 2
        return first

    def assumed(self) -> dict[sp.Symbol, sp.Symbol]:
        """For each symbol that keeps its sign, one of which SymPy knows that."""
        kinds = {}
        for symbol, (low, high) in self._ranges.items():
            if low >= 0:
                kinds[symbol] = "positive" if low else "nonnegative"
            elif high <= 0:
                kinds[symbol] = "negative" if high else "nonpositive"
        return {
            old: sp.Symbol(old.name, **{kind: True}, **{"integer": True} if old.is_integer else {})
            for old, kind in kinds.items()
        }

    def open_conditions(self, expressions: Sequence[sp.Expr]) -> set[sp.Expr]:
        """What must not be negative for the expressions to be real, and is not known not to be."""
        found = set()
        for condition in conditions(*expressions):
            if self.of(condition) <= 0:
                parts = sp.Mul.make_args(factor(self.resolved(condition)))
                bases = (p.base if p.is_Pow and p.exp.is_odd else p for p in parts)
                found.add(sp.Mul(*(self.of(base) or base for base in bases)).expand(deep=False))
        return found - {1}


def _is_large(value: sp.Expr) -> bool:
    parts = list(subexpressions(value))
    high_power = any(part.is_Pow and part.exp.is_Integer and abs(part.exp) > 20 for part in parts)
    return high_power or len(parts) > MOST_PARTS_TO_FACTOR


def factor(value: sp.Expr) -> sp.Expr:
    """Factors over the rationals, if that is quick. Roots and functions stay as they are."""
    if _is_large(value):
        return value
    hidden = {
        node: sp.Dummy()
        for node in subexpressions(value)
        if isinstance(node, sp.Function) or (node.is_Pow and not node.exp.is_Integer)
    }
    return sp.factor(value.xreplace(hidden)).xreplace({new: old for old, new in hidden.items()})
