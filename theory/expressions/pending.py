"""Operations that are written down first, and carried out once the premises are known.

``diff(t, x)`` is zero for two free symbols, and is not if a premise ties t to x.
"""

from collections.abc import Sequence
from typing import Any, ClassVar

import sympy as sp

from hodochrone.theory.expressions.calculus import subexpressions
from hodochrone.theory.expressions.opaque import Opaque, latex_of_limits

INFINITY = sp.Symbol("∞", positive=True)
"""A limit or a centre. Unlike SymPy's, it does no arithmetic."""


class Pending(Opaque):
    """Its first argument is the body, and its second a variable."""

    binds: ClassVar[bool] = True
    """Whether the result is free of the variables."""

    @property
    def variables(self) -> tuple[sp.Symbol, ...]:
        return self.args[1:2]

    def as_latex(self, printer: Any) -> str:
        return latex_of_limits(self.word, self.args, printer) or super().as_latex(printer)


class Derivative(Pending):
    word, binds = "diff", False

    def as_latex(self, printer: Any) -> str:
        body, variable = map(printer._print, self.args)
        return rf"\frac{{d}}{{d {variable}}}\left({body}\right)"


class ValueAt(Pending):
    """After the body come variables and their values in turn."""

    word = "subs"

    @property
    def variables(self) -> tuple[sp.Symbol, ...]:
        return self.args[1::2]


class Limit(Pending):
    word = "limit"


class Expansion(Pending):
    """After the variable come the order, the centre, and any further variables."""

    word, binds = "series", False

    @property
    def variables(self) -> tuple[sp.Symbol, ...]:
        return self.args[1], *self.args[4:]

    def shown(self) -> Sequence[sp.Basic]:
        return self.args[:3] if self.args[3:] == (0,) else self.args


class Integration(Pending):
    word = "integrate"


class Summation(Pending):
    word = "sum"


class RootSearch(Pending):
    word = "root"


class Elimination(Pending):
    word = "stationary"


class Part(Opaque):
    """A part of a complex value. SymPy's own would expand the value, or take it to be real."""

    is_real = True

    def slope_given(self, inner: sp.Expr) -> sp.Expr:
        return self.func(inner)

    def in_sympy(self) -> sp.Expr:
        return PARTS[self.func](*self.args, evaluate=False)


class RealPart(Part):
    word = "re"


class ImaginaryPart(Part):
    word = "im"


class Modulus(Part):
    word = "abs"

    def slope_given(self, inner: sp.Expr) -> sp.Expr:
        return self * RealPart(inner / self.args[0])


class Phase(Part):
    word = "arg"

    def slope_given(self, inner: sp.Expr) -> sp.Expr:
        return ImaginaryPart(inner / self.args[0])


class Conjugate(Part):
    word, is_real = "conj", None  # type: ignore[assignment]


PARTS: dict[type[Part], Any] = {
    RealPart: sp.re,
    ImaginaryPart: sp.im,
    Modulus: sp.Abs,
    Phase: sp.arg,
    Conjugate: sp.conjugate,
}


def unbound(*expressions: sp.Expr) -> set[sp.Symbol]:
    """The symbols that are free once everything is carried out."""
    free: dict[sp.Basic, set[sp.Symbol]] = {}
    for node in subexpressions(*expressions):
        if isinstance(node, Pending) and node.binds:
            ends = node.args[2::2] if isinstance(node, ValueAt) else node.args[2:]
            free[node] = (free[node.args[0]] - {*node.variables}).union(
                *map(free.__getitem__, ends)
            )
        else:
            own = {node} if node.is_Symbol else set()
            free[node] = own.union(*map(free.__getitem__, node.args))
    return set().union(*(free[expression] for expression in expressions))
