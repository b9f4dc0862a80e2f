"""The functions of a general claim: calculus, cases, eigenvalues and complex parts."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import sympy as sp
from sympy.codegen.cfunctions import expm1, log1p

from hodochrone.theory.errors import FormulaError
from hodochrone.theory.expressions import arithmetic, pending
from hodochrone.theory.expressions.calculus import subexpressions, substitute
from hodochrone.theory.expressions.eigenvalues import Eigenvalue
from hodochrone.theory.expressions.matrices import is_matrix
from hodochrone.theory.expressions.pending import INFINITY, Pending
from hodochrone.theory.expressions.unknown import LAYER
from hodochrone.theory.language.operations import MAX_DERIVATIVE, Operations, square
from hodochrone.theory.proof.quotients import vanishes

MAX_ORDER = 12
MAX_NESTING = 2
"""Of integrals, roots and sums within each other. Each level takes a hundred times as long."""

BINDERS = {
    "integrate": pending.Integration,
    "sum": pending.Summation,
    "root": pending.RootSearch,
    "stationary": pending.Elimination,
}
COMPLEX = frozenset({"complex", "re", "im", "conj", "arg"})
NAMES = frozenset(
    {*BINDERS, *COMPLEX, "limit", "series", "piecewise", "eigenvalues", "expm1", "log1p"}
)


class Analysis:
    """Each only writes its operation down. `Reducer` carries them out."""

    def __init__(self, operations: Operations) -> None:
        self.operations = operations

    def offered(self, *, is_complex: bool, as_written: bool) -> dict[str, Callable[..., Any]]:
        """With ``as_written``, expm1, log1p and hypot stay, for a formula to be computed."""
        parts = {kind.word: partial(_part, kind) for kind in pending.PARTS}
        return {
            **{name: partial(self.between, kind) for name, kind in BINDERS.items()},
            **{name: part for name, part in parts.items() if is_complex or name != "abs"},
            **({"hypot": arithmetic.hypotenuse} if as_written and not is_complex else {}),
            "diff": self.diff,
            "subs": self.subs,
            "limit": self.limit,
            "series": self.series,
            "piecewise": self.piecewise,
            "eigenvalues": self.eigenvalues,
            "complex": lambda a, b: arithmetic.add(a, b * sp.I),
            "expm1": lambda x: expm1(_scalar(x)) if as_written else arithmetic.exponential(x) - 1,
            "log1p": lambda x: log1p(_scalar(x)) if as_written else sp.log(1 + _scalar(x)),
        }

    def each(self, function: Callable[[sp.Expr], sp.Expr], value: sp.Expr) -> sp.Expr:
        if not is_matrix(value):
            return function(value)
        return self.operations.gathered(self.operations.written_out(value)).applyfunc(function)

    def variable(self, word: str, item: sp.Expr) -> sp.Expr:
        quantity = self.operations.symbols.get(item.name) if item.is_Symbol else None
        if quantity is None or item == INFINITY or item in self.operations.numbers:
            raise FormulaError(f"the second argument of {word} is the name of a variable")
        return item

    def diff(self, value: sp.Expr, by: sp.Expr, /, *more: sp.Expr) -> sp.Expr:
        for variable in map(self.operations.gathered, self.operations.variables(by, *more)):
            value = self.each(lambda body, x=variable: pending.Derivative(body, x), value)  # type: ignore[misc]
        if _depth(value, pending.Derivative) > MAX_DERIVATIVE:
            raise FormulaError(f"this derivative is too high: the limit is {MAX_DERIVATIVE}")
        return value

    def subs(self, value: sp.Expr, /, **replacements: sp.Expr) -> sp.Expr:
        pairs = self.operations.replacements(replacements).items()
        flat = [self.operations.gathered(part) for pair in pairs for part in pair]
        return self.each(lambda body: pending.ValueAt(body, *flat), value) if flat else value

    def limit(self, f: sp.Expr, x: sp.Expr, a: sp.Expr, /) -> sp.Expr:
        x, a = self.variable("limit", x), _end(a)
        return self.each(lambda body: pending.Limit(body, x, a), f)

    def series(self, f: sp.Expr, x: sp.Expr, order: sp.Expr, about: sp.Expr = sp.S.Zero) -> sp.Expr:
        first, *others = (self.variable("series", item) for item in (x if is_matrix(x) else [x]))
        if not order.is_Integer or not 0 <= order <= MAX_ORDER:
            raise FormulaError(f"the order of a series is a whole number from 0 to {MAX_ORDER}")
        if _end(about) != 0 and (others or about.has(first)):
            raise FormulaError("a series about another point has one variable, and a fixed centre")
        return self.each(lambda body: pending.Expansion(body, first, order, about, *others), f)

    def between(
        self, kind: type[Pending], f: sp.Expr, x: sp.Expr, low: sp.Expr, high: sp.Expr, /
    ) -> sp.Expr:
        x, ends = self.variable(kind.word, x), (_end(low), _end(high))
        if kind is not pending.Integration and any(end.has(INFINITY) for end in ends):
            raise FormulaError(f"{kind.word} needs finite limits")
        if kind is pending.Summation:
            f = substitute(f, {LAYER: x})
            if not all(self.operations.with_numbers(end).is_integer for end in ends):
                raise FormulaError(
                    "a sum runs between whole numbers; declare n with integer = true"
                )
        elif kind is not pending.Integration:
            f = _scalar(f)
        if kind is not pending.Summation and x.is_integer:
            raise FormulaError(f"{x} is a whole number, and {kind.word} needs a real variable")
        return require_shallow(self.each(lambda body: kind(body, x, *ends), f))

    def piecewise(self, condition: Any, a: sp.Expr, /, *more: Any) -> sp.Expr:
        *cases, otherwise = condition, a, *more
        pairs = list(zip(cases[1::2], cases[::2], strict=False))
        values = [*cases[1::2], otherwise]
        if (
            len(cases) % 2
            or not all(isinstance(v, sp.Expr) for v in values)
            or any(isinstance(test, sp.Expr) for _, test in pairs)
        ):
            raise FormulaError("write piecewise(x < 1, a, otherwise), with any more cases between")
        return sp.Piecewise(
            *((_scalar(value), test) for value, test in [*pairs, (otherwise, True)])
        )

    def eigenvalues(self, matrix: sp.Expr, /) -> sp.Expr:
        entries = self.operations.written_out(square(matrix))
        if not all(map(vanishes, entries - entries.T)):
            raise FormulaError("eigenvalues takes a symmetric matrix")
        entries = self.operations.gathered(entries)
        return sp.ImmutableMatrix([Eigenvalue(rank, *entries) for rank in range(entries.rows)])


def _scalar(value: sp.Expr) -> sp.Expr:
    if is_matrix(value):
        raise FormulaError(f"this needs a scalar, and gets {arithmetic.describe(value)}")
    return value


def _part(kind: type, value: sp.Expr) -> sp.Expr:
    return sp.ImmutableMatrix(value).applyfunc(kind) if is_matrix(value) else kind(value)


def _end(value: sp.Expr) -> sp.Expr:
    if _scalar(value).has(INFINITY) and value not in (INFINITY, -INFINITY):
        raise FormulaError("inf stands alone, as inf or -inf")
    return value


def _depth(value: sp.Expr, kinds: Any) -> int:
    depths: dict[sp.Basic, int] = {}
    for node in subexpressions(value):
        inner = [depths[argument] for argument in node.args] or [0]
        depths[node] = max(inner[0] + isinstance(node, kinds), *inner)
    return depths[value]


def require_shallow(value: sp.Expr) -> sp.Expr:
    """One more level is allowed for a sum, which has few terms."""
    costly = pending.Integration | pending.RootSearch | pending.Elimination
    if (
        _depth(value, costly) > MAX_NESTING
        or _depth(value, costly | pending.Summation) > MAX_NESTING + 1
    ):
        raise FormulaError(
            f"integrals and roots may be nested {MAX_NESTING} deep, and sums one deeper"
        )
    return value


def bound_names(tree: Any, own: Mapping[str, Any]) -> dict[str, bool]:
    """The variables that the calls of a syntax tree bind, and whether each is a sum's index."""
    calls = (node for node in tree.walk() if node.kind == "call" and node.word not in own)
    return {
        node.children[1].word: node.word == "sum"
        for node in calls
        if node.word in (*BINDERS, "limit")
        and node.children[1:]
        and node.children[1].kind == "name"
    }
