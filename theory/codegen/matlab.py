"""MATLAB and Octave: one function a file, working element by element."""

from hodochrone.theory.codegen import reserved
from hodochrone.theory.codegen.listing import INDENT, Entry, Listing, wrapped
from hodochrone.theory.codegen.routine import NOTICE
from hodochrone.theory.codegen.writer import SIGNS, Statement
from hodochrone.theory.program.literals import SINGLE

_CHOOSE = """
function chosen = choose(is_first, first, second)
    batch = zeros(size(is_first + first + second));
    is_first = is_first & ~batch;
    first = first + batch;
    chosen = second + batch;
    chosen(is_first) = first(is_first);
end"""
_REAL_OR_NAN = """
function value = real_or_nan(value)
    value(imag(value) ~= 0) = NaN;
    value = real(value);
end"""


class Matlab(Listing):
    words = reserved.MATLAB_WORDS
    extra_words = reserved.MATLAB_EXTRA
    library = reserved.MATLAB_LIBRARY
    signs = SIGNS | {"multiply": " .* ", "divide": " ./ ", "power": " .^ "}
    calls = {  # noqa: RUF012
        "choose": "choose({0} < {1}, {2}, {3})",
        "entry": "{0}({from_one}, :)",
        "checked_entry": "choose(0 <= {1} && {1} < {2}, "
        "sum({0}(max({from_one}, 1):min({from_one}, {2}), :), 1), {undefined})",
        "complex": "{0} + 1i .* ({1})",
    }
    forms = {  # noqa: RUF012
        **dict.fromkeys(("let", "start", "set"), "{0} = {1};"),
        "for": "for {0} = {1}:{2}",
        "stop": "if ~any({0}(:) > 0), break; end",
        "end": "end",
        "comment": "% {0}",
    }
    as_real, as_whole = "{real}({0})", "double({0})"
    undefined = "{real}(NaN)"
    layer_order = (
        "v(i, k) is layer i of sample k, and the formula counts the first layer as 0. "
        "A row is taken as one sample, unless there is one layer."
    )
    matrix_order = (
        "m(i, j, k) is row i, column j of sample k, and v(i, k) entry i of a vector. "
        "An input may also have one sample, which serves for all."
    )

    def literal(self, digits: str) -> str:
        return f"single({digits})" if self.precision is SINGLE else digits

    def if_real(self, text: str) -> str:
        return f"real_or_nan({text})"

    def store(self, entry: Entry) -> tuple[str, str]:
        value = f"{entry.text} + {self._batch}"
        return _element(entry), _row(value) if entry.place else value

    def lines(self) -> list[str]:
        names = ", ".join(output.name for output in self.outputs)
        names = f"[{names}]" if len(self.outputs) > 1 else names
        parameters = ", ".join(argument.name for argument in self.inputs)
        return [
            *wrapped(f"function {names} = {self.name}({parameters})", "", " ..."),
            *(f"% {line}".rstrip() for line in (*self.header(), "", NOTICE)),
            "",
            *(line for indent, text in self._body() for line in wrapped(text, indent, " ...")),
            "end",
            *(_CHOOSE.splitlines() if self.uses("choose") or self.routine.may_give_nan else ()),
            *(_REAL_OR_NAN.splitlines() if self.uses("root") else ()),
        ]

    def _body(self) -> list[tuple[str, str]]:
        real, samples = self.real, []
        has_arrays = any(argument.quantity.shape for argument in self.inputs)
        body = [f"{name} = double({name});" for name, _, is_count in self.inputs if is_count]
        for name, quantity, _ in (argument for argument in self.inputs if not argument.is_count):
            axes = quantity.axes
            is_row = (has_arrays or self.routine.has_layers) and not axes
            body.append(f"{name} = {real}({_row(name) if is_row else name});")
            if quantity.length is not None:
                body.append(f"if isrow({name}) && {quantity.length} > 1, {name} = {name}(:); end")
                samples.append(f"zeros(1, max(size({name}, 2), 1))")
            else:
                samples.append(_row(f"{name}({'1, ' * axes}:)") if axes else name)
        statements = [
            Statement("let", (e.text, _row(_element(e)))) for e in self.loads
        ] + self.steps
        if self.routine.is_scalar and not (self.unused or self.uses("sum")):
            statements.append(Statement("set", (self.outputs[0].name, self.results[0].text)))
        else:
            # An entry that is constant, or free of some input, must still fill the batch.
            self._batch = batch = self.scope.claim("batch")
            made = {batch: f"zeros(size({' + '.join(samples) or 0}), '{real}')"}
            for name, quantity, _ in self.outputs:
                if sizes := ", ".join(map(str, quantity.shape)):
                    made[name] = f"zeros({sizes}, numel({batch}), '{real}')"
            statements += [*(Statement("let", pair) for pair in made.items()), *self.stores()]
        return [*((INDENT, text) for text in body), *self.laid_out(statements)]


def _row(text: str) -> str:
    return f"reshape({text}, 1, [])"


def _element(entry: Entry) -> str:
    place = "".join(f"{index + 1}, " for index in entry.place)
    return f"{entry.argument.name}({place}:)" if place else entry.argument.name
