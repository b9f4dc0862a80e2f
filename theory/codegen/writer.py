"""From the nodes of a graph to expressions and statements, in the spelling of one language."""

from __future__ import annotations

from collections import Counter
from collections.abc import Container, Mapping, Sequence
from typing import ClassVar, NamedTuple

import sympy as sp

from hodochrone.theory.codegen.names import Namespace
from hodochrone.theory.program import newton
from hodochrone.theory.program.floating import FloatGraph
from hodochrone.theory.program.graph import ENTRIES, Loop
from hodochrone.theory.program.literals import Format, decimal
from hodochrone.theory.program.operations import OPERATIONS

# Keeps a statement within Fortran's continuation lines and MATLAB's 32 levels of brackets.
MOST_OPERATIONS_IN_A_STATEMENT = 12
_LARGEST_STRIDE = 16  # Times any number of layers that fits in memory, it is still a C int.

SIGNS = {"add": " + ", "subtract": " - ", "multiply": " * ", "divide": " / "}
_SUM, _PRODUCT, _POWER, _ATOM = range(4)
_BINDING = {"add": _SUM, "subtract": _SUM, "multiply": _PRODUCT, "divide": _PRODUCT}


class Text(NamedTuple):
    """A real expression. For an index or the like, ``whole`` is the same as an integer."""

    text: str
    binding: int = _ATOM
    operations: int = 0
    whole: sp.Expr | None = None

    def at_least(self, binding: int) -> str:
        return self.text if self.binding >= binding else f"({self.text})"


Texts = dict[int, Text]
"""By position in a graph."""


class Statement(NamedTuple):
    """One line, for which each language has a form.

    =========== ======================================== ======================
    Kind        Meaning                                  Parts
    =========== ======================================== ======================
    ``let``     A new variable that does not change      name, value
    ``start``   A new variable that does                 name, value
    ``set``     An assignment                            target, value
    ``for``     A loop over whole numbers, until ``end`` name, first, last
    ``stop``    Leaves the loop unless this is positive  value
    ``comment``                                          text
    =========== ======================================== ======================
    """

    kind: str
    parts: tuple[str | sp.Expr, ...] = ()


class Writer:
    """Subclass it for a language, and fill in the class attributes.

    Attributes
    ----------
    signs, calls
        For infix operators, and for what is not called under the name of its operation. In
        ``entry`` and ``checked_entry``, the parts are the array, the index and the length.
    as_real, as_whole
        Conversions.
    undefined
        NaN.
    """

    signs: ClassVar[Mapping[str, str]] = SIGNS
    calls: ClassVar[Mapping[str, str]] = {}
    as_real: ClassVar[str]
    as_whole: ClassVar[str]
    undefined: ClassVar[str]

    def __init__(self, scope: Namespace, precision: Format) -> None:
        self.scope, self.precision = scope, precision
        self.statements: list[Statement] = []

    @property
    def real(self) -> str:
        """The name of the floating-point type."""
        return self.precision.name

    def literal(self, digits: str) -> str:
        return digits

    def function(self, operation: str) -> str:
        return operation

    def call(self, operation: str, arguments: Sequence[str | sp.Expr]) -> str:
        if operation not in self.calls:
            return f"{self.function(operation)}({', '.join(map(str, arguments))})"
        return self.calls[operation].format(
            *arguments,
            one=self.literal("1.0"),
            undefined=self._undefined(),
            from_one=arguments[1] + 1 if operation in ENTRIES else "",  # type: ignore[operator]
        )

    def if_real(self, text: str) -> str:
        """For a language that goes on into complex numbers where the others give NaN."""
        return text

    def say(self, kind: str, *parts: str | sp.Expr) -> None:
        self.statements.append(Statement(kind, parts))

    def counter(self, name: str | sp.Expr) -> Text:
        """An integer variable, or an expression of such."""
        whole = sp.Symbol(name) if isinstance(name, str) else name
        return Text(self.as_real.format(whole, real=self.real), whole=whole)

    def write(
        self,
        graph: FloatGraph,
        roots: Sequence[int],
        texts: Texts,
        outputs: Container[str] = (),
    ) -> list[Text]:
        """Say the statements that the ``roots`` need, given the ``texts``, which it adds to.

        A step that is named like one of the ``outputs`` gets no variable just for that.
        """
        positions = [at for at in graph.needed_by(roots, given=texts) if at not in texts]
        uses = Counter(roots)
        for operation, arguments, value in (graph.nodes[at] for at in positions):
            # What is written twice in a sign, or read at each pass, must be computed only once.
            uses.update(arguments * (2 if operation == "sign" or isinstance(value, Loop) else 1))
        wanted = {
            at: graph.names[at]
            for at in positions
            if at in graph.names and not (graph.names[at] in outputs and uses[at] == 1)
        }
        names = dict(zip(wanted, self.scope.claim_all(list(wanted.values())), strict=True))
        for at in positions:
            operation = graph.nodes[at].operation
            if operation in ("sum", "root"):
                write = self._sum if operation == "sum" else self._root
                texts[at] = Text(write(graph, at, texts, names.get(at)))
                continue
            text = self._expression(graph, at, texts)
            is_shared = uses[at] > 1 and text.operations > 0
            is_long = text.operations >= MOST_OPERATIONS_IN_A_STATEMENT and at not in roots
            if (at in names and not _is_counter(text)) or is_shared or is_long:
                name = names.get(at) or self._new_name(graph, at, is_shared)
                self.say("let", name, text.text)
                text = Text(name, whole=text.whole)
            texts[at] = text
        return [texts[at] for at in roots]

    def _new_name(self, graph: FloatGraph, at: int, is_shared: bool) -> str:
        operation, arguments, _ = graph.nodes[at]
        base = graph.names.get(arguments[0])
        if base and operation == "multiply" and arguments[0] == arguments[1]:
            return self.scope.claim(f"{base}_squared")
        return self.scope.numbered("common" if is_shared else "part")

    def _expression(self, graph: FloatGraph, at: int, texts: Texts) -> Text:
        """Bracketed so that a compiler, which works from the left, keeps the graph's order."""
        operation, arguments, value = graph.nodes[at]
        if operation == "constant":
            whole = value if value.is_Integer else None
            return Text(self.literal(decimal(value, self.precision)), whole=whole)
        parts = [texts[argument] for argument in arguments]
        size = sum(part.operations for part in parts)
        if operation in ENTRIES:
            place = [parts[0].text, *map(self._index, parts[1:])]
            return Text(self.call(operation, place), _ATOM, 1)
        if (whole := _in_integers(operation, parts)) is not None:
            return self.counter(whole)
        if operation == "negative":
            return Text(f"-{parts[0].at_least(_PRODUCT)}", _SUM, size, _negated(parts[0]))
        if operation not in self.signs:
            return Text(self.call(operation, [part.text for part in parts]), _ATOM, size + 1)
        binding = _BINDING.get(operation, _POWER)
        left = parts[0].at_least(_ATOM if binding == _POWER else binding)
        right = parts[1].at_least(binding + 1)
        return Text(left + self.signs[operation] + right, binding, size + 1)

    def _index(self, text: Text) -> sp.Expr:
        return sp.Symbol(self.as_whole.format(text.text)) if text.whole is None else text.whole

    def _undefined(self) -> str:
        return self.undefined.format(real=self.real)

    def _sum(self, graph: FloatGraph, at: int, texts: Texts, name: str | None) -> str:
        _, (first, last, *_), loop = graph.nodes[at]
        total = name or self.scope.numbered("total")
        index = self.scope.claim(graph.nodes[loop.variable].value.name)
        self.say("start", total, self.literal("0.0"))
        self.say("for", index, self._index(texts[first]), self._index(texts[last]))
        (term,) = self.write(graph, loop.results, texts | {loop.variable: self.counter(index)})
        self.say("set", total, f"{total} + {term.at_least(_PRODUCT)}")
        self.say("end")
        return total

    def _root(self, graph: FloatGraph, at: int, texts: Texts, name: str | None) -> str:
        _, arguments, loop = graph.nodes[at]
        start, step, finish = newton.stages()
        unknown, bits = graph.nodes[loop.variable].value.name, self.precision.bits

        def kept(stem: str, text: Text, kind: str = "let") -> Text:
            if kind == "let" and text.text.isidentifier():
                return Text(text.text)
            self.say(kind, variable := self.scope.claim(stem), text.text)
            return Text(variable)

        def run(stage: FloatGraph, *values: Text) -> list[Text]:
            return self.write(stage, stage.outputs, dict(enumerate((*given, *values))))

        def real(stems: Sequence[str], values: Sequence[Text]) -> list[Text]:
            return list(map(kept, stems, (Text(self.if_real(value.text)) for value in values)))

        self.say("comment", "The root, by Newton's method, kept within a bracket by bisection.")
        ends = [texts[argument] for argument in arguments[:4]]
        tolerance = self.literal(decimal(newton.tolerance(bits), self.precision))
        given = [*ends[:2], Text(tolerance), kept("undefined", Text(self._undefined()))]
        # As real numbers, lest a limit that is whole be taken for an index.
        given = [text._replace(whole=None) for text in given]
        first = run(start, *real(("at_low", "at_high"), ends[2:]))
        stems = (unknown, *newton.STATE[1:])
        state = [kept(stem, text, "start") for stem, text in zip(stems, first, strict=True)]
        self.say("for", self.scope.claim("iteration"), sp.S.One, sp.S(newton.most_steps(bits)))
        found = self.write(graph, loop.results, texts | {loop.variable: state[0]})
        following = run(step, *state, *real(("residual", "slope"), found))
        for old, new in zip(state, following, strict=True):
            self.say("set", old.text, new.text)
        self.say("stop", state[1].text)
        self.say("end")
        (zero,) = run(finish, *state)
        self.say("let", name := name or self.scope.claim(f"{unknown}_root"), zero.text)
        return name


def _is_counter(text: Text) -> bool:
    return text.whole is not None and not text.whole.is_Integer


def _negated(text: Text) -> sp.Expr | None:
    return None if text.whole is None else -text.whole


def _in_integers(operation: str, parts: Sequence[Text]) -> sp.Expr | None:
    """Sums of indices stay whole. A product might overflow, unless it is by a small number."""
    wholes = [part.whole for part in parts if part.whole is not None]
    if len(wholes) < len(parts) or operation not in ("add", "subtract", "negative", "multiply"):
        return None
    value = OPERATIONS[operation].sympy(*wholes)
    is_small = all(abs(number) <= _LARGEST_STRIDE for number in value.atoms(sp.Integer))
    is_linear = operation != "multiply" or any(whole.is_Integer for whole in wholes)
    return value if is_small and is_linear and not value.is_Integer else None
