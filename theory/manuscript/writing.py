"""Terms as the text of a formula file."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from hodochrone.theory.errors import FormulaError
from hodochrone.theory.manuscript.terms import ONE, Term, number

Shape = tuple[int, ...]
"""Rows and columns, or nothing for a scalar."""

_SUM, _PRODUCT, _POWER, _ATOM = range(4)
_SPELLED_OUT = {
    "sech": "(1/cosh({0}))",
    "acot": "atan(1/({0}))",
    "sinc": "(sin({0})/({0}))",
    "differential": "",
    "diag": "",
}


class ShapeError(FormulaError):
    """Vectors and matrices do not fit, at least with the shapes that were supposed."""


class Text(NamedTuple):
    text: str
    binding: int = _ATOM
    shape: Shape = ()

    def within(self, binding: int) -> str:
        return self.text if self.binding >= binding else f"({self.text})"


def _collapsed(value: Text) -> Text:
    return Text(f"{value.within(_ATOM)}[0, 0]") if value.shape == (1, 1) else value


class Writer:
    """``shapes`` has those of the free symbols, and ``size`` is that of an identity matrix."""

    def __init__(
        self, definitions: Mapping[str, Term], shapes: Mapping[str, Shape], size: int
    ) -> None:
        self.definitions, self.shapes, self.size = definitions, shapes, size
        self.formulas: dict[str, Text] = {}

    def __call__(self, term: Term) -> Text:
        if term.kind == "symbol":
            return self.symbol(term.word)
        if term.kind == "number":
            return Text(term.word)
        if not (rule := getattr(self, term.kind, None)):
            raise FormulaError(f"this kind of {term.kind} cannot be judged")
        return rule(term.word, *term.children)

    def symbol(self, name: str) -> Text:
        if name in self.definitions:
            if name not in self.formulas:
                self.formulas[name] = self(self.definitions[name])
            return Text(name, shape=self.formulas[name].shape)
        if name == "Ibold":
            return Text(f"eye({self.size})", shape=(self.size, self.size))
        return Text(name, shape=self.shapes.get(name, ()))

    def scalar(self, term: Term) -> Text:
        if (value := self(term)).shape:
            raise ShapeError(f"{value.text} is no scalar")
        return value

    def sum(self, _: str, *parts: Term) -> Text:
        first, *others = values = list(map(self, parts))
        if len({value.shape for value in values}) > 1:
            raise ShapeError("the terms of a sum differ in shape")
        text = first.text
        for part, value in zip(parts[1:], others, strict=True):
            is_minus = part.kind == "negative"
            text += f" - {value.text[1:]}" if is_minus else f" + {value.within(_PRODUCT)}"
        return Text(text, _SUM, first.shape)

    def negative(self, _: str, part: Term) -> Text:
        value = self(part)
        return Text(f"-{value.within(_PRODUCT)}", _SUM, value.shape)

    def product(self, _: str, *parts: Term) -> Text:
        total, *others = map(self, [part for part in parts if part != ONE] or [ONE])
        for value in others:
            shape = total.shape or value.shape
            if total.shape and value.shape:
                if total.shape[1] != value.shape[0]:
                    raise ShapeError(f"{total.text} and {value.text} cannot be multiplied")
                shape = total.shape[0], value.shape[1]
            text = f"{total.within(_PRODUCT)}*{value.within(_PRODUCT)}"
            total = _collapsed(Text(text, _PRODUCT, shape))
        return total

    def dot(self, sign: str, *parts: Term) -> Text:
        a, b = map(self, parts)
        if a.shape[1:] != (1,) or a.shape != b.shape:
            return self.product("", *parts)
        if sign != r"\times":
            return Text(f"dot({a.text}, {b.text})")
        if a.shape[0] != 3:
            raise ShapeError("a cross product needs three components")
        u, v = a.within(_ATOM), b.within(_ATOM)
        entries = (f"{u}[{j}]*{v}[{k}] - {u}[{k}]*{v}[{j}]" for j, k in ((1, 2), (2, 0), (0, 1)))
        return Text(f"[{', '.join(entries)}]", shape=a.shape)

    def fraction(self, _: str, above: Term, below: Term) -> Text:
        top, bottom = self(above), self.scalar(below)
        return Text(f"{top.within(_PRODUCT)}/{bottom.within(_POWER)}", _PRODUCT, top.shape)

    def power(self, _: str, base: Term, exponent: Term) -> Text:
        value = self(base)
        if value.shape[1:] == (1,) and exponent == number(2):
            return Text(f"dot({value.text}, {value.text})")
        if len(set(value.shape)) > 1:
            raise ShapeError(f"{value.text} has no power")
        text = f"{value.within(_ATOM)}^{self.scalar(exponent).within(_ATOM)}"
        return Text(text, _POWER, value.shape)

    def function(self, word: str, *parts: Term) -> Text:
        first = self(parts[0])
        if word == "transpose" or (word in ("det", "trace") and not first.shape):
            return (
                Text(f"{first.within(_ATOM)}.T", _ATOM, first.shape[::-1]) if first.shape else first
            )
        if word in ("det", "trace", "conj", "re", "im"):
            if word in ("det", "trace") and len(set(first.shape)) > 1:
                raise ShapeError(f"{first.text} is not square")
            return Text(
                f"{word}({first.text})", shape=() if word in ("det", "trace") else first.shape
            )
        if word == "abs" and first.shape[1:] == (1,):
            return Text(f"sqrt(dot({first.text}, {first.text}))")
        if word == "abs" and first.shape:
            return self.function("det", *parts)
        if word == "factorial" and first.text.isdigit() and len(first.text) < 3:
            return Text(str(math.factorial(int(first.text))))
        arguments = ", ".join(self.scalar(part).text for part in parts)
        if word == "factorial" or not _SPELLED_OUT.get(word, word):
            raise FormulaError(f"this {word} cannot be judged")
        return Text(_SPELLED_OUT.get(word, f"{word}({{0}})").format(arguments))

    def derivative(self, _: str, body: Term, *variables: Term) -> Text:
        value, names = self(body), [self.scalar(variable).text for variable in variables]
        orders = (
            f"{name}, {names.count(name)}".removesuffix(", 1") for name in dict.fromkeys(names)
        )
        return Text(f"diff({value.text}, {', '.join(orders)})", shape=value.shape)

    def at(self, _: str, body: Term, *settings: Term) -> Text:
        value = self(body)
        pairs = (
            f"{name.word}={self.scalar(place).text}"
            for name, place in (s.children for s in settings)
        )
        return Text(f"subs({value.text}, {', '.join(pairs)})", shape=value.shape)

    def calculus(self, word: str, body: Term, *more: Term) -> Text:
        value, rest = self(body), ", ".join(self.scalar(part).text for part in more)
        return Text(f"{word}({value.text}, {rest})", shape=value.shape)

    def integral(self, _: str, *parts: Term) -> Text:
        return self.calculus("integrate", *parts)

    def summation(self, _: str, *parts: Term) -> Text:
        return self.calculus("sum", *parts)

    def limit(self, _: str, *parts: Term) -> Text:
        return self.calculus("limit", *parts)

    def matrix(self, width: str, *parts: Term) -> Text:
        """Its entries may be blocks."""
        values, rows = list(map(self, parts)), []
        for start in range(0, len(values), int(width)):
            blocks = values[start : start + int(width)]
            for i in range(max((block.shape or (1,))[0] for block in blocks)):
                rows.append([entry for block in blocks for entry in _row(block, i, values)])
        if len(set(map(len, rows))) > 1:
            raise ShapeError("the blocks of a matrix do not fit")
        text = ", ".join(f"[{', '.join(row)}]" for row in rows)
        return _collapsed(Text(f"[{text}]", shape=(len(rows), len(rows[0]))))

    def entry(self, _: str, owner: Term, *indices: Term) -> Text:
        value, places = self(owner), [int(index.word) - 1 for index in indices]
        sizes = value.shape[: 1 + (value.shape[1:] != (1,))]
        if len(places) != len(sizes) or not all(
            0 <= i < n for i, n in zip(places, sizes, strict=True)
        ):
            raise ShapeError(f"{value.text} has no such entry")
        return Text(f"{value.within(_ATOM)}[{', '.join(map(str, places))}]")

    def cases(self, _: str, *parts: Term) -> Text:
        texts = [self(part).text for part in parts[:-2]]
        return Text(f"piecewise({', '.join([*texts, self.scalar(parts[-1]).text])})")

    def relation(self, signs: str, *parts: Term) -> Text:
        if not parts or not {*signs.split()} <= {"<", "<=", ">", ">="}:
            raise FormulaError("the condition of a case must be an inequality")
        pairs = zip(parts, [*signs.split(), ""], strict=True)
        return Text(" ".join(f"{self.scalar(part).text} {sign}" for part, sign in pairs).strip())


def _row(block: Text, i: int, all_blocks: list[Text]) -> list[str]:
    if block.text == "0":
        return ["0"] * max((other.shape or (1, 1))[1] for other in all_blocks)
    if not block.shape:
        return [block.text] * (i == 0)
    return [f"{block.within(_ATOM)}[{i}, {j}]" for j in range(block.shape[1]) if i < block.shape[0]]
