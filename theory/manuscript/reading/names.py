"""Symbols with their indices and labels, and whether a bracket after one makes it a function."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

from hodochrone.theory.manuscript import terms
from hodochrone.theory.manuscript.reading.items import Item, spelling
from hodochrone.theory.manuscript.reading.stream import Stream
from hodochrone.theory.manuscript.terms import Term, function, names_in, of

# A lone letter above a symbol is a label, as in p^r, unless it is one of these.
_USUAL_EXPONENTS = ("n", "k", "j", "l", "N", "alpha", "beta", "gamma", "nu", "lambda")
_USUAL_FUNCTIONS = ("t", "T", "tau", "f", "F", "u", "U", "P", "psi", "Psi")
_SIGNS_AS_LABELS = ("*", "+", "-", r"\pm", r"\mp", r"\dagger", r"\perp", r"\parallel")


class NameReader(Stream, ABC):
    @abstractmethod
    def whole(self, items: Sequence[Item]) -> Term: ...

    @abstractmethod
    def arguments(self) -> list[Term]: ...

    def opaque(self, description: str, *parts: Term) -> Term:
        return Term("opaque", description, parts)

    def named(self, *, is_wary: bool = False) -> Term:
        """A symbol with its arguments and its exponent: t²(x) is the square of t(x)."""
        term, exponent = self.symbol()
        if term.word in ("O", "Ocal", "o") and self.sees("(", "["):
            return of("remainder", *self.arguments())
        if self.sees("(") and self.is_called(term.word, is_wary):
            arguments = self.arguments()
            settings = [argument for argument in arguments if argument.kind == "setting"]
            term = (
                of("at", term, *settings)
                if settings
                else Term("call", term.word, (term, *arguments))
            )
        return self.raised(term, exponent) if exponent else term

    def symbol(self) -> tuple[Term, Sequence[Item]]:
        """The symbol ahead, and the items of its exponent."""
        name = self.items[self.at].word
        self.at += 1
        if name in ("Delta", "delta") and self.sees("name") and self.is_a_prefix(name):
            name = f"{name}_{self.items[self.at].word}"
            self.at += 1
        subscript: Sequence[Item] = ()
        exponent: Sequence[Item] = ()
        label, primes = "", 0
        while self.sees("'") or (
            self.sees("_" * (not subscript), "^" * (not exponent)) and self.peek().text
        ):
            sign = self.items[self.at].text
            self.at += 1
            items = list(self.group()) if sign != "'" else [Item("'", 0)]
            if sign == "_":
                subscript = items
                continue
            while items and items[0].text == "'":
                primes += bool(items.pop(0))
            if items and self.is_a_label(name, items):
                label += f"_sup_{spelling(items)}"
            else:
                exponent = items
        marks = label + "_prime" * primes
        if not spelling(subscript):
            return terms.symbol(name + marks), exponent
        whole = f"{name}_{spelling(subscript)}{marks}"
        return Term("symbol", whole, self.stem_and_index(name, subscript, marks)), exponent

    def is_a_prefix(self, name: str) -> bool:
        if name == "Delta":
            return True
        is_lone = self.context.habits.has_lone_delta or self.peek().is_spaced
        said = "with δ as <a factor|part of the next symbol>"
        return not self.decide("δ", is_lone, said)

    def stem_and_index(self, name: str, subscript: Sequence[Item], marks: str) -> tuple[Term, ...]:
        """The i + 1 of v_{P,i+1}, should the step turn out to sum over such a letter."""
        *others, last = self.split(subscript, ",")
        if len(others) == 0 and len(last) > 1 and last[-1].word in ("i", "j", "k", "n"):
            others, last = [last[:-1]], last[-1:]
        shape = "".join(
            "a" if i.text == "name" else "0" if i.text.isdigit() else i.text for i in last
        )
        if shape not in ("a", "a+0", "a-0", "0", "00", "-0", "0a"):
            return ()
        stem = "_".join([name, *map(spelling, others)]) + marks
        return terms.symbol(stem), self.whole(last)

    def is_a_label(self, name: str, items: Sequence[Item]) -> bool:
        texts, word = [item.text for item in items], spelling(items)
        if name == "e" or word in ("T", "minusT") or word.lstrip("minus").isdigit():
            return texts[0] == "(" and texts[-1] == ")" and len(texts) == 3
        if len(items) == 1 and items[0].text == "name" and not items[0].is_upright:
            is_label = word not in _USUAL_EXPONENTS
            said = f"with the {word} above {name} as <a label|an exponent>"
            return self.decide(("above", name, word), is_label, said)
        is_enclosed = texts[0] == "(" and texts[-1] == ")" and "/" not in texts
        is_word = {*texts} <= {"name", "function", "words", ","}
        return is_enclosed or is_word or {*texts} <= {*_SIGNS_AS_LABELS}

    def raised(self, base: Term, items: Sequence[Item]) -> Term:
        match spelling(items):
            case "T" | "t" if base.word != "e" and (
                spelling(items) == "T" or base.kind == "matrix"
            ):
                return function("transpose", base)
            case "minusT" if base.word != "e":
                return function("transpose", of("power", base, of("negative", terms.ONE)))
            case "star":
                return function("conj", base)
            case "circ" | "o" if base.kind == "number":
                return of("fraction", terms.product(base, terms.symbol("pi")), terms.number(180))
            case "dagger":
                return function("conj", function("transpose", base))
        return of("power", base, self.whole(items))

    def is_called(self, name: str, is_wary: bool) -> bool:
        """Nobody brackets a lone factor, and no function is its own argument."""
        if self.holds_a_list():
            return True
        inside = self.whole(enclosed := self.enclosed())
        if name in names_in(inside) or name == "pi":
            return False
        if "_sup_" in inside.word and self.peek(len(enclosed) + 2).text == "^":
            return False  # The brackets only keep two superscripts apart.
        if inside.kind in ("symbol", "number", "call"):
            return True
        usual = self.context.habits.arguments.get(name, ())
        is_shifted = not usual and name in _USUAL_FUNCTIONS and _is_a_shifted_coordinate(inside)
        if is_wary or not (len(usual) == 1 or is_shifted):
            return False
        is_call = is_shifted or name not in self.context.habits.bare
        is_call = (is_call or _is_like_an_argument(inside, usual[0])) and not self.peek().is_spaced
        said = f"with {name}(...) as <a function|a product>"
        return self.decide(("call", name, is_call), is_call, said)


def _is_a_shifted_coordinate(term: Term) -> bool:
    """As x + h is in t(x + h)."""
    is_a_pair = term.kind == "sum" and len(term.children) == 2
    return is_a_pair and term.children[0].word.split("_")[0] in ("x", "y", "z", "t")


def _is_like_an_argument(term: Term, usual: str) -> bool:
    """As d − h is for F(d), and so are −x, x/2 and arctan x. 1 − s is not."""
    if term.kind == "sum":
        bare = (part.children[0] if part.kind == "negative" else part for part in term.children)
        return any(part.kind == "symbol" and part.word.split("_")[0] == usual for part in bare)
    if term.kind in ("product", "fraction"):
        return all(part.kind in ("number", "symbol") for part in term.children)
    return term.kind in ("negative", "function")
