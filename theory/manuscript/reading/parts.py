"""An equation as the statements that it holds, such as the two of ``a = b and c = d``."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from hodochrone.theory.manuscript.reading.grammar import Grammar
from hodochrone.theory.manuscript.reading.items import (
    CONDITIONS,
    Item,
    Token,
    UnreadError,
    items_of,
)
from hodochrone.theory.manuscript.reading.stream import CLOSING, RELATIONS, Context, Habits
from hodochrone.theory.manuscript.terms import Term, names_in

MAX_TOKENS = 10_000


@dataclass(frozen=True, eq=False)
class Part:
    """Members with a relation between each two. ``source`` names the equation that it is from.

    ``choices`` says how each ambiguity was read. A condition follows a word such as "for".
    """

    members: tuple[Term, ...]
    relations: tuple[str, ...]
    source: str = ""
    choices: dict[object, str] = field(default_factory=dict)
    is_condition: bool = False
    items: tuple[Item, ...] = ()
    habits: Habits = field(default_factory=Habits)

    @cached_property
    def names(self) -> frozenset[str]:
        return frozenset().union(*map(names_in, self.members))

    def with_reversed(self, choice: object) -> Part:
        """Raises `UnreadError` if it cannot be read that way."""
        if choice not in self.choices:
            return self
        return _part(self.items, self.source, self.habits, self.is_condition, [choice])


def read_parts(tokens: Sequence[Token], source: str, habits: Habits) -> list[Part]:
    """Raises `UnreadError`, unless all that fails is a remark after the first statement."""
    if len(tokens) > MAX_TOKENS:
        raise UnreadError(f"it has over {MAX_TOKENS} tokens", tokens[0].line)
    pieces = list(_pieces([item for item in items_of(tokens) if item.text != "&"]))
    if any(_states(items) for items, _ in pieces):
        # Of i = 1, 2, 3 nothing is kept, and neither is a remark without a relation.
        pieces = [
            piece
            for piece, following in zip(pieces, [*pieces[1:], None], strict=True)
            if _states(piece[0]) and not (following and _lists_on(piece[0], following[0]))
        ] or pieces[:1]
    found: list[Part] = []
    for items, is_condition in pieces:
        try:
            is_condition &= bool(found)
            found += [_part(one, source, habits, is_condition, ()) for one in _for_each_sign(items)]
        except UnreadError:
            if not (found and (is_condition or any(item.text == r"\in" for item in items))):
                raise
    if not found:
        raise UnreadError("it holds no mathematics", tokens[0].line if tokens else 0)
    return found


def _states(items: Sequence[Item]) -> bool:
    return len(Grammar.split(items, *RELATIONS)) > 1


def _lists_on(items: Sequence[Item], following: Sequence[Item]) -> bool:
    is_value = following[0].text == "..." or following[0].text.isdigit() or len(following) == 1
    return len(items) <= 5 and is_value and not _states(following)


def _pieces(items: Sequence[Item]) -> Iterator[tuple[list[Item], bool]]:
    piece: list[Item] = []
    depth, is_condition = 0, False
    for at, item in enumerate(items):
        depth += (item.text in CLOSING) - (item.text in CLOSING.values())
        is_break = item.text in (",", ";", "words", r"\forall", ":") and depth <= 0
        if item.text == r"\quad":
            ahead = Grammar.split(items[at + 1 :], ",", ";", "words", r"\quad")[0]
            begins = bool(ahead) and ahead[0].text not in (
                *RELATIONS,
                "+",
                "-",
                r"\times",
                r"\cdot",
            )
            is_remark = begins and ahead[0].text == "(" and _states(ahead[1:-1])
            is_break = depth <= 0 and _states(piece) and begins and _states(ahead)
            if is_remark and depth <= 0:
                break
        if not is_break:
            piece += [item] * (item.text != r"\quad")
            continue
        yield from [(piece, is_condition)] * any(i.text != "." for i in piece)
        piece = []
        if item.text in ("words", r"\forall"):
            is_condition = not item.word or not {*item.word.split()}.isdisjoint(CONDITIONS)
    yield from [(piece, is_condition)] * any(i.text != "." for i in piece)


def _for_each_sign(items: list[Item]) -> list[list[Item]]:
    """Two equations for ``x_{1,2} = a ± b``, ``T^± = f(±h)`` or ``sin(a ± b) = c ± d``."""
    head, *rest = Grammar.split(items, *RELATIONS)
    signs = {r"\pm": "+-", r"\mp": "-+"}
    is_one_symbol = len(head) <= 5  # A name, a subscript and a superscript.
    scripts = [item for item in head if item.text == "group" and is_one_symbol]
    pairs = [item for item in scripts if len(Grammar.split(item.inner, ",")) == 2]
    is_signed_twice = any(item.text in signs for item in _all(head))
    if not (rest and any(i.text in signs for i in _all(items[len(head) :]))):
        return [items]

    def chosen(item: Item, at: int) -> Item:
        inner = Grammar.split(item.inner, ",")[at] if any(item is p for p in pairs) else item.inner
        text = signs[item.text][at] if item.text in signs else item.text
        return item._replace(text=text, inner=tuple(chosen(part, at) for part in inner))

    both = [[chosen(item, at) for item in items] for at in (0, 1)]
    return both if pairs or is_signed_twice else [items]


def _part(
    items: Sequence[Item],
    source: str,
    habits: Habits,
    is_condition: bool,
    reversed_choices: Collection[object],
) -> Part:
    places = {id(item): at for at, item in enumerate(_all(items))}
    reader = Grammar(items, Context(habits, reversed_choices, places=places))
    members, relations = reader.chain()
    reader.finish()
    choices = reader.context.choices
    return Part((*members,), (*relations,), source, choices, is_condition, (*items,), habits)


def _all(items: Sequence[Item]) -> Iterator[Item]:
    for item in items:
        yield item
        yield from _all(item.inner)
