"""Python: a standalone module that needs only NumPy, and a loop for Numba to compile."""

import math
import re
from collections.abc import Sequence

from hodochrone.theory.codegen import reserved
from hodochrone.theory.codegen.listing import INDENT, WIDTH, Entry, Listing, wrapped
from hodochrone.theory.codegen.routine import NOTICE
from hodochrone.theory.codegen.writer import Statement
from hodochrone.theory.program.literals import SINGLE
from hodochrone.theory.program.operations import OPERATIONS

_QUIETLY = [
    "# A case that is not taken, or a guess at a root, may have no value.",
    '@np.errstate(all="ignore")',
]


class NumPy(Listing):
    words = reserved.PYTHON_WORDS
    extra_words = reserved.PYTHON_EXTRA
    longest = 1000
    calls = {  # noqa: RUF012
        "choose": "np.where({0} < {1}, {2}, {3})",
        "entry": "{0}[..., {1}]",
        "checked_entry": "({0}[..., {1}] if 0 <= {1} < {2} else {undefined})",
        "complex": "{0} + 1j * ({1})",
    }
    forms = {  # noqa: RUF012
        **dict.fromkeys(("let", "start", "set"), "{0} = {1}"),
        "for": "for {0} in range({1}, {past}):",
        "stop": "if not np.any({0} > 0): break",
        "end": "",
        "comment": "# {0}",
        "return": "return {0}",
    }
    as_real, as_whole = "{real}({0})", "int({0})"
    undefined = "{real}(np.nan)"
    matrix_order = "m[..., i, j] is row i, column j. Leading axes broadcast."
    layer_order = "v[..., i] is layer i, counted from 0. Leading axes broadcast."

    @property
    def real(self) -> str:
        return "np.float32" if self.precision is SINGLE else "np.float64"

    def literal(self, digits: str) -> str:
        return f"{self.real}({digits})" if self.precision is SINGLE else digits

    def function(self, operation: str) -> str:
        if operation == "erf":
            return f"np.vectorize(math.erf, otypes=[{self.real}])"
        return f"np.{OPERATIONS[operation].numpy}"

    def store(self, entry: Entry) -> tuple[str, str]:
        return _element(entry), entry.text

    def lines(self) -> list[str]:
        first, *rest = (line.replace('"', "'") for line in self.header())
        parameters = ", ".join(argument.name for argument in self.inputs)
        return [
            *_QUIETLY * self.uses("choose", "root"),
            *wrapped(f"def {self.name}({parameters}):", ""),
            *(f"{INDENT}{line}".rstrip() for line in (f'"""{first}', *rest, '"""')),
            *(line for pair in self.laid_out(self._body()) for line in _statement(*pair)),
        ]

    def _body(self) -> list[Statement]:
        made = {
            name: f"int({name})" if is_count else f"np.asarray({name}, {self.real})"
            for name, _, is_count in self.inputs
        }
        made |= {entry.text: _element(entry) for entry in self.loads}
        body = [Statement("let", pair) for pair in made.items()] + self.steps
        if self.routine.is_scalar and not (self.unused or self.uses("sum", "checked_entry")):
            return [*body, Statement("return", (self.results[0].text,))]
        batch = self.scope.claim("batch")
        axes = {a.name: a.quantity.axes for a in self.inputs if not a.is_count}
        shapes = (f"{name}.shape" + f"[:-{count}]" * bool(count) for name, count in axes.items())
        made = {batch: f"np.broadcast_shapes({', '.join(shapes)})"}
        complex_type = "np.complex64" if self.precision is SINGLE else "np.complex128"
        for name, quantity, _ in self.outputs:
            shape = f"{batch} + {quantity.shape}" if quantity.shape else batch
            made[name] = f"np.empty({shape}, {complex_type if quantity.complex else self.real})"
        results = (name if quantity.shape else f"{name}[()]" for name, quantity, _ in self.outputs)
        body += [*(Statement("let", pair) for pair in made.items()), *self.stores()]
        return [*body, Statement("return", (", ".join(results),))]


class Loop(NumPy):
    """A function of flat real arrays: ``(count, input, stride, ..., output, ...)``.

    A stride is the number of an input's entries, or 0 if one sample serves for all. It returns
    whether any sample had finite inputs and a result that is not finite.
    """

    calls = NumPy.calls | {
        "choose": "({2} if {0} < {1} else {3})",
        "entry": "{0}[{1}]",
        "checked_entry": "({0}[{1}] if 0 <= {1} < {2} else {undefined})",
        "complex": "{0}, {1}",
    }
    forms = NumPy.forms | {"stop": "if not {0} > 0: break"}

    def function(self, operation: str) -> str:
        return "math.erf" if operation == "erf" else super().function(operation)

    def lines(self) -> list[str]:
        count, at, fault = map(self.scope.claim, ("count", "at", "fault"))
        parameters, reads, made, read = [count], {}, {}, [entry.text for entry in self.loads]
        for name, quantity, is_count in self.inputs:
            array, stride = self.scope.numbered("array"), self.scope.numbered("stride")
            parameters += [array, stride]
            reads[name] = f"{array}[np.uintp({at} * {stride} + {{}})]"
            if quantity.length is not None:
                made[name] = f"{array}[{at} * {stride} :]"
                read.append(f"{name}[: {quantity.length}].sum()")
            elif not quantity.shape:
                made[name] = ("int({})" if is_count else "{}").format(reads[name].format(0))
                read.append(name)
        made |= {e.text: reads[e.argument.name].format(e.offset) for e in self.loads}
        body, results = [Statement("let", pair) for pair in made.items()] + self.steps, []
        for entry in self.results:
            output, quantity, _ = entry.argument
            names = [self.scope.numbered("result") for _ in range(1 + quantity.complex)]
            body.append(Statement("let", (", ".join(names), entry.text)))
            first = f"{at} * {math.prod(quantity.shape) * len(names)}"
            for offset, name in enumerate(names, start=entry.offset * len(names)):
                body.append(Statement("set", (f"{output}[np.uintp({first} + {offset})]", name)))
            results += names
        parameters += [output.name for output in self.outputs]
        return [
            f"def {self.name}({', '.join(parameters)}):",
            f"    {fault} = False",
            f"    for {at} in range({count}):",
            *(INDENT + indent + text for indent, text in self.laid_out(body)),
            f"        if not math.isfinite({' + '.join(results)}):",
            f"            {fault} |= math.isfinite({' + '.join(read) or '0.0'})",
            f"    return {fault}",
        ]


def numpy_file(listings: Sequence[Listing]) -> list[str]:
    needs_math = any(listing.uses("erf") for listing in listings)
    functions = (line for listing in listings for line in ("", "", *listing.lines()))
    return [
        f'"""{NOTICE}"""',
        "",
        *["import math", ""] * needs_math,
        "import numpy as np",
        *functions,
    ]


def _statement(indent: str, text: str) -> list[str]:
    if text.endswith(": break"):
        return [indent + text.removesuffix(" break"), f"{indent}{INDENT}break"]
    start = re.match(r"return |[^#].*? = ", text)
    if len(indent + text) <= WIDTH or not start:
        return [indent + text]
    return [f"{indent}{start[0]}(", *wrapped(text[start.end() :], indent + INDENT), f"{indent})"]


def _element(entry: Entry) -> str:
    return f"{entry.argument.name}[{', '.join(['...', *map(str, entry.place)])}]"
