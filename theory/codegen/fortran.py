"""Fortran 2008: a module of pure procedures."""

from collections.abc import Sequence

from hodochrone.theory.codegen import reserved
from hodochrone.theory.codegen.listing import INDENT, Argument, Entry, Listing, wrapped
from hodochrone.theory.codegen.routine import NOTICE
from hodochrone.theory.codegen.writer import SIGNS, Statement
from hodochrone.theory.errors import FormulaError
from hodochrone.theory.program.literals import SINGLE

_NAMES_IN_A_DECLARATION = 24
_LONGEST_LINE = 132
_MOST_CONTINUATIONS = 255
_FROM_C = """
  ! Fortran has no {name}, so it comes from the C library.
  interface
    pure function {name}(x) bind(c, name="{name}{suffix}")
      use, intrinsic :: iso_c_binding, only: {kind}
      real({kind}), value :: x
      real({kind}) :: {name}
    end function {name}
  end interface"""


class Fortran(Listing):
    words = reserved.FORTRAN_WORDS
    extra_words = reserved.FORTRAN_EXTRA
    library = reserved.FORTRAN_LIBRARY
    ignores_case = True
    signs = SIGNS | {"power": " ** "}
    calls = {  # noqa: RUF012
        "choose": "merge({2}, {3}, {0} < {1})",
        "sign": "merge(sign({one}, {0}), {0}, abs({0}) > 0)",
        "entry": "{0}({from_one})",
        # Both sides of merge are computed, so this reads a section that is empty if need be.
        "checked_entry": "merge(sum({0}(max({from_one}, 1):min({from_one}, {2}))), {undefined}, "
        "0 <= {1} .and. {1} < {2})",
        "complex": "cmplx({0}, {1}, wp)",
    }
    forms = {  # noqa: RUF012
        **dict.fromkeys(("let", "start", "set"), "{0} = {1}"),
        "for": "do {0} = {1}, {2}",
        "stop": "if (.not. {0} > 0) exit",
        "end": "end do",
        "comment": "! {0}",
    }
    as_real, as_whole = "real({0}, wp)", "nint({0})"
    undefined = "ieee_value(1.0_wp, ieee_quiet_nan)"
    layer_order = "the first is at (1), which the formula counts as 0"
    matrix_order = "m(i, j) is row i, column j"

    def literal(self, digits: str) -> str:
        return f"{digits}_wp"

    def store(self, entry: Entry) -> tuple[str, str]:
        return _element(entry), entry.text

    def lines(self) -> list[str]:
        is_function = self.routine.is_scalar
        kind = "function" if is_function else "subroutine"
        arguments = self.inputs if is_function else self.inputs + self.outputs
        opening = f"{kind} {self.name}({', '.join(argument.name for argument in arguments)})"
        if self.inputs and not (self.routine.has_arrays or self.routine.has_layers):
            opening = f"elemental {opening}"
        counts_first = sorted(self.inputs, key=lambda argument: not argument.is_count)
        body = [f"{_type(a)}, intent(in) :: {_declared(a)}" for a in counts_first]
        if is_function:
            opening += f" result({self.outputs[0].name})"
            body.append(f"{_type(self.outputs[0])} :: {self.outputs[0].name}")
        else:
            body += [f"{_type(a)}, intent(out) :: {_declared(a)}" for a in self.outputs]
        statements = [Statement("let", (entry.text, _element(entry))) for entry in self.loads]
        statements += self.steps + self.stores()
        for declared, kinds in (("real(wp)", ("let", "start")), ("integer", ("for",))):
            names = [str(parts[0]) for of_kind, parts in statements if of_kind in kinds]
            for start in range(0, len(names), _NAMES_IN_A_DECLARATION):
                body.append(
                    f"{declared} :: {', '.join(names[start : start + _NAMES_IN_A_DECLARATION])}"
                )
        body.append("")
        for argument in self.unused:
            body += [
                f"associate ({self.scope.claim('unused')} => {argument.name})",
                "end associate",
            ]
        indented = [*((INDENT, text) for text in body), *self.laid_out(statements)]
        return [
            *(f"  ! {line}".rstrip() for line in self.header()),
            *_statement(f"pure {opening}", "  "),
            *(line for indent, text in indented for line in _statement(text, indent)),
            f"  end {kind} {self.name}",
        ]


def fortran_file(listings: Sequence[Listing], module: str) -> list[str]:
    is_single = listings[0].precision is SINGLE
    kind = "real32" if is_single else "real64"
    may_give_nan = any(listing.routine.may_give_nan for listing in listings)
    from_c = "".join(
        _FROM_C.format(
            name=name, suffix="f" * is_single, kind="c_float" if is_single else "c_double"
        )
        for name in ("expm1", "log1p")
        if any(listing.uses(name) for listing in listings)
    )
    return [
        f"! {NOTICE}",
        "",
        f"module {module}",
        f"  use, intrinsic :: iso_fortran_env, only: wp => {kind}",
        *["  use, intrinsic :: ieee_arithmetic, only: ieee_quiet_nan, ieee_value"] * may_give_nan,
        "  implicit none",
        "  private",
        *(f"  public :: {listing.name}" for listing in listings),
        *from_c.splitlines(),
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


def _type(argument: Argument) -> str:
    return (
        "integer"
        if argument.is_count
        else f"{'complex' if argument.quantity.complex else 'real'}(wp)"
    )


def _declared(argument: Argument) -> str:
    length = argument.quantity.length
    shape = argument.quantity.shape if length is None else (length,)
    return f"{argument.name}({','.join(map(str, shape))})" if shape else argument.name


def _element(entry: Entry) -> str:
    place = ",".join(str(index + 1) for index in entry.place)
    return f"{entry.argument.name}({place})" if place else entry.argument.name
