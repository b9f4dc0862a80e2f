"""Python: a standalone module that needs only NumPy, and a loop for Numba to compile."""

import math
from collections.abc import Sequence

from hodochrone.theory.codegen import reserved
from hodochrone.theory.codegen.listing import WIDTH, Entry, Listing, wrapped
from hodochrone.theory.codegen.routine import NOTICE
from hodochrone.theory.program.literals import SINGLE
from hodochrone.theory.program.operations import OPERATIONS

_INDENT = "    "


class NumPy(Listing):
    words = reserved.PYTHON_WORDS
    longest = 1000
    calls = {"choose": "np.where({0} < {1}, {2}, {3})"}  # noqa: RUF012
    matrix_order = "m[..., i, j] is row i, column j. Leading axes broadcast."

    @property
    def real(self) -> str:
        return "np.float32" if self.precision is SINGLE else "np.float64"

    def literal(self, digits: str) -> str:
        return f"{self.real}({digits})" if self.precision is SINGLE else digits

    def function(self, operation: str) -> str:
        if operation == "erf":
            return f"np.vectorize(math.erf, otypes=[{self.real}])"
        return f"np.{OPERATIONS[operation].numpy}"

    def lines(self) -> list[str]:
        first, *rest = (line.replace('"', "'") for line in self.header())
        parameters = ", ".join(argument.name for argument in self.inputs)
        return [
            *wrapped(f"def {self.name}({parameters}):", ""),
            *(f"{_INDENT}{line}".rstrip() for line in (f'"""{first}', *rest, '"""')),
            *(line for target, value in self._body() for line in _statement(target, value)),
        ]

    def _body(self) -> list[tuple[str, str]]:
        body = [(name, f"np.asarray({name}, {self.real})") for name, _ in self.inputs]
        body += [(entry.text, _element(entry)) for entry in self.loads] + self.steps
        if self.routine.is_scalar and not self.unused:
            return [*body, ("", self.results[0].text)]
        batch = self.scope.claim("batch")
        shapes = (
            f"{name}.shape" + (f"[:-{len(quantity.shape)}]" if quantity.shape else "")
            for name, quantity in self.inputs
        )
        body.append((batch, f"np.broadcast_shapes({', '.join(shapes)})"))
        for name, quantity in self.outputs:
            shape = f"{batch} + {quantity.shape}" if quantity.shape else batch
            body.append((name, f"np.empty({shape}, {self.real})"))
        body += [(_element(entry), entry.text) for entry in self.results]
        results = (name if quantity.shape else f"{name}[()]" for name, quantity in self.outputs)
        return [*body, ("", ", ".join(results))]


class Loop(NumPy):
    """A function of flat arrays: ``(count, input, stride, ..., output, ...)``.

    A stride is the number of an input's entries, or 0 if one sample serves for all. It returns
    whether any sample had finite inputs and a result that is not finite.
    """

    calls = {"choose": "({2} if {0} < {1} else {3})"}  # noqa: RUF012

    def function(self, operation: str) -> str:
        return "math.erf" if operation == "erf" else super().function(operation)

    def lines(self) -> list[str]:
        count, at, fault = map(self.scope.claim, ("count", "at", "fault"))
        parameters, reads, body = [count], {}, []
        for argument in self.inputs:
            array, stride = self.scope.numbered("array"), self.scope.numbered("stride")
            parameters += [array, stride]
            reads[argument.name] = f"{array}[np.uintp({at} * {stride} + {{}})]"
            body += (
                [] if argument.quantity.shape else [(argument.name, reads[argument.name].format(0))]
            )
        body += [(e.text, reads[e.argument.name].format(e.offset)) for e in self.loads]
        read = " + ".join(name for name, _ in body) or "0.0"
        results = [self.scope.numbered("result") for _ in self.results]
        body += self.steps + [
            (n, entry.text) for n, entry in zip(results, self.results, strict=True)
        ]
        for name, entry in zip(results, self.results, strict=True):
            size = math.prod(entry.argument.quantity.shape)
            body.append((f"{entry.argument.name}[np.uintp({at} * {size} + {entry.offset})]", name))
        parameters += [output.name for output in self.outputs]
        return [
            f"def {self.name}({', '.join(parameters)}):",
            f"    {fault} = False",
            f"    for {at} in range({count}):",
            *(f"        {target} = {value}" for target, value in body),
            f"        if not math.isfinite({' + '.join(results)}):",
            f"            {fault} |= math.isfinite({read})",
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


def _statement(target: str, value: str) -> list[str]:
    """An assignment or, with no target, a return."""
    start = f"{_INDENT}{target} = " if target else f"{_INDENT}return "
    if len(start + value) <= WIDTH:
        return [start + value]
    return [f"{start}(", *wrapped(value, 2 * _INDENT), f"{_INDENT})"]


def _element(entry: Entry) -> str:
    return f"{entry.argument.name}[{', '.join(['...', *map(str, entry.place)])}]"
