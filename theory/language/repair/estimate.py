"""Rough values of texts, straight from their syntax trees.

This is a hundred times as quick as reading a text into SymPy. No verdict rests on it: it only
chooses the edits that are worth judging.
"""

import math
import operator
import re
from collections.abc import Callable, Mapping, Sequence
from functools import cache, lru_cache, reduce
from itertools import pairwise
from typing import Any

import mpmath
from mpmath.calculus.quadrature import GaussLegendre

from hodochrone.theory.expressions.pending import INFINITY
from hodochrone.theory.expressions.unknown import LAYER
from hodochrone.theory.language.derivation import Derivation
from hodochrone.theory.language.parser import CONSTANTS, ELEMENTARY
from hodochrone.theory.language.repair.edits import Edit
from hodochrone.theory.language.syntax import NAME, Node, read_tree
from hodochrone.theory.time_limit import FAILURES

NO_VALUE = (*FAILURES, LookupError, AttributeError)
FINE_DIGITS = 130
_STEP = "1e-14"  # Of a difference quotient. An eighth derivative then keeps 18 of those digits.
_NEAR = "1e-30"  # How closely a limit is approached.
_NEWTON_STEPS = 25
_HALVINGS = 8  # Of a bracket, before Newton's method takes over.
_LOG_STEP = 0.35  # An infinite range is summed in even steps of the logarithm, over 12 decades.
_DISTANCES = [math.exp(_LOG_STEP * step) for step in range(-40, 41)]
_SIGNS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_ARITHMETIC = ("sum", "product", "negative", "reciprocal", "power", "list")
_CIRCULAR = ("sin", "cos", "tan", "cot", "sec", "csc")
_IN_MPMATH = {"ln": "log", "abs": "fabs"} | {
    name: name.replace("arc", "a") for name in ELEMENTARY if name not in ("ln", "abs")
}


class Point(dict[str, Any]):
    """A value for each symbol. It keeps those of the formulas, and of calls that took long."""

    def __init__(self, values: Mapping[str, Any]) -> None:
        super().__init__(values)
        self.known: dict[object, Any] = {}


@lru_cache(maxsize=1024)
def _number(arithmetic: Any, digits: str) -> Any:
    return arithmetic.mpf(digits)


@cache
def _nodes() -> list[tuple[float, float]]:
    """24 places in (0, 1) with their weights, crowded at the ends, where roots are singular."""
    rule = GaussLegendre(mpmath.MPContext()).calc_nodes(4, 53)
    angles = [(float(x) * math.pi / 2, float(weight)) for x, weight in rule]
    return [((1 + math.sin(a)) / 2, weight * math.cos(a) * math.pi / 4) for a, weight in angles]


class Estimator:
    """Values may be complex. A text that has none raises one of `NO_VALUE`.

    Parameters
    ----------
    arithmetic
        An mpmath context. Derivatives and limits need one of `FINE_DIGITS`.
    functions
        The arguments and the text of each unknown function.
    equations
        The two sides of each premise that is one.
    following
        By variable, the symbols that the equations then fix.

    Attributes
    ----------
    operations
        How many it has done. Past ``most_operations`` nothing has a value.
    """

    def __init__(
        self,
        derivation: Derivation,
        arithmetic: Any,
        functions: Mapping[str, tuple[Sequence[str], str]],
        equations: Sequence[tuple[str, str]] = (),
        following: Mapping[str, Sequence[str]] | None = None,
    ) -> None:
        self.derivation, self.arithmetic, self.functions = derivation, arithmetic, functions
        self.equations, self.following = equations, following or {}
        self.operations, self.most_operations = 0, math.inf
        self.degrees = {symbol.name for symbol in derivation.workspace.operations.in_degrees()}

    def __call__(self, text: str, point: Point) -> Any:
        if text not in point.known:
            point.known[text] = self.value(read_tree(text), text, point)
        return point.known[text]

    def entries(self, value: Any) -> list[Any]:
        return list(value) if self.is_matrix(value) else [value]

    def is_matrix(self, value: Any) -> bool:
        return isinstance(value, self.arithmetic.matrix)

    def residuals(self, point: Point, equations: Sequence[tuple[str, str]]) -> list[Any]:
        gaps = (self(left, point) - self(right, point) for left, right in equations)
        return [entry for gap in gaps for entry in self.entries(gap)]

    def settled(
        self, point: Point, unknowns: Sequence[str], residuals: Callable[[Point], list[Any]]
    ) -> Point:
        """Newton's method. The name of a matrix stands for all its entries."""
        arithmetic = self.arithmetic
        step = arithmetic.sqrt(arithmetic.eps)

        def shifted(shifts: Sequence[Any]) -> Point:
            ahead, new = iter(shifts), Point(point)
            for name in unknowns:
                old = point[name]
                new[name] = (
                    old.apply(lambda x: x + next(ahead))
                    if self.is_matrix(old)
                    else old + next(ahead)
                )
            return new

        count = sum(len(self.entries(point[name])) for name in unknowns)
        for _ in range(_NEWTON_STEPS):
            misses = residuals(point)
            if max(map(abs, misses), default=0) < step * arithmetic.sqrt(step):
                return point
            probes = (shifted([step * (i == j) for i in range(count)]) for j in range(count))
            columns = [
                [(a - b) / step for a, b in zip(residuals(probe), misses, strict=True)]
                for probe in probes
            ]
            point = shifted(list(-arithmetic.lu_solve(arithmetic.matrix(columns).T, misses)))
        raise ArithmeticError("Newton's method does not settle")

    def moved(self, point: Point, values: Mapping[str, Any]) -> Point:
        """With these values, and with all that follows them through the premises."""
        new = Point({**point, **values})
        unknowns = next((self.following[name] for name in values if name in self.following), ())
        if not unknowns:
            return new
        return self.settled(new, unknowns, lambda at: self.residuals(at, self.equations))

    def value(self, node: Node, text: str, point: Point) -> Any:
        self.operations += 1
        if self.operations > self.most_operations:
            raise ArithmeticError("this takes too long")
        if node.kind == "number":
            return _number(self.arithmetic, node.word)
        if node.kind == "name":
            return self.named(node.word, point)
        if node.kind == "call":
            if (source := text[node.start : node.end]) not in point.known:
                point.known[source] = self.call(node, text, point)
            return point.known[source]
        if node.kind == "member" and node.word != "T":
            return self.by_sympy(text[node.start : node.end], point)
        if node.kind == "index":
            indices = [int(self.value(index, text, point)) for index in node.children[1:]]
            owner = node.children[0]
            if isinstance(point.get(owner.word), list):
                return point[owner.word][indices[0]]
            if not self.is_matrix(whole := self.value(owner, text, point)):
                raise TypeError("a scalar has no entries")
            return whole[(*indices,)] if indices[1:] else list(whole)[indices[0]]
        return self.operate(node, [self.value(child, text, point) for child in node.children])

    def edited(self, text: str, edit: Edit, point: Point) -> Any:
        """Only the part that the edit touches is read and computed again."""

        def known(node: Node) -> Any:
            if (key := (text, node.start, node.end, node.kind)) not in point.known:
                point.known[key] = self.value(node, text, point)
            return point.known[key]

        def anew(node: Node) -> Any:
            self.operations += 1
            inner = [c for c in node.children if c.start <= edit.start and edit.end <= c.end][:1]
            is_elementary = node.kind == "call" and node.word in _IN_MPMATH
            if not inner or not (is_elementary or node.kind in _ARITHMETIC):
                return self(
                    text[node.start : edit.start] + edit.new + text[edit.end : node.end], point
                )
            values = [anew(child) if child is inner[0] else known(child) for child in node.children]
            if is_elementary:
                return getattr(self.arithmetic, _IN_MPMATH[node.word])(*values)
            return self.operate(node, values)

        return anew(read_tree(text))

    def named(self, name: str, point: Point) -> Any:
        if name in point:
            return point[name][point[LAYER.name]] if type(point[name]) is list else point[name]
        if name in self.derivation.texts:
            return self(self.derivation.texts[name], point)
        if name in self.functions:
            return self(self.functions[name][1], point)
        constant = (CONSTANTS | self.derivation.special)[name]
        return {CONSTANTS["pi"]: self.arithmetic.pi + 0, INFINITY: self.arithmetic.inf}[constant]

    def operate(self, node: Node, values: list[Any]) -> Any:
        first = values[0]
        match node.kind:
            case "sum":
                return reduce(operator.add, values)
            case "product":
                return reduce(operator.mul, values)
            case "negative":
                return -first
            case "reciprocal":
                return 1 / first
            case "power":
                is_whole = values[1] == (whole := int(values[1].real))
                return first ** (whole if is_whole else values[1])
            case "list":
                return self.arithmetic.matrix(list(map(self.entries, values)))
            case "member":
                return first.T if self.is_matrix(first) else first
            case "comparison":
                signs = map(_SIGNS.__getitem__, node.word.split())
                return all(
                    holds(*pair) for holds, pair in zip(signs, pairwise(values), strict=True)
                )
        return first

    def call(self, node: Node, text: str, point: Point) -> Any:
        word, source, arithmetic = node.word, text[node.start : node.end], self.arithmetic
        if word not in self.functions and (rule := getattr(self, f"of_{word}", None)):
            return rule(*(_Argument(self, child, text) for child in node.children), point=point)
        if word in _CIRCULAR and not self.degrees.isdisjoint(re.findall(NAME, source)):
            return self.by_sympy(source, point)
        values = [self.value(child, text, point) for child in node.children]
        if word in self.functions:
            names, body = self.functions[word]
            return self(body, Point(point | dict(zip(names, values, strict=True))))
        match word, values:
            case "min" | "max", _:
                return (min if word == "min" else max)(values)
            case "hypot", [a, b]:
                return arithmetic.sqrt(a * a + b * b)
            case "complex", [a, b]:
                return a + 1j * b
            case "inv" | "inverse", [matrix]:
                return matrix**-1
            case "transpose", [matrix]:
                return matrix.T
            case "trace", [matrix]:
                return sum(matrix[i, i] for i in range(matrix.rows))
            case "dot", [a, b]:
                return arithmetic.fdot(a, b)
            case "eye", [size]:
                return arithmetic.eye(int(size))
            case "det" | "re" | "im" | "conj" | "arg" | "expm1" | "log1p", _:
                return getattr(arithmetic, word)(*values)
        if function := getattr(arithmetic, _IN_MPMATH.get(word, ""), None):
            return function(*values)
        return self.by_sympy(source, point)

    def by_sympy(self, source: str, point: Point) -> Any:
        """The slow way, for the catalogue's formulas and the like."""
        workspace = self.derivation.workspace
        value = workspace.written_out(self.derivation.read(source).value)
        numbers = {
            entry.symbol: number
            for name, quantity in workspace.symbols.items()
            if name in point
            for entry, number in zip(quantity.entries(), self.entries(point[name]), strict=True)
            if value.has(entry.symbol)
        }
        value = value.evalf(self.arithmetic.dps, subs=numbers)
        convert = self.arithmetic.convert
        return self.arithmetic.matrix(value.tolist()) if value.is_Matrix else convert(value)

    def slope(self, function: Callable[[Any], Any], order: int = 1) -> Any:
        """Of a function of the step from the point."""
        step = self.arithmetic.mpf(_STEP)
        terms = (
            function((order - 2 * at) * step) * (-1) ** at * math.comb(order, at)
            for at in range(order + 1)
        )
        return reduce(operator.add, terms) / (2 * step) ** order

    def of_diff(self, body: Callable[[Point], Any], *more: "_Argument", point: Point) -> Any:
        if not more:
            return body(point)
        by, *rest = more
        order = int(rest.pop(0)(point)) if rest and rest[0].node.kind == "number" else 1
        return self.slope(
            lambda step: self.of_diff(body, *rest, point=self.moved(point, by.plus(step, point))),
            order,
        )

    def of_subs(self, body: "_Argument", *places: "_Argument", point: Point) -> Any:
        near = self.arithmetic.mpf(_NEAR)
        return body(self.moved(point, {p.node.word: p(point) + near for p in places}))

    def of_limit(self, body: "_Argument", x: "_Argument", a: "_Argument", *, point: Point) -> Any:
        near, end = self.arithmetic.mpf(_NEAR), a(point)
        side = self.arithmetic.sign(x(point) - end)
        place = -side / near if self.arithmetic.isinf(end) else end + side * near
        return body.at(x, place, point)

    def of_series(self, body: "_Argument", x: "_Argument", n: "_Argument", *, point: Point) -> Any:
        slopes = (self.slope(lambda h: body.at(x, h, point), k) for k in range(int(n(point)) + 1))
        return sum(value * x(point) ** k / math.factorial(k) for k, value in enumerate(slopes))

    def of_sum(self, body: "_Argument", i: "_Argument", *ends: "_Argument", point: Point) -> Any:
        low, high = (int(end(point)) for end in ends)
        layers = (Point(point | {i.node.word: at, LAYER.name: at}) for at in range(low, high + 1))
        return sum(map(body, layers))

    def of_integrate(
        self, body: "_Argument", x: "_Argument", *limits: "_Argument", point: Point
    ) -> Any:
        low, high = ends = [limit(point) for limit in limits]
        finite = [end for end in ends if not self.arithmetic.isinf(end)]
        if len(finite) == 2:
            places = [(low + (high - low) * t, (high - low) * w) for t, w in _nodes()]
        else:
            places = [
                (sum(finite) + side * distance, direction * side * distance * _LOG_STEP)
                for end, direction in ((low, -1), (high, 1))
                for side in [self.arithmetic.sign(end)] * (end not in finite)
                for distance in _DISTANCES
            ]
        return reduce(operator.add, (body.at(x, place, point) * w for place, w in places))

    def of_root(self, body: "_Argument", y: "_Argument", *ends: "_Argument", point: Point) -> Any:
        return self.zero(lambda place: body.at(y, place, point), *(end(point) for end in ends))

    def of_stationary(
        self, body: "_Argument", y: "_Argument", *ends: "_Argument", point: Point
    ) -> Any:
        def slope(place: Any) -> Any:
            return self.slope(lambda step: body.at(y, place + step, point))

        return body.at(y, self.zero(slope, *(end(point) for end in ends)), point)

    def zero(self, function: Callable[[Any], Any], low: Any, high: Any) -> Any:
        starts_below = function(low + (high - low) / 2**_HALVINGS / 2).real < 0
        for _ in range(_HALVINGS):
            middle = (low + high) / 2
            is_before = (function(middle).real < 0) == starts_below
            low, high = (middle, high) if is_before else (low, middle)
        return self.settled(Point({"y": middle}), ["y"], lambda at: [function(at["y"])])["y"]

    def of_piecewise(self, *parts: "_Argument", point: Point) -> Any:
        cases = zip(parts[:-1:2], parts[1::2], strict=True)
        return next((value for test, value in cases if test(point)), parts[-1])(point)


class _Argument:
    """One that its function evaluates for itself, at any point."""

    def __init__(self, estimator: Estimator, node: Node, text: str) -> None:
        self.estimator, self.node, self.text = estimator, node, text

    def __call__(self, point: Point) -> Any:
        return self.estimator.value(self.node, self.text, point)

    def at(self, variable: "_Argument", value: Any, point: Point) -> Any:
        return self(self.estimator.moved(point, {variable.node.word: value}))

    def plus(self, step: Any, point: Point) -> dict[str, Any]:
        """The new value of a symbol, or of the vector or array whose entry this is."""
        if self.node.kind != "index":
            return {self.node.word: self(point) + step}
        owner, index = self.node.children
        changed = point[owner.word].copy()
        changed[int(self.estimator.value(index, self.text, point))] += step
        return {owner.word: changed}
