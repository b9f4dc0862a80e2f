"""Which symbol each premise of a step fixes, and which symbols are functions."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial

from hodochrone.theory.errors import FormulaError
from hodochrone.theory.manuscript.conventions import Conventions, Decide, at_numbers, parameters_of
from hodochrone.theory.manuscript.plan import EQUALITIES, Link, Step
from hodochrone.theory.manuscript.terms import (
    BINDERS,
    ZERO,
    Term,
    head_of,
    is_named,
    is_plain_call,
    names_in,
    of,
    symbol,
)
from hodochrone.theory.manuscript.undoing import solved

_PARAMETER = re.compile(r"(p|q|u|theta|phi|alpha|beta)(_|$)")
_MOST_CANDIDATES = 3  # For the unknown of one premise.


class System:
    """The premises of a step, sorted by how they are used.

    Attributes
    ----------
    definitions
        Explicit ones, by name. A symbol that has one is written out.
    late
        Those of variables. In ∂t/∂x given x = 0, it is put in after the derivative is taken.
    implicit
        The other equations, each with the symbol that it fixes and the one that it then gives, as
        x(p) fixes p for a derivative by x, and gives x. A differential equation has neither.
    functions
        The arguments of each free symbol that must be a function.
    """

    def __init__(
        self, step: Step, decide: Decide, follows: Callable[[Link, Sequence[Link]], bool]
    ) -> None:
        self.step, self.decide = step, decide
        self.conventions = conventions = Conventions(step, decide)
        self.doubts = conventions.doubts
        self.conclusion = conventions.link(step.conclusion)
        self.definitions: dict[str, Term] = {}
        self.late: dict[str, Term] = {}
        self.implicit: list[tuple[Link, str, str]] = []
        self.functions: dict[str, tuple[str, ...]] = {}
        self.origins: dict[str, Link] = {}
        self.parameters: dict[str, tuple[str, ...]] = {}
        self.printed_as = {conventions.link(link): link for link in step.premises}
        self.inequalities = [link for link in self.printed_as if link.relation not in EQUALITIES]
        self.others = [link for link in self.printed_as if link.relation in EQUALITIES]
        self.small = [self._small(conventions(term), at) for at, term in enumerate(step.small)]
        self._held: set[str] = set()
        self._take_definitions()
        self._rewrite(self._with_arguments_put_in)
        self._make_stationary()
        self._free_the_variables()
        self._drop_the_idle()
        self._untried = {self.printed_as[link] for link in self.others}
        for link in [link for link in self.others if self._sought_in(link)]:
            self._solve(link, follows)
        self._find_functions()
        for link in list(self.others):
            self._solve(link, follows)
        self._rewrite(self._with_functions)
        for name in [name for name, value in self.late.items() if names_in(value)]:
            self._give_a_stand_in(name)
        for name in [name for name, value in self.definitions.items() if value == ZERO]:
            self.late[name] = self.definitions.pop(name)  # There, 0/0 is taken as a limit.

    def _small(self, term: Term, at: int) -> str:
        if is_named(term):
            return term.word
        self.others.insert(0, Link(symbol(name := f"small_{at + 1}"), "=", term))
        return name

    def reach(self, *terms: Term, stops: Sequence[str] = ()) -> set[str]:
        """The names in them, and in the definitions of those."""
        found: set[str] = set()
        ahead = [name for term in terms for name in names_in(term)]
        while ahead:
            if (name := ahead.pop()) not in found:
                found.add(name)
                if name not in stops and (
                    value := self.definitions.get(name) or self.late.get(name)
                ):
                    ahead += names_in(value)
        return found

    def sides(self) -> list[Term]:
        links = [self.conclusion, *self.others, *(link for link, _, _ in self.implicit)]
        return [side for link in links for side in (link.left, link.right)]

    def terms(self) -> Iterator[Term]:
        """All that the conclusion and the equations beside it are made of."""
        tops = self.sides()
        used = self.reach(*tops, *map(symbol, self.small))
        tops += [value for name, value in (self.definitions | self.late).items() if name in used]
        return (term for top in tops for term in top.walk())

    def _rewrite(self, rule: Callable[[Term, Link], Term]) -> None:
        def link_of(old: Link) -> Link:
            left, right = (s.rewritten(lambda t: rule(t, old)) for s in (old.left, old.right))
            new = old._replace(left=left, right=right)
            self.printed_as[new] = self.printed_as.get(old, old)
            return new

        for values in (self.definitions, self.late):
            values |= {
                name: value.rewritten(lambda term, name=name: rule(term, self.origins[name]))  # type: ignore[misc]
                for name, value in list(values.items())
            }
        self.conclusion = link_of(self.conclusion)
        self.others = list(map(link_of, self.others))
        self.inequalities = list(map(link_of, self.inequalities))
        self.implicit = [(link_of(link), *names) for link, *names in self.implicit]  # type: ignore[misc]

    def _is_negative(self, name: str) -> bool:
        if name in self.step.declared and self.step.declared[name].range[1] <= 0:
            return True
        return any(
            (link.left.word, link.right, "<" in link.relation) == (name, ZERO, True)
            for link in self.inequalities
        )

    def _solved(self, link: Link, name: str) -> Term | None:
        value = solved(link.left, link.right, name, is_negative=self._is_negative(name))
        return None if value is None or name in self.reach(value) else value

    def _take_definitions(self) -> None:
        """From t = … first, then from … = t, and then from the likes of cos β = …"""
        for side, is_strict in (("left", True), ("right", True), ("left", False)):
            for link in list(self.others):
                term = getattr(link, side)
                named = [part for part in term.walk() if is_named(part)]
                head = head_of(term) if is_strict or len(names_in(term)) != 1 else named[0]
                if not head or head.word in self.definitions or self._is_held(head.word, link):
                    continue
                if value := self._solved(link, head.word):
                    self.definitions[head.word], self.origins[head.word] = value, link
                    self.parameters[head.word] = parameters_of(head, self.conventions.signatures)
                    self.others.remove(link)

    def _is_held(self, name: str, link: Link) -> bool:
        """Asked for ∂y/∂x, the premise t = f(x, y) gives it at a fixed t, and defines no t."""
        sides = (self.conclusion.left, self.conclusion.right)
        slopes = [term for side in sides for term in side.walk() if term.kind == "derivative"]
        names = names_in(link.left) | names_in(link.right)
        others = (s for other in self.printed_as if other != link for s in other[:3:2])
        if any(name in names_in(term) for term in (*slopes, *others)) or not any(
            is_named(y) and y.word not in self.conventions.defined and {y.word, x.word} <= names
            for y, x, *_ in (slope.children for slope in slopes)
        ):
            return False
        is_usual = not any(name in names_in(side) for side in sides)
        is_usual &= not any(t.kind == "derivative" for s in link[:3:2] for t in s.walk())
        if self.decide(("held", name), is_usual, f"with {name} <held fixed|free to vary>"):
            self._held.add(name)
        return name in self._held

    def _with_arguments_put_in(self, term: Term, link: Link) -> Term:
        """F(d − h), where F(d) is defined."""
        if term.kind != "call" or term.word not in self.definitions:
            return term
        own, *arguments = term.children
        parameters = self.parameters[term.word]
        inner = (
            t
            for name in self.reach(own) & {*self.definitions}
            for t in self.definitions[name].walk()
        )
        depends_on = self.reach(own) | {t.word for t in inner if is_named(t)}
        pairs = list(zip(parameters, arguments, strict=False))
        kept = {*parameters} & {argument.word for argument in arguments}
        if len(kept) < len(parameters):  # Authors write F(p, x) and F(y, p).
            old, new = (
                (p for p in parameters if p not in kept),
                (a for a in arguments if a.word not in kept),
            )
            pairs = list(zip(old, new, strict=False)) if is_plain_call(term) else pairs
        pairs = [(p, a) for p, a in pairs if p != a.word and p in depends_on]
        if not is_plain_call(term) and (len(parameters) != len(arguments) or not pairs):
            if at_numbers(term) != term and not parameters:
                return at_numbers(term)
            if not depends_on.isdisjoint(parameters) or not parameters:
                self.doubts[f"it is not clear what the arguments of {term.word} stand for"] = None
        if not pairs or len(parameters) != len(arguments):
            return own
        if is_plain_call(term):
            is_head = any(
                (head_of(side) or ZERO).word == term.word for side in (link.left, link.right)
            )
            is_tied = any(p in self.reach(a) or a.word in self.reach(symbol(p)) for p, a in pairs)
            is_loose = (is_head and is_tied) or all(a.word in parameters for _, a in pairs)
            written = f"{term.word}({', '.join(argument.word for argument in arguments)})"
            said = f"with {written} as <just|another value of> {term.word}"
            if self.decide(written, is_loose, said):
                return own
        return of("at", own, *(of("setting", symbol(p), a) for p, a in pairs))

    def _make_stationary(self) -> None:
        for name in self.step.stationary:
            first = next(iter(self.printed_as), None)
            bodies = (
                [side for side in (first.right, first.left) if name in self.reach(side)]
                if first
                else []
            )
            if not (first and bodies):
                raise FormulaError(f"the first premise does not depend on {name}")
            head = head_of(first.left)
            body = symbol(head.word) if head and head.word in self.definitions else bodies[0]
            link = Link(of("derivative", body, symbol(name)), "=", ZERO, first.source)
            self.implicit.append((link, name, name))

    def _variables(self) -> dict[str, list[tuple[str, Term]]]:
        """Each with the kinds and the bodies of the operations on it."""
        found = defaultdict(list)
        for name in self.small:
            found[name].append(("small", of("sum", self.conclusion.left, self.conclusion.right)))
        for term in self.terms():
            if term.kind in ("derivative", "at", "limit", *BINDERS):
                body, *rest = term.children
                rest = [s.children[0] for s in rest] if term.kind == "at" else rest
                for variable in rest if term.kind in ("derivative", "at") else rest[:1]:
                    found[variable.word].append((term.kind, body))
        return found

    def _free_the_variables(self) -> None:
        """A variable cannot be written out. Either its value comes late, or it fixes another."""
        while (variables := self._variables()).keys() & self.definitions.keys():
            name = next(name for name in variables if name in self.definitions)
            value = self.definitions[name]
            uses = [(kind, self.reach(body, stops=[name])) for kind, body in variables[name]]
            inner = self.reach(value) - {*self.definitions, *self.late}
            shared = inner & set().union(*(names for _, names in uses))
            is_parametric = not shared.isdisjoint(self.parameters.get(name, ()))
            is_direct = all(name in names or kind in BINDERS for kind, names in uses)
            is_late = name not in self.small and is_direct and not is_parametric
            others = variables.keys() - {*self.parameters.get(name, ())}
            shared = shared - others or (inner - others if name in self.small else shared)
            if shared and any(kind == "derivative" for kind, _ in uses) and is_direct:
                said = f"with {name} varied <alone|through its definition>"
                is_late = self.decide(("alone", name), is_late, said)
            del self.definitions[name]
            link = self.origins[name]._replace(left=symbol(name), right=value)
            if is_late or not shared:
                self.late[name] = value
            else:
                self._fix_one_of(shared, link, name)

    def _fix_one_of(self, names: set[str], link: Link, variable: str = "") -> None:
        def rank(name: str) -> tuple[object, ...]:
            is_parameter = name in sought or name in self.parameters.get(variable, ())
            return (
                not is_parameter,
                name in divisors,  # x/z is made small by x.
                name in variables,
                bool(variable) and variable in self.parameters and not _PARAMETER.match(name),
                self._solved(link, name) is None,
                name in self.step.declared,
                name not in names_in(link.left),
                name,
            )

        variables = self._variables()
        is_a_small_ratio = variable in self.small and link.right.kind == "fraction"
        divisors = names_in(link.right.children[1]) if is_a_small_ratio else ()
        matters = not self.reach(link.left, link.right).isdisjoint(variables)
        sought = set() if variable else self._sought_in(link)
        *likelier, name = sorted(names, key=rank)[:_MOST_CANDIDATES]
        for other in likelier:
            said = f"with {link.source or variable} <solved|not solved> for {other}"
            if self.decide(("solved" if matters else "same", link.source, other), True, said):
                name = other
                break
        value = self._solved(link, name)
        kinds = {kind for kind, _ in variables.get(variable, ())}
        is_alone = (
            variables.keys().isdisjoint([*self.definitions, *self.late]) and not self.implicit
        )
        if kinds == {"derivative"} and is_alone and (value is None or name in variables):
            self.definitions[variable] = link.right
            self._rewrite(partial(_through_a_parameter, symbol(variable), symbol(name)))
        elif value is None:
            self.implicit.append((link, name, name if variable in ("", *self.small) else variable))
        else:
            (self.late if name in variables else self.definitions)[name] = value
            self.origins[name] = link

    def _drop_the_idle(self) -> None:
        """An equation says nothing to the others if one of its symbols stands nowhere else."""
        for link in list(self.others):
            self.others.remove(link)
            used = self.reach(*self.sides(), *map(symbol, self.small)) | self._held
            if self.reach(link.left, link.right) - {*self.definitions, *self.late} <= used:
                self.others.append(link)
            else:
                self._drop_the_idle()
                return

    def _find_functions(self) -> None:
        """A free symbol is one if it is differentiated, or called with different arguments."""
        fixed = {*self.definitions, *self.late, *(name for _, name, _ in self.implicit)}
        variables = self._variables()
        calls: defaultdict[str, list[tuple[Term, ...]]] = defaultdict(list)
        for term in dict.fromkeys(self.terms()):
            if term.kind == "call" and term.word not in fixed:
                calls[term.word].append(term.children[1:])
        by: defaultdict[str, list[str]] = defaultdict(list)
        for x, uses in variables.items():
            for kind, body in (use for use in uses if use[0] != "small"):
                names = self.reach(body)
                free = sorted(names - fixed - {*variables})
                own = [f for f in free if self._varies_with(f, x, calls.get(f, ()))]
                is_constant = x not in names and names.isdisjoint(fixed - {*self.definitions})
                if kind == "derivative" and is_named(body) and body.word not in (*fixed, x):
                    own.append(body.word)
                elif kind == "derivative" and is_constant and not own:
                    own = [f for f in free if x in self.conventions.signatures.get(f, ())]
                for name in own:
                    by[name].append(x)
        for name, lists in calls.items():
            plain = [args for args in lists if all(map(is_named, args))]
            fewest = min(map(len, lists))
            is_varied = len({frozenset(args) for args in lists if len(args) == fewest}) > 1
            if is_varied and len(plain) == len(lists) and name not in by:
                is_varied = self.decide(
                    ("values", name), True, f"with {name} as <a function|one value>"
                )
            if is_varied or any(names_in(a) for args in lists if args not in plain for a in args):
                by[name] += []
        for name, needed in by.items():
            lists = calls.get(name, [])
            hidden = (x for x in needed if not any(x in self.reach(*args) for args in lists))
            self.functions[name] = shown = (*dict.fromkeys([*self._usual(name, lists), *hidden]),)
            if not lists and any(self.reach(symbol(x)) & {*shown} - {x} for x in shown):
                advice = f"give its arguments, as in {name} = F({', '.join(shown[-2:])})"
                self.doubts[f"the variables of {name} depend on one another; {advice}"] = None

    def _usual(self, name: str, lists: Sequence[tuple[Term, ...]]) -> list[str]:
        """The names of a function's arguments: the longest list, with the fewest bound names."""
        variables = self._variables()

        def rank(arguments: tuple[Term, ...]) -> tuple[int, int]:
            kinds = (kind for a in arguments for kind, _ in variables.get(a.word, ()))
            return -len(arguments), sum(kind in BINDERS for kind in kinds)

        if plain := [arguments for arguments in lists if all(map(is_named, arguments))]:
            return [argument.word for argument in min(plain, key=rank)]
        count = len(lists[0]) if lists else 0
        known = self.conventions.signatures.get(name, ())[:count]
        if count == 1 and not known and (first := lists[0][0]).kind == "sum":
            known = (first.children[0].word,) * (first.children[0].kind == "symbol")  # t(x + h)
        return [*known, *(f"{name}_argument{at + 1}" for at in range(len(known), count))]

    def _varies_with(self, name: str, x: str, lists: Iterable[tuple[Term, ...]]) -> bool:
        """In the result V(τ, p) = …, the arguments only say what V is computed from."""
        shown = [arguments for arguments in lists if x in self.reach(*arguments)]
        head = head_of(self.conclusion.left)
        if head and head.word == name and shown == [head.children[1:]]:
            return not self.decide(
                ("constant", name), True, f"with {name} as <a constant|a function>"
            )
        return bool(shown)

    def _with_functions(self, term: Term, _: Link) -> Term:
        if not is_named(term):
            return term
        if term.word not in self.functions:
            return at_numbers(term) if at_numbers(term) != term else (*term.parts, term)[0]
        usual, given = self.functions[term.word], list(term.parts[1:])
        if all(argument.word in usual for argument in given) and len(given) < len(usual):
            given = []
        return Term(
            "function", term.word, (*given, *map(symbol, usual[len(given) :]))[: len(usual)]
        )

    def _sought_in(self, link: Link) -> set[str]:
        """The y that this equation in x fixes, if dy/dx or a series of y in x is asked for."""
        if any(
            term.kind == "derivative" for side in (link.left, link.right) for term in side.walk()
        ):
            return set()
        names, found = self.reach(link.left, link.right), set()
        for x, uses in self._variables().items():
            for kind, body in uses if x in names else ():
                inner = self.reach(self.conclusion.left if kind == "small" else body)
                found |= (
                    inner
                    if kind in ("small", "derivative", "limit", "at") and x not in inner
                    else set()
                )
        return found & names - {*self.definitions, *self.late, *(n for _, n, _ in self.implicit)}

    def _solve(self, link: Link, follows: Callable[[Link, Sequence[Link]], bool]) -> None:
        """An equation that the others imply, such as a second link of a chain, is left out."""
        printed = self.printed_as[link]
        if not follows(printed, [p for p in self.step.premises if p not in self._untried]):
            self._untried.discard(printed)
            taken = {*self.definitions, *self.late, *(name for _, name, _ in self.implicit)}
            names = self.reach(link.left, link.right) - taken - {*self.functions, *self.small}
            slopes = (
                t for side in (link.left, link.right) for t in side.walk() if t.kind == "derivative"
            )
            is_differential = any(self.reach(t.children[0]) & {*self.functions} for t in slopes)
            if names and is_differential:
                said = f"with {link.source} as <holding at one point|a differential equation>"
                is_differential = not self.decide(("differential", link.source), True, said)
            if names and not is_differential:
                self._fix_one_of(names, link)
            else:
                self.implicit.append((link, "", ""))
        self.others.remove(link)

    def _give_a_stand_in(self, name: str) -> None:
        """Each operation on a variable that has a definition acts on a free copy of it."""
        variable, free = symbol(name), symbol(f"{name}_free")
        self.definitions[name] = self.late.pop(name)

        def freed(term: Term) -> Term:
            if term == variable:
                return free
            if term.kind == "symbol" and term.word in self.definitions and name in self.reach(term):
                copy = f"{term.word}_of_{name}"
                if copy not in self.definitions:
                    self.definitions[copy] = (
                        self.definitions[term.word].rewritten(acted).rewritten(freed)
                    )
                    self.origins[copy] = self.origins[term.word]
                return symbol(copy)
            return term

        def acted(term: Term, _: object = None) -> Term:
            if term.kind not in ("derivative", "at", "limit", *BINDERS):
                return term
            body, *rest = term.children
            if term.kind == "at" and any(setting.children[0] == variable for setting in rest):
                rest = [
                    of("setting", free if x == variable else x, value)
                    for x, value in (s.children for s in rest)
                ]
            elif term.kind == "derivative" and variable in rest:
                slope = of(
                    "derivative",
                    body.rewritten(freed),
                    *(free if x == variable else x for x in rest),
                )
                return of("at", slope, of("setting", free, variable))
            elif term.kind not in ("at", "derivative") and rest[0] == variable:
                rest[0] = free
            else:
                return term
            return term.with_parts([body.rewritten(freed), *rest])

        self._rewrite(acted)


def _through_a_parameter(x: Term, p: Term, term: Term, _: Link) -> Term:
    """d/dx as (d/dp)/(dx/dp)."""
    if term.kind != "derivative" or x not in term.children[1:]:
        return term
    body, *variables = term.children
    for by in variables:
        slope = of("derivative", body, p if by == x else by)
        body = of("fraction", slope, of("derivative", x, p)) if by == x else slope
    return body
