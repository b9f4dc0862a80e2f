"""The sets of equations from which another might follow, the likeliest first.

In an identity every symbol must cancel, so one that stands in a single place calls for another
equation that has it. The search is best-first. An equation costs little if the prose points to
it, and more the further away it is.
"""

from __future__ import annotations

import heapq
import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from functools import cached_property
from itertools import count
from typing import NamedTuple

from hodochrone.theory.manuscript.paper import Equation, Paper
from hodochrone.theory.manuscript.plan import EQUALITIES, Link, as_premises
from hodochrone.theory.manuscript.reading.parts import Part
from hodochrone.theory.manuscript.terms import ZERO, head_of, names_in

MOST_PREMISES = 12
_MOST_STATES = 1500
_MOST_BRANCHES = 8

# The costs of an equation. Only their order matters much: cited, near, and then far.
_CITED, _IN_THE_SENTENCE, _BESIDE_ONE_TAKEN, _JUST_BEFORE, _NEARBY = 0.2, 0.3, 0.4, 0.6, 0.8
_CITES_IT = 0.9  # As a solution does that of the equation that it solves.
FAR = 1.0
_PER_DOUBLING = 0.15  # Of the number of displays between the two.
_IN_ANOTHER_SECTION = 0.4  # Where its symbols may well mean something else.
_LATER = 0.9
_IN_A_FAR_SENTENCE = 0.3
_DEAREST = 9.0  # Of a whole set.
_DEFINES_NOTHING_WANTED = 0.6
_DEFINES_AGAIN = 1.0
_LONELY = 0.8  # What each lonely symbol is expected to cost yet.
_LEFT_LONELY = {True: 0.5, False: 1.6}  # By whether a limit or a special case could remove it.


class Fact(NamedTuple):
    """A special case, such as η = 0, holds only where it is stated."""

    part: Part
    equation: Equation
    links: tuple[Link, ...]
    heads: frozenset[str]
    is_special: bool


class Candidate(NamedTuple):
    cost: float
    facts: tuple[Fact, ...]


def facts_of(paper: Paper) -> list[Fact]:
    found = []
    for equation, part in ((e, part) for e in paper.equations for part in e.parts):
        if (
            part.relations
            and {*part.relations} <= {*EQUALITIES}
            and part.names
            and not part.is_condition
        ):
            links = tuple(as_premises(part))
            lefts = (names_in(link.left) for link in links)
            heads = frozenset().union(*(names for names in lefts if len(names) == 1))
            is_bare = len(part.names) == 1 or not any(member.parts for member in part.members)
            found.append(Fact(part, equation, links, heads, is_bare and equation.display is None))
    return found


class PremiseSearch:
    """For one link of an equation. With ``may_vanish``, a premise's symbols need not cancel."""

    def __init__(
        self,
        paper: Paper,
        facts: list[Fact],
        equation: Equation,
        part: Part,
        link: Link,
        *,
        may_vanish: bool,
    ) -> None:
        self.paper, self.equation, self.link, self.may_vanish = paper, equation, link, may_vanish
        self.cited = {step: paper.cited_in(equation.sentence + step) for step in (-1, 0, 1)}
        self.facts = [
            fact
            for fact in facts
            if fact.part is not part
            and not any(other[:3:2] == link[:3:2] for other in fact.links)  # A copy shows nothing.
            and (not fact.is_special or self._may_specialise(fact))
        ]
        self.costs = list(map(self.cost_of, self.facts))
        self.having: defaultdict[str, list[int]] = defaultdict(list)
        for at, fact in enumerate(self.facts):
            for name in fact.part.names:
                self.having[name].append(at)

    def _may_specialise(self, fact: Fact) -> bool:
        """A result for η = 0 has no η left in it, and follows those words."""
        sides = (
            s for s in self.link[::2] if not any(t.kind in ("at", "derivative") for t in s.walk())
        )
        shown = frozenset().union(*map(names_in, sides))
        is_a_value = not all(map(names_in, fact.part.members))
        is_before = self.paper.equations.index(fact.equation) < self.paper.equations.index(
            self.equation
        )
        is_near = self.equation.sentence - fact.equation.sentence in (0, 1)
        return is_near and not (is_a_value and (fact.part.names & shown or not is_before))

    @cached_property
    def _positions(self) -> dict[int, int]:
        """The last display up to each equation."""
        seen, found = 0, {}
        for equation in self.paper.equations:
            seen = seen if equation.display is None else equation.display
            found[id(equation)] = seen
        return found

    def cost_of(self, fact: Fact) -> float:
        own, other = self.equation, fact.equation
        sentences = other.sentence - own.sentence
        displays = self._positions[id(other)] - self._positions[id(own)]
        is_later = sentences > 0 or displays > 0
        far = FAR + _PER_DOUBLING * math.log2(1 + abs(displays)) + _LATER * is_later
        far += _IN_A_FAR_SENTENCE * (other.display is None)
        reasons = {
            _CITED: other in self.cited[0],
            _IN_THE_SENTENCE: other is own or (other.display is None and not sentences),
            _JUST_BEFORE: other in self.cited[-1] or (other.display is not None and displays == -1),
            _CITES_IT: other.display is not None and own in self.paper.cited_in(other.sentence),
            _NEARBY: other in self.cited[1]
            or sentences == 0
            or (other.display is None and sentences == -1),
            far + _IN_ANOTHER_SECTION * (other.section != own.section): True,
        }
        return min(cost for cost, applies in reasons.items() if applies)

    def _price(self, at: int, chosen: tuple[int, ...], names: Counter[str]) -> float:
        fact, others = self.facts[at], [self.facts[taken] for taken in chosen]
        sentences = {other.equation.sentence for other in others}
        is_beside = fact.equation.sentence in sentences or any(
            fact.equation in self.paper.cited_in(sentence) for sentence in sentences
        )
        cost = min(self.costs[at], _BESIDE_ONE_TAKEN) if is_beside else self.costs[at]
        for other in (other for other in others if fact.heads & other.heads):
            is_inline = None in (fact.equation.display, other.equation.display)
            cost += _DEFINES_AGAIN if is_inline else math.inf
        return cost + _DEFINES_NOTHING_WANTED * (bool(fact.heads) and fact.heads.isdisjoint(names))

    def candidates(self) -> Iterator[Candidate]:
        sides = names_in(self.link.left), names_in(self.link.right)
        own, head = sides[0] | sides[1], (head_of(self.link.left) or ZERO).word
        order, seen, told = count(), set(), set()
        ahead: list[tuple[float, int, float, tuple[int, ...], frozenset[str]]] = []

        def counts(chosen: tuple[int, ...]) -> Counter[str]:
            return Counter(
                name
                for names in (*sides, *(self.facts[at].part.names for at in chosen))
                for name in names
            )

        def push(cost: float, chosen: tuple[int, ...], left: frozenset[str]) -> None:
            if cost < _DEAREST and (key := (frozenset(chosen), left)) not in seen:
                seen.add(key)
                lonely = sum(n == 1 and name not in left for name, n in counts(chosen).items())
                heapq.heappush(ahead, (cost + _LONELY * lonely, next(order), cost, chosen, left))

        yield Candidate(0, ())
        push(0, (), frozenset())
        for _ in range(_MOST_STATES):
            if not ahead:
                return
            *_, cost, chosen, left = heapq.heappop(ahead)
            names = counts(chosen)
            lonely = [name for name, n in names.items() if n == 1 and name not in left]
            if lonely:
                name = min(lonely, key=lambda name: (name not in own, len(self.having[name]), name))
                can_vanish = name not in own and (
                    self.may_vanish or any(self.facts[at].is_special for at in chosen)
                )
                if name != head and len(left & own) + (name in own) <= 1:
                    push(cost + _LEFT_LONELY[can_vanish], chosen, left | {name})
                options = self.having[name]
            else:
                if chosen and frozenset(chosen) not in told:
                    told.add(frozenset(chosen))
                    yield Candidate(cost, tuple(self.facts[at] for at in chosen))
                options = sorted(
                    {at for name in names for at in self.having[name] if self._bears_on(at, names)}
                )
            priced = sorted(
                (self._price(at, chosen, names), at) for at in options if at not in chosen
            )
            for price, at in priced[: _MOST_BRANCHES * (len(chosen) < MOST_PREMISES)]:
                push(cost + price, (*chosen, at), left)

    def _bears_on(self, at: int, names: Counter[str]) -> bool:
        fact = self.facts[at]
        return (
            not fact.heads.isdisjoint(names)
            or fact.part.names <= names.keys()
            or self.costs[at] == _CITED
        )
