"""A place among the items of an equation, and the choices that have been made on the way."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field

from hodochrone.theory.manuscript.reading.items import Item, UnreadError

MAX_NESTING = 24  # Formulas allow 32, and a step adds a few levels.
RELATIONS: tuple[str, ...] = ("=", "~", "<", "<=", ">", ">=", "!=", "->")
RELATIONS += (r"\sim", r"\propto", r"\ll", r"\gg", r"\in", r"\leftarrow", r"\mapsto")
CLOSING = {"(": ")", "[": "]", "|(": "|)"}


@dataclass(frozen=True)
class Habits:
    """What the whole paper shows of its notation.

    ``arguments`` names those with which each function is written, as x is in t(x), and ``bare``
    the symbols that also stand with none. Without ``has_lone_delta``, δ never stands alone, and so
    δt is one symbol.
    """

    arguments: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    bare: frozenset[str] = frozenset()
    has_lone_delta: bool = True


@dataclass
class Context:
    """``choices`` says how each ambiguity was read. The ``reversed`` ones go the other way."""

    habits: Habits
    reversed: Collection[object] = ()
    choices: dict[object, str] = field(default_factory=dict)
    places: dict[int, int] = field(default_factory=dict)


def decided(
    choices: dict[object, str], reverse: Collection[object], key: object, usual: bool, reading: str
) -> bool:
    """Make a choice and record it. ``reading`` has the words for it as <if true|if false>."""
    choice = usual != (key in reverse)
    choices[key] = re.sub(r"<([^<|]*)\|([^|>]*)>", r"\1" if choice else r"\2", reading)
    return choice


class Stream:
    def __init__(self, items: Sequence[Item], context: Context, depth: int = 0) -> None:
        items = list(items)
        while items and items[-1].text in (".", ",", ";"):  # Even within a root.
            items.pop()
        self.items, self.context, self.depth, self.at = items, context, depth, 0

    def peek(self, ahead: int = 0) -> Item:
        at = self.at + ahead
        return self.items[at] if at < len(self.items) else Item("", 0)

    def sees(self, *texts: str) -> bool:
        return self.peek().text in texts

    def take(self, *texts: str) -> Item | None:
        if not self.sees(*texts):
            return None
        self.at += 1
        return self.items[self.at - 1]

    def group(self) -> tuple[Item, ...]:
        if not (item := self.take("group")):
            raise self.unexpected()
        return item.inner

    def scripts(self) -> dict[str, tuple[Item, ...]]:
        found = {}
        while self.peek().text not in found and (sign := self.take("^", "_")):
            found[sign.text] = self.group()
        return found

    def skip_to(self, text: str) -> None:
        while not self.take(text):
            if self.is_at_the_end():
                raise self.unread(f"a {text} is missing")
            self.at += 1

    def is_at_the_end(self) -> bool:
        return self.at >= len(self.items)

    def finish(self) -> None:
        if not self.is_at_the_end():
            raise self.unexpected()

    def enclosed(self) -> list[Item]:
        """What the bracket ahead holds, left in place."""
        depth = 0
        for end, item in enumerate(self.items[self.at :], start=self.at):
            depth += (item.text in CLOSING) - (item.text in CLOSING.values())
            if not depth:
                return self.items[self.at + 1 : end]
        return self.items[self.at + 1 :]

    def holds_a_list(self) -> bool:
        """Whether the bracket ahead can only hold arguments."""
        return len(self.split(self.enclosed(), ",", ";", "=", "->")) > 1

    @staticmethod
    def split(items: Sequence[Item], *signs: str) -> list[list[Item]]:
        """At those that stand outside brackets."""
        parts: list[list[Item]] = [[]]
        depth = 0
        for item in items:
            depth += (item.text in CLOSING) - (item.text in CLOSING.values())
            if item.text in signs and (depth <= 0 or item.text in ("&", "\\\\")):
                parts.append([])
            else:
                parts[-1].append(item)
        return parts

    def place(self) -> int:
        """A number for the item ahead, which is the same in each reading."""
        return self.context.places.get(id(self.peek()), -1)

    def decide(self, key: object, usual: bool, reading: str) -> bool:
        return decided(self.context.choices, self.context.reversed, key, usual, reading)

    @contextmanager
    def deeper(self) -> Iterator[None]:
        self.depth += 1
        if self.depth > MAX_NESTING:
            raise self.unread(f"it is nested more than {MAX_NESTING} deep")
        yield
        self.depth -= 1

    def unread(self, cause: str) -> UnreadError:
        near = self.items[min(self.at, len(self.items) - 1)].line if self.items else 0
        return UnreadError(cause, near)

    def unexpected(self, cause: str = "") -> UnreadError:
        item = self.peek()
        if item.text[1:].isalpha() and item.text[0] == "\\" and item.text not in RELATIONS:
            return self.unread(f"{item.text} is not known; define it if it is a macro")
        if item.text == "...":
            return self.unread("only a sum can end in an ellipsis")
        if not item.text:
            return self.unread(cause or "it ends where a term should follow")
        return self.unread(cause or f"{item.word or item.text!r} is not expected here")
