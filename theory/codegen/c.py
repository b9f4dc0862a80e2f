"""C99."""

import math
import re
from collections.abc import Sequence

from hodochrone.theory.codegen import reserved
from hodochrone.theory.codegen.listing import Argument, Entry, Listing, wrapped
from hodochrone.theory.codegen.routine import NOTICE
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


class C(Listing):
    words = reserved.C_WORDS
    library = reserved.C_LIBRARY
    longest = 1000
    calls = {  # noqa: RUF012
        "choose": "({0} < {1} ? {2} : {3})",
        "sign": "({0} > 0 ? {one} : {0} < 0 ? -{one} : {0})",
    }
    matrix_order = "row-major; entry (i, j) of n columns is at [i*n + j], counted from 0"

    def literal(self, digits: str) -> str:
        return digits + "f" * (self.precision is SINGLE)

    def function(self, operation: str) -> str:
        return _RENAMED.get(operation, operation) + "f" * (self.precision is SINGLE)

    def lines(self) -> list[str]:
        real = "float" if self.precision is SINGLE else "double"
        parameters = [
            f"const {real} {_array(a)}" if a.quantity.shape else f"{real} {a.name}"
            for a in self.inputs
        ]
        body = [f"(void){argument.name};" for argument in self.unused]
        body += [f"const {real} {entry.text} = {_element(entry)};" for entry in self.loads]
        body += [f"const {real} {name} = {value};" for name, value in self.steps]
        if self.routine.is_scalar:
            body.append(f"return {self.results[0].text};")
        else:
            parameters += [f"{real} {_array(argument)}" for argument in self.outputs]
            body += [f"{_element(entry)} = {entry.text};" for entry in self.results]
        kind = real if self.routine.is_scalar else "void"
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
            *(line for statement in body for line in wrapped(statement, "    ")),
            "}",
        ]


def c_file(listings: Sequence[Listing]) -> list[str]:
    functions = (line for listing in listings for line in ("", *listing.lines()))
    is_beyond_iso = any(listing.name in reserved.C_EXTENSIONS for listing in listings)
    preamble = _ISO_NAMES_ONLY.splitlines() if is_beyond_iso else []
    return [f"/* {NOTICE} */", "", *preamble, "#include <math.h>", *functions]


def _harmless(line: str) -> str:
    """Parts the pairs that open or close a comment, and those that begin a trigraph."""
    return re.sub(r"\*(?=/)|/(?=\*)|\?(?=\?)", r"\g<0> ", line)


def _array(argument: Argument) -> str:
    shape = argument.quantity.shape
    return f"{argument.name}[{math.prod(shape)}]" if shape else f"*{argument.name}"


def _element(entry: Entry) -> str:
    return f"{entry.argument.name}[{entry.offset}]" if entry.place else f"*{entry.argument.name}"
