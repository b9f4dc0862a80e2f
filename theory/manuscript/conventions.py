"""Notation whose meaning shows only in the step as a whole: e, i, d, indices, primes and ∇."""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from itertools import pairwise

from hodochrone.theory.manuscript.plan import Link, Step
from hodochrone.theory.manuscript.reading.items import FUNCTIONS
from hodochrone.theory.manuscript.terms import (
    ONE,
    ZERO,
    Term,
    function,
    head_of,
    is_named,
    is_plain_call,
    names_in,
    number,
    of,
    product,
    symbol,
)

Decide = Callable[[object, bool, str], bool]
"""From a key, the usual choice and its description to the choice."""

_D = symbol("d")
_POSITIONS = ("xbold", "rbold")
_COORDINATES = ("x", "y", "z", "x_1", "x_2", "x_3")


def at_numbers(term: Term) -> Term:
    """v(0) as a symbol of its own."""
    if term.kind != "call" or any(argument.kind != "number" for argument in term.children[1:]):
        return term
    digits = "_".join(argument.word.replace(".", "p") for argument in term.children[1:])
    return symbol(f"{term.word}_at_{digits}")


def without_remainder(term: Term) -> tuple[Term, list[Term]]:
    """And the O() or ellipsis of each sum in it, times the factors around that sum."""
    if term.kind == "remainder":
        return ZERO, [term]
    if not term.parts or not any(part.kind == "remainder" for part in term.walk()):
        return term, []
    kept, found = [], []
    for at, child in enumerate(term.children):
        new, remainders = without_remainder(child)
        others = term.children[:at] + term.children[at + 1 :] if term.kind == "product" else ()
        found += [r.with_parts(product(c, *others) for c in r.children) for r in remainders]
        kept += [new] * (term.kind != "sum" or child.kind != "remainder")
    return term.with_parts(kept) if kept else ZERO, found


def _after_a_d(term: Term) -> list[Term]:
    """The x of each dx in it, and the t² of dt²."""
    pairs = (pair for t in term.walk() if t.kind == "product" for pair in pairwise(t.children))
    return [after for before, after in pairs if before == _D and head_of(after)]


class Conventions:
    """Rewrites the terms of one step. What stays unknown is listed in ``doubts``."""

    def __init__(self, step: Step, decide: Decide) -> None:
        self.step, self.decide = step, decide
        self.doubts: dict[str, None] = {}
        self._opaque: dict[Term, str] = {}
        links = (step.conclusion, *step.premises)
        self.terms = [t for link in links for side in (link.left, link.right) for t in side.walk()]
        self.names = {term.word for term in self.terms if is_named(term)}
        heads = [(head_of(link.left), link) for link in reversed(step.premises)]
        self.defined = {head.word: link for head, link in heads if head}
        usual = step.habits.arguments
        self.signatures = {name: usual[name] for name in self.names & usual.keys()} | {
            head.word: tuple(argument.word for argument in head.children[1:])
            for head, _ in heads
            if head and head.kind == "call"
        }
        self.axes = self._axes()
        self.signatures = {
            name: tuple(
                x
                for n in names
                for x in ([a.word for a in self.axes] if n in _POSITIONS and self.axes else [n])
            )
            for name, names in self.signatures.items()
        }
        self.indices = {t.children[1].word for t in self.terms if t.kind == "summation"}
        self.stems = self._stems([head for head, _ in heads if head])
        self.is_imaginary = self._has_an_imaginary_unit()

    def _axes(self) -> list[Term]:
        """The coordinates for which ∇ and a position vector stand."""
        named = self.names.union(*(self.signatures.get(name, ()) for name in self.names))
        axes = [symbol(name) for name in _COORDINATES if name in named]
        if len(axes) > 1 or not any(term.kind == "nabla" for term in self.terms):
            return axes
        self.doubts["∇ is taken to be in x, y and z"] = None
        return list(map(symbol, "xyz"))

    def _stems(self, heads: Collection[Term]) -> set[str]:
        """Those of symbols such as v_i, whose index is summed over, or which is defined for any."""
        named = (t.children[0] if t.kind == "call" else t for t in self.terms if is_named(t))
        indexed = [term.children for term in named if term.children]
        summed = {stem.word for stem, index in indexed if names_in(index) & self.indices}
        for head in heads:
            stem, index = (head.children[0] if head.kind == "call" else head).children or (ONE, ONE)
            is_general = index.word in ("i", "j", "k", "l", "m", "n") and any(
                index.word
                in names_in(term.children[1] if term.kind == "symbol" and term.children else term)
                for term in self.defined[head.word].right.walk()
            )
            if is_general and len({i for s, i in indexed if s == stem}) > 1:
                self.indices.add(index.word)
                summed |= {s.word for s, i in indexed if i == index}
        return summed

    def _has_an_imaginary_unit(self) -> bool:
        i = symbol("i")
        is_taken = "i" in {*self.defined, *self.indices, *self.step.declared}
        is_an_angle = any(
            i in term.children and term.word in FUNCTIONS.values() and term.kind == "function"
            for term in self.terms
        )
        return not (is_taken or is_an_angle)

    def link(self, link: Link) -> Link:
        left, right = (without_remainder(side)[0] for side in (link.left, link.right))
        left, right = self._without_differentials(left, right)
        return link._replace(left=self(left), right=self(right))

    def _without_differentials(self, left: Term, right: Term) -> tuple[Term, Term]:
        """t dt = x dx as t dt/dx = x. There is a differential in each term, or d is a symbol."""
        if "d" not in self.names or "d" in {*self.defined, *self.step.declared}:
            return left, right
        sides = (side.children if side.kind == "sum" else [side] for side in (left, right))
        each = [_after_a_d(term) for terms in sides for term in terms if term != ZERO]
        varied = list(dict.fromkeys(term for found in each for term in found))
        if len(varied) < 2 or not all(each):
            return left, right
        if not self.decide("d", True, "with d as <a differential|a symbol>"):
            return left, right
        free = [term for term in varied if is_named(term) and term.word not in self.defined]
        if len(varied) > 2 or not free or not all(len(f) == 1 and is_named(f[0]) for f in each):
            self.doubts["its differentials cannot be turned into one derivative"] = None
            return left, right
        by = free[-1]

        def divided(term: Term) -> Term:
            if term.kind != "product" or _D not in term.children[:-1]:
                return term
            at = term.children.index(_D)
            body = term.children[at + 1]
            slope = ONE if body == by else of("derivative", body, symbol(by.word))
            return product(*term.children[:at], slope, *term.children[at + 2 :])

        return left.rewritten(divided), right.rewritten(divided)

    def __call__(self, term: Term) -> Term:
        if term.kind == "call" and at_numbers(term).word in self.step.declared:
            return at_numbers(term)
        if is_named(term):
            return self._named(term)
        if term.kind == "opaque":
            return self._own_quantity(term)
        if term.kind == "power" and term.children[0] == symbol("e"):
            is_taken = "e" in {*self.defined, *self.step.declared}
            if not is_taken or names_in(term.children[1]):
                return function("exp", self(term.children[1]))
        term = term.with_parts(map(self, term.children))
        if term.kind == "derivative" and term.children[-1].kind != "symbol":
            return self._by_an_expression(term)
        return self._nabla(term) if term.kind == "nabla" else term

    def _own_quantity(self, term: Term) -> Term:
        mark = "bold" if re.match(r"nabla|the matrix", term.word) else ""
        name = self._opaque.setdefault(term, f"unread{len(self._opaque) + 1}{mark}")
        what = re.match(r"(the |a )?\w*", term.word)
        self.doubts[f"{what and what[0]} in it is taken as a quantity of its own"] = None
        return symbol(name)

    def _named(self, term: Term) -> Term:
        own, *arguments = term.children if term.kind == "call" else (term,)
        name, arguments = own.word, list(map(self, arguments))
        if [argument.word for argument in arguments if argument.word in _POSITIONS] and self.axes:
            arguments = [x for a in arguments for x in (self.axes if a.word in _POSITIONS else [a])]
        if name == "i" and self.is_imaginary and not arguments:
            return function("complex", ZERO, ONE)
        if own.children and own.children[0].word in self.stems:
            is_own = name in self.defined and not names_in(own.children[1]) & self.indices
            if not is_own:
                stem = symbol(own.children[0].word + "_")
                return Term("call", stem.word, (stem, own.children[1]))
        if name not in self.defined and (slope := self._as_a_derivative(name, arguments)):
            return slope
        return term.with_parts([own, *arguments]) if arguments else own

    def _as_a_derivative(self, name: str, arguments: Sequence[Term]) -> Term | None:
        """s′(t), ẋ or t_x."""
        if "_" not in name and "dot" not in name:
            return None
        stem, order = name.replace("_prime", ""), name.count("_prime")
        usual = self.signatures.get(stem, ())
        if order and len(usual) == 1 and stem in self.names and len(arguments) <= 1:
            said = f"with the prime on {stem} as <a derivative|a label>"
            if not self.decide(("prime", stem), bool(arguments), said):
                return None
            x = symbol(usual[0])
            slope = of("derivative", Term("call", stem, (symbol(stem), x)), *[x] * order)
            return (
                slope if arguments in ([], [x]) else of("at", slope, of("setting", x, *arguments))
            )
        stem, order = name.replace("ddot", "dot").replace("dot", ""), 1 + ("ddot" in name)
        if stem != name and stem in self.defined:
            lists = [self.signatures.get(other, ()) for other in (stem, *self.defined)]
            x = symbol(next((names[0] for names in lists if len(names) == 1), "t"))
            return of("derivative", symbol(stem), *[x] * order)
        stem, _, index = name.rpartition("_")
        if stem in self.defined and name not in self.step.declared and not index.isdigit():
            known = {*self.signatures.get(stem, ()), *names_in(self.defined[stem].right)}
            by = re.findall("|".join(sorted(known, key=len, reverse=True)), index) if known else []
            if by and "".join(by) == index and name not in known:
                said = "with subscripts as <labels|derivatives>"
                if not self.decide("subscripts", True, said):
                    return of("derivative", symbol(stem), *map(symbol, by))
        return None

    def _by_an_expression(self, term: Term) -> Term:
        """As in d(t²)/d(x²)."""
        body, *variables = term.children
        if len(variables) > 1 or len(names := names_in(variables[0])) != 1:
            return self._own_quantity(Term("opaque", "a derivative", (term,)))
        x = symbol(*names)
        return of("fraction", of("derivative", body, x), of("derivative", variables[0], x))

    def _nabla(self, term: Term) -> Term:
        (body,) = term.children
        if term.word == "grad":
            return Term("matrix", "1", tuple(of("derivative", body, x) for x in self.axes))
        if term.word == "laplacian":
            return of("sum", *(of("derivative", body, x, x) for x in self.axes))
        entries = (of("entry", body, number(at + 1)) for at in range(len(self.axes)))
        return of(
            "sum", *(of("derivative", *pair) for pair in zip(entries, self.axes, strict=True))
        )


def parameters_of(head: Term, signatures: Mapping[str, tuple[str, ...]]) -> tuple[str, ...]:
    if is_plain_call(head):
        return tuple(argument.word for argument in head.children[1:])
    return signatures.get(head.word, ())
