"""C99."""

import math
import re
from collections.abc import Sequence

from hodochrone.theory.codegen import reserved
from hodochrone.theory.codegen.listing import INDENT, Argument, Entry, Listing, wrapped
from hodochrone.theory.codegen.routine import NOTICE
from hodochrone.theory.codegen.writer import Statement
from hodochrone.theory.program.literals import SINGLE

_RENAMED = {"power": "pow", "abs": "fabs", "min": "fmin", "max": "fmax"}
_ISO_NAMES_ONLY = """\
/* A function here has a name that is free in ISO C, but not in POSIX or GNU C. */
#ifndef _ISOC99_SOURCE
#define _ISOC99_SOURCE
#endif
#if defined(__GNUC__) && __GNUC__ >= 7 && !defined(__clang__)
#pragma GCC diagnostic ignored "-Wbuiltin-declaration-mismatch"
#endif
"""
# <complex.h> would take the name I, and a + b*I would spread an infinite part to the other.
_COMPLEX_FROM = """
static {real} _Complex complex_from({real} re, {real} im)
{{
    const union {{ {real} parts[2]; {real} _Complex whole; }} z = {{{{re, im}}}};
    return z.whole;
}}"""


class C(Listing):
    words = reserved.C_WORDS
    extra_words = reserved.C_EXTRA
    library = reserved.C_LIBRARY
    longest = 1000
    calls = {  # noqa: RUF012
        "choose": "({0} < {1} ? {2} : {3})",
        "sign": "({0} > 0 ? {one} : {0} < 0 ? -{one} : {0})",
        "entry": "{0}[{1}]",
        "checked_entry": "(0 <= {1} && {1} < {2} ? {0}[{1}] : {undefined})",
        "complex": "complex_from({0}, {1})",
    }
    forms = {  # noqa: RUF012
        "let": "const {real} {0} = {1};",
        "start": "{real} {0} = {1};",
        "set": "{0} = {1};",
        "for": "for (int {0} = {1}; {0} < {past}; {0}++) {{",
        "stop": "if (!({0} > 0)) break;",
        "end": "}}",
        "comment": "/* {0} */",
    }
    as_real, as_whole = "({real})({0})", "(int)({0})"
    undefined = "({real})NAN"
    layer_order = "the first is at [0]"
    matrix_order = "row-major; entry (i, j) of n columns is at [i*n + j], counted from 0"

    @property
    def real(self) -> str:
        return "float" if self.precision is SINGLE else "double"

    def literal(self, digits: str) -> str:
        return digits + "f" * (self.precision is SINGLE)

    def function(self, operation: str) -> str:
        return _RENAMED.get(operation, operation) + "f" * (self.precision is SINGLE)

    def store(self, entry: Entry) -> tuple[str, str]:
        return _element(entry), entry.text

    def _type(self, argument: Argument) -> str:
        return "int" if argument.is_count else self.real + " _Complex" * argument.quantity.complex

    def lines(self) -> list[str]:
        parameters = [
            f"const {self.real} {_array(a)}" if a.quantity.axes else f"{self._type(a)} {a.name}"
            for a in self.inputs
        ]
        steps = [Statement("let", (entry.text, _element(entry))) for entry in self.loads]
        body = [(INDENT, f"(void){argument.name};") for argument in self.unused]
        body += self.laid_out(steps + self.steps)
        if self.routine.is_scalar:
            body.append((INDENT, f"return {self.results[0].text};"))
        else:
            parameters += [f"{self._type(output)} {_array(output)}" for output in self.outputs]
            body += self.laid_out(self.stores())
        kind = self._type(self.outputs[0]) if self.routine.is_scalar else "void"
        # A no-break space keeps each parameter on one line.
        listed = ", ".join(text.replace(" ", "\xa0") for text in parameters) or "void"
        return [
            "/*",
            *(f" * {_harmless(line)}".rstrip() for line in self.header()),
            " */",
            *(
                line.replace("\xa0", " ")
                for line in wrapped(f"{kind}\xa0{self.name}({listed})", "")
            ),
            "{",
            *(line for indent, text in body for line in wrapped(text, indent)),
            "}",
        ]


def c_file(listings: Sequence[Listing]) -> list[str]:
    functions = (line for listing in listings for line in ("", *listing.lines()))
    is_beyond_iso = any(listing.name in reserved.C_EXTENSIONS for listing in listings)
    preamble = _ISO_NAMES_ONLY.splitlines() if is_beyond_iso else []
    is_complex = any(listing.routine.is_complex for listing in listings)
    helper = _COMPLEX_FROM.format(real=listings[0].real).splitlines() if is_complex else []
    return [f"/* {NOTICE} */", "", *preamble, "#include <math.h>", *helper, *functions]


def _harmless(line: str) -> str:
    """Parts the pairs that open or close a comment, and those that begin a trigraph."""
    return re.sub(r"\*(?=/)|/(?=\*)|\?(?=\?)", r"\g<0> ", line)


def _array(argument: Argument) -> str:
    shape = argument.quantity.shape
    if argument.quantity.length is not None or not all(type(size) is int for size in shape):
        return f"{argument.name}[]"
    return f"{argument.name}[{math.prod(shape)}]" if shape else f"*{argument.name}"


def _element(entry: Entry) -> str:
    return f"{entry.argument.name}[{entry.offset}]" if entry.place else f"*{entry.argument.name}"
