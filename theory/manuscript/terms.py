"""Mathematics as it is printed: a tree in which a name may yet be a number or a function."""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Literal

Kind = Literal[
    "number", "symbol", "call", "sum", "negative", "product", "dot", "fraction", "power",
    "function", "derivative", "at", "setting", "limit", "integral", "summation", "remainder",
    "matrix", "entry", "cases", "relation", "nabla", "opaque",
]  # fmt: skip


@dataclass(frozen=True, eq=False)
class Term:
    """One operation.

    ============== ======================= ====================================================
    ``kind``       ``word``                ``children``
    ============== ======================= ====================================================
    symbol         its name                its stem and index, if its subscript could be one
    call           the function's name     the symbol, then the arguments
    function       ``sin``, ``abs``, ...   the arguments
    derivative                             the body, then each variable as often as its order
    at                                     the body, then a ``setting`` of a variable to a value
    limit                                  the body, the variable, and where that goes
    integral       (and summation)         the body, the variable, and its two ends
    remainder                              the argument of O(), or none for an ellipsis
    matrix         the number of columns   the entries, row by row
    cases                                  a ``relation`` and a value in turn
    nabla          grad, div or laplacian  the body
    opaque         its LaTeX               nothing: it stands for a quantity of its own
    ============== ======================= ====================================================
    """

    kind: Kind
    word: str = ""
    children: tuple[Term, ...] = ()

    @property
    def parts(self) -> tuple[Term, ...]:
        """The children that are values."""
        return () if self.kind == "symbol" else self.children

    def __eq__(self, other: object) -> bool:
        return self is other or (isinstance(other, Term) and self._identity == other._identity)

    def __hash__(self) -> int:
        return self._hash

    @cached_property
    def _identity(self) -> tuple[str, str, tuple[Term, ...]]:
        return self.kind, self.word, self.parts

    @cached_property
    def _hash(self) -> int:
        return hash(self._identity)

    @cached_property
    def _all(self) -> tuple[Term, ...]:
        return (self, *(term for part in self.parts for term in part._all))

    def walk(self) -> tuple[Term, ...]:
        return self._all

    def with_parts(self, parts: Iterable[Term]) -> Term:
        """Itself if they are the same, so that what is known of it is kept."""
        parts = tuple(parts)
        is_same = len(parts) == len(self.parts) and all(map(operator.is_, parts, self.parts))
        return self if is_same else Term(self.kind, self.word, parts)

    def rewritten(self, rule: Callable[[Term], Term]) -> Term:
        """From the leaves up."""
        return rule(
            self.with_parts([part.rewritten(rule) for part in self.parts]) if self.parts else self
        )


def of(kind: Kind, *children: Term) -> Term:
    return Term(kind, "", children)


def number(value: object) -> Term:
    return Term("number", str(value))


def symbol(name: str) -> Term:
    return Term("symbol", name)


def function(word: str, *arguments: Term) -> Term:
    return Term("function", word, arguments)


def product(*factors: Term) -> Term:
    return of("product", *factors) if len(factors) > 1 else (*factors, ONE)[0]


ZERO, ONE = number(0), number(1)
INFINITY = symbol("inf")
CONSTANTS = frozenset({"pi", "inf"})
BINDERS = ("integral", "summation")


def is_named(term: Term) -> bool:
    return term.kind in ("symbol", "call") and term.word not in CONSTANTS


def is_plain_call(term: Term) -> bool:
    """As in t(x, z), whose arguments only say what it depends on."""
    return term.kind == "call" and all(map(is_named, term.children[1:]))


@lru_cache(maxsize=1 << 14)
def names_in(term: Term) -> frozenset[str]:
    """Those on which its value may depend. The x of t(x) is not among them."""
    if term.kind == "symbol" or is_plain_call(term):
        return frozenset([term.word]) - CONSTANTS
    if term.kind == "power" and term.children[0] == symbol("e") and names_in(term.children[1]):
        return names_in(term.children[1])
    if term.kind in BINDERS:
        body, variable, *ends = term.children
        return (names_in(body) - {variable.word}).union(*map(names_in, ends))
    return frozenset().union(*map(names_in, term.parts))


@lru_cache(maxsize=1 << 14)
def head_of(term: Term) -> Term | None:
    """The quantity that a side such as t, t²(x) or 1/V² is about."""
    if term.kind == "fraction" and term.children[0] == ONE:
        term = term.children[1]
    if term.kind == "power" and not names_in(term.children[1]):
        term = term.children[0]
    if term.kind == "at":
        term = term.children[0]
    return term if is_named(term) and (term.kind == "symbol" or is_plain_call(term)) else None
