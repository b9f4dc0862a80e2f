"""MATLAB and Octave: one function a file, working element by element."""

from hodochrone.theory.codegen import reserved
from hodochrone.theory.codegen.listing import SIGNS, Entry, Listing, wrapped
from hodochrone.theory.codegen.routine import NOTICE
from hodochrone.theory.program.literals import SINGLE

_CHOOSE = """
function chosen = choose(is_first, first, second)
    batch = zeros(size(is_first + first + second));
    is_first = is_first & ~batch;
    first = first + batch;
    chosen = second + batch;
    chosen(is_first) = first(is_first);
end"""


class Matlab(Listing):
    words = reserved.MATLAB_WORDS
    library = reserved.MATLAB_LIBRARY
    signs = SIGNS | {"multiply": " .* ", "divide": " ./ ", "power": " .^ "}
    calls = {"choose": "choose({0} < {1}, {2}, {3})"}  # noqa: RUF012
    matrix_order = (
        "m(i, j, k) is row i, column j of sample k, and v(i, k) entry i of a vector. "
        "An input may also have one sample, which serves for all."
    )

    def literal(self, digits: str) -> str:
        return f"single({digits})" if self.precision is SINGLE else digits

    def lines(self) -> list[str]:
        names = ", ".join(output.name for output in self.outputs)
        names = f"[{names}]" if len(self.outputs) > 1 else names
        parameters = ", ".join(argument.name for argument in self.inputs)
        return [
            *wrapped(f"function {names} = {self.name}({parameters})", "", " ..."),
            *(f"% {line}".rstrip() for line in (*self.header(), "", NOTICE)),
            "",
            *(line for text in self._body() for line in wrapped(text, "    ", " ...")),
            "end",
            *(_CHOOSE.splitlines() if self.uses("choose") else ()),
        ]

    def _body(self) -> list[str]:
        real = self.precision.name
        body, samples = [], []
        for argument in self.inputs:
            name, shape = argument.name, argument.quantity.shape
            is_row = self._has_array_inputs() and not shape
            body.append(f"{name} = {real}({_row(name) if is_row else name});")
            samples.append(_row(f"{name}({'1, ' * len(shape)}:)") if shape else name)
        body += [f"{entry.text} = {_row(_element(entry))};" for entry in self.loads]
        body += [f"{name} = {value};" for name, value in self.steps]
        if self.routine.is_scalar and not self.unused:
            return [*body, f"{self.outputs[0].name} = {self.results[0].text};"]
        # An entry that is constant, or free of some input, must still fill the batch.
        batch = self.scope.claim("batch")
        body.append(f"{batch} = zeros(size({' + '.join(samples) or 0}), '{real}');")
        for name, quantity in self.outputs:
            if quantity.shape:
                sizes = ", ".join(map(str, quantity.shape))
                body.append(f"{name} = zeros({sizes}, numel({batch}), '{real}');")
        for entry in self.results:
            value = f"{entry.text} + {batch}"
            body.append(f"{_element(entry)} = {_row(value) if entry.place else value};")
        return body

    def _has_array_inputs(self) -> bool:
        return any(argument.quantity.shape for argument in self.inputs)


def _row(text: str) -> str:
    return f"reshape({text}, 1, [])"


def _element(entry: Entry) -> str:
    place = "".join(f"{index + 1}, " for index in entry.place)
    return f"{entry.argument.name}({place}:)" if place else entry.argument.name
