"""Fortran 2008: a module of pure procedures."""

from collections.abc import Sequence

from hodochrone.theory.codegen import reserved
from hodochrone.theory.codegen.listing import SIGNS, Argument, Entry, Listing, wrapped
from hodochrone.theory.codegen.routine import NOTICE
from hodochrone.theory.errors import FormulaError
from hodochrone.theory.program.literals import SINGLE

_NAMES_IN_A_DECLARATION = 24
_LONGEST_LINE = 132
_MOST_CONTINUATIONS = 255


class Fortran(Listing):
    words = reserved.FORTRAN_WORDS
    library = reserved.FORTRAN_LIBRARY
    ignores_case = True
    signs = SIGNS | {"power": " ** "}
    calls = {  # noqa: RUF012
        "choose": "merge({2}, {3}, {0} < {1})",
        "sign": "merge(sign({one}, {0}), {0}, abs({0}) > 0)",
    }
    matrix_order = "m(i, j) is row i, column j"

    def literal(self, digits: str) -> str:
        return f"{digits}_wp"

    def lines(self) -> list[str]:
        is_function = self.routine.is_scalar
        kind = "function" if is_function else "subroutine"
        arguments = self.inputs if is_function else self.inputs + self.outputs
        opening = f"{kind} {self.name}({', '.join(argument.name for argument in arguments)})"
        if self.inputs and not self.routine.has_arrays:
            opening = f"elemental {opening}"
        body = [f"real(wp), intent(in) :: {_declared(argument)}" for argument in self.inputs]
        if is_function:
            opening += f" result({self.outputs[0].name})"
            body.append(f"real(wp) :: {self.outputs[0].name}")
        else:
            body += [f"real(wp), intent(out) :: {_declared(argument)}" for argument in self.outputs]
        assignments = [(entry.text, _element(entry)) for entry in self.loads] + self.steps
        for start in range(0, len(assignments), _NAMES_IN_A_DECLARATION):
            names = (name for name, _ in assignments[start : start + _NAMES_IN_A_DECLARATION])
            body.append(f"real(wp) :: {', '.join(names)}")
        body.append("")
        for argument in self.unused:
            body += [
                f"associate ({self.scope.claim('unused')} => {argument.name})",
                "end associate",
            ]
        assignments += [(_element(entry), entry.text) for entry in self.results]
        body += [f"{name} = {value}" for name, value in assignments]
        return [
            *(f"  ! {line}".rstrip() for line in self.header()),
            *_statement(f"pure {opening}", "  "),
            *(line for statement in body for line in _statement(statement, "    ")),
            f"  end {kind} {self.name}",
        ]


def fortran_file(listings: Sequence[Listing], module: str) -> list[str]:
    kind = "real32" if listings[0].precision is SINGLE else "real64"
    return [
        f"! {NOTICE}",
        "",
        f"module {module}",
        f"  use, intrinsic :: iso_fortran_env, only: wp => {kind}",
        "  implicit none",
        "  private",
        *(f"  public :: {listing.name}" for listing in listings),
        "",
        "contains",
        *(line for listing in listings for line in ("", *listing.lines())),
        "",
        f"end module {module}",
    ]


def _statement(text: str, indent: str) -> list[str]:
    if not text:
        return [""]
    lines = wrapped(text, indent, " &")
    if max(map(len, lines)) > _LONGEST_LINE:
        lines = wrapped(text.replace("(", "( "), indent, " &")
    if len(lines) > _MOST_CONTINUATIONS:
        raise FormulaError("it has too many inputs for one Fortran statement")
    return lines


def _declared(argument: Argument) -> str:
    shape = argument.quantity.shape
    return f"{argument.name}({','.join(map(str, shape))})" if shape else argument.name


def _element(entry: Entry) -> str:
    place = ",".join(str(index + 1) for index in entry.place)
    return f"{entry.argument.name}({place})" if place else entry.argument.name
