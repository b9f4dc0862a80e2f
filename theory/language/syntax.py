"""The grammar of expressions: text in, a tree out. Nothing is computed here.

::

    sum     = product {("+" | "-") product}
    product = signed {("*" | "/") signed}
    signed  = {"+" | "-"} postfix [superscript | "^" signed]
    postfix = atom {"[" sum {"," sum} "]" | "." name}
    atom    = number | name | name "(" arguments ")" | "(" sum ")" | "[" sum {"," sum} "]"

An argument of ``piecewise`` may be a comparison, such as ``0 < x <= 1``.
"""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Literal, NamedTuple

from hodochrone.theory.display.layout import printable
from hodochrone.theory.errors import FormulaError

MAX_LENGTH = 10_000
MAX_DEPTH = 32

Kind = Literal[
    "number", "name", "sum", "product", "negative", "reciprocal", "power",
    "call", "keyword", "list", "index", "member", "comparison",
]  # fmt: skip

_SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹"
_LOWERED = str.maketrans(_SUPERSCRIPTS + "⁻", "0123456789-")
_SPELLINGS = {"**": "^", "−": "-", "–": "-", "×": "*", "·": "*", "⋅": "*", "@": "*", "÷": "/"}
_SPELLINGS |= {"==": "=", "≤": "<=", "≥": ">=", "≠": "!=", "∞": "name"}
ORDERINGS = ("<", "<=", ">", ">=")
NAME = rf"[^\W\d][^\W{_SUPERSCRIPTS}]*"
_TOKEN = re.compile(
    rf"""(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-−+]?[0-9]+)?)
       | (?P<superscript>⁻?[{_SUPERSCRIPTS}]+)
       | (?P<name>{NAME})
       | (?P<sign>\*\*|[<>=!]=|\S)""",
    re.VERBOSE,
)


@dataclass(frozen=True)
class Node:
    """One operation. ``word`` holds a number's digits or a name; ``position`` indexes the text.

    From ``start`` to ``end`` the text holds all of it, with any brackets around it. ``inner``
    is then the same node without them.
    """

    kind: Kind
    position: int
    children: tuple["Node", ...] = ()
    word: str = ""
    start: int = 0
    end: int = 0
    inner: "Node | None" = None

    @property
    def is_enclosed(self) -> bool:
        return self.inner is not None

    def walk(self) -> Iterator["Node"]:
        """Yield this node and all below it."""
        yield self
        for child in self.children:
            yield from child.walk()


@lru_cache(maxsize=1024)
def read_tree(text: str) -> Node:
    """Return the syntax tree of ``text``, or raise a `FormulaError` that points at the fault."""
    if len(text) > MAX_LENGTH:
        raise FormulaError(f"the expression has {len(text)} characters; the limit is {MAX_LENGTH}")
    if not text.strip():
        raise FormulaError("the expression is empty")
    return _Reader(text).whole()


def relation_spans(text: str) -> list[tuple[int, int, str]]:
    """The start, end and plain spelling of each sign of equality or order outside brackets."""
    found, depth = [], 0
    for kind, word, position in _tokens(text[:MAX_LENGTH]):
        depth += (kind in ("(", "[")) - (kind in (")", "]"))
        if not depth and kind in ("=", "!=", *ORDERINGS):
            found.append((position, position + len(word), kind))
    return found


def split_relations(text: str) -> tuple[list[str], list[str]]:
    """The expressions and the signs of ``a < b = c``. Blanks keep each in its columns."""
    spans = relation_spans(text)
    starts, ends = (
        [0, *(end for _, end, _ in spans)],
        [*(start for start, _, _ in spans), len(text)],
    )
    parts = [re.sub(".", " ", text[:a]) + text[a:b] for a, b in zip(starts, ends, strict=True)]
    return parts, [kind for _, _, kind in spans]


def error_at(
    text: str, position: int, cause: str, kind: type[FormulaError] = FormulaError
) -> FormulaError:
    """An error that gives the column, and quotes the text with a caret under it."""
    start = text.rfind("\n", 0, position) + 1
    line, column = text[start:].partition("\n")[0], position - start
    place = f"column {column + 1}"
    if "\n" in text.rstrip():
        line_number = text.count("\n", 0, position) + 1
        place = f"line {line_number}, {place}"
    first = max(0, column - 50)
    excerpt = printable(line[first : column + 30])
    return kind(f"{place}: {cause}\n    {excerpt}\n    {' ' * (column - first)}^")


class _Token(NamedTuple):
    kind: str  # "number", "superscript", "name", "end", or the sign itself
    word: str
    position: int


def _tokens(text: str) -> Iterator[_Token]:
    for match in _TOKEN.finditer(text):
        kind, word = str(match.lastgroup), match.group()
        yield _Token(_SPELLINGS.get(word, word) if kind == "sign" else kind, word, match.start())
    yield _Token("end", "", len(text.rstrip()))


class _Reader:
    """Recursive descent, with one method for each rule of the grammar."""

    def __init__(self, text: str) -> None:
        self.text = text
        self.ahead = list(_tokens(text))[::-1]
        self.depth = 0
        self.reached = 0

    def spanning(self, start: int, node: Node) -> Node:
        """The node, from that place to the last token taken."""
        return Node(
            node.kind, node.position, node.children, node.word, start, self.reached, node.inner
        )

    def whole(self) -> Node:
        tree = self.sum()
        if not self.take("end"):
            raise self.unexpected("an operator")
        return tree

    def sum(self) -> Node:
        return self.chain("sum", self.product, "+", "-", "negative")

    def product(self) -> Node:
        return self.chain("product", self.signed, "*", "/", "reciprocal")

    def chain(
        self, kind: Kind, operand: Callable[[], Node], direct: str, inverse: str, inverted: Kind
    ) -> Node:
        # A flat list, so that a long sum does not count as deep nesting.
        operands, position = [operand()], self.ahead[-1].position
        while sign := self.take(direct, inverse):
            node = operand()
            if sign.kind != direct:
                node = self.spanning(sign.position, Node(inverted, sign.position, (node,)))
            operands.append(node)
        whole = self.spanning(operands[0].start, Node(kind, position, tuple(operands)))
        return whole if len(operands) > 1 else operands[0]

    def signed(self) -> Node:
        depth, position, negative = self.depth, self.ahead[-1].position, False
        self.descend()
        while sign := self.take("+", "-"):
            negative ^= sign.kind == "-"
        node = self.postfix()
        if raised := self.take("superscript"):
            exponent = Node("number", raised.position, word=raised.word.translate(_LOWERED))
            parts = node, self.spanning(raised.position, exponent)
            node = self.spanning(node.start, Node("power", raised.position, parts))
        elif caret := self.take("^"):
            node = self.spanning(node.start, Node("power", caret.position, (node, self.signed())))
        self.depth = depth
        return self.spanning(position, Node("negative", position, (node,))) if negative else node

    def postfix(self) -> Node:
        start = self.ahead[-1].position
        node = self.spanning(start, self.atom())
        while opening := self.take("[", "."):
            self.descend()
            if opening.kind == "[":
                node = Node("index", opening.position, (node, *self.items(self.sum, opening, "]")))
            elif name := self.take("name"):
                node = Node("member", name.position, (node,), name.word)
            else:
                raise self.unexpected("a name after '.'", operator_due=False)
            node = self.spanning(start, node)
        return node

    def atom(self) -> Node:
        if number := self.take("number"):
            return Node("number", number.position, word=number.word.replace("−", "-"))
        if name := self.take("name"):
            if opening := self.take("("):
                argument = self.comparison if name.word == "piecewise" else self.argument
                arguments = () if self.take(")") else self.items(argument, opening, ")")
                return Node("call", name.position, arguments, name.word)
            return Node("name", name.position, word=name.word)
        if opening := self.take("("):
            node = self.sum()
            self.close(opening, ")")
            return replace(node, inner=node)
        if opening := self.take("["):
            return Node("list", opening.position, self.items(self.sum, opening, "]"))
        raise self.unexpected("a number, a name or '('", operator_due=False)

    def argument(self) -> Node:
        if [token.kind for token in self.ahead[-2:]] == ["=", "name"]:
            name, _ = self.ahead.pop(), self.ahead.pop()
            return self.spanning(
                name.position, Node("keyword", name.position, (self.sum(),), name.word)
            )
        return self.sum()

    def comparison(self) -> Node:
        """Its word holds its signs."""
        sides, signs, position = [self.sum()], [], self.ahead[-1].position
        while sign := self.take(*ORDERINGS):
            sides.append(self.sum())
            signs.append(sign.kind)
        whole = Node("comparison", position, tuple(sides), " ".join(signs))
        return self.spanning(sides[0].start, whole) if signs else sides[0]

    def items(self, item: Callable[[], Node], opening: _Token, closing: str) -> tuple[Node, ...]:
        items = [item()]
        while self.take(",") and self.ahead[-1].kind != closing:
            items.append(item())
        self.close(opening, closing)
        return tuple(items)

    def close(self, opening: _Token, closing: str) -> None:
        if self.ahead[-1].kind == "end":
            raise error_at(self.text, opening.position, f"this '{opening.word}' is never closed")
        if not self.take(closing):
            raise self.unexpected(f"an operator or '{closing}'")

    def take(self, *kinds: str) -> _Token | None:
        if self.ahead[-1].kind not in kinds:
            return None
        token = self.ahead.pop()
        self.reached = token.position + len(token.word)
        return token

    def descend(self) -> None:
        if self.depth > MAX_DEPTH:
            cause = f"the expression is nested more than {MAX_DEPTH} deep"
            raise error_at(self.text, self.ahead[-1].position, cause)
        self.depth += 1

    def unexpected(self, wanted: str, *, operator_due: bool = True) -> FormulaError:
        token = self.ahead[-1]
        found = "the end" if token.kind == "end" else repr(token.word[:30])
        cause = f"expected {wanted}, found {found}"
        if operator_due and token.kind in ("name", "number", "("):
            cause += "; write a product with '*'"
        elif operator_due and token.kind == ",":
            cause += "; write decimals with a point"
        return error_at(self.text, token.position, cause)
