"""Items into terms. Where the notation is ambiguous, the choice is recorded and can be reversed."""

from __future__ import annotations

from collections.abc import Sequence

from hodochrone.theory.manuscript import terms
from hodochrone.theory.manuscript.reading.items import Item, spelling
from hodochrone.theory.manuscript.reading.names import NameReader
from hodochrone.theory.manuscript.reading.stream import CLOSING, RELATIONS
from hodochrone.theory.manuscript.terms import ONE, Term, function, number, of, product

_OPERANDS = {"name", "function", "table", "opaque", "(", "[", "|(", r"\langle", *"0123456789"}
_OPERANDS |= {rf"\{name}" for name in ["frac", "sqrt", "partial", "nabla", "binom"]}
_INTEGRALS = (r"\int", r"\iint", r"\iiint", r"\oint")
_LARGE = (*_INTEGRALS, r"\sum", r"\prod", r"\lim")
_INVERTIBLE = ("sin", "cos", "tan", "cot", "sinh", "cosh", "tanh")
_MINUS_ONE = of("negative", ONE)
_FACTORED = ("product", "fraction", "negative", "dot")


class Grammar(NameReader):
    """Recursive descent, with one method for each rule."""

    is_in_an_integral = False
    is_between_bars = False

    def chain(self) -> tuple[list[Term], list[str]]:
        members, relations = [self.sum()], []
        while sign := self.take(*RELATIONS):
            relations.append(sign.text)
            members.append(self.sum())
        return members, relations

    def sum(self) -> Term:
        found = [self.signed()]
        while self.sees("+", "-", r"\pm", r"\mp"):
            found.append(self.signed())
        return of("sum", *found) if len(found) > 1 else found[0]

    def sign(self) -> bool:
        """Whether the signs ahead come to a minus."""
        is_negative = False
        while sign := self.take("+", "-", r"\pm", r"\mp"):
            said = "with the <upper|lower> sign of ±"
            is_lower = len(sign.text) > 1 and not self.decide("±", True, said)
            is_negative ^= (sign.text in ("-", r"\mp")) != is_lower
        return is_negative

    def signed(self) -> Term:
        is_negative = self.sign()
        if self.take("..."):
            return of("remainder")
        term = self.product()
        return of("negative", term) if is_negative and term.kind != "remainder" else term

    def sees_an_operand(self) -> bool:
        is_bar = self.sees("|") and not self.is_between_bars and self.peek(1).text != "_"
        return self.sees(*_OPERANDS, *_LARGE) or is_bar

    def product(self) -> Term:
        factors = [self.factor()]
        while not (self.is_in_an_integral and len(factors) > 1 and _is_differential(factors[-1])):
            if self.take("/"):
                factors = [of("fraction", product(*factors), self.divisor(factors[-1]))]
            elif sign := self.take(r"\cdot", r"\times", "*"):
                is_negative, factor = self.sign(), self.factor()
                factor = of("negative", factor) if is_negative else factor
                factors.append(Term("dot", sign.text, (factors.pop(), factor)))
            elif self.sees("|", "|)") and self.peek(1).text == "_" and not self.is_between_bars:
                self.at += 2
                factors = [of("at", product(*factors), *self.settings(self.group()))]
            elif self.sees_an_operand():
                factors.append(self.factor())
            else:
                break
        return product(*factors)

    def divisor(self, before: Term) -> Term:
        """x/2z is x/(2z), but 1/2 x is x/2, and a space or a bracket ends a divisor."""
        start, factors = self.at, [self.factor()]
        if not self.sees_an_operand() or self.sees(*_LARGE) or self.sees_a_differential():
            return factors[0]
        is_ratio = before.kind == factors[0].kind == "number"
        is_tight = self.sees("name", r"\sqrt") and not self.peek().is_spaced and not is_ratio
        is_tight &= self.items[start].text not in CLOSING
        said = "with <all that follows|one factor> under the slash"
        if self.decide(self.place(), is_tight, said):
            while self.sees_an_operand() and not self.sees_a_differential():
                factors.append(self.factor())
        return product(*factors)

    def settings(self, items: Sequence[Item]) -> list[Term]:
        """Of ``x=0, y=0`` or ``x=y=0``."""
        reader, found = self.within(items), []
        while True:
            (*variables, value), relations = reader.chain()
            if not variables or not all(v.kind == "symbol" for v in variables) or "<" in relations:
                raise self.unread("an evaluation bar needs a subscript such as x=0")
            found += [of("setting", variable, value) for variable in variables]
            if not reader.take(",", ";"):
                reader.finish()
                return found

    def factor(self) -> Term:
        with self.deeper():
            base = self.atom()
            while sign := self.take("^", "_", "!", "'"):
                base = self.scripted(base, sign.text)
            return base

    def scripted(self, base: Term, sign: str) -> Term:
        if sign == "!":
            return function("factorial", base)
        if sign == "'":
            return self.opaque("a prime", base)
        items = self.group()
        if sign == "^":
            return self.raised(base, items)
        if any(item.text == "=" for item in items):
            return of("at", base, *self.settings(items))
        is_between_limits = self.sees("^") and "bold" not in base.word
        if (index := spelling(items)).isdigit() and len(index) <= 2 and not is_between_limits:
            return of("entry", base, *map(number, index))
        return self.opaque(f"the subscript {index}", base)

    def atom(self) -> Term:
        if self.peek().text.isdigit() or (self.sees(".") and self.peek(1).text.isdigit()):
            return self.number()
        if derivative := self.slashed_derivative():
            return derivative
        if self.sees_a_differential():
            self.at += 1
            return function("differential", self.symbol()[0])
        if self.sees("name"):
            return self.named()
        if self.sees("(", "["):
            return self.bracket()
        if not (item := self.take(*_OPERANDS, *_LARGE, "|")):
            raise self.unexpected()
        match item.text:
            case "|" | "|(":
                return self.modulus()
            case "function":
                return self.function(item.word)
            case "table":
                return self.table(item)
            case r"\frac":
                return self.fraction(self.group(), self.group())
            case r"\sqrt":
                degree, body = self.take("degree"), self.whole(self.group())
                if not degree:
                    return function("sqrt", body)
                return of("power", body, of("fraction", ONE, self.whole(degree.inner)))
            case r"\partial":
                return self.subscripted_derivative()
            case r"\nabla":
                return self.nabla()
            case r"\langle":
                start = self.at
                self.skip_to(r"\rangle")
                return self.opaque(f"the mean of {spelling(self.items[start : self.at - 1])}")
            case r"\binom":
                return self.opaque("a binomial", self.whole(self.group()), self.whole(self.group()))
            case "opaque":
                return self.opaque(item.word)
        return self.large_operator(item.text)

    def number(self) -> Term:
        digits = ""
        while self.peek().text.isdigit() or (
            self.sees(".") and self.peek(1).text.isdigit() and "." not in digits
        ):
            if digits and self.peek().is_spaced:
                break
            digits += self.items[self.at].text
            self.at += 1
        if not digits.isascii():
            raise self.unread(f"{digits} is not a number")
        return number(digits)

    def bracket(self) -> Term:
        found = self.arguments()
        if any(term.kind == "setting" for term in found):
            raise self.unread("an equals sign stands within brackets")
        term = Term("matrix", "1", tuple(found)) if len(found) > 1 else found[0]
        if len(found) > 1 and self.sees("^") and spelling(self.peek(1).inner) == "T":
            self.at += 2  # Such a list is a column, with this or without.
        if term.kind == "derivative" and self.sees("(") and self.holds_a_list():
            return self.at_its_arguments(term)
        return term

    def arguments(self) -> list[Term]:
        """All that a bracket holds. Authors close with either kind."""
        self.at += 1
        saved, self.is_between_bars = self.is_between_bars, False
        found: list[Term] = []
        while not found or self.take(",", ";", "|"):
            term = self.opaque("more") if self.take("...") else self.sum()
            is_setting = term.kind == "symbol" and self.take("=", "->")
            found.append(of("setting", term, self.sum()) if is_setting else term)
        self.is_between_bars = saved
        if not self.take(")", "]"):
            if self.at == len(self.items) and found[0].kind == "cases":
                return found
            raise self.unexpected("a bracket is not closed")
        return found

    def modulus(self) -> Term:
        is_double = self.take("|")
        saved, self.is_between_bars = self.is_between_bars, True
        body = self.sum()
        self.is_between_bars = saved
        if not self.take("|", "|)") or (is_double and not self.take("|")):
            raise self.unexpected("a | is not closed")
        if self.sees("_") and spelling(self.peek(1).inner) == "2":
            self.at += 2
        return function("det" if body.kind == "matrix" and body.word != "1" else "abs", body)

    def function(self, word: str) -> Term:
        scripts = self.scripts()
        exponent = self.whole(scripts["^"]) if "^" in scripts else None
        if exponent == _MINUS_ONE and word in _INVERTIBLE:
            word, exponent = f"a{word}", None
        arguments = self.arguments() if self.sees("(", "[") else [self.bare_argument()]
        term = function(word, *arguments)
        if "_" in scripts and word == "log":
            term = of("fraction", term, function("log", self.whole(scripts["_"])))
        elif "_" in scripts:
            term = self.opaque(f"{word} over {spelling(scripts['_'])}", *arguments)
        return of("power", term, exponent) if exponent else term

    def bare_argument(self) -> Term:
        """As in sin 2θ. A phase is a product, as in cos ωt, but an angle stands alone: cos θ x."""
        is_negative = self.sign()
        factors: list[Term] = []
        while not factors or (factors[-1].kind == "number" and self.sees("name", r"\frac")):
            factors.append(self.lone_factor())
        if self.sees("name") and not self.sees_a_differential():
            last = factors[-1].word
            is_phase = last in ("omega", "pi") or (len(last) == 1 and not self.peek().is_spaced)
            said = "with <all letters|one letter> in a function's argument"
            if self.decide(("argument", last), is_phase, said):
                while self.sees("name") and not self.sees_a_differential():
                    factors.append(self.lone_factor())
        is_halved = self.sees("/") and self.peek(1).text.isdigit()
        if is_halved and self.decide(self.place(), False, "with the <angle|function> divided"):
            self.at += 1
            factors = [of("fraction", product(*factors), self.number())]
        return of("negative", product(*factors)) if is_negative else product(*factors)

    def lone_factor(self) -> Term:
        """A symbol here is called only with plain arguments, as in sin θ(z)."""
        return self.named(is_wary=True) if self.sees("name") else self.factor()

    def table(self, item: Item) -> Term:
        rows = [self.split(row, "&") for row in self.split(item.inner, "\\\\")]
        rows = [row for row in rows if any(row)]
        if item.word.endswith("cases") or len(self.split(item.inner, *RELATIONS, "words")) > 1:
            return self.cases(rows)
        if not rows or len({len(row) for row in rows}) > 1:
            raise self.unread("the rows of a matrix differ in length")
        if any(part.text == "..." for part in item.inner):
            return self.opaque(f"the matrix {spelling(item.inner)[:40]}")
        entries = (self.whole(cell) if cell else terms.ZERO for row in rows for cell in row)
        matrix = Term("matrix", str(len(rows[0])), tuple(entries))
        return function("det", matrix) if item.word == "vmatrix" else matrix

    def cases(self, rows: Sequence[Sequence[Sequence[Item]]]) -> Term:
        found = []
        for row in rows:
            items = [item for cell in row for item in (*cell, Item("words", 0))]
            pieces = [part for part in self.split(items, "words", ",", r"\quad") if part]
            value, *rest = pieces or [[]]
            reader = self.within(rest[0] if rest else ())
            members, relations = reader.chain() if reader.items else ([], [])
            found += [Term("relation", " ".join(relations), (*members,)), self.whole(value)]
        return of("cases", *found)

    def fraction(self, above: Sequence[Item], below: Sequence[Item]) -> Term:
        top, bottom = self.within(above), self.within(below)
        if top.take_a_d() and (variables := bottom.differentials()) and bottom.is_at_the_end():
            if not top.scripts() and len(variables) > 1 == len({*variables}):  # As in dt²/dx²
                variables = [of("power", variables[0], number(len(variables)))]
            if top.is_at_the_end():
                return of("derivative", self.operand(), *variables)
            term = of("derivative", top.whole(top.items[top.at :]), *variables)
            return self.at_its_arguments(term) if self.sees("(") and self.holds_a_list() else term
        return of("fraction", self.whole(above), self.whole(below))

    def at_its_arguments(self, term: Term) -> Term:
        settings = [argument for argument in self.arguments() if argument.kind == "setting"]
        return of("at", term, *settings) if settings else term

    def operand(self) -> Term:
        """Of a differential operator: a bracket, or else the rest of the product."""
        if not self.sees_an_operand():
            return self.opaque("a function")
        return self.factor() if self.sees("(", "[") else self.product()

    def take_a_d(self) -> bool:
        is_d = self.sees(r"\partial") or self.peek().word == "d"
        is_d &= self.peek(1).text != "_" and (self.peek(1).text != "(" or self.at == 0)
        self.at += is_d
        return is_d

    def differentials(self) -> list[Term]:
        """The variables of ∂x² ∂z, each as often as its order."""
        found = []
        while self.peek(1).text in ("name", "(") and self.take_a_d():
            variable, exponent = self.symbol() if self.sees("name") else (self.bracket(), None)
            order = spelling(exponent or self.scripts().get("^", ())) or "1"
            if not order.isdigit() or not 0 < int(order) < 10:
                return []
            found += [variable] * int(order)
        return found

    def slashed_derivative(self) -> Term | None:
        """As in dt/dx."""
        start = self.at
        is_ahead = any(item.text == "/" for item in self.items[start + 2 : start + 16])
        if is_ahead and self.take_a_d():
            self.scripts()
            body = self.factor() if self.sees("name", "(", "[", "function") else None
            if body and self.take("/") and (variables := self.differentials()):
                return of("derivative", body, *variables)
        self.at = start
        return None

    def subscripted_derivative(self) -> Term:
        scripts = self.scripts()
        reader, variables = self.within(scripts.get("_", ())), []
        while reader.sees("name"):
            variables.append(reader.symbol()[0])
        order = spelling(scripts.get("^", ()))
        if not variables or not reader.is_at_the_end():
            raise self.unread(r"this \partial is part of no derivative")
        variables *= int(order) if order in [*"23456"] and len(variables) == 1 else 1
        return of("derivative", self.factor(), *variables)

    def nabla(self) -> Term:
        scripts, sign = self.scripts(), self.take(r"\cdot", r"\times")
        body = self.factor() if self.sees_an_operand() else self.opaque("a function")
        word = "div" if sign else "laplacian" if "^" in scripts else "grad"
        if "_" in scripts or (sign and sign.text == r"\times"):
            return self.opaque(f"nabla {spelling(scripts.get('_', ())) or 'cross'} {word}", body)
        return Term("nabla", word, (body,))

    def sees_a_differential(self) -> bool:
        is_d = self.is_in_an_integral and self.peek().word == "d"
        return is_d and self.peek(1).text == "name"

    def large_operator(self, word: str) -> Term:
        start, scripts = self.at, self.scripts()
        lower, upper = scripts.get("_", ()), scripts.get("^", ())
        if word in _INTEGRALS:
            body, variable = self.integrand()
            if word == r"\int" and variable and lower and upper:
                return of("integral", body, variable, self.whole(lower), self.whole(upper))
            while self.peek().word == "d" and self.peek(1).text == "name":
                self.at += 1
                self.symbol()
            return self.opaque(f"the integral {spelling(self.items[start : self.at])}")
        body = self.signed()
        counter, *first = self.split(lower, "=", "->")
        if len(first) == 1 and (word == r"\lim" or (word == r"\sum" and upper)):
            first[0] = first[0][:-2] if [i.text for i in first[0][-2:-1]] == ["^"] else first[0]
            index, *ends = map(self.whole, [counter, *first, *[upper] * (word == r"\sum")])
            if index.kind == "symbol" and (word == r"\lim" or terms.INFINITY not in ends):
                return of("limit" if word == r"\lim" else "summation", body, index, *ends)
        if word == r"\sum" and len(lower) == 1 and lower[0].text == "name":
            count = self.whole(upper) if upper else terms.symbol("number_of_terms")
            return of("summation", body, self.whole(lower), ONE, count)
        return self.opaque(f"the {word[1:]} {spelling(self.items[start : self.at])}")

    def integrand(self) -> tuple[Term, Term | None]:
        """The differential may stand last, first, or above a fraction bar."""
        saved, self.is_in_an_integral = self.is_in_an_integral, True
        found = [self.signed()]
        while not _differential_in(found[-1]) and self.sees("+", "-"):
            found.append(self.signed())
        self.is_in_an_integral = saved
        body = of("sum", *found) if len(found) > 1 else found[0]
        if not (differential := _differential_in(found[-1])):
            return body, None
        return body.rewritten(lambda t: ONE if t == differential else t), differential.children[0]

    def within(self, items: Sequence[Item]) -> Grammar:
        reader = Grammar(items, self.context, self.depth)
        reader.is_in_an_integral = self.is_in_an_integral
        return reader

    def whole(self, items: Sequence[Item]) -> Term:
        reader = self.within(items)
        term = reader.sum()
        reader.finish()
        return term


def _is_differential(term: Term) -> bool:
    return term.kind == "function" and term.word == "differential"


def _differential_in(term: Term) -> Term | None:
    if _is_differential(term):
        return term
    parts = (
        term.children[: 1 if term.kind == "fraction" else None] if term.kind in _FACTORED else ()
    )
    return next(filter(None, (_differential_in(part) for part in reversed(parts))), None)
